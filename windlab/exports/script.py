"""A run as a short Python script."""

import json
from importlib import import_module
from typing import Any

from windlab.data.dataset import Origin
from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.tuned import TUNED_INPUTS
from windlab.settings import Settings


def script_text(result: Result) -> str:
    """Users' text goes in through `ascii` alone, so it stays text. Files are looked for in the working folder."""
    settings, model = result.settings, result.model
    module = "windlab" if type(model).__name__ in import_module("windlab").__all__ else type(model).__module__
    task = {name: settings[name] for name in Task.model_fields if settings[name] is not None}
    arguments = keywords(task)
    if inputs := changed(
        Inputs(**model.relevant(result.problem.inputs)), TUNED_INPUTS if model.always_tuned else Inputs()
    ):
        arguments.append(f"inputs=windlab.Inputs({', '.join(keywords(inputs))})")
    lines = [
        "import windlab",
        *[f"import {module}"] * (module != "windlab"),
        "",
        loading_line(result.source.origin),
        f"model = {module}.{type(model).__name__}({', '.join(keywords(changed(model, type(model)())))})",
        "result = windlab.backtest(",
        *(f"    {argument}," for argument in ("data", "model", *arguments)),
        ")",
        *_printing(len(result.problem.leads)),
        "for warning in result.warnings:",
        '    print("Warning:", warning)',
    ]
    return "\n".join(lines) + "\n"


def loading_line(origin: Origin) -> str:
    arguments = [ascii(origin.sample or list(origin.files)), *keywords(json.loads(origin.corrections))]
    return f"data = windlab.load({', '.join(arguments)})"


def _printing(leads: int) -> list[str]:
    scores = [
        'print(f"NRMSE {result.nrmse:.6f}, persistence {result.persistence_nrmse:.6f}, gain {result.skill:.2%}")',
        'print(f"MAE {result.mae:.6f}, performance index {result.performance_index:.2%}")',
    ]
    return scores if leads == 1 else ["print(result.by_lead)", f'print("The mean over these {leads} leads:")', *scores]


def changed(settings: Settings, usual: Settings) -> dict[str, Any]:
    return settings.model_dump(mode="json", include={name for name, value in settings if value != getattr(usual, name)})


def keywords(values: dict[str, Any]) -> list[str]:
    return [f"{name}={value!a}" for name, value in values.items()]
