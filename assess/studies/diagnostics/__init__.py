"""The registry of diagnostics. Each has a module with `plan`, which lists the refits that it needs,
and `judge`, which gives its verdict on them."""

from typing import NamedTuple


class DiagnosticEntry(NamedTuple):
    """A diagnostic's module in this package, and its title in the report."""

    module: str
    title: str


REGISTRY = {
    "retro": DiagnosticEntry("retrospective", "Retrospective: Mohn's rho of SSB"),
    "residuals": DiagnosticEntry("residuals", "Residuals: standard deviation"),
    "leave-out": DiagnosticEntry("leave_out", "Without one survey: change in SSB"),
    "jitter": DiagnosticEntry("jitter", "Jitter: share that reached the same fit"),
    "hindcast": DiagnosticEntry("hindcast", "Hindcast: MASE"),
    "profile": DiagnosticEntry("profile", "Profile: gain in log likelihood"),
    "self-test": DiagnosticEntry("self_test", "Self-test: coverage of SSB"),
}
