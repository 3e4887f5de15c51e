"""A dataset's wind climate: coverage, wind rose, Weibull fit, daily cycle, power curve and lagged correlations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from windlab.arrays import Floats
from windlab.data.dataset import Dataset
from windlab.data.variables import COMPASS_POINTS

SPEED_CLASSES = (0, 3, 6, 9, 12)
_FEWEST = 20


def coverage(data: Dataset, variable: str, sites: Sequence[str], spans: int = 200) -> pd.DataFrame:
    """The share of usable readings at each site, in equal spans of time."""
    edges = np.unique(np.linspace(0, len(data), spans + 1).astype(int))
    shares = {
        site: np.add.reduceat(~np.isnan(data.series(site, variable)), edges[:-1], dtype=float) / np.diff(edges)
        if (site, variable) in data.readings
        else np.zeros(len(edges) - 1)
        for site in sites
    }
    return pd.DataFrame(shares, index=data.times[(edges[:-1] + edges[1:]) // 2])


def wind_rose(speed: Floats, direction: Floats) -> pd.DataFrame:
    """The share of time in each of 16 sectors and each of `SPEED_CLASSES`. Dead calms have no direction."""
    both = (speed > 0) & ~np.isnan(direction)
    sectors = np.round(direction[both] / 22.5) % 16
    counts, _, _ = np.histogram2d(sectors, speed[both], [np.arange(17), np.array([*SPEED_CLASSES, np.inf])])
    return pd.DataFrame(counts / max(both.sum(), 1), [point.upper() for point in COMPASS_POINTS], list(SPEED_CLASSES))


def weibull(speed: Floats) -> tuple[float, float] | None:
    """Shape and scale by maximum likelihood, calms aside. None if there is too little to fit."""
    moving = speed[speed > 0].astype(np.float64)
    if len(moving) < _FEWEST or moving.std() < 0.01 * moving.mean():
        return None
    quantiles = np.quantile(moving, (np.arange(5000) + 0.5) / 5000)  # they stand in for the readings, and fit quickly
    shape, _, scale = scipy.stats.weibull_min.fit(quantiles, floc=0)
    return float(shape), float(scale)


def daily_cycle(data: Dataset, site: str, variable: str) -> pd.DataFrame:
    """The mean and the quartiles at each hour of the day."""
    return _spread(pd.Series(data.series(site, variable)), data.times.hour.to_numpy())


def _spread(values: pd.Series, by: Floats) -> pd.DataFrame:
    groups = values.groupby(by)
    return pd.DataFrame({"mean": groups.mean(), "low": groups.quantile(0.25), "high": groups.quantile(0.75)}).dropna()


def lagged_correlation(data: Dataset, target: str, sites: Sequence[str], variable: str, reach: int = 6) -> pd.DataFrame:
    """How the target's changes correlate with each other site's changes, a number of steps earlier.

    Changes are used because the speeds themselves correlate almost perfectly at every small lag.
    """
    lags = range(-reach, reach + 1)
    changes = {site: np.diff(data.series(site, variable)) for site in sites if (site, variable) in data.readings}
    target_changes = changes.pop(target, None)
    if target_changes is None or len(target_changes) <= reach:
        return pd.DataFrame(index=lags)

    def correlation(other: Floats, lag: int) -> float:
        later, earlier = (
            (target_changes[lag:], other[: len(target_changes) - lag])
            if lag >= 0
            else (target_changes[:lag], other[-lag:])
        )
        both = ~np.isnan(later + earlier)
        if both.sum() < _FEWEST or not (later[both].std() and earlier[both].std()):
            return np.nan
        return float(np.corrcoef(later[both], earlier[both])[0, 1])

    return pd.DataFrame({site: [correlation(other, lag) for lag in lags] for site, other in changes.items()}, lags)
