"""`--help`, and the command reference that is written from it."""

import shlex

import pytest
import typer
from typer.testing import CliRunner

from otolith.commands import STAGES, app, forecast
from otolith.commands.declaring import EXAMPLES
from tests.otolith.commands import reference
from warehouse.store.ledger import LOAD_KINDS

PROGRAM = typer.main.get_command(app)


def test_help_lists_every_command_once_under_its_stage():
    assert sorted(EXAMPLES, key=id) == sorted(sum(STAGES.values(), ()), key=id)
    printed = CliRunner().invoke(app, ["--help"]).output
    places = [
        printed.index(words) for words in ("Load data", " retract ", "Give advice", " forecast ")
    ]
    assert places == sorted(places)


@pytest.mark.parametrize("name", PROGRAM.commands)
def test_a_command_explains_its_options_and_has_an_example_that_parses(name):
    command = PROGRAM.commands[name]
    assert [each.name for each in command.params if not each.help] == []
    program, named, *arguments = shlex.split(command.epilog.removeprefix("Example: "))
    assert (program, named) == ("otolith", name)
    command.make_context(name, arguments)
    assert f"Example: otolith {name}" in CliRunner().invoke(app, [name, "--help"]).output


def test_the_help_of_load_names_every_kind():
    words = PROGRAM.commands["load"].params[0].help.rstrip(".").replace(" or ", ", ").split(", ")
    assert sorted(words) == sorted(LOAD_KINDS)


def test_the_command_reference_is_up_to_date():
    page = reference.PAGE.read_text(encoding="utf-8")
    assert page == reference.text(), "run `python -m tests.otolith.commands.reference`"


@pytest.mark.parametrize(
    "call",
    [
        lambda: app(shlex.split("forecast 3 --limit 5 --draws 9 --f 0.2"), standalone_mode=False),
        lambda: forecast(3, fbars=[0.2], limit=5, draws=9),
        lambda: forecast(3, None, [0.2], None, None, None, None, None, False, 5, None, None, 9),
    ],
)
def test_a_group_of_options_reaches_the_study(call, monkeypatch):
    def study(run_id, **options):
        raise LookupError(run_id, {name: value for name, value in options.items() if value})

    monkeypatch.setattr("assess.advice.forecast.forecast", study)
    with pytest.raises(LookupError) as caught:
        call()
    assert caught.value.args == (3, {"fbars": [0.2], "limit_t": 5, "draws": 9})
