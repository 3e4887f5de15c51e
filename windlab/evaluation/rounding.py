"""Readings that come in whole steps, such as KNMI's whole m/s, and paths judged as if they did too."""

import numpy as np

from windlab.arrays import Floats
from windlab.text import after_number

#: Rounding to less than this share of the readings' spread changes no chance.
_FINE = 0.1


def resolution(readings: Floats) -> float:
    """The step that the readings are rounded to, or 0 if it is too fine to matter."""
    values = np.unique(readings[~np.isnan(readings)].round(4))
    step = float(np.diff(values).min(initial=np.inf))
    return step if _FINE * np.nanstd(readings) <= step < np.inf else 0.0


def as_read(paths: Floats, step: float) -> Floats:
    """Paths as the sensor would report them."""
    return np.asarray(np.round(paths / step) * step).round(3) if step else paths


def rounding_note(step: float, unit: str) -> list[str]:
    size = f"{step:.3g}{after_number(unit)}"
    text = f"The readings come in steps of {size}, so each path is rounded likewise before it is judged."
    return [text] if step else []
