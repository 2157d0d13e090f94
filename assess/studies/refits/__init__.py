"""Refits of a stored run: what each one changes, where they run, and keeping their results."""
