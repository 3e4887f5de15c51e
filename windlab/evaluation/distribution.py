"""Distribution: the quantiles and paths of a backtest's forecasts, from the model itself or from its past errors."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.errors import InputError
from windlab.evaluation import caps
from windlab.evaluation.calibration.calibrator import Calibrator, path_levels
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.forecast_table import below_ceiling
from windlab.models.common.interface import Prediction
from windlab.models.common.problem import Problem
from windlab.models.common.running import out_of_sample


@dataclass(frozen=True, eq=False)
class Distribution:
    experiment: Experiment
    problem: Problem
    prediction: Prediction
    #: For one lead of a backtest: that of all its leads, whose calibration it shares.
    part_of: "Distribution | None" = None

    @cached_property
    def out_of_sample(self) -> Floats:
        """The forecasts, with validation forecasts in the training rows if the model can make them there."""
        if self.part_of:
            return self.part_of.out_of_sample[:, [self.part_of.problem.leads.index(self.problem.leads[0])]]
        prediction = self.prediction
        if prediction.if_running is not None:
            prediction = replace(prediction, values=prediction.if_running)
        with suppress(InputError):  # the first block may be too short for a backtest of its own
            if prediction.fitted:
                return out_of_sample(self.experiment.model, self.problem, prediction)
        return prediction.values

    @cached_property
    def _uncapped(self) -> Floats:
        """`out_of_sample`, as it would be with no limit on the power."""
        problem = self.problem
        if self.part_of:
            return self.part_of._uncapped[:, [self.part_of.problem.leads.index(problem.leads[0])]]
        if problem.limit is None or self.experiment.model.is_baseline:
            return self.out_of_sample
        free, turbines = self.out_of_sample.copy(), caps.turbines_by_split(problem)[0]
        for fit, turbine, split in zip(self.prediction.fitted, turbines, problem.splits, strict=False):
            free[split.rows] = caps.uncapped(fit, turbine, problem, split.rows, free[split.rows])
        return free

    def quantiles(self, levels: Sequence[float], rows: range | None = None) -> Floats:
        """(rows, leads, levels), for the tested issue rows or those among `rows`. NaN elsewhere, or with few errors."""
        problem, rows = self.problem, rows or range(len(self.problem.data))
        at = slice(max(rows.start, problem.training_rows), min(rows.stop, len(problem.data)))
        quantiles = np.full((*self.prediction.values.shape, len(levels)), np.nan)
        if tested := range(at.start, at.stop):
            quantiles[at] = below_ceiling(problem, self._unbounded_quantiles(tested, levels), at.start)
        return quantiles

    def of_days(self, rows: Ints, columns: Ints, levels: Sequence[float]) -> Floats:
        """(forecasts, levels) for forecasts that are issued once a day. The rows between them are never worked out."""
        by_row, a_day = np.full((len(rows), len(levels)), np.nan), max(1, pd.Timedelta("1D") // self.problem.data.step)
        for time_of_day in np.unique(rows % a_day):  # it moves when the clocks change
            at_that_time = np.flatnonzero(rows % a_day == time_of_day)
            days = range(rows[at_that_time].min(), rows[at_that_time].max() + 1, a_day)
            quantiles = self._unbounded_quantiles(days, levels)
            self.problem.bounded_at(quantiles, slice(days.start, days.stop, a_day), floor=-np.inf)
            by_row[at_that_time] = quantiles[(rows[at_that_time] - days.start) // a_day, columns[at_that_time]]
        return by_row

    def _unbounded_quantiles(self, rows: range, levels: Sequence[float]) -> Floats:
        chance = self.prediction.stop_chance
        return caps.with_stops(self._if_running(rows, levels), levels, None if chance is None else chance[rows])

    def _if_running(self, rows: range, levels: Sequence[float]) -> Floats:
        """The model's own, if it has any, and otherwise the calibrator's."""
        at, fallback, whole = slice(rows.start, rows.stop, rows.step), self.prediction.fallback, self
        while whole.part_of:
            whole = whole.part_of
        parts = (
            (fit, max(rows.start, split.start), min(rows.stop, split.stop))
            for fit, split in zip(whole.prediction.fitted, whole.problem.splits, strict=False)
        )
        free = replace(whole.problem, is_capped=False) if whole.problem.limit is not None else whole.problem
        by_split = [fit.quantiles(free, slice(first, stop), levels) for fit, first, stop in parts if first < stop]
        if given := [part for part in by_split if part is not None]:
            return np.asarray(
                np.concatenate(given)[:: rows.step, np.searchsorted(whole.problem.leads, self.problem.leads)]
            )
        return self.calibrator.quantiles(rows, self._uncapped[at], levels, None if fallback is None else fallback[at])

    @property
    def calibrator(self) -> Calibrator:
        return Calibrator.of(
            self.problem, self.out_of_sample, self.experiment.uses_measurements, self.prediction.fallback
        )

    def paths(self, rows: range, count: int, joint: Sequence["Distribution"] = ()) -> Floats:
        """Whole futures, (rows, leads, count), from evenly spaced tested rows.

        `joint` lists the distributions whose paths are drawn together, this one included.
        """
        calibrators = [own.calibrator for own in joint or [self]]
        own = calibrators[list(joint or [self]).index(self)]
        paths = own.paths(rows, self._unbounded_quantiles(rows, path_levels(count)), calibrators)
        return self.problem.bounded_at(paths, slice(rows.start, rows.stop, rows.step), floor=-np.inf)
