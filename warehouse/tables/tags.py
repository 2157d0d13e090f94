"""Tagging: the raw table, what a release holds of it, and what its model adds to `estimates`."""

import datetime

from warehouse.limits import OLDEST_AGE
from warehouse.tables.base import LENGTH, LoadRules, choice_spellings, col, real
from warehouse.tables.estimates import OfRun
from warehouse.tables.raw import AREA_ALIASES, COMPONENT, MONTH, YEAR, RawRow, RowRule
from warehouse.tables.records import ReleasedRecord


class TagEvent(RawRow, table=True):
    """Tags as loaded: one row for each release of a tagged fish, and for each recapture."""

    __tablename__ = "tags"
    kind = "tags"
    # Not the year, since tags are sent in for years after they were caught.
    overlap_key = ("event", "tag_id")
    row_rules = (
        RowRule(
            "event = 'release' and reward is null",
            "reward",
            "a release needs its reward, low or high. Name the column with --map reward=THEIRS, "
            "or if all tags are alike, say --set reward=low",
        ),
        RowRule(
            "lower(second_tag_id) = lower(tag_id)",
            "second_tag_id",
            "it is the first tag again. Leave it empty for a fish with one tag",
        ),
    )

    event: str = col(
        "`release` or `recapture`.",
        intake=LoadRules(
            required=True,
            aliases=("evenement",),
            choices=choice_spellings(
                release="released tagged marquage remise_a_l_eau",
                recapture="recaptured return recovery retour",
            ),
        ),
    )
    tag_id: str = col(
        "The number on the tag.",
        intake=LoadRules(
            required=True,
            aliases=("tag", "tag_number", "tag_no", "tag1", "tag_1", "etiquette", "no_etiquette"),
            code=True,
        ),
    )
    second_tag_id: str | None = col(
        "That on a second tag, if the fish had one at this event.",
        intake=LoadRules(aliases=("second_tag", "tag2", "tag_2", "etiquette_2"), code=True),
    )
    year: int = col("The year.", intake=YEAR)
    month: int | None = col("The month, 1 to 12, if known.", intake=MONTH)
    date: datetime.date | None = col("The day, if known.", intake=LoadRules(needs_day=True))
    area: str | None = col("The area.", intake=LoadRules(aliases=AREA_ALIASES, code=True))
    component: str = col("The spawning component; `all` if not assigned.", intake=COMPONENT)
    experiment: str | None = col(
        "The batch that the fish was released in.",
        intake=LoadRules(aliases=("experiment_id", "expt", "experience"), code=True),
    )
    reward: str | None = col(
        "`low` or `high`: the reward for sending in the fish's tags.",
        intake=LoadRules(
            aliases=("recompense",),
            choices=choice_spellings(low="standard faible", high="forte elevee"),
        ),
    )
    length_mm: float | None = real(
        "The length, of the stock's usual type, in mm.",
        intake=LoadRules(unit=LENGTH, aliases=("longueur",)),
    )
    age: int | None = col("The age, if known.", intake=LoadRules(bounds=(0, OLDEST_AGE)))
    plus_group: bool = col("Whether the file wrote the age with a plus sign, as in `11+`.")
    put_back: bool = col(
        "Whether a recaptured fish went back alive, with its tags on.",
        intake=LoadRules(default="false", aliases=("rereleased", "re_released", "relache")),
    )


class ReleasedTag(ReleasedRecord, table=True):
    """One row for each release of the stock's data and tagged fish."""

    __tablename__ = "tag_releases"
    source = "(from marts.tag_releases where left_out is null)"

    tag_id: str = col("The fish's first tag.")
    component: str = col("The spawning component.")
    experiment: str = col("Its batch within the year; if none was given, its area and month.")
    area: str = col("Where it was released, after grouping; `unknown` if not given.")
    month: int = col("The month, 1 to 12.")
    age: int = col("Its age in that year, given or from its length, up to the plus group.")
    reward: str = col("`low` or `high`.")
    tags: int = col("How many tags it went out with, 1 or 2.")
    year_left: float = real("The share of the year that was left.")
    fishing_left: float | None = real("That of the year's landings; null if they have no months.")


class ReleasedRecapture(ReleasedRecord, table=True):
    """One row for each release of the stock's data and tagged fish that was caught and kept."""

    __tablename__ = "tag_recaptures"
    source = "(from marts.tag_recaptures where left_out is null)"

    tag_id: str = col("The fish's first tag at release, whichever came back.")
    tags: int = col("How many of its tags came back, 1 or 2.")


class FittedRecaptures(OfRun, table=True):
    """One row for each year in which a tagging model follows a group of fish, zeros included."""

    __tablename__ = "recaptures"

    release_year: int = col("The year in which the fish were tagged.", key=True)
    experiment: str = col("Their batch within that year.", key=True)
    area: str = col("Where they were released, after the model's grouping.", key=True)
    release_age: int = col("Their age then.", key=True)
    reward: str = col("`low` or `high`.", key=True)
    year: int = col("The year of recapture.", key=True)
    age: int = col("Their age in it, up to the model's plus group.")
    released: float = real("The number of fish tagged; the same in each of the group's years.")
    observed: float = real("The number reported as caught in the year.")
    expected: float = real("The number that the model expects.")
