"""The time of day and of year, as sines and cosines."""

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset

_DAY = pd.Timedelta(days=1)


def time_of_day(data: Dataset, cycles: int = 1, origin: pd.Timestamp | None = None) -> dict[str, Floats]:
    """With two cycles a day, the second harmonic.

    The values are, to the last bit, those of a record that starts at `origin`. Trees can split on that bit.
    """
    period = _DAY // data.step if _DAY % data.step == pd.Timedelta(0) else len(data)
    origin = data.start if origin is None or _DAY % data.step else origin
    days = (origin - origin.normalize()) / _DAY + np.arange(period) * (data.step / _DAY)
    angle = np.roll(2 * np.pi * cycles * (days % 1), (origin - data.start) // data.step)
    return {"sine": np.resize(np.sin(angle), len(data)), "cosine": np.resize(np.cos(angle), len(data))}


def time_of_year(data: Dataset) -> dict[str, Floats]:
    """The cosine peaks at December's solstice."""
    days = (data.start - pd.Timestamp("2000-12-21 12:00")) / _DAY + np.arange(len(data)) * (data.step / _DAY)
    angle = 2 * np.pi * days / 365.2422
    return {"sine": np.sin(angle), "cosine": np.cos(angle)}
