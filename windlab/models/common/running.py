"""Running a model on its source: measurements, weather forecasts, or both together.

For both, the model is trained once on each. A small regression for each lead then weighs the two forecasts, and the
weather forecast's latest errors, by how they did on earlier data. Where the weather forecast is missing, the
measurements serve alone.
"""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakValueDictionary

import numpy as np

from windlab.arrays import Floats, change
from windlab.features.weather_forecasts import forecast_missing
from windlab.models.common.both_sources import fit_weights, regressors
from windlab.models.common.interface import Learnt, Model, Prediction
from windlab.models.common.problem import Problem, Split, calibration_problem, scaling_of
from windlab.models.common.trained import from_measurements, from_weather

#: A weather model is trained for a split only if this many times have a weather forecast before it.
_FEWEST_FORECASTS = 200

#: While a result is in use, a blend that has the same model as a member need not train it again.
_in_use: WeakValueDictionary[tuple[Model, Problem], Prediction] = WeakValueDictionary()


def run_model(model: Model, problem: Problem) -> Prediction:
    """The model's forecasts, which are read-only. Their `learnt` is for the functions of `trained.py`."""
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
    return finished(model, problem, model.predict(problem))


def finished(model: Model, problem: Problem, prediction: Prediction) -> Prediction:
    """A model's own prediction, with a tuned one held within known changes, and the scaling added to what it learnt."""
    limits: list[Learnt] = [{}] * len(problem.splits)
    if prediction.validated and problem.inputs.source != "weather":
        limits = [{"largest": it} for it in _within_known_changes(problem, prediction)]
    learnt = (
        {"model": own, "scaling": scaling_of(problem, split, model.uses_inputs), **limit}
        for split, own, limit in zip(problem.splits, prediction.learnt, limits, strict=False)
    )
    return replace(prediction, learnt=tuple(learnt))


def _within_known_changes(problem: Problem, prediction: Prediction) -> Floats:
    """Clip a tuned forecast, in place, to the largest change that training has shown. Gives those, (splits, leads).

    It might go further after a stop or a calm.
    """
    latest, rows = problem.bridged, np.diff([0, *problem.starts[1:], len(problem.data)])
    largest = [np.maximum.accumulate(np.abs(change(latest, it)))[np.array(problem.starts) - 1] for it in problem.leads]
    for values, own in zip(prediction.values.T, largest, strict=True):
        np.clip(values, latest - np.repeat(own, rows), latest + np.repeat(own, rows), out=values)
    problem.bounded(prediction.values)
    return np.column_stack(largest)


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
        learnt=tuple({"leads": list(own)} for own in zip(*(it.learnt for it in predictions), strict=True)),
    )


def _with_validation(model: Model, problem: Problem) -> Prediction:
    """The forecasts, going back into the training rows."""
    prediction = _predict(model, problem)
    if prediction.validated:
        return prediction
    earlier = model.predict(calibration_problem(problem)).values
    return replace(prediction, values=np.vstack([earlier, prediction.values[len(earlier) :]]), validated=True)


def _from_both(model: Model, problem: Problem) -> Prediction:
    measured = _with_validation(model, from_measurements(problem))
    weather, names, by_start = _weather_by_valid_time(model, problem)
    observed, values, alone = problem.observed, measured.values.copy(), 0.0
    learnt: list[Learnt] = [
        {"measured": own, "weather": by_start.get(start), "weights": []}
        for start, own in zip(problem.starts, measured.learnt, strict=True)
    ]
    for column, lead in enumerate(problem.leads):
        middle, table = regressors(problem, measured.values[:, column], weather, lead)
        usable = ~np.isnan(middle)
        known = np.flatnonzero(usable & ~np.isnan(observed[lead:] + observed[:-lead]))
        for split, own in zip(problem.splits, learnt, strict=True):
            past = known[known < split.start - lead]
            own["weights"].append(weights := fit_weights(problem, table[past], observed[past + lead] - middle[past]))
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
    return replace(
        measured,
        values=problem.bounded(values),
        inputs=inputs,
        warnings=tuple(warnings),
        spread=None,
        learnt=tuple(learnt),
    )


def _weather_by_valid_time(model: Model, problem: Problem) -> tuple[Floats, tuple[str, ...], dict[int, Learnt]]:
    """The model's forecast of each row from weather forecasts alone, or NaN; its inputs; what it learnt, by start."""
    problem = from_weather(problem)
    data, (lead,), forecasts = problem.data, problem.leads, np.full(len(problem.data), np.nan)
    examples = np.flatnonzero(~np.isnan(data.series(problem.target, problem.variable)))
    splits = [it for it in problem.splits if np.searchsorted(examples, it.start) >= _FEWEST_FORECASTS + 4 * lead]
    if not splits:
        return forecasts, (), {}
    first = int(examples[0])
    shifted = tuple(Split(it.start - first, it.stop - first) for it in splits)
    prediction = _with_validation(model, replace(problem, data=data.rows(first, len(data)), splits=shifted))
    forecasts[first + lead :] = prediction.values[:-lead, 0]
    # Validation forecasts are made with hindsight over their training rows, so no earlier split may use them.
    if splits[0] is not problem.splits[0]:
        forecasts[: splits[0].start + lead] = np.nan
    forecasts[forecast_missing(data, problem.target)] = np.nan
    return forecasts, prediction.inputs, dict(zip((it.start for it in splits), prediction.learnt, strict=True))
