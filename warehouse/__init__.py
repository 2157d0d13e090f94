"""Everything from raw files to a vetted release. This package never imports JAX."""

from warehouse import moves  # noqa: F401  (makes the old import paths work)
