"""The rows of the ledger, findings and evidence, less whatever could give a landing slip away."""

import logging

from warehouse.errors import spans
from warehouse.store.catalog import quoted, relations
from warehouse.store.ledger import LIVE
from warehouse.store.sql import Connection, column, literal, literals, records

log = logging.getLogger("otolith")

WITHHELD = "Withheld from this copy, since it may quote a landing slip."
SLIP_KINDS = ("landings", "discards", "trips")  # as kinds of load, as quantities and as roles
_SLIPS = literals(SLIP_KINDS)
_SLIP_LOADS = f"(select load_id from meta.loads where kind in {_SLIPS})"
FINDINGS = ("qc.findings", "qc.check_results")
_AGENCY_FINDINGS = "qc.agency_results"
# What a withheld finding still says. Its id is a hash of its value, and so could be guessed back.
_SAID_OF_ANY_FINDING = ("stock", "check_name", "severity", "component", "quantity", "year",
                        "load_id", "file_name", "sheet", "waived")  # fmt: skip


def safe_rows(con: Connection) -> dict[str, str]:
    """A query for each relation that cannot be copied as it is."""
    present = relations(con)
    findings = sorted(present.intersection(FINDINGS))
    ids = _new_ids(findings, [_AGENCY_FINDINGS] if _AGENCY_FINDINGS in present else [])
    return {
        # A load's notes quote cells, and its options can name a vessel or give a tonnage.
        "meta.loads": f"""select * replace (
                if(kind in {_SLIPS} and notes != '', {literal(WITHHELD)}, notes) as notes,
                if(kind in {_SLIPS}, json_merge_patch('{{}}', json_object(
                    'sheet', json_extract(options, '$.sheet')
                ))::varchar, options) as options
            ) from meta.loads""",
        "meta.retractions": f"""select * replace (
                if(load_id in {_SLIP_LOADS} and reason is not null, {literal(WITHHELD)}, reason)
                    as reason
            ) from meta.retractions""",
        "meta.waivers": f"""select * replace (
                coalesce(new_id, finding_id) as finding_id,
                if(new_id is null, message, {literal(WITHHELD)}) as message,
                if(new_id is null, reason, {literal(WITHHELD)}) as reason
            ) from meta.waivers left join ({ids}) using (finding_id)""",
        "released.waivers": f"""select release_id, coalesce(new_id, finding_id) as finding_id
            from released.waivers left join ({ids}) using (finding_id)""",
        "released.evidence": f"""from released.evidence where role not in {_SLIPS}
            union all by name
            select release_id, survey, year, role, 'all areas and gears' as unit, load_id,
                min(try_cast(lines as bigint))::varchar as lines, sum(row_count) as row_count
            from released.evidence where role in {_SLIPS}
            group by release_id, survey, year, role, load_id""",
    } | {name: _safe_findings(con, name, ids) for name in findings}


def _new_ids(findings: list[str], unknown: list[str]) -> str:
    """SQL for a new id for each finding or waiver whose text is withheld.

    A text is kept only if it is known to be of something else. So those in the `unknown` tables
    are withheld, and those that name no load, quantity or survey, and those of lapsed waivers.
    """
    is_safe = f"""coalesce(load_id::varchar, quantity, survey) is not null
        and coalesce(load_id not in {_SLIP_LOADS}, true)
        and coalesce(quantity not in {_SLIPS}, true)"""
    verdicts = " union all ".join(
        [
            "select finding_id, null::boolean as is_safe from meta.waivers",
            *(f"select finding_id, {is_safe} from {name}" for name in findings),
            *(f"select finding_id, false from {name}" for name in unknown),
        ]
    )
    return f"""select finding_id, 'withheld-' || row_number() over (order by finding_id) as new_id
               from ({verdicts}) group by finding_id having bool_and(is_safe) is not true"""


def _safe_findings(con: Connection, relation: str, ids: str) -> str:
    stand_ins = {"finding_id": "new_id", "message": literal(WITHHELD)}
    stand_ins["waiver_reason"] = f"if(waived, {literal(WITHHELD)}, null)"
    cells = ", ".join(
        quoted(name)
        if name in _SAID_OF_ANY_FINDING
        else f"if(new_id is null, {quoted(name)}, {stand_ins.get(name, 'null')}) as {quoted(name)}"
        for name in column(con, f"describe {relation}")
    )
    return f"""select {cells} from {relation} left join ({ids}) using (finding_id)
               order by stock, severity, check_name, year"""


def warn_of_lone_slips(
    con: Connection, release_ids: str, *, live: bool, what: str = "copy"
) -> None:
    """Warn of yearly totals that rest on one row: in some releases, and in the live data if asked.

    `release_ids` is SQL to follow `in`.
    """
    parts = [
        f"""select stock, year from released.evidence join released.releases using (release_id)
            where role in ('landings', 'discards') and release_id in {release_ids}
            group by stock, year, role, release_id having sum(row_count) = 1""",
        *(
            f"select stock, year from raw.{kind} where {LIVE} group by all having count(*) = 1"
            for kind in (("landings", "discards") if live else ())
        ),
    ]
    sql = f"""select stock, list(year) as years from ({" union ".join(parts)})
              group by stock order by stock"""
    for row in records(con, sql):
        log.warning(
            "The %s has each year's total landings and discards. For %s in %s, a total is one "
            "row of a file. If that row is a slip, the %s shows its weight.",
            *(what, row["stock"], spans(row["years"]), what),
        )
