"""Issuing a trained model's forecast at one row, with quantiles; and replaying it over rows that it has not seen."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Mask, carry_forward, last_reading
from windlab.data.dataset import Dataset
from windlab.data.time_zone import on_local_clock
from windlab.data.total.members import is_total
from windlab.errors import InputError
from windlab.evaluation import caps
from windlab.evaluation.calibration.calibrator import Calibrator, path_levels
from windlab.evaluation.explanation import contributions, usual_values
from windlab.evaluation.forecast_table import (
    USUAL_LEVELS,
    below_ceiling,
    forecast_table,
    paths_table,
    with_local_time,
    with_quantiles,
)
from windlab.evaluation.schedule import Schedule, clock_zone, time_now
from windlab.features.weather_forecasts import (
    as_forecast,
    forecast_missing,
    has_runs,
    older_runs_used,
    rows_in_a_long_gap,
)
from windlab.forecaster.recent_data import followed_by, last_measured_row, padded
from windlab.forecaster.training import Trained, without_unforecast_leads
from windlab.models.common.interface import Fallback
from windlab.models.common.problem import Problem
from windlab.text import amount, counted, when

#: A forecast is made from at least this many earlier rows, where they are given.
_RUN_IN = 200
#: `predict` replays at most this many rows for the calibrator's sake. `update` replays them all.
_MOST_REPLAYED = 5000
_MOST_PATHS = 20_000
#: A smaller chance of a cut-out is in the quantiles, but gets no warning.
_WORTH_A_WORD = 0.05
_WEATHER_NOT_LEARNT = (
    "Too few past readings have a weather forecast for the model to learn from. At some leads or all, the "
    "measurements serve alone."
)
#: A model that reads the weather forecast itself looks at most this many rows further ahead than the inputs do.
_BEYOND = 9


@dataclass(frozen=True, eq=False)
class Issue:
    """The forecasts that a trained model issues at one moment, from which its table and its paths are made."""

    trained: Trained
    #: The stretch of data that they read, and the issue time's row in it.
    problem: Problem
    row: int
    #: (1, leads), if no storm stops the turbine.
    forecasts: Floats
    fallback: Fallback | None
    #: It has seen every outcome up to the issue time.
    calibrator: Calibrator
    warnings: list[str]
    #: What the band's width is multiplied by, while inputs are missing.
    widening: float = 1.0

    @property
    def _rows(self) -> range:
        return range(issued := self.calibrator.row_at(self.time), issued + 1)

    @property
    def _own_row(self) -> slice:
        return slice(self.row, self.row + 1)

    @cached_property
    def stop_chance(self) -> Floats:
        """(1, leads): the chance that a storm stops the turbine."""
        turbine = self.trained.turbine
        return turbine.stop_chance(self.problem, self._own_row) if turbine else np.zeros(self.forecasts.shape)

    @property
    def storm(self) -> str:
        """That chance in words, if it is worth a word."""
        chances, turbine = self.stop_chance[0] * self.wanted, self.trained.turbine
        if not (turbine and turbine.cut_out) or chances.max() < _WORTH_A_WORD:
            return ""
        data, seen = self.problem.data, turbine.curve.stops_seen if turbine.curve else 0
        (time,) = on_local_clock(data, [self.time + self.problem.leads[int(chances.argmax())] * data.step])
        why = (
            f"as {counted(seen, 'past reading')} showed" if seen else "which is assumed, as the record has no such stop"
        )
        return (
            f"A storm may stop the turbine: the chance of a cut-out reaches {min(chances.max(), 0.99):.0%} at "
            f"{time:%H:%M on %d %b}. It cuts out above {amount(turbine.cut_out, data.unit('speed'))}, {why}."
        )

    def table(self, levels: Sequence[float] | None = None) -> pd.DataFrame:
        levels, leads = levels or self.trained.recipe.task.quantiles or USUAL_LEVELS, np.array(self.problem.leads)
        forecasts = self.forecasts
        if self.stop_chance.any():
            forecasts = caps.less_stops(self.problem, self._own_row, forecasts, self.stop_chance)
        table = forecast_table(self.problem, np.full(len(leads), self.row), leads, forecasts[0], False)
        table = with_quantiles(table, below_ceiling(self.problem, self._quantiles(levels), self.row)[0], levels)
        return with_local_time(table[self.wanted].reset_index(drop=True), self.zone)

    @property
    def time(self) -> pd.Timestamp:
        return self.problem.data.times[self.row]

    @property
    def zone(self) -> dt.tzinfo | None:
        """That of the schedule, or else the one that the times were given in."""
        return clock_zone(self.trained.recipe.task.issue_at, self.problem.data)

    @property
    def wanted(self) -> Mask:
        return _wanted(self.trained, self.problem, self.row)

    def _quantiles(self, levels: Sequence[float]) -> Floats:
        return caps.with_stops(self._if_running(levels), levels, self.stop_chance)

    def _if_running(self, levels: Sequence[float]) -> Floats:
        trained, free = self.trained, self.forecasts
        quantiles = trained.fitted.quantiles(replace(self.problem, is_capped=False), self._own_row, [0.5, *levels])
        if quantiles is None:
            if not trained.model.is_baseline:
                free = caps.uncapped(trained.fitted, trained.turbine, self.problem, self._own_row, free)
            quantiles = self.calibrator.quantiles(self._rows, free, [0.5, *levels], self.fallback)
        median, quantiles = quantiles[..., :1], quantiles[..., 1:]
        wider = median + self.widening * (quantiles - median)
        return (
            quantiles
            if self.widening == 1
            else wider
            if self.problem.variable == "direction"
            else np.maximum(wider, np.minimum(quantiles, 0))
        )

    def paths(self, count: int, joint: Sequence["Issue"] = ()) -> Floats:
        """(leads, count). `joint` lists the issues whose paths are drawn together, this one included."""
        if not isinstance(count, Integral) or not 1 <= count <= _MOST_PATHS:
            raise InputError(f"The number of paths must be between 1 and {_MOST_PATHS:,}; got {count!r}.")
        paths = self.calibrator.paths(
            self._rows, self._quantiles(path_levels(count)), [issued.calibrator for issued in joint]
        )
        return below_ceiling(self.problem, paths, self.row)[0]

    def paths_table(self, count: int, joint: Sequence["Issue"] = ()) -> pd.DataFrame:
        return paths_table(self.problem, self.row, self.paths(count, joint))[np.tile(self.wanted, count)].reset_index(
            drop=True
        )

    def explanation(self) -> pd.DataFrame:
        trained = self.trained
        usual = usual_values(trained.data, trained.series) | {
            key: mean for key, mean in trained.usual.items() if key in trained.series
        }
        return contributions(trained.fitted, self.problem, self.row, usual)


def issue(trained: Trained, data: Dataset, now: int) -> Issue:
    """The forecasts that are issued at row `now` of data in the model's own form."""
    row = min(now, max(trained.rows - 1, _RUN_IN))
    problem = _stretch(trained, data, now - row, now + 1)
    warnings = [*_weather_warnings(trained, problem, row), *_limit_warnings(problem, row)]
    warnings += _day_begun(trained, problem, row, data)
    _require_known(trained, problem, row)
    forecasts = trained.fitted.predict(problem, slice(row, row + 1))

    calibrator = trained.calibrator
    if not trained.model.reads_weather_itself or is_total(problem.target):  # for a site, it has quantiles of its own
        calibrator = replayed(trained, data, now + 1, _MOST_REPLAYED)
    fallback = trained.fitted.predict_fallback(problem, slice(row, row + 1))
    if fallback and (fallback.used[0, _wanted(trained, problem, row)] & ~_lacks_weather(trained, problem, row)).any():
        warnings.append(_WEATHER_NOT_LEARNT)
    issued = Issue(trained, problem, row, forecasts, fallback, calibrator, warnings)
    return replace(issued, warnings=[issued.storm, *warnings]) if issued.storm else issued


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
    forecasts, fallback = _none(trained, new.stop), None
    # `predict` has no use for the last row's forecast, which has no outcome yet.
    rows = slice(max(new.start, trained.rows - 1), new.stop - 1 if most else new.stop)
    if rows.start < rows.stop and _can_forecast(trained, problem):
        forecasts[rows] = without_unforecast_leads(problem, trained.fitted.predict(problem, rows), rows.start)
        if from_measurements := trained.fitted.predict_fallback(problem, rows):
            fallback = Fallback(_none(trained, new.stop), np.zeros(forecasts.shape, bool))
            fallback.forecasts[rows], fallback.used[rows] = from_measurements.forecasts, from_measurements.used
            fallback = fallback[new]
    return trained.calibrator.with_outcomes(data.times[first], problem.observed[new], forecasts[new], fallback)


