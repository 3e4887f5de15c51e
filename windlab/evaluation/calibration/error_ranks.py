"""How errors at different leads, sites and variables go together: their ranks at some past issue times.

A path takes, at each lead, the quantile that one past time's error had among the others' (the Schaake shuffle of Clark
et al. 2004). So the paths' quantiles are the bands', and a past forecast that stayed too low gives a path that stays
high.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.errors import InputError
from windlab.evaluation.calibration.error_record import ErrorRecord

#: With fewer past issue times than this, the paths would repeat too few shapes, so none are drawn.
_FEWEST_TIMES = 20
#: The past times are drawn from this many of the latest forecasts.
_LATEST = 20_000
#: At least this many are drawn where there are enough, to learn the usual error at each level of the forecast.
_LOOKED_AT = 600
#: Errors are scaled within this many groups by the forecast's level, so that windy times do not take the outer ranks.
_LEVEL_GROUPS = 6
#: A past time is not used if more than this share of its errors is missing, as too much would have to be filled in.
_MOST_MISSING = 0.5


def error_ranks(records: Sequence[ErrorRecord], before: pd.Timestamp, count: int) -> list[Ints]:
    """For each record, ranks from 0 as (count, leads).

    All come from the same times, whose outcomes precede `before`.
    """
    rng, first = np.random.default_rng(0), records[0]
    stop = np.searchsorted(
        first.rows, (before - first.origin) // first.step - max(max(record.leads) for record in records)
    )
    issued = first.rows[:stop][~np.isnan(first.observed[:stop] + first.forecasts[:stop, 0])][-_LATEST:]
    drawn = rng.choice(issued, min(len(issued), max(_LOOKED_AT, 2 * count)), replace=False)
    errors = np.hstack(
        [_scaled_errors(record, drawn + (first.origin - record.origin) // record.step) for record in records]
    )
    missing = np.isnan(errors).mean(axis=1)
    usable = np.argsort(missing, kind="stable")[: np.count_nonzero(missing <= _MOST_MISSING)]
    if len(usable) < _FEWEST_TIMES:
        raise InputError(
            f"There are too few past errors to draw paths from: {len(usable)}, and {_FEWEST_TIMES} are needed. Train "
            "on a longer record, or forecast fewer steps ahead."
        )
    chosen = errors[np.resize(usable, count)]
    if np.isnan(chosen).any():  # a gap takes the error of the lead before it
        chosen = pd.DataFrame(chosen).ffill(axis=1).bfill(axis=1).to_numpy()
    ranks = np.argsort(np.argsort(chosen, axis=0, kind="stable"), axis=0)
    return np.hsplit(ranks, np.cumsum([len(record.leads) for record in records])[:-1])


def _scaled_errors(record: ErrorRecord, rows: Ints) -> Floats:
    """(rows, leads): each error over the mean size of those at a similar level of the forecast."""
    forecasts, errors = record.at(rows)
    scaled = np.full(errors.shape, np.nan)
    if len(rows) < _FEWEST_TIMES:
        return scaled
    order = np.argsort(forecasts, axis=0, kind="stable")
    for group in np.array_split(order, _LEVEL_GROUPS):
        in_group = np.take_along_axis(errors, group, axis=0)
        size = np.nansum(np.abs(in_group), axis=0) / np.maximum(np.count_nonzero(~np.isnan(in_group), axis=0), 1)
        np.put_along_axis(scaled, group, in_group / (size + 1e-9), axis=0)
    return scaled
