"""Studies of a stored run: its refits, its diagnostics, and why its answer changed."""
