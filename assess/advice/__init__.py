"""Advice from a stored run: reference points, the stock's zone, and forecasts."""
