"""Using a trained model on new data: forecasting, learning more, and what data either needs.

Each takes one split's entry of `run_model(...).learnt`. That has one of three forms, as `running.py` makes them:

    {"model": ..., "scaling": ..., "largest": ...}     one training
    {"leads": [...]}                                   one for each lead
    {"measured": ..., "weather": ..., "weights": ...}  source=both
"""

from dataclasses import replace

import numpy as np

from windlab.arrays import Floats
from windlab.data.dataset import Key
from windlab.data.variables import FORECAST
from windlab.features.weather_forecasts import forecast_missing, without_unforecast_times
from windlab.models.common.both_sources import ERROR_ROWS, regressors
from windlab.models.common.interface import Learnt, Model
from windlab.models.common.problem import Problem, Split, input_table


def from_measurements(problem: Problem) -> Problem:
    return replace(problem, inputs=problem.inputs.replace(source="measurements"))


def from_weather(problem: Problem) -> Problem:
    """For source=both. Each forecast is issued the longest lead before, so that it is known in time for every lead."""
    data = without_unforecast_times(problem.data, problem.target, problem.variable)[0]
    return replace(problem, data=data, leads=problem.leads[-1:], inputs=problem.inputs.replace(source="weather"))


def forecast_with(model: Model, problem: Problem, split: Split, trained: Learnt) -> Floats:
    """(the split's rows, leads). The rows before the split are only a run-in: nothing is learnt from them."""
    if "leads" in trained:
        parts = zip(problem.leads, trained["leads"], strict=True)
        return np.hstack([forecast_with(model, replace(problem, leads=(it,)), split, own) for it, own in parts])
    if "measured" in trained:
        return _from_both(model, problem, split, trained)
    problem = replace(problem, scaling=trained["scaling"])
    values = model.forecast(problem, split, trained["model"])
    if "largest" not in trained:
        return values
    latest = problem.bridged[split.start : split.stop, None]
    return problem.bounded(np.clip(values, latest - trained["largest"], latest + trained["largest"]), split.start)


def _from_both(model: Model, problem: Problem, split: Split, trained: Learnt) -> Floats:
    values = np.full((len(problem.data), len(problem.leads)), np.nan)
    values[split.start : split.stop] = forecast_with(model, from_measurements(problem), split, trained["measured"])
    missing, longest = forecast_missing(problem.data, problem.target), problem.leads[-1]
    problem, weather = replace(problem, scaling=trained["measured"]["scaling"]), np.full(len(values), np.nan)
    if trained["weather"] and not missing.all() and len(values) > longest + 1:
        weather[longest + 1 :] = forecast_with(
            model, from_weather(problem), Split(1, len(values) - longest), trained["weather"]
        )[:, 0]
        weather[missing] = np.nan
        for own, lead, weights in zip(values.T, problem.leads, trained["weights"], strict=True):
            middle, table = regressors(problem, own, weather, lead)
            np.copyto(own[:-lead], middle + table @ weights, where=~np.isnan(middle))
    return problem.bounded(values)[split.start : split.stop]


def learn_more(model: Model, problem: Problem, first_new: int, trained: Learnt) -> Learnt:
    """As `Model.learn_more`, for one training on measurements. The scaling stays."""
    scaling = trained["scaling"]
    more = model.learn_more(replace(problem, scaling=scaling), first_new, trained["model"])
    if scaling["highest"] is not None:
        scaling = scaling | {"highest": float(np.nanmax([scaling["highest"], *problem.observed]))}
    return trained | {"model": more, "scaling": scaling}


def trainings(trained: Learnt) -> list[Learnt]:
    """Its parts that have the first form."""
    parts = trained.get("leads") or [trained[name] for name in ("measured", "weather") if trained.get(name)]
    return parts or [trained]


def rows_needed(model: Model, problem: Problem, trained: Learnt) -> int:
    """How many rows, up to and with the issue time, a forecast depends on."""
    rows = [model.memory(it["model"]) + (it["scaling"]["inputs"] or {"reach": 0})["reach"] for it in trainings(trained)]
    if trained.get("weather"):
        rows[-1] += problem.leads[-1] + ERROR_ROWS + 4
    return int(max(rows)) + 4 * (problem.inputs.source == "weather")


def series_needed(model: Model, problem: Problem) -> list[Key]:
    """What a forecast is made from. `problem` is the one that the model was trained on."""
    source = problem.inputs.source if model.uses_inputs else ""
    keys = [(problem.target, problem.variable)] * (source != "weather") + model.series_used(problem)
    if source in ("measurements", "both"):
        table = input_table(problem if source == "measurements" else from_measurements(problem))
        keys += [(column.site, column.variable) for column in table.columns if column.site and column.variable]
        keys += [key for key in problem.data.readings if " ".join(key) in table.scaling["means"]]
    if source in ("weather", "both"):
        sites = {problem.target, *problem.sites}
        keys += [key for key in problem.data.readings if key[0] in sites and key[1].startswith(FORECAST)]
    return list(dict.fromkeys(keys))
