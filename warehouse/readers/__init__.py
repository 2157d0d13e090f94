"""Readers turn bytes into rows and cells into values. They know no database."""