def _none(trained: Trained, rows: int) -> Floats:
    return np.full((rows, len(trained.leads)), np.nan)


def _can_forecast(trained: Trained, problem: Problem) -> bool:
    """With both sources, it can do without the weather forecast."""
    needed = trained.measured if problem.inputs.uses_measurements else trained.series
    return not any(
        np.isnan(problem.data.series(*key)).all() for key in needed if key[1] not in problem.data.columns_of("limit")
    )


def _stretch(trained: Trained, data: Dataset, first: int, stop: int) -> Problem:
    """The rows that the forecasts issued before `stop` read, from `first` on."""
    rows, ahead = stop - first, trained.problem(data).rows_ahead
    # A long empty stretch at the end marks where the weather forecast stops.
    stretch = padded(
        data.rows(first, len(data)), rows + ahead + max(rows_in_a_long_gap(data.step), _BEYOND) if ahead else rows
    )
    readings = dict(stretch.readings)
    for key in trained.series:
        if np.isnan(readings[key]).all() and key[1] not in data.columns_of(
            "limit"
        ):  # a long gap is bridged from the reading before it
            readings[key] = np.r_[carry_forward(data.series(*key)[: first + 1])[-1], readings[key][1:]]
    return trained.problem(replace(stretch, readings=readings))


def _wanted(trained: Trained, problem: Problem, row: int) -> Mask:
    """The leads that are asked for: all, or those that fall on tomorrow."""
    task, data = trained.recipe.task, problem.data
    if not (task.tomorrow and task.issue_at):
        return np.ones(len(problem.leads), bool)
    return np.asarray(Schedule.of(task.issue_at, data).tomorrow(data, np.array([row]), problem.leads)[0])


