"""One self-contained HTML page, for runs or for a stock's data."""
