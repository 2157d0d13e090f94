"""The changes between two runs, one at a time and in a fixed order."""

from typing import NamedTuple

import pandas as pd

from assess.studies.explaining.settings import (
    Table,
    for_surveys,
    setting_steps,
    without_data_defaults,
)
from assess.studies.refits.mixing import (
    AGEING_ERROR,
    Mixture,
    in_added_years,
    mixed_release,
    revises_ageing_error,
    source_names,
)
from assess.studies.refits.recipes import Recipe
from assess.studies.refits.restored_run import RestoredRun
from warehouse.settings.stock import WHOLE_STOCK

SOFTWARE = "the software"


class Step(NamedTuple):
    """A bridging step: its change, the cells that change, and its refit (None for the new run)."""

    change: str
    cells: pd.DataFrame
    recipe: Recipe | None


def plan_steps(old: RestoredRun, new: RestoredRun, cells: pd.DataFrame) -> list[Step]:
    """The bridging steps: software, stock file, each revised source, added years, and settings.

    `cells` are those that differ between the two releases.
    """
    last_year = int(old.run.series.year.max())
    sources, is_added = source_names(cells), in_added_years(cells, old.release, last_year)
    is_read = cells.component.isin([WHOLE_STOCK, *old.run.series.component]).to_numpy()
    table, steps = without_data_defaults(old, new), list[Step]()
    # What the old model cannot read changes nothing, and the new settings may need it.
    mixture = Mixture(old_run_id=old.run.run_id, old_last_year=last_year)
    unread = tuple(sorted(set(sources[~is_read])))

    def add(
        change: str, behind: pd.DataFrame, settings: Table | None = None, **taken: object
    ) -> None:
        nonlocal mixture
        mixture = mixture.model_copy(update=taken)
        data = mixed_release(old.release, new.release, mixture)
        tables = (data.at_age, data.series)
        present = {name for rows in tables for name in rows.dropna(subset="value").survey}
        settings = settings or for_surveys(table, present, new)
        # A search stays with the optimum that it starts at, and the change must wait for its step.
        is_unlike = (settings.get("optimum") == "best") != (new.settings.optimum == "best")
        recipe = Recipe(
            kind="explain",
            label=change,
            mixture=mixture,
            settings=settings,
            starts_at_old=not mixture.added_years or old.run.model != new.run.model or is_unlike,
        )
        steps.append(Step(change, behind, recipe))

    nothing, before, after = cells.iloc[:0], old.release.stock, new.release.stock
    add(SOFTWARE, nothing, old.settings.model_dump(mode="json"))
    revised = sorted(
        set(sources[is_read & ~is_added]), key=lambda name: ("the survey" in name, name)
    )
    all_revisions = {"stock_file": True, "sources": (*sorted(set(sources)), AGEING_ERROR)}
    if (before.ages, before.components) != (after.ages, after.components):
        # No source can be read under another plus group than its own.
        add(
            "the ages or components, with all revised data", cells[~is_added], None, **all_revisions
        )
    else:
        if before.model_dump() != after.model_dump():
            add("the stock file", nothing, stock_file=True)
        for number, name in enumerate(revised, 1):
            add(name, cells[(sources == name) & ~is_added], sources=(*unread, *revised[:number]))
        # A first matrix changes nothing until a setting turns it on.
        if revises_ageing_error(old.release, new.release):
            add(AGEING_ERROR, nothing, sources=(*unread, *revised, AGEING_ERROR))
    all_changes = all_revisions | {"added_years": True}
    if (is_added & is_read).any():
        add("the added years", cells[is_added & is_read], None, **all_changes)
    present = {*new.release.at_age.survey, *new.release.series.survey}
    for change, settings in setting_steps(for_surveys(table, present, new), new):
        add(change, nothing, settings, **all_changes)
    return [*steps, Step(f"{SOFTWARE} since, or another optimum", nothing, None)]
