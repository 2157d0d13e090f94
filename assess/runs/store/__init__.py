"""Runs in the warehouse: writing them, and reading them back."""
