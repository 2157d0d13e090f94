"""A program written against a release keeps working."""

import pickle
import re
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pkgutil import resolve_name
from unittest.mock import patch

import pytest

from tests.released import surface
from warehouse.moves import MOVES
from warehouse.resources import PROJECT_ROOT


def broken_calls(old, new):
    """Why a call that suited the old arguments may not suit the new ones."""
    (old_names, new_names) = ([word.removesuffix("=") for word in words] for words in (old, new))
    by_place = next((at for at, name in enumerate(old_names) if "*" in name), len(old_names))
    if old_names[:by_place] != new_names[:by_place]:
        yield "its positional arguments changed"
    yield from (f"{name} is gone" for name in set(old_names) - set(new_names) - {"*"})
    for word in set(new) - set(old):
        if not word.endswith("=") and not word.startswith("*"):
            yield f"{word} is now required"


def faults(line):
    module, path, words = re.fullmatch(r"python ([\w.]+):?([\w.]*)(?:\((.*)\))?", line).groups()
    try:
        thing = reduce(getattr, filter(None, path.split(".")), import_module(module))
    except (ImportError, AttributeError) as error:
        return [str(error)]
    if words is None:
        return []
    if (now := surface.arguments(thing)) is None:
        return ["it can no longer be called"]
    return list(broken_calls(words.split(", ") if words else [], now))


def test_every_module_name_and_argument_is_still_there():
    lines = [line for line in surface.released() if line.startswith("python ")]
    assert len(lines) > 2000
    assert {line: found for line in lines if (found := faults(line))} == {}


def test_every_command_flag_setting_table_and_column_is_still_there():
    lines = {line for line in surface.released() if not line.startswith("python ")}
    assert len(lines) > 2000
    assert lines - {*surface.commands(), *surface.settings(), *surface.data()} == set()


@pytest.mark.parametrize(
    "line",
    [
        "python warehouse.never",
        "python assess.store.never",
        "python warehouse.errors:never",
        "python assess.result:Label.never",
        "python warehouse.errors:listed(most=, items)",
        "python warehouse.errors:listed(items, most=, *, never=)",
        "python warehouse.errors:suggest(word, known=)",
        "python warehouse.errors:suggest(word)",
    ],
)
def test_a_loss_would_be_noticed(line):
    assert faults(line)


def test_every_move_leads_somewhere_and_left_no_stub():
    for home, moved in MOVES.items():
        module = import_module(home)
        assert module.__name__ == home
        for name, target in moved.items():
            found = resolve_name(target) if "." in target else vars(module)[target]
            assert getattr(module, name) is found
            assert not (PROJECT_ROOT / home.replace(".", "/") / f"{name}.py").exists()


@pytest.mark.parametrize(
    "old_import",
    [
        "import warehouse.connection as old, warehouse.store.connection as new",
        "from warehouse.lowestoft import writing as old\n"
        "import warehouse.output.lowestoft.writing as new",
        "import assess.store.unstored as old, assess.runs.store.pending_run as new",
        "from assess.store.reading import Run as old\n"
        "from assess.runs.store.reading import Run as new",
        "from otolith.unattended.commands import nightly as old\n"
        "from otolith.commands import nightly as new",
        "import pickle; old = pickle.loads(b'cassess.model_file\\nSettingError\\n.')\n"
        "from assess.models.parts.settings import SettingError as new",
    ],
)
def test_an_old_path_works_as_a_program_s_first_import_and_makes_no_second_copy(old_import):
    code = f"{old_import}\nassert old is new"
    subprocess.run([sys.executable, "-W", "error", "-c", code], check=True)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("assess.advice.per_recruit.balance", "assess.advice.per_recruit:equilibrium"),
        ("assess.model_file.within", "assess.models.parts.settings:within"),
        ("warehouse.sql.signature", "warehouse.store.sql:audit_values"),
    ],
)
def test_a_patch_of_an_old_name_reaches_the_new_one_and_is_undone(old, new):
    original = resolve_name(new)
    with patch(old) as stand_in:
        assert resolve_name(new) is stand_in
    assert resolve_name(new) is resolve_name(old) is original
    with pytest.MonkeyPatch.context() as patches:
        patches.setattr(old, None)
        patches.setattr(old, stand_in)
        assert resolve_name(new) is stand_in
    assert resolve_name(new) is resolve_name(old) is original


def test_a_module_with_old_names_gives_them_to_a_star_and_can_be_sent_to_a_worker():
    exec("from assess.model_file import *", names := {})
    assert {"SettingError", "within", "ModelFile"} <= set(names)
    module = import_module("assess.models.sca")
    assert pickle.loads(pickle.dumps(module)) is module
