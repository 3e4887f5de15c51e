"""The one route for weather forecasts: any model is trained for each lead, on what was known so long before.

With both sources, it is also trained once on the measurements, and `weather_weights.py` weighs the two. Where no
weather forecast reaches the valid time, the forecast from the measurements serves alone; with source=weather, that is
the reference model's. No lead depends on which others are asked for.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windlab.arrays import Floats, Mask
from windlab.errors import InputError
from windlab.features.weather_forecasts import forecast_missing, has_runs, older_runs_used, without_unforecast_times
from windlab.hints import hint
from windlab.models.common.interface import Fallback, Prediction
from windlab.models.common.problem import Problem, Scaling, Split
from windlab.models.common.weather_weights import ERROR_ROWS, regressors, weighed_by_split
from windlab.models.common.wrappers import WrappedFit, joined_by_lead, wrapped_fits
from windlab.text import duration, when

#: A split gets a model on the weather only if this many times before it have a forecast, and four more for each step of
#: the lead. With fewer, the fallback does better.
_FEWEST_FORECASTS, _MORE_A_STEP = 200, 4
#: Runs the model on one source.
Runner = Callable[[Problem], Prediction]


@dataclass(frozen=True, eq=False)
class WeatherFit(WrappedFit):
    #: The fit on the measurements alone.
    measured: WrappedFit
    #: For each lead: the fit on the weather, if there was enough to learn from; the lead that it was trained for; and
    #: with both sources, the regression's weights.
    weather: Sequence[WrappedFit | None]
    trained_leads: Sequence[int]
    weights: Sequence[Floats | None]

    @property
    def rows_needed(self) -> int:
        for_errors = 0 if self.weights[-1] is None else self.trained_leads[-1] + ERROR_ROWS + 2
        return max(self.measured.rows_needed, *(fit.rows_needed + for_errors if fit else 0 for fit in self.weather))

    @property
    def target_scaling(self) -> Scaling:
        return self.measured.target_scaling

    def predict_fallback(self, problem: Problem, rows: slice) -> Fallback:
        used = np.ones((len(problem.data), len(problem.leads)), bool)
        for column, lead in enumerate(problem.leads):
            used[:-lead, column] = self._lacking(problem, column)[lead:]
        return Fallback(self.measured.predict(problem.with_source("measurements"), rows), used[rows])

    def predict(self, problem: Problem, rows: slice) -> Floats:
        values = np.full((len(problem.data), len(problem.leads)), np.nan)
        values[rows] = self.measured.predict(problem.with_source("measurements"), rows)
        problem = replace(problem, scaling=self.target_scaling)
        for column, (lead, weights) in enumerate(zip(problem.leads, self.weights, strict=True)):
            weather = self._by_valid_time(problem, column)
            combined = weather[lead:]
            if weights is not None:
                middle, table = regressors(problem, values[:, column], weather, lead)
                combined = middle + table @ weights
            np.copyto(values[:-lead, column], combined, where=~np.isnan(combined))
        return problem.bounded(values)[rows]

    def _lacking(self, problem: Problem, column: int) -> Mask:
        """The valid rows for which one lead has no forecast from the weather."""
        lead = self.trained_leads[column]
        lacking = forecast_missing(problem.data, problem.target, lead) | (self.weather[column] is None)
        lacking[:lead] = True
        return lacking

    def _by_valid_time(self, problem: Problem, column: int) -> Floats:
        fit, lead, lacking = self.weather[column], self.trained_leads[column], self._lacking(problem, column)
        forecasts = np.full(len(problem.data), np.nan)
        if fit and not lacking.all():
            forecasts[lead:] = fit.predict(_weather_problem(problem, lead), slice(0, len(forecasts) - lead))[:, 0]
        return np.where(lacking, np.nan, forecasts)


@dataclass(frozen=True, eq=False)
class _FromTheWeather:
    """What the model makes of the weather forecasts alone, at one lead."""

    #: By valid time, starting with validation forecasts. NaN where it has none.
    forecasts: Floats
    inputs: tuple[str, ...]
    #: By the start of their split. An early split may have none.
    fits: dict[int, WrappedFit]


def needs_fallback(problem: Problem) -> bool:
    """Whether measurements must stand in where no weather forecast reaches.

    With source=weather and no issue times, such times are not scored, so nothing need stand in.
    """
    return problem.inputs.uses_measurements or has_runs(problem.data, problem.target)


def with_weather(run: Runner, measured: Prediction | None, problem: Problem) -> Prediction:
    """`measured` is the fallback, if the problem `needs_fallback`. It and `run` then give validation forecasts too."""
    if measured is None:
        return joined_by_lead([run(_weather_problem(problem, lead)) for lead in problem.leads])
    values, without_weather = measured.values.copy(), np.ones(measured.values.shape, bool)
    by_lead = [_from_the_weather(run, problem, lead) for lead in problem.leads]
    weights: list[Sequence[Floats | None]] = []
    for column, (lead, weather) in enumerate(zip(problem.leads, by_lead, strict=True)):
        if problem.inputs.uses_measurements:
            combined, by_split = weighed_by_split(problem, measured.values[:, column], weather.forecasts, lead)
            weights.append(by_split)
        else:
            combined = weather.forecasts[lead:].copy()
            weights.append([None] * len(problem.splits))
        # Validation forecasts are made with hindsight over their training rows. They teach the weights of the split
        # that was trained on those rows, but no earlier split may issue them.
        if weather.fits and problem.training_rows not in weather.fits:
            combined[: min(weather.fits)] = np.nan
        without_weather[:-lead, column] = np.isnan(combined)
        np.copyto(values[:-lead, column], combined, where=~np.isnan(combined))
    fitted = (
        WeatherFit(fit, [weather.fits.get(start) for weather in by_lead], problem.leads, own_weights)
        for fit, start, *own_weights in zip(wrapped_fits(measured), problem.starts, *weights, strict=True)
    )
    return replace(
        measured,
        values=problem.bounded(values),
        inputs=tuple(dict.fromkeys([*measured.inputs, *(name for weather in by_lead for name in weather.inputs)])),
        warnings=(*measured.warnings, *_gap_warnings(problem, without_weather)),
        spread=None,
        fallback=Fallback(measured.values, without_weather),
        fitted=tuple(fitted),
    )


def _weather_problem(problem: Problem, lead: int) -> Problem:
    """From weather forecasts alone at one lead, without the times that have none."""
    data = without_unforecast_times(problem.data, problem.target, problem.variable, lead)[0]
    return replace(problem.with_source("weather"), data=data, leads=(lead,), scored=None)


def _from_the_weather(run: Runner, whole: Problem, lead: int) -> _FromTheWeather:
    problem = _weather_problem(whole, lead)
    data, forecasts = problem.data, np.full(len(problem.data), np.nan)
    examples, fewest = np.flatnonzero(~np.isnan(problem.observed)), _FEWEST_FORECASTS + _MORE_A_STEP * lead
    splits = [split for split in problem.splits if np.searchsorted(examples, split.start) >= fewest]
    if not splits and not whole.inputs.uses_measurements:
        raise InputError(
            f"Too few past readings have a weather run that reached {duration(lead * data.step)} ahead in time. It "
            f"takes {fewest} to learn from, and about half as many again to test on. Load a longer record or runs that "
            f"reach further, or forecast from both sources {hint('source', 'both')}."
        )
    if not splits:
        return _FromTheWeather(forecasts, (), {})
    first = int(examples[0])
    shifted = tuple(Split(split.start - first, split.stop - first) for split in splits)
    prediction = run(replace(problem, data=data.rows(first, len(data)), splits=shifted))
    forecasts[first + lead :] = prediction.values[:-lead, 0]
    if splits[0] is not problem.splits[0] and not problem.inputs.validate_weather:
        forecasts[: splits[0].start + lead] = np.nan
    forecasts[forecast_missing(data, problem.target, lead)] = np.nan
    fits = {split.start: fit for split, fit in zip(splits, wrapped_fits(prediction), strict=True)}
    return _FromTheWeather(forecasts, prediction.inputs, fits)


def _gap_warnings(problem: Problem, without_weather: Mask) -> list[str]:
    """How many of the scored forecasts lacked the weather forecast that they should have had."""
    alone, older = int(np.count_nonzero(without_weather & problem.counted)), 0
    if has_runs(problem.data, problem.target):
        for column, lead in enumerate(problem.leads):
            issued = np.flatnonzero(problem.counted[:, column] & ~without_weather[:, column])
            older += int(older_runs_used(problem.data, problem.target, issued, lead).sum())
    parts = [
        when(older, f"{older:,} fell back on an older run"),
        when(alone, f"{alone:,} had no weather forecast, or too few to learn from, and rest on the measurements alone"),
    ]
    total = np.count_nonzero(problem.counted)
    return [f"Of {total:,} forecasts, {' and '.join(filter(None, parts))}."] if any(parts) else []
