"""Fitting code that several models share: starting values, result tables and posteriors."""
