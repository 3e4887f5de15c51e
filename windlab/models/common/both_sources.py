"""The wrapper for source=both: any model is trained once on measurements, and once on weather forecasts.

A small regression for each lead then weighs the two forecasts, and the weather forecast's latest errors, by how they
did on earlier data. Where the weather forecast is missing, the measurements serve alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windlab.arrays import Floats, carry_forward, window_mean
from windlab.features.weather_forecasts import forecast_missing, without_unforecast_times
from windlab.models.common.interface import Prediction
from windlab.models.common.problem import Problem, Scaling, Split
from windlab.models.common.wrappers import WrappedFit, wrapped_fits

#: The weather forecast's mean error is taken over this many rows.
_ERROR_ROWS = 24
#: The regression starts from the mean of the two forecasts, which counts for this many examples.
_PRIOR_EXAMPLES = 2.0
#: A weather model is trained for a split only if this many times have a weather forecast before it.
_FEWEST_FORECASTS = 200
#: Runs the model on one source, with validation forecasts in the training rows.
Runner = Callable[[Problem], Prediction]


@dataclass(frozen=True, eq=False)
class BothSourcesFit(WrappedFit):
    measured: WrappedFit
    #: None if too few weather forecasts came before the split.
    weather: WrappedFit | None
    #: The regression's weights, for each lead.
    weights: Sequence[Floats]
    longest_lead: int

    @property
    def rows_needed(self) -> int:
        for_errors = self.weather.rows_needed + self.longest_lead + _ERROR_ROWS + 1 if self.weather else 0
        return max(self.measured.rows_needed, for_errors)

    @property
    def target_scaling(self) -> Scaling:
        return self.measured.target_scaling

    def predict_fallback(self, problem: Problem, rows: slice) -> Floats:
        return self.measured.predict(problem.with_source("measurements"), rows)

    def predict(self, problem: Problem, rows: slice) -> Floats:
        values, longest = np.full((len(problem.data), len(problem.leads)), np.nan), self.longest_lead
        values[rows] = self.predict_fallback(problem, rows)
        problem, missing = replace(problem, scaling=self.target_scaling), forecast_missing(problem.data, problem.target)
        if self.weather and not missing.all() and len(values) > longest + 1:
            weather = np.full(len(values), np.nan)
            weather[longest + 1 :] = self.weather.predict(
                weather_problem(problem, longest), slice(1, len(values) - longest)
            )[:, 0]
            weather[missing] = np.nan
            for forecasts, lead, weights in zip(values.T, problem.leads, self.weights, strict=True):
                middle, table = regressors(problem, forecasts, weather, lead)
                np.copyto(forecasts[:-lead], middle + table @ weights, where=~np.isnan(middle))
        return problem.bounded(values)[rows]


def from_both_sources(run: Runner, problem: Problem) -> Prediction:
    measured = run(problem.with_source("measurements"))
    # Each weather forecast is made the longest lead before its valid time, so that it is known in time for every lead.
    weather, weather_inputs, weather_fits = weather_by_valid_time(run, problem, problem.leads[-1])
    observed, values, share_alone = problem.observed, measured.values.copy(), 0.0
    weights: dict[Split, list[Floats]] = {split: [] for split in problem.splits}
    for column, lead in enumerate(problem.leads):
        middle, table = regressors(problem, measured.values[:, column], weather, lead)
        usable = ~np.isnan(middle)
        known = np.flatnonzero(usable & ~np.isnan(observed[lead:] + observed[:-lead]))
        for split in problem.splits:
            past = known[known < split.start - lead]
            weights[split].append(fit_weights(problem, table[past], observed[past + lead] - middle[past]))
            rows = np.flatnonzero(usable[: split.stop])
            rows = rows if split is problem.splits[0] else rows[rows >= split.start]
            values[rows, column] = middle[rows] + (table[rows] * weights[split][-1]).sum(axis=1)
        issued = ~np.isnan(observed[problem.training_rows : -lead])
        alone = ~usable[problem.training_rows :] & issued
        share_alone = max(share_alone, float(alone.sum() / max(issued.sum(), 1)))
    warnings = [*measured.warnings]
    if (gaps := np.count_nonzero(forecast_missing(problem.data, problem.target))) or share_alone:
        warnings.append(
            f"The weather forecast is missing at {gaps:,} times, which it does not learn from. "
            f"{share_alone:.0%} of the forecasts rest on the measurements alone."
        )
    fitted = (
        BothSourcesFit(fit, weather_fits.get(split.start), weights[split], problem.leads[-1])
        for split, fit in zip(problem.splits, wrapped_fits(measured), strict=True)
    )
    return replace(
        measured,
        values=problem.bounded(values),
        inputs=tuple(dict.fromkeys(measured.inputs + weather_inputs)),
        warnings=tuple(warnings),
        spread=None,
        fallback=measured.values,
        fitted=tuple(fitted),
    )


def weather_problem(problem: Problem, lead: int) -> Problem:
    """From weather forecasts alone at one lead, without the times that have none."""
    data = without_unforecast_times(problem.data, problem.target, problem.variable, lead)[0]
    return replace(problem.with_source("weather"), data=data, leads=(lead,), scored=None)


def weather_by_valid_time(
    run: Runner, problem: Problem, lead: int
) -> tuple[Floats, tuple[str, ...], dict[int, WrappedFit]]:
    """The model's forecast of each row from weather forecasts alone, or NaN; its inputs; and its fits, by start."""
    problem = weather_problem(problem, lead)
    data, forecasts = problem.data, np.full(len(problem.data), np.nan)
    examples, fewest = np.flatnonzero(~np.isnan(problem.observed)), _FEWEST_FORECASTS + 4 * lead
    splits = [split for split in problem.splits if np.searchsorted(examples, split.start) >= fewest]
    if not splits:
        return forecasts, (), {}
    first = int(examples[0])
    shifted = tuple(Split(split.start - first, split.stop - first) for split in splits)
    prediction = run(replace(problem, data=data.rows(first, len(data)), splits=shifted))
    forecasts[first + lead :] = prediction.values[:-lead, 0]
    # Validation forecasts are made with hindsight over their training rows, so no earlier split may use them.
    if splits[0] is not problem.splits[0]:
        forecasts[: splits[0].start + lead] = np.nan
    forecasts[forecast_missing(data, problem.target, lead)] = np.nan
    fits = {split.start: fit for split, fit in zip(splits, wrapped_fits(prediction), strict=True)}
    return forecasts, prediction.inputs, fits


def regressors(problem: Problem, measured: Floats, weather: Floats, lead: int) -> tuple[Floats, Floats]:
    """For each issue row but the last `lead`: the two forecasts' mean, and the terms that correct it.

    `measured` is by issue time and `weather` by valid time. The mean is NaN where either is missing.
    """
    error, present = problem.observed - weather, ~np.isnan(weather)
    latest = np.nan_to_num(carry_forward(error)) * present
    errors = np.column_stack([latest, np.pad(latest, (1, 0))[:-1], window_mean(error, _ERROR_ROWS) * present])
    measured, weather = measured[:-lead], weather[lead:]
    middle, (mean, spread) = (measured + weather) / 2, problem.scale
    return middle, np.column_stack([weather - measured, middle - mean, errors[:-lead], np.full(len(middle), spread)])


def fit_weights(problem: Problem, table: Floats, misses: Floats) -> Floats:
    penalty = _PRIOR_EXAMPLES * problem.scale[1] ** 2 * np.eye(table.shape[1])
    return np.linalg.solve(table.T @ table + penalty, table.T @ misses)
