"""The wrapper for weather runs: any model is trained for each lead, on the runs that were known so long before.

With both sources, a regression weighs it against the model on measurements, as in `both_sources.py`. Where no run
reaches the valid time, the measurements serve alone; with source=weather, through the reference model.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.features.weather_forecasts import forecast_missing, older_runs_used
from windlab.models.common.both_sources import Runner, fit_weights, regressors, weather_by_valid_time, weather_problem
from windlab.models.common.interface import Prediction
from windlab.models.common.problem import Problem, Scaling
from windlab.models.common.wrappers import WrappedFit, wrapped_fits
from windlab.text import duration, when

#: The weather forecast's latest errors are those of so many rows.
_ERROR_ROWS = 26


@dataclass(frozen=True, eq=False)
class RunsFit(WrappedFit):
    measured: WrappedFit
    leads: tuple[int, ...]
    #: For each lead: the model on its runs, if there were enough; and with both sources, the regression's weights.
    weather: Sequence[WrappedFit | None]
    weights: Sequence[Floats | None]

    @property
    def rows_needed(self) -> int:
        for_errors = 0 if self.weights[-1] is None else self.leads[-1] + _ERROR_ROWS
        return max(self.measured.rows_needed, *(fit.rows_needed + for_errors if fit else 0 for fit in self.weather))

    @property
    def target_scaling(self) -> Scaling:
        return self.measured.target_scaling

    def predict_fallback(self, problem: Problem, rows: slice) -> Floats:
        return self.measured.predict(problem.with_source("measurements"), rows)

    def predict(self, problem: Problem, rows: slice) -> Floats:
        values = np.full((len(problem.data), len(self.leads)), np.nan)
        values[rows], problem = self.predict_fallback(problem, rows), replace(problem, scaling=self.target_scaling)
        for forecasts, lead, fit, weights in zip(values.T, self.leads, self.weather, self.weights, strict=True):
            missing = forecast_missing(problem.data, problem.target, lead)
            if fit and not missing[lead:].all():
                weather = np.full(len(values), np.nan)
                weather[lead:] = fit.predict(weather_problem(problem, lead), slice(0, len(values) - lead))[:, 0]
                weather[missing] = np.nan
                combined = _combined(problem, forecasts, weather, lead, weights)
                np.copyto(forecasts[:-lead], combined, where=~np.isnan(combined))
        return problem.bounded(values)[rows]


def _combined(problem: Problem, measured: Floats, weather: Floats, lead: int, weights: Floats | None) -> Floats:
    """For each issue row but the last `lead`, or NaN where the weather is missing."""
    if weights is None:
        return weather[lead:]
    middle, table = regressors(problem, measured, weather, lead)
    return np.asarray(middle + table @ weights)


def from_runs(run: Runner, measured: Prediction, problem: Problem) -> Prediction:
    """`measured` is the prediction from measurements alone, with its validation forecasts."""
    observed, values, both = problem.observed, measured.values.copy(), problem.inputs.uses_measurements
    fits: list[list[tuple[WrappedFit | None, Floats | None]]] = [[] for _ in problem.splits]
    inputs, counts = measured.inputs, np.zeros(3, int)
    for column, lead in enumerate(problem.leads):
        weather, names, by_start = weather_by_valid_time(run, problem, lead)
        if not (by_start or both):
            raise InputError(
                f"Too few weather runs reach {duration(lead * problem.data.step)} ahead, counted from when they could "
                "be used. Choose a shorter lead or run delay, or forecast from both sources (--set source=both)."
            )
        middle, table = regressors(problem, measured.values[:, column], weather, lead)
        known = np.flatnonzero(~np.isnan(middle + observed[lead:] + observed[:-lead]))
        for number, split in enumerate(problem.splits):
            past, rows = (
                known[known < split.start - lead],
                slice(split.start if number else 0, min(split.stop, len(middle))),
            )
            weights = fit_weights(problem, table[past], observed[past + lead] - middle[past]) if both else None
            combined = weather[lead:][rows] if weights is None else middle[rows] + table[rows] @ weights
            np.copyto(values[rows, column], combined, where=~np.isnan(combined))
            fits[number].append((by_start.get(split.start), weights))
        issued = np.flatnonzero(problem.counted[:, column])
        alone = np.isnan(weather[issued + lead])
        counts += len(issued), alone.sum(), (older_runs_used(problem.data, problem.target, issued, lead) & ~alone).sum()
        inputs = tuple(dict.fromkeys(inputs + names))
    total, alone_count, older = counts.tolist()
    parts = [
        when(older, f"{older:,} fell back on an older run"),
        when(
            alone_count,
            f"{alone_count:,} had no run, or too few runs to learn from, and rest on the measurements alone",
        ),
    ]
    missed = [f"Of {total:,} forecasts, {' and '.join(filter(None, parts))}."] if any(parts) else []
    fitted = (
        RunsFit(fit, problem.leads, [weather for weather, _ in own], [weights for _, weights in own])
        for fit, own in zip(wrapped_fits(measured), fits, strict=True)
    )
    return replace(
        measured,
        values=problem.bounded(values),
        inputs=inputs,
        warnings=(*measured.warnings, *missed),
        spread=None,
        fallback=measured.values,
        fitted=tuple(fitted),
    )
