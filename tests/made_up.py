"""Small datasets with known properties."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from windlab.data.dataset import Dataset, Site


def dataset(step="10min", start="2020-01-01", **speeds):
    """A dataset from `site=values`, or `site={variable: values}`."""
    readings = {
        (site, variable): np.array(values, dtype=float)
        for site, given in speeds.items()
        for variable, values in (given if isinstance(given, dict) else {"speed": given}).items()
    }
    return Dataset("made-up", pd.Timestamp(start), pd.Timedelta(step), tuple(map(Site, speeds)), readings)


def drift(rows, seed=0, keep=0.99):
    """AR(1) noise about 10 m/s."""
    return 10 + 2 * np.sqrt(1 - keep**2) * lfilter([1], [1, -keep], np.random.default_rng(seed).standard_normal(rows))


def with_gaps(data, seed=0):
    """The data with scattered holes and one long gap in every series."""
    rng = np.random.default_rng(seed)
    readings = {}
    for key, values in data.readings.items():
        holes = rng.random(len(values)) < 0.02
        first = rng.integers(len(values))
        holes[first : first + len(values) // 40] = True
        readings[key] = np.where(holes, np.nan, values)
    return replace(data, readings=readings)


def altered_from(data, row, change):
    """The data with `change` applied to every measured series from `row` on."""
    readings = {
        key: values if key[1].startswith("forecast_") else np.concatenate([values[:row], change(values[row:])])
        for key, values in data.readings.items()
    }
    return replace(data, readings=readings)
