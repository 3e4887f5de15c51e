"""The keyword arguments that the library's functions share, and the Dataset and Recipe that they spell."""

from __future__ import annotations

import datetime as dt
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any, NoReturn, ParamSpec, TypedDict, TypeVar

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
_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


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


_RECIPE_KEYWORDS = Options.__annotations__.keys() | Task.model_fields.keys()


def checks_keywords(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Make a library function answer a keyword that it does not take with an InputError, before it reads any data.

    The order matters: a file that needs `date_order` would else ask for the very keyword that was just given.
    """
    parameters = inspect.signature(function).parameters.values()
    offered = [parameter.name for parameter in parameters if parameter.kind is not parameter.VAR_KEYWORD]
    accepted = set(offered)
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):  # its **options spell a Recipe
        offered += Options.__annotations__
        accepted |= _RECIPE_KEYWORDS

    @wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        for name in keywords:
            if name not in accepted:
                _refuse_keyword(name, offered)
        return function(*arguments, **keywords)

    return checked


def _refuse_keyword(name: str, offered: list[str]) -> NoReturn:
    """Say where the keyword belongs, if it is one of `load` or of `Inputs`; or else name the nearest `offered` one."""
    from windlab.data.reading.corrections import Corrections  # the reader is slow to import

    advice = []
    if name in Corrections.model_fields:
        advice.append(
            f"'{name}' is an option for reading the data. Write data = windlab.load(path, {name}=...), and give that "
            "in place of the path."
        )
    if name in Inputs.model_fields and "inputs" in offered:
        also = "also " if advice else ""
        advice.append(f"'{name}' is {also}a setting of the inputs. Write inputs=windlab.Inputs({name}=...).")
    raise InputError(" ".join(advice) or unknown("keyword", name, offered))


def as_dataset(data: Dataset | Loadable) -> Dataset:
    if isinstance(data, Dataset):
        return data
    from windlab.data.loading import load  # the reader is slow to import

    return load(data)


def as_recipe(model: Model | str | None, options: Mapping[str, Any]) -> Recipe:
    for name in options.keys() - _RECIPE_KEYWORDS:
        _refuse_keyword(name, list(Options.__annotations__))
    inputs = options.get("inputs") or Inputs()
    if not isinstance(inputs, Inputs):
        raise InputError(f"The keyword inputs takes a windlab.Inputs(...); got {inputs!r}.")
    if options.get("source") is not None:
        inputs = inputs.replace(source=options["source"])
    task = Task(**{name: value for name, value in options.items() if name in Task.model_fields})
    return Recipe(None if model is None else as_model(model), task, inputs, bool(options.get("tuned")))
