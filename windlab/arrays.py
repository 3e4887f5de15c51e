"""Array types, and helpers for time series: lags, leads, gap filling and runs."""

from collections.abc import Sequence
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """A read-only view, safe to share between runs that overlap."""
    view = array.view()
    view.flags.writeable = False
    return view


def bytes_held(tree: object, seen: set[int] | None = None) -> int:
    """The size of the arrays within nested dataclasses, dicts, lists and tuples. A shared one counts once."""
    seen = set() if seen is None else seen
    if id(tree) in seen:
        return 0
    seen.add(id(tree))
    if isinstance(size := getattr(tree, "nbytes", None), int):
        return size
    if is_dataclass(tree) or isinstance(tree, dict):
        tree = list((tree if isinstance(tree, dict) else vars(tree)).values())
    return sum(bytes_held(item, seen) for item in tree) if isinstance(tree, list | tuple) else 0


def last_reading(series: Floats) -> int:
    """The row of the last value that is not NaN, or -1 if there is none."""
    return int(np.flatnonzero(~np.isnan(series)).max(initial=-1))


def carry_forward(series: Floats) -> Floats:
    """Fill each gap with the last value before it. A gap at the very start stays a gap."""
    missing = np.isnan(series)
    if not missing.any():
        return series
    return series[np.maximum.accumulate(np.where(missing, 0, np.arange(len(series))))]


def lagged(series: Floats, count: int) -> Floats:
    """(rows, count): each row's latest values, oldest first. Before its start the series equals its first value."""
    return sliding_window_view(np.pad(series, (count - 1, 0), mode="edge"), count)


def ahead(series: Floats, leads: Sequence[int]) -> Floats:
    """(rows, leads): the values that follow each row, and NaN past the end."""
    padded = np.concatenate([series, np.full(max(leads), np.nan)])
    return np.column_stack([padded[lead : lead + len(series)] for lead in leads])


def runs(mask: Mask) -> tuple[Ints, Ints]:
    """Where each run of True starts, and the position just past its end."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def change(series: Floats, steps: int) -> Floats:
    """Each value less the one `steps` before it. Before its start the series equals its first value."""
    return np.asarray(series - np.pad(series, (steps, 0), mode="edge")[: len(series)])


def running_mean(series: Floats, memory: float) -> Floats:
    """An exponentially weighted mean of the values so far, over about `memory` steps. Gaps are skipped."""
    sums = scipy.signal.lfilter([1], [1, 1 / max(memory, 1) - 1], [np.nan_to_num(series), ~np.isnan(series)])
    return np.asarray(sums[0] / np.maximum(sums[1], 1e-300))


def window_mean(series: Floats, steps: int) -> Floats:
    """The mean of the latest `steps` values, or of as many as there are yet. Gaps are skipped."""
    sums = np.cumsum([np.nan_to_num(series), ~np.isnan(series)], axis=1)
    sums[:, max(steps, 1) :] -= sums[:, : -max(steps, 1)].copy()
    return np.asarray(sums[0] / np.maximum(sums[1], 1))
