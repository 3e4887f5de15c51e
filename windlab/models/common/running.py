"""Running a model on its source: measurements, weather forecasts, or both together.

For both, the model is trained once on each. A small regression for each lead then weighs the two forecasts, and the
weather forecast's latest errors, by how they did on earlier data. Where the weather forecast is missing, the
measurements serve alone.
"""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakValueDictionary

import numpy as np

from windlab.arrays import Floats, carry_forward, change, window_mean
from windlab.features.weather_forecasts import forecast_missing, without_unforecast_times
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import Problem, Split, calibration_problem

#: A weather model is trained for a split only if this many times have a weather forecast before it.
_FEWEST_FORECASTS = 200
#: The regression starts from the mean of the two forecasts, which counts for this many examples.
_PRIOR_EXAMPLES = 2.0

#: While a result is in use, a blend that has the same model as a member need not train it again.
_in_use: WeakValueDictionary[tuple[Model, Problem], Prediction] = WeakValueDictionary()


def run_model(model: Model, problem: Problem) -> Prediction:
    """The model's forecasts, which are read-only."""
    if (prediction := _in_use.get((model, problem))) is None:
        source = problem.inputs.source if model.uses_inputs else "measurements"
        if source == "both":
            prediction = _from_both(model, problem)
        elif source == "weather" and len(problem.leads) > 1:  # the inputs differ by lead
            prediction = each_lead_alone(model, problem)
        else:
            prediction = _predict(model, problem)
        prediction.values.flags.writeable = False
        _in_use[model, problem] = prediction
    return prediction


def _predict(model: Model, problem: Problem) -> Prediction:
    return within_known_changes(problem, model.predict(problem))


def within_known_changes(problem: Problem, prediction: Prediction) -> Prediction:
    """A tuned forecast changes no more than the series ever did in training, as it might after a stop or a calm."""
    if prediction.validated and problem.inputs.source != "weather":
        latest, rows = problem.bridged, np.diff([0, *problem.starts[1:], len(problem.data)])
        for values, lead in zip(prediction.values.T, problem.leads, strict=True):
            largest = np.maximum.accumulate(np.abs(change(latest, lead)))
            limit = np.repeat(largest[np.array(problem.starts) - 1], rows)
            np.clip(values, latest - limit, latest + limit, out=values)
        problem.bounded(prediction.values)
    return prediction


def each_lead_alone(model: Model, problem: Problem) -> Prediction:
    """Train the model once for each lead."""
    predictions = [_predict(model, replace(problem, leads=(lead,))) for lead in problem.leads]

    def joined(arrays: Sequence[Floats | None]) -> Floats | None:
        present = [array for array in arrays if array is not None]
        return np.hstack(present) if present else None

    return replace(
        predictions[0],
        values=np.hstack([it.values for it in predictions]),
        warnings=tuple(dict.fromkeys(warning for it in predictions for warning in it.warnings)),
        spread=joined([it.spread for it in predictions]),
        readout=joined([it.readout for it in predictions]),
    )


def _with_validation(model: Model, problem: Problem) -> Prediction:
    """The forecasts, going back into the training rows."""
    prediction = _predict(model, problem)
    if prediction.validated:
        return prediction
    earlier = model.predict(calibration_problem(problem)).values
    return replace(prediction, values=np.vstack([earlier, prediction.values[len(earlier) :]]), validated=True)


def _from_both(model: Model, problem: Problem) -> Prediction:
    measured = _with_validation(model, replace(problem, inputs=problem.inputs.replace(source="measurements")))
    weather, names = _weather_by_valid_time(model, problem)
    observed, values, alone = problem.observed, measured.values.copy(), 0.0
    error = observed - weather
    latest = np.nan_to_num(carry_forward(error)) * ~np.isnan(weather)
    errors = [latest, np.pad(latest, (1, 0))[:-1], window_mean(error, 24) * ~np.isnan(weather)]
    for column, lead in enumerate(problem.leads):
        ours, theirs = measured.values[:-lead, column], weather[lead:]
        middle, mean = (ours + theirs) / 2, problem.scale[0]
        table = np.column_stack(
            [theirs - ours, middle - mean, *(it[:-lead] for it in errors), 0 * ours + problem.scale[1]]
        )
        usable = ~np.isnan(middle)
        known = np.flatnonzero(usable & ~np.isnan(observed[lead:] + observed[:-lead]))
        for split in problem.splits:
            past = known[known < split.start - lead]
            penalty = _PRIOR_EXAMPLES * problem.scale[1] ** 2 * np.eye(table.shape[1])
            weights = np.linalg.solve(
                table[past].T @ table[past] + penalty, table[past].T @ (observed[past + lead] - middle[past])
            )
            rows = np.flatnonzero(usable[: split.stop])
            rows = rows if split is problem.splits[0] else rows[rows >= split.start]
            values[rows, column] = middle[rows] + (table[rows] * weights).sum(axis=1)
        issued = ~np.isnan(observed[problem.training_rows : -lead])
        alone = max(alone, float((~usable[problem.training_rows :] & issued).sum() / max(issued.sum(), 1)))
    warnings = [*measured.warnings]
    if gaps := np.count_nonzero(forecast_missing(problem.data, problem.target)) or alone:
        warnings.append(
            f"The weather forecast is missing at {int(gaps):,} times, which it does not learn from. "
            f"{alone:.0%} of the forecasts rest on the measurements alone."
        )
    inputs = tuple(dict.fromkeys(measured.inputs + names))
    return replace(measured, values=problem.bounded(values), inputs=inputs, warnings=tuple(warnings), spread=None)


def _weather_by_valid_time(model: Model, problem: Problem) -> tuple[Floats, tuple[str, ...]]:
    """The model's forecast of each row from weather forecasts alone, or NaN; and the names of its inputs.

    Each is issued the longest lead before, so that it is known in time for every lead.
    """
    data = without_unforecast_times(problem.data, problem.target, problem.variable)[0]
    lead, forecasts = problem.leads[-1], np.full(len(data), np.nan)
    examples = np.flatnonzero(~np.isnan(data.series(problem.target, problem.variable)))
    splits = [it for it in problem.splits if np.searchsorted(examples, it.start) >= _FEWEST_FORECASTS + 4 * lead]
    if not splits:
        return forecasts, ()
    first = int(examples[0])
    from_weather = replace(
        problem,
        data=data.rows(first, len(data)),
        leads=(lead,),
        splits=tuple(Split(it.start - first, it.stop - first) for it in splits),
        inputs=problem.inputs.replace(source="weather"),
    )
    prediction = _with_validation(model, from_weather)
    forecasts[first + lead :] = prediction.values[:-lead, 0]
    # Validation forecasts are made with hindsight over their training rows, so no earlier split may use them.
    if splits[0] is not problem.splits[0]:
        forecasts[: splits[0].start + lead] = np.nan
    forecasts[forecast_missing(data, problem.target)] = np.nan
    return forecasts, prediction.inputs
