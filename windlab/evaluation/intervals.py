"""Prediction intervals: quantiles calibrated on past out-of-sample errors.

At the start of each split and each month, the errors known so far are gathered, beginning with those of a small
backtest inside the first training block.
A new forecast gets the error quantiles of past forecasts at a similar level,
stretched by how unsettled things are: by the members' spread, and by how much the series has just been changing.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import nnls
from scipy.signal import lfilter

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.models.common.interface import Prediction
from windlab.models.common.problem import Problem, Split

_FEWEST_ERRORS = 40
_MOST_ERRORS = 20_000
_LEVELS = 25
#: Each level draws on this share of the past errors, and on at least this many.
_NEAR_SHARE, _NEAR_FEWEST = 0.12, 300
_RECENT_STEPS = 12


def calibration_problem(problem: Problem) -> Problem:
    """A backtest within the first training block, whose errors calibrate the first split."""
    rows = problem.training_rows
    splits = tuple(Split(*edges) for edges in pairwise([rows // 2, 3 * rows // 4, rows]))
    if splits[0].start <= 2 * problem.leads[-1]:
        raise InputError("Too little data before testing begins to calibrate intervals. Use fewer folds.")
    return replace(problem, data=problem.data.rows(0, rows), splits=splits)


def quantiles(
    problem: Problem, prediction: Prediction, calibration: Prediction | None, levels: Sequence[float]
) -> Floats:
    """(rows, leads, levels); NaN before the first split. `calibration` is the model's on `calibration_problem`.

    Without it, only the last month or split is calibrated, on the errors of those before.
    """
    observed, first = problem.observed, problem.training_rows
    capacity = problem.data.site(problem.target).capacity if problem.variable == "power" else None
    restless = [] if problem.inputs.source == "weather" else [_restlessness(observed)]
    months = problem.months if calibration else problem.months[-1:]
    early = calibration or replace(prediction, values=np.full_like(prediction.values, np.nan))
    out = np.full((len(observed), len(problem.leads), len(levels)), np.nan)
    for column, lead in enumerate(problem.leads):
        forecasts = np.concatenate([early.values[:first, column], prediction.values[first:, column]])
        signs = [np.ones(len(observed)), *restless]
        if prediction.spread is not None and early.spread is not None:
            signs.append(
                np.nan_to_num(np.concatenate([early.spread[:first, column], prediction.spread[first:, column]]))
            )
        table = np.column_stack(signs)
        for _, month in months:
            errors = observed[lead : month.start] - forecasts[: month.start - lead]
            past = np.flatnonzero(~np.isnan(errors + observed[: len(errors)]))
            if len(past) < _FEWEST_ERRORS:
                raise InputError("Too few past errors to calibrate intervals. Use fewer folds or a longer period.")
            past, now = past[:: len(past) // _MOST_ERRORS + 1], slice(month.start, month.stop)
            offsets = _offsets(forecasts[past], table[past], errors[past], forecasts[now], table[now], levels)
            floor = min(0.0, float(np.nanmin(observed[: month.start])))  # an idle turbine draws a little power
            out[now, column] = np.clip(forecasts[now, None] + offsets, floor, capacity)
    return out


def _restlessness(observed: Floats) -> Floats:
    """A running mean of the size of the latest changes."""
    changes = np.abs(np.diff(observed, prepend=np.nan))
    sums = lfilter([1], [1, 1 / _RECENT_STEPS - 1], [np.nan_to_num(changes), ~np.isnan(changes)])
    return np.asarray(sums[0] / np.maximum(sums[1], 1e-300))


def _offsets(
    past: Floats, past_signs: Floats, errors: Floats, new: Floats, new_signs: Floats, levels: Sequence[float]
) -> Floats:
    """Error quantiles for the new forecasts, (rows, levels)."""
    order = np.argsort(past, kind="stable")
    near = min(len(past), max(_NEAR_FEWEST, int(_NEAR_SHARE * len(past))))
    # Groups narrow towards the ends, where power meets zero or capacity and its errors change fastest.
    centres = np.linspace(0, len(past) - 1, _LEVELS).astype(int)
    reach = np.clip(np.minimum(centres, len(past) - 1 - centres), min(near, _NEAR_FEWEST) // 2, near // 2)
    firsts = np.clip(centres - reach, 0, len(past) - 2 * reach)
    groups = [order[first : first + 2 * size] for first, size in zip(firsts, reach, strict=True)]
    knots = np.array([past[group].mean() for group in groups]) + 1e-9 * np.arange(_LEVELS)

    def by_level(forecasts: Floats, table: Floats) -> Floats:
        return np.column_stack([np.interp(forecasts, knots, column) for column in table.T])

    # How much larger than usual for its level an error is, from how much larger than usual the signs are.
    usual = np.array([[np.abs(errors[group]).mean(), *past_signs[group].mean(axis=0)] for group in groups]) + 1e-9
    then = by_level(past, usual)
    unusual = past_signs / then[:, 1:]
    weights = nnls(unusual, np.abs(errors) / then[:, 0])[0]
    stretch_then = np.maximum(unusual @ weights, 0.2)
    stretch_now = np.maximum(new_signs / by_level(new, usual)[:, 1:] @ weights, 0.2)
    table = np.array([np.quantile(errors[group] / stretch_then[group], levels) for group in groups])
    return np.asarray(stretch_now[:, None] * by_level(new, table))


def pinball(observed: Floats, quantiles: Floats, levels: Sequence[float]) -> float:
    """The mean pinball loss of (rows, levels) quantiles. Over evenly spread levels, twice this is the CRPS."""
    misses = observed[:, None] - quantiles
    return float((misses * (np.array(levels) - (misses < 0))).mean())
