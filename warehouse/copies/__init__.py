"""Copies of a warehouse: backups, bundles, and the published copy without raw rows."""
