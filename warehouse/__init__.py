"""Everything from raw files to a vetted release. This package never imports JAX."""
