"""Statistical estimation, with no fisheries in it. Importing this puts JAX in 64-bit mode."""

import jax

jax.config.update("jax_enable_x64", True)
# Every result is waited for at once, so handing it to another thread only adds delay.
jax.config.update("jax_cpu_enable_async_dispatch", False)
