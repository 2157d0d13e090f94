"""The stock file: its schema, with a module for each of its tables."""
