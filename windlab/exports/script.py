"""A run as a short Python script."""

import json
from importlib import import_module
from typing import Any

from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.tuned import TUNED_INPUTS
from windlab.settings import Settings


def script_text(result: Result) -> str:
    """Users' text goes in through `ascii` alone, so it stays text. Files are looked for in the working folder."""
    origin, settings, model = result.source.origin, result.settings, result.model
    module = "windlab" if type(model).__name__ in import_module("windlab").__all__ else type(model).__module__
    source = origin.sample or list(origin.files)
    task = {name: settings[name] for name in Task.model_fields if settings[name] is not None}
    arguments = _keywords(task)
    if inputs := _changed(
        Inputs(**model.relevant(result.problem.inputs)), TUNED_INPUTS if model.always_tuned else Inputs()
    ):
        arguments.append(f"inputs=windlab.Inputs({', '.join(_keywords(inputs))})")
    lines = [
        "import windlab",
        *[f"import {module}"] * (module != "windlab"),
        "",
        f"data = windlab.load({', '.join([ascii(source), *_keywords(json.loads(origin.corrections))])})",
        f"model = {module}.{type(model).__name__}({', '.join(_keywords(_changed(model, type(model)())))})",
        "result = windlab.backtest(",
        *(f"    {argument}," for argument in ("data", "model", *arguments)),
        ")",
        *_printing(len(result.problem.leads)),
        "for warning in result.warnings:",
        '    print("Warning:", warning)',
    ]
    return "\n".join(lines) + "\n"


def _printing(leads: int) -> list[str]:
    scores = [
        'print(f"NRMSE {result.nrmse:.6f}, persistence {result.persistence_nrmse:.6f}, gain {result.skill:.2%}")',
        'print(f"MAE {result.mae:.6f}, performance index {result.performance_index:.2%}")',
    ]
    return scores if leads == 1 else ["print(result.by_lead)", f'print("The mean over these {leads} leads:")', *scores]


def _changed(settings: Settings, usual: Settings) -> dict[str, Any]:
    return settings.model_dump(mode="json", include={name for name, value in settings if value != getattr(usual, name)})


def _keywords(values: dict[str, Any]) -> list[str]:
    return [f"{name}={value!a}" for name, value in values.items()]
