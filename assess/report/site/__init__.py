"""The static site of a whole warehouse: what it holds, and refreshing it."""
