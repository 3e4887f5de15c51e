"""A Recipe as the link to the page that holds it. `held_recipe.py` goes the other way."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from windlab.data.grid import COMPASS
from windlab.data.total.members import is_total
from windlab.evaluation.experiment import Recipe
from windlab.models.analog import HORIZON
from windlab.studies.comparison.contenders import USUAL
from windlab.ui.state import opening, parameters
from windlab.ui.state.opening import SLIDER_LEADS
from windlab.ui.state.visitor import BAND_SCALE, CLUSTERED, SITE_SCALE

_PAGES = {"esn": "forecast", "ensemble": "ensemble", "analog": "attractor", "clustered": "clusters"}


@dataclass
class Link:
    page: str
    #: The page's choices.
    chosen: dict[str, Any] = field(default_factory=dict)
    #: The recipe's settings that have no place among those.
    left: dict[str, Any] = field(default_factory=dict)

    def move(self, *names: str, **renamed: str) -> None:
        """Make choices of settings that are left. A keyword gives a setting the name of its choice."""
        for name, choice in (dict(zip(names, names, strict=True)) | renamed).items():
            if name in self.left:
                value = self.left.pop(name)
                self.chosen[choice] = pd.Timedelta(value) if name == "step" else value

    def drop(self, *names: str) -> None:
        """For settings that the page has anyway."""
        for name in names:
            self.left.pop(name, None)


def link_of(recipe: Recipe, default: Recipe) -> Link:
    """`default` is what the recipe's kind of model gets with no options."""
    model, task, inputs = recipe.chosen_model, recipe.task, _stated_inputs(recipe, default)
    page = _PAGES.get(model.name, "compare")
    if page in ("forecast", "ensemble") and model == default.model and not inputs and task.lead[0] > SLIDER_LEADS:
        page = "compare"  # it has the longer leads, with default settings
    link = Link(page, left={name: value for name, value in task if value not in (None, False)})
    if task.run_delay == default.task.run_delay or not recipe.inputs.uses_weather:
        link.drop("run_delay")
    link.move("target", "variable")
    inputs = _with_the_source(page, recipe, default, inputs)
    if page == "ensemble" and inputs.get("source") == "weather":
        del inputs["source"]
        _day_ahead_task(link, recipe)
    else:
        _TASKS.get(page, _usual_task)(link, recipe)
    if page == "compare":
        link.chosen |= {} if model.name in USUAL else {"more_models": model.name}
        link.left |= _differing(recipe, dict(default.chosen_model)) | inputs
    else:
        _model_and_inputs(link, recipe, inputs)
    return link


def _stated_inputs(recipe: Recipe, default: Recipe) -> dict[str, Any]:
    usual = default.inputs.replace(source=default.inputs.source or "measurements")
    given = recipe.chosen_model.relevant(recipe.inputs)
    return {name: value for name, value in given.items() if value not in (None, getattr(usual, name))}


def _with_the_source(page: str, recipe: Recipe, default: Recipe, inputs: dict[str, Any]) -> dict[str, Any]:
    source = recipe.inputs.source
    if page == "ensemble":  # that page never takes the weather unasked
        others = {name: value for name, value in inputs.items() if name != "source"}
        return others | ({"source": source} if recipe.inputs.uses_weather else {})
    may_have_runs = page == "forecast" and source and not default.inputs.source  # its files are not at hand
    return inputs | ({"source": source} if may_have_runs else {})


def _differing(recipe: Recipe, usual: dict[str, Any]) -> dict[str, Any]:
    unused = "ridge" if getattr(recipe.model, "validated", False) else None
    return {name: value for name, value in recipe.chosen_model if value != usual[name] and name != unused}


def _model_and_inputs(link: Link, recipe: Recipe, inputs: dict[str, Any]) -> None:
    model = recipe.chosen_model
    changed = _differing(recipe, {name: opening.setting(type(model), name) for name, _ in model})
    for name, prefix in (("site_scales", SITE_SCALE), ("band_scales", BAND_SCALE)):
        link.chosen |= {prefix + key: factor for key, factor in changed.pop(name, ())}
    changed = {CLUSTERED + name if link.page == "clusters" else name: value for name, value in changed.items()}
    for name, value in (changed | inputs).items():
        is_offered = parameters.in_links(name) and (name != "source" or link.page == "forecast")
        (link.chosen if is_offered else link.left)[name] = value


def _usual_task(link: Link, recipe: Recipe) -> None:
    task, prefix = recipe.task, "compare_" if link.page == "compare" else ""
    link.chosen["period"] = f"{link.left.pop('start', '')},{link.left.pop('end', '')}"
    if is_total(task.target):
        link.chosen["total"] = is_total(link.chosen.pop("target"))
        link.left["sites"] = tuple(site for site in task.sites or () if not is_total(site))
    if len(link.left.get("sites", ())) > len(COMPASS):
        link.chosen["wider_ring"] = True
    link.move("sites", "step", "run_delay", "available", folds=f"{prefix}folds")
    if link.page == "forecast":
        link.move("issue_at", "tomorrow")
    if len(task.lead) == 1:
        link.move(lead=f"{prefix}lead")
    elif prefix or "tomorrow" in link.chosen:
        link.drop("lead")


def _analog_task(link: Link, recipe: Recipe) -> None:
    link.chosen["analog_sites"] = len(recipe.task.sites or ()) > 1
    if not link.chosen["analog_sites"]:
        link.drop("sites")
    link.move("sites", "test_from", step="analog_step")
    if recipe.task.lead == tuple(range(1, HORIZON + 1)):
        link.drop("lead")


def _clustered_task(link: Link, recipe: Recipe) -> None:
    link.move(test_from="now")
    link.drop("lead", "sites")


def _day_ahead_task(link: Link, recipe: Recipe) -> None:
    task = recipe.task
    link.chosen |= {"ensemble_task": "day", "whole_plant": is_total(task.target)}
    if is_total(task.target):
        del link.chosen["target"]
    link.move(test_from="day_ahead_from")
    if task.lead[0] * pd.Timedelta(task.step or "1h") == pd.Timedelta("24h"):
        link.drop("lead", "sites", "step")


_TASKS: dict[str, Callable[[Link, Recipe], None]] = {"attractor": _analog_task, "clusters": _clustered_task}
