"""Estimation that knows no fish. Importing this package puts JAX in 64-bit mode."""

import jax

jax.config.update("jax_enable_x64", True)
