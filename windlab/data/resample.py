"""Averaging a dataset to a longer step without letting later readings in."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset
from windlab.data.variables import describe, from_components, is_direction, to_components
from windlab.errors import InputError
from windlab.text import duration


def resample(data: Dataset, step: pd.Timedelta) -> Dataset:
    """Average to `step`.

    A bin is known only at its end, so that is its stamp: 13:00 averages the readings after 12:00, up to 13:00.
    A bin with under half of its readings is a gap. Direction is averaged as a unit vector, and a gust or a mark to
    exclude takes the highest. A limit counts only if it holds throughout.
    """
    if step == data.step:
        return data
    if step < data.step or step % data.step != pd.Timedelta(0):
        raise InputError(
            f"The step must be a whole multiple of the data's own {duration(data.step)}; got {duration(step)}."
        )
    size = step // data.step
    first_end = data.start.ceil(step)
    padding = size - 1 - (first_end - data.start) // data.step
    bins = (padding + len(data)) // size
    if bins < 2:
        raise InputError(f"The record is too short to average to {duration(step)}. Choose a shorter step.")

    def average(values: Floats, highest: bool = False, share: float = 0.5) -> Floats:
        table = np.concatenate([np.full(padding, np.nan), values])[: bins * size].reshape(bins, size)
        count = np.count_nonzero(~np.isnan(table), axis=1)
        averages = np.fmax.reduce(table, axis=1) if highest else np.nansum(table, axis=1) / np.maximum(count, 1)
        return np.where(count >= share * size, averages, np.nan)

    readings, marks = {}, data.columns_of("exclude")
    for site, variable in data.readings:
        values = data.series(site, variable)
        if variable in marks:
            values = np.nan_to_num(values)
        if is_direction(variable):
            east, north = to_components(1.0, values)
            readings[site, variable] = from_components(average(east), average(north))[1]
        elif variable in data.columns_of("limit"):
            readings[site, variable] = average(values, share=1)
        else:
            readings[site, variable] = average(values, describe(variable).averaging == "maximum" or variable in marks)
    return replace(data, start=first_end, step=step, readings=readings, flags={})
