"""Measure, correlate, predict: a new site's past, filled in by a regression on its neighbours."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windlab.arrays import lagged
from windlab.data.dataset import Dataset
from windlab.data.variables import describe, to_components

#: The neighbours' record must add at least this many rows. Fewer are not worth the errors of filling them in.
_FEWEST_ROWS = 500
#: It must also add this many times the target's own training rows, or the target has enough history of its own.
_TIMES_LONGER = 2
#: The regression needs this many rows in which both the target and its neighbours were measured.
_FEWEST_SHARED = 60
#: The regression's ridge penalty, on standardised inputs. Neighbours are much alike, so their weights need steadying.
_RIDGE = 50.0


def with_filled_past(
    earlier: Dataset, data: Dataset, target: str, variable: str, sites: Sequence[str], training_rows: int
) -> Dataset | None:
    """`earlier` and `data` as one record, with the target filled in before `data`. None if that cannot help.

    The regression sees the first `training_rows` of `data`, and nothing later.
    """
    joined = {key: np.concatenate([earlier.series(*key), data.series(*key)]) for key in data.readings}
    whole, first = replace(earlier, readings=joined, flags={}), len(earlier)
    stop = first + training_rows

    def covers(site: str, name: str) -> bool:
        return (site, name) in joined and all(
            np.isnan(part).mean() < 0.5 for part in np.split(joined[site, name][:stop], [first])
        )

    neighbours = [site for site in sites if site != target and covers(site, variable)]
    if not neighbours or first < max(_FEWEST_ROWS, _TIMES_LONGER * training_rows):
        return None
    columns = [lagged(joined[site, variable][:stop], 2) for site in neighbours]
    winds = [site for site in neighbours if covers(site, "speed") and covers(site, "direction")]
    if winds:  # the site may be sheltered from some sides
        parts = np.array(
            [to_components(joined[site, "speed"][:stop], joined[site, "direction"][:stop]) for site in winds]
        )
        columns.append((np.nansum(parts, axis=0) / len(winds)).T)
    table, at_target = np.hstack(columns), joined[target, variable]
    known = np.isnan(table).mean(axis=1) < 0.5
    table = np.nan_to_num((table - np.nanmean(table, axis=0)) / (np.nanstd(table, axis=0) + 1e-9))
    shared = np.flatnonzero(known & ~np.isnan(at_target[:stop]))
    if len(shared) < _FEWEST_SHARED:
        return None
    centred, mean = table - table[shared].mean(axis=0), at_target[shared].mean()
    gram = centred[shared].T @ centred[shared] + _RIDGE * np.eye(table.shape[1])
    estimate = mean + centred @ np.linalg.solve(gram, centred[shared].T @ (at_target[shared] - mean))
    filled = estimate[:first]
    lowest = (
        max(describe(variable).low, min(np.nanmin(at_target[:stop]), 0))
        if variable in ("speed", "gust", "power")
        else -np.inf
    )
    highest = max(data.full_power(target) or 0, np.nanmax(at_target[:stop])) if variable == "power" else np.inf
    at_target = np.concatenate([np.where(known[:first], np.clip(filled, lowest, highest), np.nan), at_target[first:]])
    return replace(whole, readings={**joined, (target, variable): at_target})
