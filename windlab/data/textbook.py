"""A sine wave and the Lorenz system as datasets, for comparing their attractors with the wind's."""

import numpy as np
import pandas as pd
from scipy.integrate import odeint

from windlab.arrays import Floats
from windlab.data.dataset import Dataset, Site

_ROWS = 8760


def _as_wind(name: str, speed: Floats) -> Dataset:
    start, step = pd.Timestamp("2001-01-01"), pd.Timedelta("1h")
    return Dataset(name, start, step, (Site(name),), {(name, "speed"): speed}, simulated=True)


def sine_wave() -> Dataset:
    """Its attractor is a closed loop. The period is no whole number of steps, so no value ever repeats."""
    return _as_wind("Sine wave", 8 + 3 * np.sin(np.arange(_ROWS) / 5))


def lorenz() -> Dataset:
    """The x of Lorenz's 1963 convection model, whose attractor has two wings."""

    def slope(state: Floats, _: float) -> list[float]:
        x, y, z = state
        return [10 * (y - x), x * (28 - z) - y, x * y - 8 * z / 3]

    path = odeint(slope, [1.0, 1.0, 25.0], 0.02 * np.arange(_ROWS + 1000))
    return _as_wind("Lorenz system", 10 + np.asarray(path)[1000:, 0] / 2.5)
