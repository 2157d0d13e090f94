"""Running dbt on the warehouse, and telling whether its marts are up to date."""
