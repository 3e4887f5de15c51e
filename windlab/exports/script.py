"""An experiment as a short Python script. Users' text goes in through `ascii` alone, so it stays text."""

import json
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any

from windlab.data.dataset import Origin
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.forecast_table import USUAL_LEVELS
from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.settings import Settings
from windlab.text import when


def script(
    experiment: Experiment,
    function: str,
    ending: Sequence[str],
    *,
    folds: int | None = None,
    setup: Sequence[str] = (),
    positional: Sequence[str] = ("data", "model"),
) -> str:
    """Load the data, make the model, run any `setup` lines, and call one of windlab's functions for `result`.

    Files are looked for in the working folder.
    """
    model, settings = experiment.model, experiment.settings(folds)
    is_public = getattr(import_module("windlab"), type(model).__name__, None) is type(model)
    module = "windlab" if is_public else type(model).__module__
    if settings.pop("tomorrow", False):
        settings["lead"] = "tomorrow"
    settings["quantiles"] = list(experiment.task.quantiles or USUAL_LEVELS)
    arguments = keywords({name: settings[name] for name in Task.model_fields if settings.get(name) is not None})
    inputs = every_setting(experiment.inputs, model.relevant(experiment.inputs))
    arguments += ["inputs=inputs"] if inputs else []
    lines = [
        *(f"import {name}" for name in dict.fromkeys(["windlab", module])),
        "",
        loading_line(experiment.data.origin),
        *_model_lines(model, module),
        *(_call("inputs", "windlab.Inputs", keywords(inputs)) if inputs else ()),
        *setup,
        *_call("result", f"windlab.{function}", [*positional, *arguments]),
        *ending,
    ]
    return "\n".join(lines) + "\n"


def script_text(result: Result) -> str:
    """The script of a backtest."""
    ending = [
        'print(f"NRMSE {result.nrmse:.6f}, persistence {result.persistence_nrmse:.6f}, gain {result.skill:.2%}")',
        'print(f"MAE {result.mae:.6f}, performance index {result.performance_index:.2%}")',
        "for warning in result.warnings:",
        '    print("Warning:", warning)',
    ]
    if (leads := len(result.problem.leads)) > 1:
        ending = ["print(result.by_lead)", f'print("The mean over these {leads} leads:")', *ending]
    return script(result.experiment, "backtest", ending, folds=result.settings["folds"])


def loading_line(origin: Origin) -> str:
    arguments = [ascii(origin.sample or list(origin.files)), *keywords(json.loads(origin.corrections))]
    return f"data = windlab.load({', '.join(arguments)})"


def every_setting(settings: Settings, only: Iterable[str] | None = None) -> dict[str, Any]:
    """As JSON. The defaults are among them, so that a script gives the same numbers after a default has changed."""
    return settings.model_dump(mode="json", include=None if only is None else set(only))


def _model_lines(model: Settings, module: str) -> list[str]:
    lines = _call("model", f"{module}.{type(model).__name__}", keywords(every_setting(model)))
    remark = when(getattr(model, "readout", "ridge") != "ridge", "  # unused, until you change the readout to 'ridge'")
    return [line + when(line.startswith("    ridge="), remark) for line in lines]


def _call(name: str, function: str, arguments: Iterable[str]) -> list[str]:
    """The lines of `name = function(...)`, with one for each argument."""
    return [f"{name} = {function}(", *(f"    {argument}," for argument in arguments), ")"]


def keywords(values: dict[str, Any]) -> list[str]:
    return [f"{name}={value!a}" for name, value in values.items()]
