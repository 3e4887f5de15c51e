"""Prediction intervals: quantiles calibrated on past out-of-sample errors.

At the start of each split and each month, the errors known so far are gathered, beginning with those of a small
backtest inside the first training block.
A new forecast gets the error quantiles of past forecasts at a similar level,
stretched by how unsettled things are: by the members' spread, and by how much the series has just been changing.
A tuned model's band also allows for the time of day and its latest errors, and adapts from day to day.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from windlab.arrays import Floats, Ints, ahead, running_mean
from windlab.errors import InputError
from windlab.evaluation.adaptive_band import adaptive_stretch
from windlab.features.clock import time_of_day
from windlab.models.common.interface import Learnt, Prediction
from windlab.models.common.problem import Problem

_FEWEST_ERRORS, _FEWEST_VALIDATED = 40, 20
_MOST_ERRORS = 20_000
_LEVELS = 25
#: Each level draws on this share of the past errors, and on at least this many.
_NEAR_SHARE, _NEAR_FEWEST = 0.12, 300
_RECENT_STEPS = 12
_WARM_UP_DAYS = 30


def quantiles(
    problem: Problem,
    prediction: Prediction,
    calibration: Prediction | None,
    levels: Sequence[float],
    rows: range | None = None,
) -> Floats:
    """(rows, leads, levels); NaN before the first split, and in months that hold none of the `rows`.

    `calibration` is the model's prediction for `calibration_problem`. A validated prediction needs none, and one
    that has neither can be calibrated only where it has earlier splits.
    """
    observed, first = problem.observed, problem.training_rows
    months = [it for _, it in problem.months if rows is None or (it.start < rows.stop and rows.start < it.stop)]
    early = calibration or prediction
    out = np.full((len(observed), len(problem.leads), len(levels)), np.nan)
    for column, lead in enumerate(problem.leads):
        forecasts = np.concatenate([early.values[:first, column], prediction.values[first:, column]])
        if not (calibration or prediction.validated):
            forecasts[:first] = np.nan
        signs = _signs(problem, by_hour=prediction.validated)
        if prediction.validated:
            signs += _recent_errors(problem, forecasts, lead)
        elif calibration and prediction.spread is not None and calibration.spread is not None:
            signs.append(
                np.nan_to_num(np.append(calibration.spread[:first, column], prediction.spread[first:, column]))
            )
        table = np.column_stack(signs)
        for month in months:
            past, errors = _past_errors(observed[: month.start], forecasts, lead, prediction.validated)
            now = slice(month.start, month.stop)
            if prediction.validated:
                offsets = _adapted_offsets(problem, forecasts, table, past, month, lead, levels)
            else:
                offsets = _offsets(_calibrate(forecasts[past], table[past], errors, levels), forecasts[now], table[now])
            floor = min(0.0, float(np.nanmin(observed[: month.start])))  # an idle turbine draws a little power
            out[now, column] = problem.bounded(forecasts[now, None] + offsets, month.start, floor)
    return out


def fixed_band(problem: Problem, earlier: Prediction, levels: Sequence[float]) -> Learnt:
    """A calibration to keep with a trained model, from out-of-sample forecasts within the training rows."""
    observed, signs, leads = (
        problem.observed[: problem.training_rows],
        np.column_stack(_signs(problem, earlier.validated)),
        [],
    )
    for forecasts, lead in zip(earlier.values.T, problem.leads, strict=True):
        past, errors = _past_errors(observed, forecasts, lead, earlier.validated)
        leads.append(_calibrate(forecasts[past], signs[past], errors, levels))
    return {"leads": leads, "by_hour": earlier.validated, "floor": min(0.0, float(np.nanmin(observed)))}


def fixed_quantiles(problem: Problem, band: Learnt, row: int, forecasts: Floats) -> Floats:
    """(leads, levels) for the forecasts that are issued at one row."""
    signs = np.column_stack(_signs(problem, band["by_hour"]))[[row]]
    offsets = np.vstack([_offsets(own, it[None], signs) for own, it in zip(band["leads"], forecasts, strict=True)])
    return np.asarray(problem.bounded((forecasts[:, None] + offsets)[None], row, band["floor"])[0])


def _past_errors(observed: Floats, forecasts: Floats, lead: int, validated: bool) -> tuple[Ints, Floats]:
    """The issue rows whose outcomes are among the `observed`, and those less their forecasts."""
    errors = observed[lead:] - forecasts[: len(observed) - lead]
    past = np.flatnonzero(~np.isnan(errors + observed[: len(errors)]))
    if len(past) < (_FEWEST_VALIDATED if validated else _FEWEST_ERRORS):
        raise InputError("Too few past errors to calibrate intervals. Use fewer folds or a longer period.")
    past = past[:: len(past) // _MOST_ERRORS + 1]
    return past, errors[past]


def _adapted_offsets(
    problem: Problem, forecasts: Floats, signs: Floats, past: Ints, month: range, lead: int, levels: Sequence[float]
) -> Floats:
    """`_offsets`, stretched day by day as the band proves too narrow or too wide. That starts in the weeks before."""
    day = max(pd.Timedelta("1D") // problem.data.step, 12)
    rows = slice(max(month.start - _WARM_UP_DAYS * day, past[0]), month.stop)
    errors = ahead(problem.observed, [lead])[:, 0] - forecasts
    calibration = _calibrate(forecasts[past], signs[past], errors[past], [0.05, 0.5, 0.95, *levels])
    offsets = _offsets(calibration, forecasts[rows], signs[rows])
    low, middle, high = offsets.T[:3]
    beyond = errors[rows] - middle
    needed = np.abs(beyond) / np.maximum(np.where(beyond > 0, high - middle, middle - low), 1e-12)
    needed[np.isnan(problem.observed[rows])] = np.nan
    quarter = (problem.data.times[rows] + lead * problem.data.step).hour // 6
    third = np.searchsorted(np.quantile(forecasts[past], [1 / 3, 2 / 3]), forecasts[rows])
    stretch = adaptive_stretch(needed, np.column_stack([quarter, 4 + third]), lead, day)
    return np.asarray(middle[:, None] + stretch[:, None] * (offsets[:, 3:] - middle[:, None]))[-len(month) :]


def _signs(problem: Problem, by_hour: bool) -> list[Floats]:
    """Signs of a large error: a constant, how much the series has just been changing, and perhaps the time of day."""
    signs: list[Floats] = [np.ones(len(problem.data))]
    if problem.inputs.source != "weather":
        signs.append(running_mean(np.abs(np.diff(problem.observed, prepend=np.nan)), _RECENT_STEPS))
    waves = time_of_day(problem.data).values() if by_hour else ()
    return signs + [np.maximum(side * wave, 0) ** 2 for wave in waves for side in (1, -1)]


def _recent_errors(problem: Problem, forecasts: Floats, lead: int) -> list[Floats]:
    """More such signs: the size of the errors that have come in over the last day, and the last two weeks."""
    if problem.inputs.source == "weather":
        return []
    sizes = np.abs(problem.observed - np.pad(forecasts, (lead, 0), constant_values=np.nan)[:-lead])
    return [running_mean(sizes, max(pd.Timedelta(span) / problem.data.step, 4 * lead)) for span in ("1D", "14D")]


def _calibrate(past: Floats, past_signs: Floats, errors: Floats, levels: Sequence[float]) -> Learnt:
    """The errors' quantiles at each level of the forecast, and how the signs stretch them."""
    order = np.argsort(past, kind="stable")
    near = min(len(past), max(_NEAR_FEWEST, int(_NEAR_SHARE * len(past))))
    # Groups narrow towards the ends, where power meets zero or capacity and its errors change fastest.
    centres = np.linspace(0, len(past) - 1, _LEVELS).astype(int)
    reach = np.clip(np.minimum(centres, len(past) - 1 - centres), min(near, _NEAR_FEWEST) // 2, near // 2)
    firsts = np.clip(centres - reach, 0, len(past) - 2 * reach)
    groups = [order[first : first + 2 * size] for first, size in zip(firsts, reach, strict=True)]
    knots = np.array([past[group].mean() for group in groups]) + 1e-9 * np.arange(_LEVELS)

    # How much larger than usual for its level an error is, from how much larger than usual the signs are.
    usual = np.array([[np.abs(errors[group]).mean(), *past_signs[group].mean(axis=0)] for group in groups]) + 1e-9
    then = _by_level(past, knots, usual)
    unusual = past_signs / then[:, 1:]
    weights = scipy.optimize.nnls(unusual, np.abs(errors) / then[:, 0])[0]
    stretch_then = np.maximum(unusual @ weights, 0.2)
    table = np.array([np.quantile(errors[group] / stretch_then[group], levels) for group in groups])
    return {"knots": knots, "usual": usual, "weights": weights, "quantiles": table}


def _offsets(calibration: Learnt, forecasts: Floats, signs: Floats) -> Floats:
    """Error quantiles for new forecasts, (rows, levels)."""
    usual, table = (_by_level(forecasts, calibration["knots"], calibration[it]) for it in ("usual", "quantiles"))
    return np.asarray(np.maximum(signs / usual[:, 1:] @ calibration["weights"], 0.2)[:, None] * table)


def _by_level(forecasts: Floats, knots: Floats, table: Floats) -> Floats:
    return np.column_stack([np.interp(forecasts, knots, column) for column in table.T])


def pinball(observed: Floats, quantiles: Floats, levels: Sequence[float]) -> float:
    """The mean pinball loss of (rows, levels) quantiles. Over evenly spread levels, twice this is the CRPS."""
    misses = observed[:, None] - quantiles
    return float((misses * (np.array(levels) - (misses < 0))).mean())
