"""The model settings at each step of a bridging analysis, from the old run's to the new's."""

import copy
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from assess.models.fit_warnings import collected_warnings
from assess.studies.refits.restored_run import RestoredRun
from warehouse.errors import OtolithError

Table = dict[str, Any]
NO_EFFECT = ("name", "seed")
BY_NAME = ("shared", "fixed")
AGEING_ERROR = "ageing_error"


def without_data_defaults(old: RestoredRun, new: RestoredRun) -> Table:
    """The old run's settings, less the defaults from its data that differ in the new run.

    A run stores no record of which keys were written. One that resolves to the same value without
    being given, such as the last year, is taken to follow the data.
    """
    resolved, model = old.settings.model_dump(mode="json"), old.model
    table = resolved
    for path in _differences(resolved, new.settings.model_dump(mode="json")):
        trial = copy.deepcopy(table)
        section = trial
        for key in path[:-1]:
            section = section[key]
        section.pop(path[-1], None)
        try:
            with collected_warnings():  # what a trial assumes is no run's assumption
                again = model.resolve(model.Settings.model_validate(trial), old.release)
        except (OtolithError, ValidationError):
            continue
        if again.model_dump(mode="json") == resolved:
            table = trial
    return table


def _differences(old: Table, new: Any) -> Iterator[tuple[str, ...]]:
    for key, value in old.items():
        other = new.get(key) if isinstance(new, dict) else None
        if isinstance(value, dict) and value != other:
            yield from ((key, *path) for path in _differences(value, other))
        elif value != other:
            yield (key,)


def for_surveys(table: Table, present: set[str], new: RestoredRun) -> Table:
    """The settings with entries for only the `present` surveys. A survey that the old run
    never had takes the new run's settings."""
    later = (
        new.settings.model_dump(mode="json")["surveys"] if table["model"] == new.run.model else {}
    )
    surveys = later | table["surveys"]
    return table | {"surveys": {name: each for name, each in surveys.items() if name in present}}


def _in_both(old: Any, new: Any) -> Any:
    """The old entries of `fixed` or `shared` that the new one names too."""
    if isinstance(old, dict):
        return {name: value for name, value in old.items() if name in new}
    return [names for names in old if names in new]


def _with_ageing_error(table: Table, wanted: Table) -> Table:
    """The settings with the `wanted` ageing error, whose key a model hands on to its sources."""

    def taken(own: Table, other: Table) -> Table:
        return (
            own | {AGEING_ERROR: other[AGEING_ERROR]} if AGEING_ERROR in own.keys() & other else own
        )

    surveys = {
        name: taken(x, wanted["surveys"].get(name, {})) for name, x in table["surveys"].items()
    }
    catch = {"catch": taken(table["catch"], wanted["catch"])} if "catch" in table else {}
    return taken(table, wanted) | catch | {"surveys": surveys}


def setting_steps(table: Table, new: RestoredRun) -> Iterator[tuple[str, Table]]:
    """A step for each setting that differs from the new run's: its name, and the settings after."""
    wanted = new.settings.model_dump(mode="json")
    if table["model"] != wanted["model"]:
        yield f"the model, from {table['model']} to {wanted['model']}", wanted
        return
    try:
        with collected_warnings():
            resolved = new.model.resolve(new.model.Settings.model_validate(table), new.release)
    except OtolithError:
        yield "the settings", wanted
        return
    table = resolved.model_dump(mode="json")
    if (blurred := _with_ageing_error(table, wanted)) != table:
        table = blurred
        yield f"the setting {AGEING_ERROR}", table
    keys = [key for key in wanted if key not in NO_EFFECT and table[key] != wanted[key]]
    # Other keys make and remove the parameters that these name, so they go first and come last.
    for key in (key for key in keys if key in BY_NAME):
        if (kept := _in_both(table[key], wanted[key])) != table[key]:
            table = table | {key: kept}
            yield f"what the setting {key} no longer has", table
    for key in sorted(keys, key=lambda key: key in BY_NAME):
        if table[key] == wanted[key]:
            continue
        if key != "surveys":
            table = table | {key: wanted[key]}
            yield f"the setting {key}", table
            continue
        for name in (n for n in wanted[key] if table[key].get(n) != wanted[key][n]):
            table = table | {key: table[key] | {name: wanted[key][name]}}
            yield f"the settings of the survey {name}", table
