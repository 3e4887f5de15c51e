"""The keyword arguments that the library's functions share, and the Dataset and Recipe that they spell."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.common.interface import Model
from windlab.models.naming import as_model
from windlab.settings import unknown

if TYPE_CHECKING:
    from windlab.data.loading import Loadable

Lead = int | str | dt.timedelta | Iterable[int | str | dt.timedelta]


class Period(TypedDict, total=False):
    target: str | None
    variable: str | None
    start: str | dt.date | None
    end: str | dt.date | None
    step: str | dt.timedelta | None


class Options(Period, total=False):
    """The keyword arguments of `backtest`."""

    sites: str | Sequence[str] | None
    members: str | Sequence[str] | None
    lead: Lead
    folds: int | None
    test_from: str | dt.date | None
    source: str | None
    inputs: Inputs | None
    tuned: bool
    quantiles: float | str | Iterable[float] | None
    run_delay: str | dt.timedelta | None
    issue_at: str | dt.time | None
    available: bool


def as_dataset(data: Dataset | Loadable) -> Dataset:
    if isinstance(data, Dataset):
        return data
    from windlab.data.loading import load  # the reader is slow to import

    return load(data)


def as_recipe(model: Model | str | None, options: Mapping[str, Any]) -> Recipe:
    for name in options.keys() - Options.__annotations__.keys() - Task.model_fields.keys():
        if name in Inputs.model_fields:
            raise InputError(f"'{name}' is a setting of the inputs. Write inputs=windlab.Inputs({name}=...).")
        raise InputError(unknown("keyword", name, list(Options.__annotations__)))
    inputs = options.get("inputs") or Inputs()
    if not isinstance(inputs, Inputs):
        raise InputError(f"The keyword inputs takes a windlab.Inputs(...); got {inputs!r}.")
    if options.get("source") is not None:
        inputs = inputs.replace(source=options["source"])
    task = Task(**{name: value for name, value in options.items() if name in Task.model_fields})
    return Recipe(None if model is None else as_model(model), task, inputs, bool(options.get("tuned")))
