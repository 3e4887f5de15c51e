"""An experiment as a short Python script. Users' text goes in through `ascii` alone, so it stays text."""

import json
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any

from windlab.data.dataset import Origin
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.settings import Settings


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
    module = "windlab" if type(model).__name__ in import_module("windlab").__all__ else type(model).__module__
    if settings.pop("tomorrow", False):
        settings["lead"] = "tomorrow"
    arguments = keywords({name: settings[name] for name in Task.model_fields if settings.get(name) is not None})
    # A model that is always tuned would otherwise take whatever Tuned means in a later release.
    spelled_out = Inputs.tuned_settings if model.always_tuned else ()
    if inputs := changed(Inputs(**model.relevant(experiment.inputs)), spelled_out):
        arguments.append(f"inputs=windlab.Inputs({', '.join(keywords(inputs))})")
    lines = [
        *(f"import {name}" for name in dict.fromkeys(["windlab", module])),
        "",
        loading_line(experiment.data.origin),
        f"model = {module}.{type(model).__name__}({', '.join(keywords(changed(model)))})",
        *setup,
        f"result = windlab.{function}(",
        *(f"    {argument}," for argument in (*positional, *arguments)),
        ")",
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


def changed(settings: Settings, also: Iterable[str] = ()) -> dict[str, Any]:
    """The settings that differ from their defaults, and `also` these, as JSON."""
    return settings.model_dump(mode="json", include={*settings.non_default, *also})


def keywords(values: dict[str, Any]) -> list[str]:
    return [f"{name}={value!a}" for name, value in values.items()]
