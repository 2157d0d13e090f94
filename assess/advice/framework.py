"""What was adopted for a run's stock: its reference points, harvest rule and last TAC."""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from assess.advice.population_draws import PopulationDraws
from assess.inputs import Release, every, read_release
from warehouse.errors import OtolithError, spans
from warehouse.settings.advice import Adopted, Advice
from warehouse.settings.stock import WHOLE_STOCK, Stock, loaded_stocks
from warehouse.store.connection import Db, reading
from warehouse.tables.raw import TAC
from warehouse.vetting.standing import latest_release_id

KEPT_TACS = 10


@dataclass(frozen=True)
class Framework:
    """The adopted framework of each of a run's components, with their total last."""

    release: Release
    owners: list[str | None]  # the name under which each has its policy; None for a partial total
    covered: frozenset[str]  # the components that the run is of

    @classmethod
    def read(
        cls, stocks: PopulationDraws, release_id: int | None, db: Db, warnings: list[str]
    ) -> Self:
        """The framework of the release given, else that of the stock's latest.

        Points are often adopted from a run, after it was fitted, so its own release would not do.
        """
        own = stocks.subject.release
        release = release_in_force(own, release_id, db)
        if release.stock.advice != own.stock.advice:
            warnings.append(
                f"The advice follows what release {release.release_id} adopts, which differs from "
                f"the run's own. `--adopted-in {own.release_id}` takes that one's."
            )
        with reading(db) as con:
            loaded = loaded_stocks(con).get(own.stock.stock, release.stock)
        if not release_id and loaded.advice != release.stock.advice:
            warnings.append(
                "The [advice] of the stock file that is loaded is in no release yet, and is not "
                "used. Run `otolith build --vet`."
            )
        names, parts = stocks.components, set(release.stock.components)
        owners = owners_of(names, release.stock)
        covered = parts if owners[-1] == WHOLE_STOCK else names[: stocks.modelled]
        framework = cls(release, owners, frozenset(covered))
        whole = release.stock.advice.model_dump(include=set(Adopted.model_fields))
        if any(whole.values()) and framework.adopted(-1) == Adopted():
            warnings.append(
                f"What the stock file adopts is for the whole stock, and is not used for this run "
                f"of a part of it. Add a table such as [advice.components.{names[0]}]."
            )
        for place in range(len(names)):
            adopted_ages = framework.adopted(place).fbar_ages
            if adopted_ages and adopted_ages != stocks.subject.settings.fbar_ages:
                raise OtolithError(
                    f"The adopted values of F are means over ages {spans(every(adopted_ages))}, "
                    f"and the F of run {stocks.subject.run.run_id} is not. Fit it again with "
                    f"fbar_ages = {list(adopted_ages)}."
                )
        return framework

    def adopted(self, place: int) -> Adopted:
        """What was adopted for one of the run's components, or for their total."""
        return adopted_for(self.release.stock.advice, self.owners[place])

    def adopters(self, key: str) -> list[int]:
        """The places whose `rule` or `removal_f` cover the run: the last, or every component's."""
        if getattr(self.adopted(-1), key):
            return [-1]
        places = list(range(len(self.owners) - 1))
        return places if all(getattr(self.adopted(place), key) for place in places) else []

    @property
    def tac_covers_landings(self) -> bool:
        """Whether a TAC limits the landings, and not the whole catch."""
        return self.release.stock.advice.tac_covers == "landings"

    def last_tac(self, place: int, before: int) -> tuple[int, float] | None:
        """The year and tonnes of a component's last TAC before a year, if it has one. A total that
        has none of its own in a year takes the sum of its components', if all have one."""
        rows, owner = _tacs(self.release), self.owners[place]
        tonnes = rows[rows.component == owner].set_index("year").value
        if place in (-1, len(self.owners) - 1):
            parts = rows[rows.component.isin(self.covered)].groupby("year").value
            tonnes = tonnes.combine_first(parts.sum(min_count=len(self.covered)).dropna())
        tonnes = tonnes[tonnes.index < before]
        return (int(tonnes.index[-1]), float(tonnes.iloc[-1])) if len(tonnes) else None


def owners_of(names: list[str], stock: Stock) -> list[str | None]:
    """The name under which each of a run's components, their total last, has its policy and TAC.

    A total of only some of the stock's components has none.
    """
    parts = set(stock.components)
    owners: list[str | None] = [WHOLE_STOCK if parts == {name} else name for name in names]
    if len(names) > 1 and set(names[:-1]) != parts:
        owners[-1] = None
    return owners


def adopted_for(advice: Advice, owner: str | None) -> Adopted:
    """What was adopted for one of the names that `owners_of` gives."""
    return advice if owner == WHOLE_STOCK else advice.components.get(owner or "", Adopted())


def release_in_force(own: Release, release_id: int | None, db: Db) -> Release:
    """The release given, else the latest of a run's stock, else the run's `own`."""
    with reading(db) as con:
        number = release_id or latest_release_id(con, own.stock.stock) or own.release_id
    return own if number == own.release_id else read_release(own.stock.stock, number, db=db)


def as_stored(release: Release) -> dict[str, Any]:
    """A release's `[advice]` and its latest TACs, as a study's options keep them."""
    rows = _tacs(release).groupby("component").tail(KEPT_TACS)
    tacs = zip(rows.component, rows.year, rows.value, strict=True)
    return {
        "adopted": release.stock.advice.model_dump(mode="json", exclude_defaults=True),
        "tacs": [[component, int(year), float(tonnes)] for component, year, tonnes in tacs],
    }


def _tacs(release: Release) -> pd.DataFrame:
    series = release.series
    return series[(series.quantity == TAC) & series.value.notna()].sort_values(
        ["year", "component"]
    )
