"""Giving each catch, length, fish and echo the survey and year of its haul or interval."""

from warehouse.errors import OtolithError, counted, shown, spans
from warehouse.intake.cells import Cells
from warehouse.intake.layout import SurveyTable
from warehouse.intake.staging import Staged
from warehouse.readers.grid import Note
from warehouse.store.ledger import LIVE
from warehouse.store.sql import Connection, records, scalar
from warehouse.tables.base import table_of
from warehouse.tables.shared_surveys import Effort, Haul, HaulFish, Interval, SurveyRow


class Linker:
    """Ties the rows of one survey load to the hauls and intervals that it has stored so far."""

    def __init__(self, con: Connection, first_load: int, skip_unmatched: bool) -> None:
        self.con, self.first_load, self.skip_unmatched = con, first_load, skip_unmatched
        # The ids in the files, with those that a filter left out, whose catches go with them.
        con.execute("create or replace temp table ids_in_files (kind varchar, id varchar)")

    def _stored(self, effort: type[Effort]) -> str:
        return f"(from {table_of(effort).fullname} where load_id >= {self.first_load})"

    def rows_of(
        self, target: type[SurveyRow], staged: Staged, table: SurveyTable, note: Note
    ) -> str:
        """SQL for the rows of the view `typed` to store. A catch with no haul is refused."""
        if issubclass(target, Effort):
            self._check_effort(target, staged, table)
            return "from typed where year is not null"
        if target.belongs_to is None:
            return "from typed"
        effort, name, plan = target.belongs_to, target.belongs_to.id_column, staged.plan
        same = [f"efforts.{name} = typed.{name}"]
        same += ["efforts.year = typed.year"] * ("year" in plan.feeds or "date" in plan.feeds)
        if plan.is_fed("season"):
            same.append("ends_with(lower(efforts.survey), lower('-' || typed.season))")
        if plan.is_fed("survey"):
            same.append("starts_with(lower(efforts.survey) || '-', lower(typed.survey) || '-')")
        self.con.execute(
            f"""create or replace temp table links as
                select typed.*, any_value(efforts.survey) as of_survey,
                    any_value(efforts.year) as of_year, count(efforts.year) as matches
                from (
                    select {name}, survey, season, year, min(source_line) as line, count(*) as rows
                    from typed group by all
                ) as typed
                left join {self._stored(effort)} as efforts on {" and ".join(same)}
                group by all"""
        )
        self._check_links(target, effort, plan.label, note)
        labels = " and ".join(
            f"typed.{each} is not distinct from links.{each}"
            for each in ("survey", "season", "year")
        )
        return f"""select typed.* replace (of_survey as survey, null as season, of_year as year)
                   from typed join links on typed.{name} = links.{name} and {labels}
                   where of_survey is not null"""

    def _check_effort(self, effort: type[Effort], staged: Staged, table: SurveyTable) -> None:
        plan = staged.plan
        ids = Cells(self.con, plan, table.missing).text(plan.feeds[effort.id_column])
        self.con.execute(
            f"""insert into ids_in_files
                select distinct '{effort.kind}', lower(trim({ids})) from numbered"""
        )
        if plan.is_fed("season"):
            sql = "select min(source_line) from typed where valid is not false and season is null"
            if line := scalar(self.con, sql):
                header = plan.headers[plan.feeds["season"].positions[0]]
                raise OtolithError(
                    f"{plan.label}, line {line}: the row has no {header}, so its survey is not "
                    f"known. Give it one, or leave such rows out with --drop {header}=."
                )

    def _check_links(
        self, target: type[SurveyRow], effort: type[Effort], label: str, note: Note
    ) -> None:
        name, noun = effort.id_column, effort.kind.removesuffix("s")
        first = f"select line, {name} as id, sum(rows) over () as rows from links where"
        for row in records(self.con, f"{first} matches > 1 order by line limit 1"):
            raise OtolithError(
                f"{label}, line {row['line']}: {shown(row['id'])} names a {noun} in several years "
                "or seasons. Add the columns that tell them apart to each table's `key`."
            )
        unknown = f"""matches = 0 and (lower({name}) not in (
                select id from ids_in_files where kind = '{effort.kind}'
            ) or {name} in (select {name} from {self._stored(effort)}))"""
        if target is HaulFish:  # an age serves its survey's key, even if its haul is not known
            self.con.execute(
                f"""update links set of_survey = named.survey, of_year = named.year, matches = -1
                    from (select distinct survey, year from {self._stored(effort)}) as named
                    where {unknown} and named.year = links.year
                        and lower(named.survey)
                            = lower(concat_ws('-', links.survey, links.season))"""
            )
            # Those of a survey that a filter left out go with it.
            unknown += " and (survey is null or year is null)"
        for row in records(self.con, f"{first} {unknown} order by line limit 1"):
            what = f"{counted(int(row['rows']), 'row')} whose {noun} is not among the {effort.kind}"
            if not self.skip_unmatched:
                raise OtolithError(
                    f"{label}, line {row['line']}: there is no {noun} {shown(row['id'])}. The "
                    f"table has {what}. Correct the ids, since a {noun} without its rows counts "
                    "as a zero; or leave these rows out with --skip-unmatched."
                )
            note(f"skipped {what}, from line {row['line']}")

    def refuse_repeats(self, effort: type[Effort], names: dict[int, str]) -> None:
        """Refuse a haul or interval that stands twice in this load, whose files are `names`."""
        repeats = records(
            self.con,
            f"""select {effort.id_column} as id, survey, year,
                    min((load_id, source_line)) as first, max((load_id, source_line)) as last
                from {self._stored(effort)} group by all
                having count(*) > 1 order by last limit 1""",
        )
        for row in repeats:
            (first_load, first_line), (last_load, last_line) = row["first"], row["last"]
            raise OtolithError(
                f"{names[last_load]}, line {last_line}: {shown(row['id'])} of {row['survey']} "
                f"{row['year']} is also on line {first_line} of {names[first_load]}. Remove one, "
                "or add the column that tells them apart to the table's `key`."
            )

    def refuse_appending_again(self) -> None:
        """Refuse to add a haul or an interval that an earlier load holds."""
        for effort in (Haul, Interval):
            name = effort.id_column
            sql = f"""select {name} as id, survey, year, earlier.load_id
                      from (from {table_of(effort).fullname} where {LIVE}) as earlier
                      semi join {self._stored(effort)} using (survey, year, {name})
                      where earlier.load_id < {self.first_load} order by all limit 1"""
            for row in records(self.con, sql):
                raise OtolithError(
                    f"Load {row['load_id']} already holds {shown(row['id'])} of {row['survey']} "
                    f"{row['year']}, which would count twice. Use --replace in place of --append."
                )

    def summary(self) -> list[str]:
        """A note on each survey that was stored: its name, its years and its effort."""
        notes = [
            f"{row['survey']} has {row['valid']:,} valid {effort.kind} of {row['rows']:,}, in "
            + spans(row["years"])
            for effort in (Haul, Interval)
            for row in records(
                self.con,
                f"""select survey, count(*) filter (valid) as valid, count(*) as rows,
                        list(distinct year) as years
                    from {self._stored(effort)} group by survey having bool_or(valid) order by 1""",
            )
        ]
        if not notes:
            raise OtolithError("The survey has no valid hauls or intervals to load.")
        return notes
