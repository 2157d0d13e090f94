"""Why an assessment changed between runs, and which observations it depends on most."""
