"""Statistical estimation, with no fisheries in it. Importing this puts JAX in 64-bit mode."""

import os

import jax

# Unrolling loops takes most of the time of compiling, and gains nothing on arrays so small. A
# loop over few bytes, such as the search for a year's F, is quicker as one kernel. XLA reads these
# options only from the environment, where a value with no leading dash names a file.
_flags = os.environ.get("XLA_FLAGS", "").strip()
if "xla_backend_extra_options" not in _flags and _flags[:1] in ("", "-"):
    _SKIPPED = "xla_cpu_disable_loop_unrolling,xla_cpu_disable_slp_vectorizer"
    _OPTIONS = f"{_SKIPPED},xla_cpu_small_while_loop_byte_threshold=65536"
    os.environ["XLA_FLAGS"] = f"{_flags} --xla_backend_extra_options={_OPTIONS}".strip()

jax.config.update("jax_enable_x64", True)
# Every result is waited for at once, so handing it to another thread only adds delay.
jax.config.update("jax_cpu_enable_async_dispatch", False)
# The Python line behind each operation would be stored with the code, and slows its loading.
jax.config.update("jax_traceback_in_locations_limit", 0)
