"""Checks on the user's own columns, and leaving out the rows that they mark."""

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.power_limit import site_limit
from windlab.errors import InputError
from windlab.hints import hint
from windlab.text import after_number, listing

#: No forecast follows a series this closely in level, nor its changes from step to step.
_LIKE_IN_LEVEL, _LIKE_IN_CHANGES = 0.985, 0.7


def without_excluded(data: Dataset, target: str, variable: str) -> Dataset:
    """The target's readings become gaps wherever an `exclude` column is not 0. Its other readings still serve."""
    for name in data.columns_of("exclude"):
        if (target, name) in data.readings and (target, variable) in data.readings:
            data = data.excluding((target, variable), np.nan_to_num(data.series(target, name)) != 0)
    return data


def check_own_columns(
    data: Dataset, target: str, variable: str, chosen: tuple[str, ...] | None, rows: int
) -> list[str]:
    """Refuse a column that cannot serve, and warn of one that looks measured in the first so many rows."""
    warnings, observed = [], pd.Series(data.series(target, variable)[:rows])
    for name in (name for name in data.columns_of("input", "known") if chosen is None or name in chosen):
        values = pd.Series(
            np.concatenate([own for key, own in data.readings.items() if key[1] == name] or [np.arange(2.0)])
        )
        if values.nunique() < 2:
            what = f"constant ({values.max():g})" if values.count() else "empty"
            raise InputError(f"The column '{name}' is {what} in this period, so it can tell nothing. Leave it out.")
        if name in data.columns_of("known") and (target, name) in data.readings:
            own = pd.Series(data.series(target, name)[:rows])
            if _likeness(own, observed) > _LIKE_IN_LEVEL or _likeness(own.diff(), observed.diff()) > _LIKE_IN_CHANGES:
                warnings.append(
                    f"'{name}' is marked as known ahead, but predicts the {variable} suspiciously well. It is probably "
                    "measured, and the scores then see the future. If so, mark it as an input "
                    f"{hint('columns', 'input', of='NAME')}."
                )
    if variable == "power":
        _check_limit(data, target)
    return warnings


def _likeness(first: "pd.Series[float]", second: "pd.Series[float]") -> float:
    both = pd.concat([first, second], axis=1).dropna().rank()
    return abs(float(np.corrcoef(both.T)[0, 1])) if len(both) > 30 and both.nunique().min() > 1 else 0.0


def _check_limit(data: Dataset, target: str) -> None:
    limit, power = site_limit(data, target), data.series(target, "power")
    both = (limit > 0) & (power > 0)
    if both.sum() > 30 and (np.mean(power[both] > 2 * limit[both]) > 0.5 or limit[both].min() > 20 * np.nanmax(power)):
        raise InputError(
            f"The limit '{listing(data.columns_of('limit'))}' seems to be in another unit: it is typically "
            f"{np.median(limit[both]):.4g}, and the power reaches "
            f"{np.nanmax(power):.4g}{after_number(data.power_unit)}. State its unit {hint('units', 'MW', of='NAME')}."
        )
