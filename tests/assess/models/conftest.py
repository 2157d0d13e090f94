import pytest

from assess.inference.parameters import Parameters
from assess.result import meaning_of


@pytest.fixture(scope="module", autouse=True)
def _every_parameter_has_a_meaning():
    """So that no message can show a parameter's name without saying what it is."""
    names, add = set(), Parameters.add

    def noting(parameters, label, *arguments, **options):
        names.add(label.name)
        return add(parameters, label, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Parameters, "add", noting)
        yield
    assert {name for name in names if not meaning_of(name)} == set(), "see parameter_names.toml"
