"""The names of sampling errors, which are released beside the quantities that they belong to."""

LOG_SD, LOGIT_SD = "_log_sd", "_logit_sd"
# The SQL condition that a row's `quantity` is a sampling error.
IS_SAMPLING_ERROR = f"regexp_matches(quantity, '({LOG_SD}|{LOGIT_SD})$')"


def is_sampling_error(quantity: str) -> bool:
    """Whether a quantity is the sampling error of another."""
    return quantity.endswith((LOG_SD, LOGIT_SD))


def measured_by(quantity: str) -> str:
    """The quantity that a sampling error belongs to; any other quantity as it is."""
    return quantity.removesuffix(LOG_SD).removesuffix(LOGIT_SD)
