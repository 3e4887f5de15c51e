"""Fitted models as JSON and arrays, and back. Only classes that are already imported are ever made from a file."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from windlab.data.runs import Runs
from windlab.errors import InputError
from windlab.evaluation.calibration.adaptive_band import AdaptiveBand
from windlab.evaluation.calibration.calibrator import Calibrator, Period
from windlab.evaluation.calibration.error_record import ErrorRecord
from windlab.evaluation.leads import LONGEST_LEAD
from windlab.features.blocks import InputScaling
from windlab.features.window_pca import Range, WindowReduction
from windlab.forecaster.saved_band import SavedBand
from windlab.models.arima import ARIMABand, Process
from windlab.models.boosting import BoostedLead
from windlab.models.clustered import ClusteredBand
from windlab.models.common.error_quantiles import ErrorQuantiles
from windlab.models.common.interface import FittedModel, Model, subclasses
from windlab.models.common.network import Network
from windlab.models.common.problem import Scaling
from windlab.models.common.small_network import InputRange
from windlab.models.common.trees import GrownTrees, TreeArrays, TreesOnDemand
from windlab.models.grnn import GRNNBand
from windlab.models.listed import MODELS, model_named
from windlab.models.logistic_reservoir import LogisticWeights
from windlab.models.mlp import MLPWeights
from windlab.models.pooled.model import PooledNetwork
from windlab.models.pooled.perceptron import Perceptron
from windlab.models.stacked.first_layer import FirstLayer
from windlab.models.stacked.second_layer import PooledLayers
from windlab.reservoir.fast.readout import CrossProducts
from windlab.reservoir.fast.validated_readout import Choice, PriorSums, ValidatedSums
from windlab.reservoir.weights import Reservoir

_Base = TypeVar("_Base")
#: What windlab's fitted models are made of. Their names and their fields' names are part of the file format.
_PARTS: dict[str, type] = {
    part.__name__: part
    for part in (
        *(Runs, FirstLayer, PooledLayers, PooledNetwork, Perceptron),
        *(Calibrator, SavedBand, Period, AdaptiveBand, ErrorQuantiles, ErrorRecord, Scaling, InputScaling),
        *(Network, Reservoir, CrossProducts, ValidatedSums, PriorSums, Choice, BoostedLead, TreeArrays),
        *(ARIMABand, Process, ClusteredBand, GRNNBand, WindowReduction, Range, InputRange, LogisticWeights, MLPWeights),
    )
}


class UnsavableError(InputError):
    """A value cannot be written as arrays and JSON. The message says what it is."""


class NotImportedError(InputError):
    """A file names a user's class that this program has not imported. The message is the class's full name."""


def is_own(kind: type) -> bool:
    """Whether the class is windlab's, rather than a user's."""
    return kind.__module__.startswith("windlab.")


def encoded(value: Any, keep_array: Callable[[Any], int]) -> Any:
    """The value as JSON. Each array is handed to `keep_array`, which gives its number."""

    def each(items: Any) -> list[Any]:
        return [encoded(item, keep_array) for item in items]

    value = value.as_arrays() if isinstance(value, GrownTrees | TreesOnDemand) else value
    value = value.item() if isinstance(value, np.generic) else value
    match value:
        case None | bool() | int() | float() | str():
            return value
        case np.ndarray() if value.dtype.kind in "biuf":
            return {"$array": keep_array(value)}
        case np.ndarray():
            raise UnsavableError(f"an array of {value.dtype}, not of real numbers")
        case pd.Timestamp():
            return {"$time": value.isoformat()}
        case pd.Timedelta():
            return {"$seconds": value.total_seconds()}
        case list() if _is_one_fit_repeated(value):
            return {"$repeated": encoded(value[0], keep_array), "times": len(value)}
        case list():
            return each(value)
        case tuple():
            return {"$tuple": each(value)}
        case Mapping():
            return {"$keys": each(value), "values": each(value.values())}
        case Model():
            return {"$model": model_entries(value)}
    kind = type(value)
    if isinstance(value, FittedModel) and not is_dataclass(kind):
        raise UnsavableError(f"{kind.__name__}, which is not a dataclass")
    if not (isinstance(value, FittedModel) or _PARTS.get(kind.__name__) is kind):
        raise UnsavableError(f"a {kind.__name__}, which would take a pickle")
    entries = {field.name: encoded(getattr(value, field.name), keep_array) for field in fields(value) if field.init}
    return {"$type": kind.__name__ if is_own(kind) else _full_name(kind), "fields": entries}


def _is_one_fit_repeated(items: list[Any]) -> bool:
    """As when one fit serves several leads. It is then stored once."""
    return len(items) > 1 and isinstance(items[0], FittedModel) and all(item is items[0] for item in items)


def decoded(value: Any, read_array: Callable[[int], Any]) -> Any:
    """The inverse of `encoded`. A plain JSON object, as format 1 has them, becomes a dict."""

    def each(items: Any) -> list[Any]:
        return [decoded(item, read_array) for item in items]

    match value:
        case list():
            return each(value)
        case {"$array": number}:
            return read_array(number)
        case {"$time": str(text)}:
            return pd.Timestamp(text)
        case {"$seconds": seconds}:
            return pd.Timedelta(seconds=seconds)
        case {"$repeated": item, "times": int(times)} if times <= LONGEST_LEAD:
            return [decoded(item, read_array)] * times
        case {"$tuple": items}:
            return tuple(each(items))
        case {"$keys": keys, "values": values}:
            return dict(zip(each(keys), each(values), strict=True))
        case {"$model": entries}:
            return model_from(entries)
        case {"$type": str(name), "fields": dict(entries)}:
            return _class_named(name)(**dict(zip(entries, each(entries.values()), strict=True)))
        case dict():
            return dict(zip(value, each(value.values()), strict=True))
    return value


def as_reloaded(value: Any) -> Any:
    """The value as it would be after saving and loading."""
    arrays: list[Any] = []

    def keep_array(array: Any) -> int:
        arrays.append(array.copy())
        return len(arrays) - 1

    return decoded(encoded(value, keep_array), arrays.__getitem__)


def model_entries(model: Model) -> dict[str, Any]:
    """Its name and every setting."""
    entries = {"model": model.name, "settings": model.model_dump(mode="json")}
    return entries if is_own(type(model)) else entries | {"class": _full_name(type(model))}


def model_from(entries: Mapping[str, Any]) -> Model:
    kind = _imported(Model, entries["class"]) if "class" in entries else model_named(entries["model"])
    return kind(**entries["settings"])


def check_savable(model: Model) -> None:
    if is_own(type(model)) and MODELS.get(model.name) is not type(model):
        raise UnsavableError("an estimator, which would take a pickle")


def _full_name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"


def _class_named(name: str) -> type:
    if "." in name:
        return _imported(FittedModel, name)
    return _PARTS.get(name) or {kind.__name__: kind for kind in subclasses(FittedModel) if is_own(kind)}[name]


def _imported(base: type[_Base], full_name: str) -> type[_Base]:
    """The user's latest class of that name. It may have moved to another module, if no other class is so named."""
    named = [kind for kind in subclasses(base) if not is_own(kind) and kind.__name__ == full_name.rpartition(".")[2]]
    by_full_name = {_full_name(kind): kind for kind in named}
    if full_name not in by_full_name and len(by_full_name) != 1:
        raise NotImportedError(full_name)
    return by_full_name.get(full_name, named[-1])
