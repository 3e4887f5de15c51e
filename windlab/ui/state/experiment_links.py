"""An experiment file as a link to the page that shows its model."""

from contextlib import suppress
from dataclasses import replace
from math import ceil
from pathlib import PurePath
from typing import Any

import pandas as pd

from windlab.data import dutch_grid
from windlab.data.samples import load_sample
from windlab.data.total.members import is_total
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.exports import Saved
from windlab.exports.experiment import SavedExperiment
from windlab.exports.forecast import SavedForecast
from windlab.exports.free_run import SavedFreeRun
from windlab.exports.what_if import SavedWhatIf
from windlab.market.market import Market
from windlab.models.esn import ESN
from windlab.models.logistic_reservoir import LogisticReservoir
from windlab.models.presets import NETWORK_ALONE
from windlab.studies.reservoir_vs_mlp import INPUT_COUNTS
from windlab.ui.state import links, navigation, parameters, uploads
from windlab.ui.state.recipe_links import Link, link_of
from windlab.ui.state.selection import opens
from windlab.ui.state.visitor import FREE_RUN

_TEXTBOOK = {"sine-wave": "sine", "lorenz": "lorenz"}


def as_link(experiment: SavedExperiment) -> tuple[str, dict[str, list[str]], list[str]]:
    """The page, its query, and the settings that the page has no control for, as NAME=VALUE."""
    recipe, data = experiment.recipe, links.data_query(experiment.origin, experiment.digest)
    if _is_reservoir_vs_mlp(experiment):
        query = {"section": ["duel"], "duel_inputs": [str(dict(recipe.chosen_model)["lags"])]}
        return (
            "compare",
            data | query | ({} if is_total(recipe.task.target) else {"target": [str(recipe.task.target)]}),
            [],
        )
    link = link_of(recipe, _with_no_options(experiment))
    if system := _TEXTBOOK.get(experiment.origin.sample or ""):
        data, link.chosen["system"] = {}, system
        link.chosen.pop("target", None)
    left = [f"{name}={','.join(parameters.written(name, value))}" for name, value in link.left.items()]
    return link.page, data | _written(link), left


def _written(link: Link) -> dict[str, list[str]]:
    return {name: parameters.written(name, value) for name, value in link.chosen.items()}


def open_on_forecast(experiment: Experiment) -> None:
    """Go to the Forecast page, set to an ESN's experiment on the visitor's present data."""
    data = experiment.data
    link = link_of(experiment.recipe, Recipe(ESN(), experiment.task).resolve(data).recipe)
    links.set_up(links.data_query(data.origin, data.digest) | _written(link), "forecast")
    navigation.go_to("forecast")


def _with_no_options(experiment: SavedExperiment) -> Recipe:
    """What its kind of model gets by default. The size and the source are known only if its data is at hand."""
    origin, upload = experiment.origin, uploads.working()
    recipe = Recipe(type(experiment.recipe.chosen_model)(), experiment.recipe.task.replace(run_delay=None))
    data = load_sample(origin.sample) if origin.sample and opens(origin.sample) else upload and upload.data
    with suppress(InputError):
        if data and (origin.sample or data.has_digest(experiment.digest)):
            return recipe.resolve(data).recipe
    return recipe


def _is_reservoir_vs_mlp(experiment: SavedExperiment) -> bool:
    """Whether the experiment has the form of those shared from the Reservoir against MLP section."""
    task = experiment.recipe.task
    every_lead = tuple(range(1, len(task.lead) + 1))
    as_in_paper = any(experiment.recipe.model == LogisticReservoir(lags=lags) for lags in INPUT_COUNTS)
    whole_record = task.start is None and task.end is None and task.test_from is not None
    return as_in_paper and whole_record and task.variable == "power" and task.lead == every_lead != (1,)


def free_run_link(saved: SavedFreeRun) -> tuple[str, dict[str, list[str]], list[str]]:
    """The page, query and left-over settings for a free run. The Playground has a control for every setting."""
    chosen = {FREE_RUN + name: value for name, value in saved.network} | {"signal": saved.system or "wind"}
    chosen |= {name: saved.arguments[name] for name in ("target", "variable") if saved.arguments[name]}
    data = links.data_query(saved.origin, saved.digest) if saved.origin else {}
    return "playground", data | {name: parameters.written(name, value) for name, value in chosen.items()}, []


def what_if_link(saved: SavedWhatIf) -> tuple[str, dict[str, list[str]], list[str]]:
    """The page, query and left-over settings for a what-if. The page's baseline is an ESN."""
    query, left_over = _esn_link(saved.baseline)
    leads = saved.baseline.recipe.task.lead
    chosen: dict[str, Any] = {"scenario": tuple(saved.scenarios), "happens": "nothing", "lead": leads[-1]}
    chosen |= {name: value for name, value in saved.market or () if value != getattr(Market(), name)}
    if saved.prices:
        chosen |= {"prices": tuple(PurePath(name).name for name in saved.prices), "read_prices": saved.read_prices}
    if saved.market and saved.origin.sample == dutch_grid.NAME:  # the page has another default there
        chosen["measured_height"] = saved.market.measured_height
    query |= {name: parameters.written(name, value) for name, value in chosen.items() if value != ()}
    return "whatif", query, [*left_over, "lead="] if len(leads) > 1 and "tomorrow" not in query else left_over


def forecast_link(saved: SavedForecast) -> tuple[str, dict[str, list[str]], list[str]]:
    """The page, query and left-over settings for a forecast. The page forecasts whole hours with an ESN."""
    task, hours = saved.baseline.recipe.task, pd.Timedelta(seconds=saved.horizon_seconds) / pd.Timedelta("1h")
    whole_record = saved.baseline.recipe.with_task(start=None, end=None, folds=None)
    query, left_over = _esn_link(replace(saved.baseline, recipe=whole_record))
    left_over += [f"{name}=" for name in ("start", "end") if getattr(task, name)]
    query = {name: texts for name, texts in query.items() if name not in ("period", "lead")}
    return "next", query | {"hours": [str(ceil(hours))]}, left_over


def _esn_link(saved: SavedExperiment) -> tuple[dict[str, list[str]], list[str]]:
    """The query and the left-over settings, apart from the lead, for a page that has only an ESN."""
    recipe = saved.recipe.with_task(lead=1)
    is_esn = recipe.chosen_model.name == ESN.name
    _, query, left_over = as_link(replace(saved, recipe=recipe if is_esn else replace(recipe, model=NETWORK_ALONE)))
    return query, left_over if is_esn else [*left_over, f"model={recipe.chosen_model.name}"]


def saved_link(saved: Saved) -> tuple[str, dict[str, list[str]], list[str]]:
    """The page, query and left-over settings for an experiment file of any kind."""
    if isinstance(saved, SavedWhatIf):
        return what_if_link(saved)
    if isinstance(saved, SavedForecast):
        return forecast_link(saved)
    return as_link(saved) if isinstance(saved, SavedExperiment) else free_run_link(saved)
