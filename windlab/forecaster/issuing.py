"""Issuing a trained model's forecast at one row, with quantiles; and replaying it over rows that it has not seen."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats, carry_forward
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.calibration.calibrator import Calibrator
from windlab.evaluation.forecast_table import USUAL_LEVELS, below_ceiling, forecast_table, with_quantiles
from windlab.features.weather_forecasts import forecast_missing, rows_in_a_long_gap
from windlab.forecaster.recent_data import followed_by, padded
from windlab.forecaster.training import Trained, without_unforecast_leads
from windlab.models.common.problem import Problem

#: A forecast is made from at least this many earlier rows, where they are given.
_RUN_IN = 200
#: `predict` replays at most this many rows for the calibrator's sake. `update` replays them all.
_MOST_REPLAYED = 5000
_UNCOVERED = "The weather forecast does not cover every lead. Where it ends, the measurements serve alone."


def issue(trained: Trained, data: Dataset, now: int, levels: Sequence[float] | None) -> tuple[pd.DataFrame, list[str]]:
    """The table of forecasts that are issued at row `now` of data in the model's own form, and any warnings."""
    levels = levels or trained.recipe.task.quantiles or USUAL_LEVELS
    if trained.calibrator.fixed and not USUAL_LEVELS[0] <= min(levels) <= max(levels) <= USUAL_LEVELS[-1]:
        raise InputError("This model was saved with quantiles from 0.05 to 0.95 only. For others, fit it again.")
    row = min(now, max(trained.rows - 1, _RUN_IN))
    problem = _stretch(trained, data, now - row, now + 1)
    warnings = _weather_warnings(problem, row)
    forecasts = trained.fitted.predict(problem, slice(row, row + 1))

    calibrator = trained.calibrator
    if calibrator.fixed:  # it needs the latest readings, and learns nothing from them
        calibrator = calibrator.with_outcomes(problem.data.start, problem.observed[: row + 1], _none(trained, row + 1))
    else:
        calibrator = replayed(trained, data, now + 1, _MOST_REPLAYED)
    issued = calibrator.row_at(problem.data.times[row])
    fallback = trained.fitted.predict_fallback(problem, slice(row, row + 1))
    quantiles = below_ceiling(
        problem, calibrator.quantiles(range(issued, issued + 1), forecasts, levels, fallback), row
    )
    leads = np.array(trained.leads)
    table = forecast_table(problem, np.full(len(leads), row), leads, forecasts[0], with_outcomes=False)
    return with_quantiles(table, quantiles[0], levels), warnings


def replayed(trained: Trained, data: Dataset, stop: int, most: int | None = None) -> Calibrator:
    """The calibrator once it has seen the model's forecasts at the data's new rows before `stop`, or the last `most`.

    The model has not learnt from those rows, so these forecasts are the ones that a backtest would have made.
    """
    until = data.start + stop * data.step
    if data.start <= trained.data.end + data.step:  # the training rows serve as the run-in
        tail = trained.data.rows(max(0, len(trained.data) - trained.tail), len(trained.data))
        data, first = followed_by(tail, data), len(tail)
    else:
        first = 0
    stop = data.row_at(until)
    first = max(first, stop - (most or stop))
    if first >= stop:
        return trained.calibrator
    run_in = min(first, max(trained.rows - 1, _RUN_IN))
    problem, new = _stretch(trained, data, first - run_in, stop), slice(run_in, run_in + stop - first)
    forecasts, fallback = _none(trained, new.stop), _none(trained, new.stop)
    # `predict` has no use for the last row's forecast, which has no outcome yet.
    rows = slice(max(new.start, trained.rows - 1), new.stop - 1 if most else new.stop)
    if rows.start < rows.stop and _can_forecast(trained, problem):
        forecasts[rows] = without_unforecast_leads(problem, trained.fitted.predict(problem, rows), rows.start)
        if (from_measurements := trained.fitted.predict_fallback(problem, rows)) is not None:
            fallback[rows] = from_measurements
    return trained.calibrator.with_outcomes(data.times[first], problem.observed[new], forecasts[new], fallback[new])


def _none(trained: Trained, rows: int) -> Floats:
    return np.full((rows, len(trained.leads)), np.nan)


def _can_forecast(trained: Trained, problem: Problem) -> bool:
    """With both sources, it can do without the weather forecast."""
    needed = trained.measured if problem.inputs.uses_measurements else trained.series
    return not any(np.isnan(problem.data.series(*key)).all() for key in needed)


def _stretch(trained: Trained, data: Dataset, first: int, stop: int) -> Problem:
    """The rows that the forecasts issued before `stop` read, from `first` on."""
    rows, ahead = stop - first, trained.problem(data).rows_ahead
    # A long empty stretch at the end marks where the weather forecast stops.
    stretch = padded(data.rows(first, len(data)), rows + ahead + rows_in_a_long_gap(data.step) if ahead else rows)
    readings = dict(stretch.readings)
    for key in trained.series:
        if np.isnan(readings[key]).all():  # a long gap is bridged from the reading before it
            readings[key] = np.r_[carry_forward(data.series(*key)[: first + 1])[-1], readings[key][1:]]
    return trained.problem(replace(stretch, readings=readings))


def _weather_warnings(problem: Problem, row: int) -> list[str]:
    valid = row + np.array(problem.leads)
    if not problem.inputs.uses_weather or not forecast_missing(problem.data, problem.target)[valid].any():
        return []
    if not problem.inputs.uses_measurements:
        raise InputError(f"The weather forecast is too short: it must reach {problem.data.times[valid[-1]]}.")
    return [_UNCOVERED]
