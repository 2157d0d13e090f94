"""The tables of ageing error: matrices as loaded, repeated readings, and the released matrices."""

from warehouse.limits import OLDEST_AGE
from warehouse.tables.base import LoadRules, col, real
from warehouse.tables.raw import COMPONENT, OPTIONAL_YEAR, SURVEY, RawRow, RowRule
from warehouse.tables.records import ReleasedRecord

_AGES = (0, OLDEST_AGE)
_READ_AGE = ("observed_age", "age_read", "assigned_age", "estimated_age", "age_lu", "age_observe")
_TRUE_AGE = ("real_age", "actual_age", "age_vrai", "age_reel", "vrai_age")
_COMPONENT = "The component; `all` for every one that has no matrix of its own."
_SURVEY = "A survey, or `catch`; null for every source that has no matrix of its own."


class OfAgedSource(RawRow):
    component: str = col(_COMPONENT, intake=COMPONENT)
    survey: str | None = col(
        _SURVEY, intake=LoadRules(aliases=(*SURVEY.aliases, "source", "fleet"), code=True)
    )


class AgeingError(OfAgedSource, table=True):
    """Matrices of ageing error as loaded: one row for each true age and age read."""

    __tablename__ = "ageing_error"
    kind = "ageing-error"
    measure = "probability"
    across = ("read_age", "true_age")
    # A matrix is replaced whole, or the old one's cells would add to the new one's rows.
    overlap_key = ("component", "survey")
    row_rules = (RowRule("probability < 0", "probability", "it cannot be negative. Correct it"),)

    true_age: int = col(
        "The fish's true age.",
        intake=LoadRules(required=True, aliases=(*_TRUE_AGE, "true", "known_age"), bounds=_AGES),
    )
    read_age: int = col(
        "The age that it is read as.",
        intake=LoadRules(required=True, aliases=(*_READ_AGE, "read", "observed"), bounds=_AGES),
    )
    probability: float = real(
        "The probability of that reading, from 0 to 1.",
        intake=LoadRules(
            required=True,
            aliases=("p", "prob", "proportion", "probabilite", "percent", "pourcentage", "value"),
        ),
    )


class AgeReading(OfAgedSource, table=True):
    """Repeated readings of age as loaded: one row for each reading of a fish."""

    __tablename__ = "age_readings"
    kind = "age-readings"
    measure = "age"
    across = ("reader",)
    overlap_key = ("year", "sample_id", "fish_id")

    year: int | None = col(
        "The year of capture, if fish are numbered by year.", intake=OPTIONAL_YEAR
    )
    sample_id: str | None = col(
        "The sample, if fish are numbered within it.",
        intake=LoadRules(aliases=("sample", "echantillon", "no_echantillon"), code=True),
    )
    fish_id: str = col(
        "The fish, or its otolith.",
        intake=LoadRules(
            required=True,
            aliases=("fish", "fishid", "fish_no", "fish_number", "otolith", "otolith_id",
                     "otolith_no", "specimen", "specimen_id", "poisson", "no_poisson", "otolithe"),
            code=True,
        ),
    )  # fmt: skip
    reader: str = col(
        "Who read it.",
        intake=LoadRules(required=True, aliases=("reader_id", "ager", "lecteur"), code=True),
    )
    age: int | None = col(
        "The age read; null if it could not be read.",
        intake=LoadRules(
            required=True, may_be_blank=True, aliases=("read_age", *_READ_AGE), bounds=_AGES
        ),
    )
    plus_group: bool = col("Whether the reading means that age or older, as in `11+`.")
    known_age: int | None = col(
        "The true age, if it is known without reading, as from a tag.",
        intake=LoadRules(
            aliases=("true_age", "validated_age", "age_connu", *_TRUE_AGE), bounds=_AGES
        ),
    )
    agreed_age: int | None = col(
        "The age that readers agreed on.",
        intake=LoadRules(
            aliases=("consensus_age", "reference_age", "modal_age", "final_age", "age_convenu"),
            bounds=_AGES,
        ),
    )


class ReleasedAgeingError(ReleasedRecord, table=True):
    """One row for each release, matrix of ageing error, true age and age read."""

    __tablename__ = "ageing_error"
    source = "(select *, null::integer as year from marts.ageing_error)"

    load_id: int = col("The load of the cell, or of the first of the readings behind it.")
    source_line: int = col("The line of that load's file.")
    year: int | None = col("Null, since a matrix holds for every year.")  # type: ignore[assignment]
    component: str = col(_COMPONENT, key=True)
    survey: str | None = col(_SURVEY, key=True, nullable=True)
    true_age: int = col("The fish's true age.", key=True)
    read_age: int = col("The age that it is read as.", key=True)
    probability: float = real("The probability of that reading. A pair with no row has none.")
    origin: str = col("`loaded`, or `derived` from repeated readings.")
