"""Bridging the gaps in an input series, from the present and the past alone."""

import numpy as np

from windlab.arrays import Floats, carry_forward
from windlab.data.dataset import Dataset
from windlab.data.total.members import is_total
from windlab.errors import InputError


def gap_free(data: Dataset, site: str, variable: str, target: str, training_rows: int) -> Floats:
    """A series with its gaps bridged from the present and the past.

    A neighbour's gap takes the target's reading of that moment, since a stale value would mislead more; but not a
    total's, which is of another size. What is still missing takes the last value, or the training mean if there
    has been none.
    """
    series = data.series(site, variable)
    if not np.isnan(series).any():
        return series
    if site != target and not is_total(target) and (target, variable) in data.readings:
        series = np.where(np.isnan(series), data.series(target, variable), series)
    if np.isnan(series[:training_rows]).all():
        raise InputError(
            f"Site '{site}' has no {variable} readings before {data.start + training_rows * data.step}, where testing "
            "begins. Start the period later, or leave that input out."
        )
    series = carry_forward(series)
    return np.nan_to_num(series, nan=float(np.nanmean(series[:training_rows])))
