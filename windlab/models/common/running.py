"""Running a model on a problem, inside the wrappers that its inputs call for."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from weakref import WeakValueDictionary

import numpy as np

from windlab.arrays import Floats
from windlab.data.dataset import Key
from windlab.errors import InputError
from windlab.features.weather_forecasts import weather_keys
from windlab.models.common.alternatives import with_alternatives
from windlab.models.common.checks import check_forecasts
from windlab.models.common.direction import component_problems, measured_series, through_components
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import Problem, calibration_problem, input_table
from windlab.models.common.reference import Reference
from windlab.models.common.with_weather import needs_fallback, with_weather
from windlab.models.common.wrappers import joined_by_lead, with_scaling

#: While a result is in use, a blend that has the same model as a member need not train it again.
_in_use: WeakValueDictionary[tuple[Model, Problem, bool], Prediction] = WeakValueDictionary()


def run_model(model: Model, problem: Problem, each_lead: bool = False) -> Prediction:
    """The model's forecasts, which are read-only, with a `WrappedFit` for each split.

    With `each_lead`, it is fitted once for each lead. From weather forecasts it always is, since the inputs differ.
    """
    if (prediction := _in_use.get(key := (model, problem, each_lead))) is not None:
        return prediction
    if problem.variable == "direction":
        prediction = through_components(partial(run_model, model, each_lead=each_lead), problem)
    elif model.reads_weather_itself:
        prediction = _run_once(model, replace(problem, is_alternative=True))
    elif model.uses_inputs and problem.inputs.uses_weather:
        prediction = _with_weather(model, problem)
    elif each_lead and len(problem.leads) > 1:
        prediction = joined_by_lead([_run_once(model, replace(problem, leads=(lead,))) for lead in problem.leads])
    else:
        prediction = _run_once(model, problem)
    prediction.values.flags.writeable = False
    _in_use[key] = prediction
    return prediction


def _with_weather(model: Model, problem: Problem) -> Prediction:
    if not needs_fallback(problem):
        return with_weather(partial(_run_once, model), None, problem)
    fallback = model if problem.inputs.uses_measurements else Reference()
    measured = _with_validation(fallback, problem.with_source("measurements"))
    return with_weather(partial(_with_validation, model), measured, problem)


def _run_once(model: Model, problem: Problem) -> Prediction:
    if model.uses_inputs and problem.inputs.uses_measurements and not problem.is_alternative:
        with suppress(InputError):  # an alternative may have too little data to validate it
            if prediction := with_alternatives(partial(_with_validation, model), problem):
                return prediction
        problem = replace(problem, is_alternative=True) if problem.earlier else problem
    prediction = with_scaling(model, problem, model.backtest(problem))
    if model.fitted_by_user:
        check_forecasts(model, problem, prediction)
    return prediction


def _with_validation(model: Model, problem: Problem) -> Prediction:
    prediction = _run_once(model, problem)
    if not prediction.validated:
        earlier = _run_once(model, calibration_problem(problem))
        prediction = replace(prediction, values=with_earlier(problem, prediction, earlier), validated=True)
    return prediction


def out_of_sample(model: Model, problem: Problem, prediction: Prediction, each_lead: bool = False) -> Floats:
    """The prediction's values, with validation forecasts in the training rows.

    A model that gave none itself is backtested within those rows, which raises InputError if they are too few.
    """
    if prediction.validated:
        return prediction.values
    return with_earlier(problem, prediction, run_model(model, calibration_problem(problem), each_lead))


def with_earlier(problem: Problem, prediction: Prediction, earlier: Prediction) -> Floats:
    """The prediction's values, with the training rows taken from the prediction for its `calibration_problem`."""
    first = problem.training_rows
    return np.vstack([earlier.values[:first], prediction.values[first:]])


def series_needed(model: Model, problem: Problem) -> list[Key]:
    """The series that a forecast is made from. `problem` is the one that the model was trained on."""
    if problem.variable == "direction":
        return list(dict.fromkeys(measured_series(problem.data, series_needed(model, component_problems(problem)[0]))))
    keys = model.series_used(problem)
    if model.reads_weather_itself:
        return keys
    if not model.uses_inputs or problem.inputs.uses_measurements:
        keys = [(problem.target, problem.variable), *keys, *(input_table(problem).series if model.uses_inputs else ())]
    if model.uses_inputs and problem.inputs.uses_weather:
        keys += weather_keys(problem.data, [problem.target, *problem.sites])
        keys += [key for key in input_table(problem).series if key[1] in dict(problem.data.own_columns)]
    return list(dict.fromkeys(keys))
