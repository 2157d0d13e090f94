"""A release's egg tows, as both the spawning season and the egg index read them."""

import pandas as pd

from assess.inputs import Release
from assess.models.parts.settings import SettingError
from warehouse.errors import OtolithError, suggest


def egg_survey(named: str | None, release: Release) -> str:
    """The survey that is named, or the only one that has tows."""
    if "egg_tows" not in release.records:
        raise OtolithError(f"There are no egg tows in {release}. Load them, then build and vet.")
    known = sorted(set(release.records["egg_tows"].survey))
    if named is None and len(known) == 1:
        return str(known[0])
    if named not in known:
        fault = (
            "is needed" if named is None else f"is '{named}', which has no egg tows in {release}"
        )
        raise SettingError("survey", f"{fault}. {suggest(named or '', known)}")
    return str(named)


def tows_of(release: Release, survey: str) -> pd.DataFrame:
    """A survey's egg tows, with the day of the year of each as `day`."""
    tows = release.records["egg_tows"]
    tows = tows[tows.survey == survey]
    return tows.assign(day=pd.to_datetime(tows.date).dt.day_of_year)


def median_days(release: Release, survey: str, number: int) -> dict[int, float]:
    """By year, the median over the stations of the day of one pass."""
    tows = tows_of(release, survey)
    days = tows[tows["pass"] == number].groupby(["year", "station"]).day.mean()
    return {int(str(year)): float(day) for year, day in days.groupby("year").median().items()}
