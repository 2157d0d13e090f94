"""Tables for other programs: which rows to write, and each format."""