def _day_begun(trained: Trained, problem: Problem, row: int, given: Dataset) -> list[str]:
    """A warning if what is offered as tomorrow is no longer to come: by the clock, or by the readings in `given`."""
    task, data = trained.recipe.task, problem.data
    if not (task.tomorrow and task.issue_at):
        return []
    begins = data.times[row] + (problem.leads[int(_wanted(trained, problem, row).argmax())] - 1) * data.step
    now = max(time_now(task.issue_at, data), given.start + last_measured_row(given) * given.step)
    if now <= begins:
        return []
    zone = clock_zone(task.issue_at, data)
    day = begins.tz_localize("UTC").tz_convert(zone) if zone else begins
    state = "has already begun" + when(now > begins + pd.Timedelta("25h"), " and is over")
    return [
        f"This is for {day:%Y-%m-%d}, which {state}. It is forecast from the last {task.issue_at} that the data "
        "reaches, so a later day needs newer data."
    ]


def _require_known(trained: Trained, problem: Problem, row: int) -> None:
    data, last = problem.data, row + problem.leads[-1]
    for site, name in trained.series:
        if name in data.columns_of("known") and (reach := last_reading(data.series(site, name))) < last:
            ends = f"ends at {data.times[reach]}" if reach >= 0 else "is empty"
            raise InputError(
                f"The column '{name}' is known ahead, but {ends}, and the forecast needs it until {data.times[last]}. "
                "Add rows for the coming times, or forecast fewer steps ahead."
            )


def _limit_warnings(problem: Problem, row: int) -> list[str]:
    """A limit that is given now, and stops before the forecast does, may have been cut short."""
    data, last = problem.data, row + problem.leads[-1]
    limits = [name for name in data.columns_of("limit") if (problem.target, name) in data.readings]
    return [
        f"The limit '{name}' ends at {data.times[reach]}, so the forecasts after that are not capped."
        for name in limits
        if problem.variable == "power" and row <= (reach := last_reading(data.series(problem.target, name))) < last
    ]


def _lacks_weather(trained: Trained, problem: Problem, row: int) -> Mask:
    """For each lead that is wanted, whether no weather forecast reaches it."""
    data, target, leads = problem.data, problem.target, np.array(problem.leads)[_wanted(trained, problem, row)]
    if has_runs(data, target):
        return np.asarray(np.isnan(as_forecast(data, target, "speed", np.full(len(leads), row), row + leads)[0]))
    return np.asarray(forecast_missing(data, target)[row + leads])


def _weather_warnings(trained: Trained, problem: Problem, row: int) -> list[str]:
    if not problem.inputs.uses_weather:
        return []
    data, target, leads = problem.data, problem.target, np.array(problem.leads)[_wanted(trained, problem, row)]
    runs, missing = has_runs(data, target), _lacks_weather(trained, problem, row)
    if missing.any() and not problem.inputs.uses_measurements and (not runs or np.isnan(problem.observed[row])):
        raise InputError(f"The weather forecast is too short: it must reach {data.times[row + leads[-1]]}.")
    warnings = [
        f"The weather forecast does not cover {missing.sum()} of the {counted(len(leads), 'lead')}. There, the "
        "measurements serve alone."
    ] * bool(missing.any())
    if runs and not missing[0] and older_runs_used(data, target, np.array([row]), leads[0])[0]:
        warnings.append("The latest weather run is missing, so an older one is used.")
    return warnings
