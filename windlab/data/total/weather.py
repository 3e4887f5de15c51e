"""A total's weather forecast: the mean of its members', each weighted by its size."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from windlab.arrays import Floats
from windlab.data.dataset import Dataset
from windlab.data.runs import Runs
from windlab.data.variables import FORECAST, from_components, is_direction, to_components

#: A run's issue time and a lead in seconds make one sortable number: no lead is this long.
_LONGEST_LEAD = 2**27


def weighted_forecasts(data: Dataset, sizes: Mapping[str, float]) -> dict[str, Floats]:
    """The total's weather forecasts without issue times, by variable. `sizes` gives each member's weight."""
    by_variable = defaultdict[str, dict[str, Floats]](dict)
    for site, variable in data.readings:
        if site in sizes and variable.startswith(FORECAST):
            by_variable[variable][site] = data.series(site, variable)
    return {variable: _combined(variable, by_site, sizes) for variable, by_site in by_variable.items()}


def weighted_runs(data: Dataset, sizes: Mapping[str, float]) -> dict[tuple[str, str], Runs]:
    """The total's weather runs, by variable and weather model.

    At each issue time, a member that has no new run gives its newest.
    """
    by_series = defaultdict[tuple[str, str], dict[str, Runs]](dict)
    for (site, variable, model), runs in data.runs.items():
        if site in sizes and len(runs.values):
            by_series[variable, model][site] = runs
    combined = {}
    for (variable, model), members in by_series.items():
        entries = np.unique(
            np.concatenate(
                [
                    site_runs.issued * _LONGEST_LEAD + site_runs.valid - site_runs.issued
                    for site_runs in members.values()
                ]
            )
        )
        issued, ahead = np.divmod(entries, _LONGEST_LEAD)
        values = {
            site: site_runs.values
            if len(site_runs.values) == len(entries)
            else site_runs.newest(issued + ahead, issued, is_direction(variable))[0]
            for site, site_runs in members.items()
        }
        combined[variable, model] = Runs.of(issued, issued + ahead, _combined(variable, values, sizes))
    return combined


def _combined(variable: str, series: Mapping[str, Floats], sizes: Mapping[str, float]) -> Floats:
    """The members' weighted mean, over those that have a value.

    Forecasts of power are added up instead, and scaled up for the members that have none.
    """
    first, *others = series.values()
    weights = [max(sizes[site], 1e-9) for site in series]
    if variable == FORECAST + "power":
        per_size = _mean([values / weight for values, weight in zip(series.values(), weights, strict=True)], weights)
        return per_size * max(sum(sizes.values()), sum(weights))
    # One forecast often serves a whole farm.
    if all(np.array_equal(first, values, equal_nan=True) for values in others):
        return first
    if is_direction(variable):
        east, north = zip(*(to_components(1.0, values) for values in series.values()), strict=True)
        return from_components(_mean(east, weights), _mean(north, weights))[1]
    return _mean(list(series.values()), weights)


def _mean(series: Sequence[Floats], weights: Sequence[float]) -> Floats:
    present = np.asarray(weights) @ ~np.isnan(series)
    return np.asarray(np.asarray(weights) @ np.nan_to_num(series) / np.where(present > 0, present, np.nan))
