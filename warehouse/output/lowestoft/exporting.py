"""`export lowestoft`: a release as SAM's eleven input files, with notes on what does not fit."""

from collections.abc import Iterable
from statistics import fmean

from warehouse.errors import OtolithError, listed, shown, spans, suggest
from warehouse.output.lowestoft.writing import (
    Table,
    matrix_text,
    survey_name,
    survey_text,
    surveys_text,
)
from warehouse.readers.lowestoft.folder import NAMES
from warehouse.sampling_errors import is_sampling_error
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.vetting.release_content import ReleaseContent

SURVEY_FILE = "survey.dat"
# Each quantity with the code that FLR knows it by. SAM wants these to have the catch's shape,
OF_CATCH = {
    "catch": 25,
    "catch_weight": 26,
    "landed_fraction": 0,
    "landed_weight": 3,
    "discard_weight": 23,
}
# and these to have every age and year.
OF_STOCK = {
    "stock_weight": 4,
    "maturity": 6,
    "natural_mortality": 5,
    "f_before_spawning": 7,
    "m_before_spawning": 8,
}
# Rates that fall back on the whole stock's values and then on the stock file, as in a fit.
_RATES = ("natural_mortality", "f_before_spawning", "m_before_spawning")
# Substitutes for missing weights, which SAM needs only to turn numbers caught into tonnes.
_STAND_INS = {
    "catch_weight": ("stock_weight",),
    "landed_weight": ("catch_weight", "stock_weight"),
    "discard_weight": ("catch_weight", "stock_weight"),
}
# Quantities left out with no note, since they are derived from others that are written.
_REDUNDANT = ("rivard_weight", "cohort_strength")

_Key = tuple[str, str, str | None]  # component, quantity, survey


def lowestoft_files(
    release: ReleaseContent, component: str | None
) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """The text of each Lowestoft file by name, and notes as pairs of file name (or "") and text."""
    export = _Export(release, _component(release, component))
    return export.files(), export.notes


def _component(release: ReleaseContent, asked: str | None) -> str:
    stock = release.stock
    if len(stock.components) == 1 and (asked or WHOLE_STOCK).casefold() == WHOLE_STOCK:
        return stock.components[0]
    held = sorted({component for component, _, _ in release.tables})
    if asked is None:
        if len(held) > 1:
            raise OtolithError(
                f"A Lowestoft set holds one component. Name one of {stock.stock}'s with "
                f"--component: {listed(held)}."
            )
        return held[0] if held else WHOLE_STOCK
    known = {name.casefold(): name for name in [*stock.components, *held]}
    if asked.casefold() not in known:
        hint = suggest(asked, known.values())
        raise OtolithError(f"{shown(asked)} is not a component of {stock.stock}. {hint}")
    return known[asked.casefold()]


def _span(numbers: Iterable[int | None]) -> range:
    known = [number for number in numbers if number is not None]
    return range(min(known), max(known) + 1) if known else range(0)


def _filled(table: Table) -> Table:
    return {cell: value for cell, value in table.items() if value is not None}


