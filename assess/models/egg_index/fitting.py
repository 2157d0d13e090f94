"""From a release's tows to each year's total egg production."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats
from assess.inputs import Release
from assess.models.egg_index.grid import StationGrid
from assess.models.egg_index.predicting import Prediction
from assess.models.egg_index.settings import Settings
from assess.models.egg_index.shares import MEANINGS, DailyShares
from assess.models.fits.flags import flag_rows, flag_warnings
from assess.models.spawning_season.curves import POINTS, quasi_random_normals, summary
from assess.result import Result, diagnostic_rows, label_rows, no_rows
from warehouse.errors import OtolithError, spans
from warehouse.settings.stock import WHOLE_STOCK

M2_PER_KM2 = 1e6
DRAWS = 512
FEWEST_WITH_EGGS = 5
MOST_HELD_OUT = 10
MOSTLY_FILLED = 0.25
FILLED = {"mostly_filled": f"filled stations make over {MOSTLY_FILLED:.0%} of the index"}


def fit(settings: Settings, release: Release) -> Result:
    """Predict the missed stations, average over stations, and divide by the daily share."""
    warnings: list[str] = []
    grid, random = StationGrid.of(settings, release, warnings), np.random.default_rng(settings.seed)
    if (grid.daily_eggs > 0).sum() < FEWEST_WITH_EGGS:
        raise OtolithError(f"An egg index needs at least {FEWEST_WITH_EGGS} tows that had eggs.")
    is_seen = ~np.isnan(grid.daily_eggs)
    found, has_eggs = Prediction.fit(grid, grid.eggs >= 0, settings), ~is_seen & (grid.eggs > 0)
    warnings += [warning for each in found.fits for warning in each.verdict.warnings]
    if not found.converged:
        failed = (each.verdict.status for each in found.fits if not each.verdict.converged)
        return Result.without_estimates("; ".join(failed), warnings)
    presence, predicted = found.expected(has_eggs)
    is_kept = is_seen & (settings.predict == "missing")
    values = np.where(is_kept, grid.daily_eggs, predicted)
    # The variance of a tow about its station's mean, as in the paper's equation 2.5.3.
    variances = is_kept * predicted**2 * ((1 + 1 / found.shape) / presence - 1)
    filled = found.drawn(has_eggs, DRAWS, random) * ~is_kept
    shares = DailyShares(settings, release)
    series = pd.DataFrame(_series(grid, values, variances, filled, shares, settings, random))
    if lacking := set(series.year) - set(series.year[series.quantity == "total_eggs"]):
        warnings.append(f"There is no daily share for {spans(lacking)}, and so no total.")
    part = (values * ~is_seen).sum(axis=1) / np.maximum(values.sum(axis=1), 1e-300)
    own = zip(grid.years[grid.is_indexed].tolist(), part[grid.is_indexed].tolist(), strict=True)
    flags = flag_rows(
        [*shares.flags(grid), *(("mostly_filled", y, x, x > MOSTLY_FILLED) for y, x in own)]
    )
    held_out, figures = _cross_validation(grid, found, settings, warnings)
    columns = {
        "observed": grid.daily_eggs,
        "presence": presence,
        "predicted": predicted,
        "held_out": held_out,
    }
    modes = [each.mode for each in found.fits if each.mode]
    estimates = np.concatenate([mode.parameters for mode in modes])
    errors = np.concatenate([each.verdict.standard_errors for each in found.fits])
    components = release.stock.components
    component = components[0] if len(components) == 1 else WHOLE_STOCK
    return Result(
        converged=True,
        status="converged",
        objective=sum(mode.value for mode in modes),
        max_gradient=max(each.max_gradient for each in found.fits),
        warnings=[*warnings, *flag_warnings(flags, MEANINGS | FILLED)],
        series=series.assign(component=component).sort_values(
            ["quantity", "year"], ignore_index=True
        ),
        at_age=no_rows(),
        parameters=label_rows(found.labels, component).assign(estimate=estimates, se=errors),
        residuals=no_rows(),
        diagnostics=diagnostic_rows(
            observations=is_seen.sum(),
            parameters=len(found.labels),
            stations=len(grid.stations),
            filled=(~is_seen[grid.is_indexed]).sum(),
            **figures,
        ),
        flags=flags,
        stations=pd.concat(
            grid.stations.assign(year=grid.years[row], **{n: x[row] for n, x in columns.items()})
            for row in np.flatnonzero(grid.is_indexed)
        ).reset_index(drop=True),
    )


def _series(
    grid: StationGrid,
    values: Floats,
    variances: Floats,
    filled: Floats,
    shares: DailyShares,
    settings: Settings,
    random: np.random.Generator,
) -> Iterator[dict[str, object]]:
    assert settings.area_km2, "the settings must be resolved"
    for row in np.flatnonzero(grid.is_indexed):
        # In random order, so that they are independent of the share's own points.
        normals = random.permutation(quasi_random_normals(1)[:, 0])
        draws = np.resize(filled[:, row], (POINTS, len(grid.stations)))
        mean = partial(_mean, values[row], variances[row], draws, normals)
        year, daily, area = int(grid.years[row]), mean(np.ones(1)), settings.area_km2 * M2_PER_KM2
        quantities = {"daily_eggs_per_m2": daily, "daily_eggs": daily * area}
        if (share := shares.of(year, grid.days[row])) is not None:
            quantities["total_eggs"] = area * mean(1 / share)
            if share.shape[1] == 1:
                quantities["daily_share"] = share[:, 0]
        for name, each in quantities.items():
            yield {"quantity": name, "year": year} | summary(each)


def _mean(
    values: Floats, variances: Floats, filled: Floats, normals: Floats, weights: Floats
) -> Floats:
    """A weighted mean over the stations: its estimate, then draws that show its error."""
    weights = np.broadcast_to(weights, (POINTS + 1, len(values)))
    towed = weights[1:] @ (values * (variances > 0))
    # The tows' sum is taken as lognormal.
    log_variance = np.log1p(weights[1:] ** 2 @ variances / np.maximum(towed, 1e-100) ** 2)
    points = towed * np.exp(np.sqrt(log_variance) * normals) + (weights[1:] * filled).sum(axis=1)
    return np.append(weights[0] @ values, points) / len(values)


def _cross_validation(
    grid: StationGrid, found: Prediction, settings: Settings, warnings: list[str]
) -> tuple[Floats, dict[str, float]]:
    """Leave some stations out of each nearly whole year, fit again, and predict them."""
    is_seen, random = ~np.isnan(grid.daily_eggs), np.random.default_rng([settings.seed, 1])
    is_out, count = np.full(is_seen.shape, False), min(MOST_HELD_OUT, len(grid.stations) // 5)
    for row in np.flatnonzero(grid.is_indexed & ((~is_seen).sum(axis=1) <= 1)):
        is_out[row, random.choice(np.flatnonzero(is_seen[row]), count, replace=False)] = True
    blank = np.full(is_seen.shape, np.nan)
    if not settings.cross_validation:
        return blank, {}
    can_run = is_out.sum() > 2 and (grid.daily_eggs[~is_out] > 0).any()
    again = Prediction.fit(grid, (grid.eggs >= 0) & ~is_out, settings, found) if can_run else None
    if again is None or not again.converged:
        reason = "it did not converge" if again else "too few years have all their stations"
        warnings.append(f"There is no cross-validation, since {reason}.")
        return blank, {}
    predicted = again.expected(np.full(is_out.shape, False))[1]
    pairs = pd.DataFrame({"observed": grid.daily_eggs[is_out], "predicted": predicted[is_out]})
    with np.errstate(divide="ignore", invalid="ignore"):  # if none of them had an egg
        figures = {
            "cross_validation_slope": pairs.observed.cov(pairs.predicted) / pairs.predicted.var(),
            "cross_validation_r2": pairs.observed.corr(pairs.predicted) ** 2,
            "cross_validation_ratio": pairs.observed.sum() / pairs.predicted.sum(),
        }
    return np.where(is_out, predicted, np.nan), figures
