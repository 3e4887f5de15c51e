"""A result's settings as labels and values that people can read."""

from typing import Any

import pandas as pd

from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.common.interface import Model
from windlab.text import duration

_UNSET = {
    "start": "The first reading",
    "end": "The last reading",
    "step": "The data's own",
    "folds": "Not used",
    "test_from": "Not used",
    "variables": "The one that is forecast",
    "bands": "All",
}


def setting_in_words(name: str, value: Any, model: type[Model]) -> tuple[str, str]:
    """An entry of `Result.settings` as a label and a value."""
    owner = next((owner for owner in (model, Task, Inputs) if name in owner.model_fields), None)
    if owner is None:
        return name.capitalize(), model.label if name == "model" else str(value)
    spec = owner.spec(name)

    def words(item: Any) -> str:
        if isinstance(item, list) and len(item) == 2:
            return f"{item[0]} × {item[1]:g}"
        if isinstance(item, bool):
            return "On" if item else "Off"
        if name == "step":
            return duration(pd.Timedelta(item))
        return (spec.choices or {}).get(item, str(item))

    if value is None:
        return spec.label, _UNSET.get(name, "Default")
    return spec.label, ", ".join(map(words, value if isinstance(value, list) else [value])) or "None"
