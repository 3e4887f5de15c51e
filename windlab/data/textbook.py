"""Textbook systems: a sine wave, the Lorenz system and the Mackey-Glass equation; the first two also as datasets."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import scipy

from windlab.arrays import Floats
from windlab.data.dataset import Dataset, Site

_ROWS = 8760


def runge_kutta(slope: Callable[[Floats], Floats], start: Floats, step: float, rows: int, substeps: int) -> Floats:
    """(rows, dimensions), `step` apart, by the classic fourth-order method.

    With fixed steps, every row follows from the last by one smooth rule, which a network can learn to many digits.
    """
    path, state, h = np.empty((rows, len(start))), np.array(start, dtype=np.float64), step / substeps
    for row in path:
        row[:] = state
        for _ in range(substeps):
            k1 = slope(state)
            k2 = slope(state + h / 2 * k1)
            k3 = slope(state + h / 2 * k2)
            state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(state + h * k3))
    return path


def lorenz_slope(state: Floats) -> Floats:
    x, y, z = state.tolist()
    return np.array([10 * (y - x), x * (28 - z) - y, x * y - 8 * z / 3])


def mackey_glass(rows: int, step: int, substeps: int = 10) -> Floats:
    """x'(t) = 0.2 x(t - 17) / (1 + x(t - 17)¹⁰) - 0.1 x(t), from a past of 1.2, by the trapezoid rule."""
    h, delay = 1 / substeps, 17 * substeps
    x = [1.2] * (delay + 1)
    for _ in range((rows - 1) * step * substeps):
        made = sum(0.2 * past / (1 + past**10) for past in x[-delay - 1 : -delay + 1]) / 2
        x.append((x[-1] * (1 - 0.05 * h) + h * made) / (1 + 0.05 * h))
    return np.array(x[delay :: step * substeps])


def _as_wind(name: str, speed: Floats) -> Dataset:
    start, step = pd.Timestamp("2001-01-01"), pd.Timedelta("1h")
    return Dataset(name, start, step, (Site(name),), {(name, "speed"): speed}, simulated=True, is_textbook=True)


def sine_wave() -> Dataset:
    """A sine wave, whose attractor is a loop. Its period is no whole number of steps, so no value repeats."""
    return _as_wind("Sine wave", 8 + 3 * np.sin(np.arange(_ROWS) / 5))


def lorenz() -> Dataset:
    """The x of Lorenz's 1963 convection model, whose attractor has two wings."""
    path = scipy.integrate.odeint(
        lambda state, _: lorenz_slope(state), [1.0, 1.0, 25.0], 0.02 * np.arange(_ROWS + 1000)
    )
    return _as_wind("Lorenz system", 10 + np.asarray(path)[1000:, 0] / 2.5)
