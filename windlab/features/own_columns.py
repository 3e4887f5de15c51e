"""Checks on the user's own columns, and leaving out the rows that they mark."""

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.power_limit import site_limit
from windlab.errors import InputError
from windlab.hints import hint
from windlab.text import after_number, listing

#: A rank correlation with the target that no real forecast reaches. A column above it is probably measured.
_SUSPECT_CORRELATION = 0.985
#: The same for the changes from step to step, which a forecast follows far less well than the level.
_SUSPECT_CORRELATION_OF_CHANGES = 0.7
#: A column is compared with the target only if they share more rows than this. Fewer could agree by chance.
_FEWEST_ROWS = 30
#: A limit is in another unit if the power is mostly over this many times it, as for a limit in MW and power in kW.
_POWER_OVER_LIMIT = 2
#: Or if the limit is always over this many times the highest power, as for a limit in W.
_LIMIT_OVER_POWER = 20


def without_excluded(data: Dataset, target: str, variable: str) -> Dataset:
    """The target's readings become gaps wherever an `exclude` column is not 0. Its other readings still serve."""
    for name in data.columns_of("exclude"):
        if (target, name) in data.readings and (target, variable) in data.readings:
            data = data.excluding((target, variable), np.nan_to_num(data.series(target, name)) != 0)
    return data


def check_own_columns(
    data: Dataset, target: str, variable: str, chosen: tuple[str, ...] | None, rows: int
) -> list[str]:
    """Refuse a column that is empty or constant, or a limit in another unit, and give warnings for the rest.

    A column that is marked as known ahead gets one if it follows the target too well in the first `rows` rows.
    """
    warnings, observed = [], pd.Series(data.series(target, variable)[:rows])
    for name in (name for name in data.columns_of("input", "known") if chosen is None or name in chosen):
        values = pd.Series(
            np.concatenate([column for key, column in data.readings.items() if key[1] == name] or [np.arange(2.0)])
        )
        if values.nunique() < 2:
            what = f"constant ({values.max():g})" if values.count() else "empty"
            raise InputError(f"The column '{name}' is {what} in this period, so it can tell nothing. Leave it out.")
        if name in data.columns_of("known") and (target, name) in data.readings:
            column = pd.Series(data.series(target, name)[:rows])
            if (
                _rank_correlation(column, observed) > _SUSPECT_CORRELATION
                or _rank_correlation(column.diff(), observed.diff()) > _SUSPECT_CORRELATION_OF_CHANGES
            ):
                warnings.append(
                    f"'{name}' is marked as known ahead, but predicts the {variable} suspiciously well. It is probably "
                    "measured, and the scores then see the future. If so, mark it as an input "
                    f"{hint('columns', 'input', of='NAME')}."
                )
    if variable == "power":
        _check_limit(data, target)
    return warnings


def _rank_correlation(first: "pd.Series[float]", second: "pd.Series[float]") -> float:
    both = pd.concat([first, second], axis=1).dropna().rank()
    return abs(float(np.corrcoef(both.T)[0, 1])) if len(both) > _FEWEST_ROWS and both.nunique().min() > 1 else 0.0


def _check_limit(data: Dataset, target: str) -> None:
    limit, power = site_limit(data, target), data.series(target, "power")
    both = (limit > 0) & (power > 0)
    if both.sum() <= _FEWEST_ROWS:
        return
    is_too_small = np.mean(power[both] > _POWER_OVER_LIMIT * limit[both]) > 0.5
    is_too_large = limit[both].min() > _LIMIT_OVER_POWER * np.nanmax(power)
    if is_too_small or is_too_large:
        raise InputError(
            f"The limit '{listing(data.columns_of('limit'))}' seems to be in another unit: it is typically "
            f"{np.median(limit[both]):.4g}, and the power reaches "
            f"{np.nanmax(power):.4g}{after_number(data.power_unit)}. State its unit {hint('units', 'MW', of='NAME')}."
        )
