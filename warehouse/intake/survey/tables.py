"""The tables that a survey's layout names, each with all the options for reading it."""

from typing import Any

from warehouse.errors import OtolithError, listed, suggest
from warehouse.intake.fields import Fields
from warehouse.intake.layout import Layout, SurveyTable, TableOptions, overlay
from warehouse.intake.unread import ROLES
from warehouse.readers.text import slug
from warehouse.tables import SURVEY_TABLES
from warehouse.tables.shared_surveys import Effort, SurveyRow

# Options that are keyed by our column, and so reach only the tables that have it.
_BY_OUR_COLUMN = ("columns", "join", "tiebreak", "set", "fill", "codes", "scale")


def target_of(name: str, table: SurveyTable) -> type[SurveyRow] | None:
    """The raw table that a layout's table fills; None for one that is only looked up."""
    return SURVEY_TABLES.get(table.gives or name)


def id_column(target: type[SurveyRow]) -> str | None:
    """The column by which a table's rows name their haul or interval."""
    effort = target if issubclass(target, Effort) else target.belongs_to
    return effort.id_column if effort else None


def tables_in(layout: Layout) -> dict[str, SurveyTable]:
    """A layout's tables by name, with its top-level options laid under the tables' own.

    With none named, each is sought in a file or sheet of its own name, as in `hauls.csv`.
    """
    named = layout.tables or {name: SurveyTable(may_be_absent=True) for name in SURVEY_TABLES}
    _check_names(named)
    shared = {key: v for key, v in layout.content().items() if key in TableOptions.model_fields}
    targets = {name: target_of(name, table) for name, table in named.items()}
    for ours in {ours for key in _BY_OUR_COLUMN for ours in shared.get(key, ())}:
        if not any(target and _has_column(target, ours) for target in targets.values()):
            known = {n for each in targets.values() if each for n in Fields(each).by_name}
            raise OtolithError(f"A survey has no column '{ours}'. {suggest(ours, sorted(known))}")
    return {name: _merged(shared, table, targets[name]) for name, table in named.items()}


def _check_names(named: dict[str, SurveyTable]) -> None:
    looked_up = {other for table in named.values() for other in table.lookup}
    for other in looked_up - named.keys():
        raise OtolithError(f"The layout looks up '{other}', which is none of its tables.")
    for name, table in named.items():
        if target_of(name, table) is None and (table.gives or name not in looked_up):
            raise OtolithError(
                f"The layout's table '{name}' is not looked up, and gives none of "
                f"{listed(SURVEY_TABLES)}. Say which with `gives`."
            )


def _has_column(target: type[SurveyRow], ours: str) -> bool:
    fields = Fields(target)
    if ours in ("survey", "season", "year", "date", "stratum", "valid"):
        return issubclass(target, Effort)  # the other tables take these from their hauls
    is_role = ours in ROLES and ours != "species"
    return is_role or slug(ours) in fields.by_header or fields.unitless(ours) is not None


def _merged(
    shared: dict[str, Any], table: SurveyTable, target: type[SurveyRow] | None
) -> SurveyTable:
    own = table.content()
    base = {key: value for key, value in shared.items() if key not in (*_BY_OUR_COLUMN, "valid_if")}
    over: dict[str, Any] = {}
    if target is not None:
        for key in shared.keys() & _BY_OUR_COLUMN:
            over[key] = {k: v for k, v in shared[key].items() if _has_column(target, k)}
        if issubclass(target, Effort):
            over["valid_if"] = shared.get("valid_if", {})
        if table.key and (ours := id_column(target)):
            own = overlay({"join": {ours: table.key}}, own)
    # A top-level filter, or a column that it maps, is for those tables that have the column.
    filters = {key: base.pop(key) for key in ("keep", "drop") if key in base}
    if target is not None:
        over |= filters
        theirs = [name for names in over.get("columns", {}).values() for name in names]
        over["optional"] = [*theirs, *(name for each in filters.values() for name in each)]
    return SurveyTable.model_validate(overlay(overlay(base, own), over))
