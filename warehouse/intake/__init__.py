"""The one path from a user's table to raw rows, driven by the table definitions.

`layout` holds the options; `headers` matches a file's header to the table; `staging` copies the
cells into DuckDB as text; `skipping` drops rows that are no data; `parsing` types the rest.
"""
