"""Making runs and keeping them: `fit`, `sample`, `reproduce` and `promote`."""
