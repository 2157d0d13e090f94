"""Diagnostics of a stored run. Each plans its refits, and then judges what they gave."""