class _Export:
    """Builds the Lowestoft files for one component of a release."""

    def __init__(self, release: ReleaseContent, component: str) -> None:
        self.release, self.stock, self.component = release, release.stock, component
        self.ages = range(self.stock.ages[0], self.stock.ages[1] + 1)
        part = "" if component == WHOLE_STOCK else f" ({component})"
        self.title = f"{self.stock.stock}{part}, release {release.release_id}"
        self.notes: list[tuple[str, str]] = []
        self.used: set[_Key] = set()

    def table(self, quantity: str, survey: str | None = None, *, shared: bool = False) -> Table:
        """The component's values of a quantity. With `shared`, the whole stock's fill the gaps."""
        owners = [WHOLE_STOCK, self.component] if shared else [self.component]
        cells: dict[tuple[int, int | None], float | None] = {}
        for key in ((owner, quantity, survey) for owner in owners):
            self.used.add(key)
            own = self.release.tables.get(key, {})
            cells = own | cells | dict(_filled(own))
        return cells

    def files(self) -> dict[str, str]:
        indices = self._indices()
        catch = self.table("catch")
        observed = [cell for table in (catch, *indices.values()) for cell in table]
        biology = [cell for name in OF_STOCK for cell in self.table(name, shared=name in _RATES)]
        weighed = [cell for name in OF_CATCH for cell in self.table(name)]
        years = _span(year for year, _ in [*observed, *biology] or weighed)
        if not years:
            raise OtolithError(
                f"{self.title} holds no catch, index, weight or maturity, so there is nothing to "
                "write in Lowestoft files."
            )
        # SAM matches columns by their place, from the youngest age that any fleet has.
        youngest = min((age for _, age in observed if age is not None), default=None)
        first = _span(age for _, age in catch) if youngest == self.ages[0] else None
        catch_ages = range((first or self.ages)[0], self.ages.stop)
        catch_years = _span(year for year, _ in catch or weighed) or years
        texts = {}
        for quantity, code in (OF_CATCH | OF_STOCK).items():
            shape = (catch_years, catch_ages) if quantity in OF_CATCH else (years, self.ages)
            name = f"{NAMES[quantity][0]}.dat"
            table = self._matrix(name, quantity, *shape)
            texts[name] = matrix_text(f"{self.title}, {quantity}", code, *shape, table)
        texts[SURVEY_FILE] = surveys_text(f"{self.title}, surveys", self._surveys(indices))
        self._note_log_sds()
        self._note_unused()
        return texts

    def _matrix(self, name: str, quantity: str, years: range, ages: range) -> Table:
        def note(text: str) -> None:
            self.notes.append((name, text))

        grid = [(year, age) for year in years for age in ages]
        table = _filled(self.table(quantity, shared=quantity in _RATES))
        if outside := table.keys() - set(grid):
            note(f"SAM wants the catch's years and ages, so {_in_words(outside, ages)} is left out")
        if quantity in _RATES and (not table or quantity in self.stock.model_fields_set):
            setting = self.stock.rate(quantity, self.component)
            if setting is not None and (lacking := set(grid) - table.keys()):
                by_age = setting if isinstance(setting, list) else [setting] * len(self.ages)
                given = quantity in self.stock.model_fields_set
                source = "the stock file's" if given else "0, the default,"
                note(f"{quantity} is {source} in {_in_words(lacking, ages)}")
                table = {(year, age): by_age[age - ages[0]] for year, age in grid} | dict(table)
        elif not table and quantity == "landed_fraction":
            note("the release has no landed_fraction, so all the catch is written as landed")
            table = dict.fromkeys(grid, 1.0)
        elif not table:
            for other in _STAND_INS.get(quantity, ()):
                if table := _filled(self.table(other)):
                    note(f"the release has no {quantity}, so {other} stands in")
                    break
        if not table:
            note(f"the release has no {quantity}, so every value is NA. SAM needs them filled")
        elif lacking := set(grid) - table.keys():
            effect = "" if quantity == "catch" else ". What SAM derives from it is NA too"
            note(f"{quantity} is missing, and written NA, in {_in_words(lacking, ages)}{effect}")
        self._note_negatives(name, quantity, table)
        return table

    def _indices(self) -> dict[str, Table]:
        """Each survey's index at age, or else its total. Given both, SAM would count it twice."""
        indices: dict[str, Table] = {}
        for component, quantity, survey in self.release.tables:
            if component == self.component and quantity == "index" and survey is not None:
                table = self.table(quantity, survey)
                at_age = {cell: value for cell, value in table.items() if cell[1] is not None}
                series = {cell: value for cell, value in table.items() if cell[1] is None}
                indices[survey] = at_age if _filled(at_age) or not series else series
                if _filled(at_age) and _filled(series):
                    self._note_survey(survey, "is written at age, and its series is left out")
        return indices

    def _surveys(self, indices: dict[str, Table]) -> list[str]:
        if not indices:
            self.notes.append((SURVEY_FILE, "the release has no index, and SAM needs one"))
        texts = []
        # Names that need no change keep theirs.
        taken = {survey.casefold() for survey in indices if survey_name(survey) == survey}
        for survey, table in indices.items():
            name, count = survey_name(survey), 1
            if name != survey:
                while name.casefold() in taken:
                    count += 1
                    name = f"{survey_name(survey)[:180]} ({count})"
                taken.add(name.casefold())
                self._note_survey(survey, f"is written as {shown(name)}, which SAM can read safely")
            years, ages = _span(year for year, _ in table), _span(age for _, age in table)
            if not ages:
                self._note_survey(survey, "has no ages, and SAM takes it for an index of SSB")
            if skipped := set(years) - {year for year, _ in table}:
                self._note_survey(
                    survey, f"was not made in {spans(skipped)}, which the format holds as missing"
                )
            if plus := _filled(self.table("index_plus_age", survey)).values():
                self._note_survey(
                    survey,
                    f"has a plus group at age {min(filter(None, plus), default=0):g}, which the "
                    "file cannot say. Give it a maxAgePlusGroup of 1 in SAM",
                )
            self._note_negatives(SURVEY_FILE, shown(survey), table)
            window = self._window(survey, table, has_ages=bool(ages))
            texts.append(survey_text(name, years, ages or None, window, table))
        return texts

    def _window(self, survey: str, index: Table, *, has_ages: bool) -> tuple[float, float] | None:
        """A survey's start and end as shares of the year, averaged since the format holds one."""
        loaded = _filled(self.table("survey_timing", survey, shared=True))
        declared = self.stock.surveys.get(survey)
        years = sorted({year for year, _ in _filled(index) or index})
        timings = [
            loaded.get((year, None), declared.timing if declared else None) for year in years
        ]
        known = [timing for timing in timings if timing is not None]
        if not known:
            written = "NA, and SAM needs it filled" if has_ages else "the whole year"
            self._note_survey(survey, f"has no timing, so that is written as {written}")
            return None if has_ages else (0, 1)
        if len(set(timings)) == 1:
            return known[0], known[0]
        mean = fmean(known) if len(set(known)) > 1 else known[0]
        lacking = " and in some has none" if len(known) < len(timings) else ""
        self._note_survey(
            survey,
            f"has a timing from {min(known):g} to {max(known):g} over its years{lacking}. The "
            f"format holds one, so the mean, {mean:.4g}, is written",
        )
        return mean, mean

    def _note_survey(self, survey: str, text: str) -> None:
        self.notes.append((SURVEY_FILE, f"{shown(survey)} {text}"))

    def _note_negatives(self, name: str, what: str, table: Table) -> None:
        if years := [year for (year, _), value in table.items() if (value or 0) < 0]:
            text = f"{what} is negative in {spans(years)}, which the format takes for missing"
            self.notes.append((name, text))

    def _note_log_sds(self) -> None:
        names = [
            f"{quantity} ({survey})" if survey else quantity
            for component, quantity, survey in self.release.tables
            if component == self.component
            and quantity in ("catch_log_sd", "index_log_sd")
            and _filled(self.table(quantity, survey))
        ]
        if names:
            how = 'SAM takes 1 / sd^2 as a matrix\'s attribute "weight"'
            self.notes.append(("", f"the files have no place for {listed(names, most=40)}. {how}"))

    def _note_unused(self) -> None:
        unused = [
            " ".join(filter(None, [quantity, survey and f"({survey})"]))
            + (" of the whole stock" if component != self.component else "")
            for (component, quantity, survey), table in self.release.tables.items()
            if component in (self.component, WHOLE_STOCK)
            and (component, quantity, survey) not in self.used
            and quantity not in _REDUNDANT
            and not is_sampling_error(quantity)
            and _filled(table)
        ]
        if unused:
            self.notes.append(("", f"the files have no place for {listed(unused, most=40)}"))


def _in_words(cells: Iterable[tuple[int, int | None]], ages: range) -> str:
    """Describe year and age cells for a note, grouping the years that have the same ages."""
    by_year: dict[int, list[int]] = {}
    for year, age in sorted(cells):
        by_year.setdefault(year, []).append(age or 0)
    by_ages: dict[str, list[int]] = {}
    for year, some in by_year.items():
        words = "" if set(ages) <= set(some) else f" at age {spans(some)}"
        by_ages.setdefault(words, []).append(year)
    return listed((spans(years) + words for words, years in by_ages.items()), most=5)
