"""Power curves, which turn a speed into a turbine's output: generic, the user's own, or fitted to the data."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.models.common.problem import Problem

#: Rated power for each square metre of rotor, in W. Turbines for weak winds have large rotors.
SPECIFIC_POWER = {"low-wind": 220, "medium-wind": 320, "high-wind": 450}
_AIR, _EFFICIENCY, _CUT_IN, _CUT_OUT = 1.225, 0.44, 3.0, 25.0
_BIN, _FEWEST_IN_A_BIN = 0.5, 5
#: Speeds in m/s, ascending, each with its kW. There is no output outside them.
Curve = tuple[tuple[float, float], ...]


def generic_curve(name: str, rated: float) -> Curve:
    """Power rises with the cube of the speed, and bends smoothly into the rated power."""
    speeds = np.arange(_CUT_IN, _CUT_OUT + _BIN, _BIN)
    share = _AIR / 2 * _EFFICIENCY * (speeds**3 - _CUT_IN**3) / SPECIFIC_POWER[name]
    return tuple(zip(speeds.tolist(), (rated * share / (1 + share**8) ** (1 / 8)).tolist(), strict=True))


def fitted_curve(problem: Problem) -> Curve:
    """The target's median power in each band of speed, before testing begins."""
    data, rows = problem.data, slice(problem.training_rows)
    if (problem.target, "power") not in data.readings:
        raise InputError(
            f"A curve is fitted to measured power, and '{problem.target}' has none. Choose a generic curve."
        )
    table = pd.DataFrame({name: data.series(problem.target, name)[rows] for name in ("speed", "power")}).dropna()
    bins = table.groupby(table["speed"] // _BIN)
    medians = bins.median()[bins.size() >= _FEWEST_IN_A_BIN].clip(lower=0)
    if len(medians) < 4:
        raise InputError("Too few readings of both speed and power come before the test period to fit a curve.")
    points = [(float(speed), float(power)) for speed, power in medians.to_numpy()]
    return (*points, (max(_CUT_OUT, points[-1][0] + _BIN), points[-1][1]))


def read_curve(value: Any) -> Curve:
    """Read a power curve from pairs, a dict, a two-column table, or text with a speed and a power on each line."""
    if isinstance(value, str):
        lines = [line.strip() for line in value.lstrip("\ufeff").replace("|", "\n").splitlines() if line.strip()]
        lines = lines[1:] if lines and re.search("[a-z]", lines[0].lower()) else lines  # a header
        cells = (
            re.split(r"[;\s]+", line.replace(",", ".")) if re.search(r"[;\t]", line) else re.split(r"[,:\s]+", line)
            for line in lines
        )
        value = list(cells)
    pairs: Any = value.items() if isinstance(value, Mapping | pd.Series) else getattr(value, "values", value)
    try:
        curve = tuple((float(speed), float(power)) for speed, power in pairs)
    except (TypeError, ValueError):
        raise ValueError("must have two numbers on each line: a speed in m/s, and its power in kW") from None
    for (before, _), (after, _) in pairwise(curve):
        if not after > before:
            raise ValueError(f"is out of order: {after:g} m/s comes after {before:g} m/s, and the speeds must rise")
    if curve and (len(curve) < 2 or not all(0 <= speed <= 100 and 0 <= power < 1e9 for speed, power in curve)):
        raise ValueError("needs at least two points, with speeds from 0 to 100 m/s first, and no power below 0")
    return curve


def output(curve: Curve, speeds: Floats) -> Floats:
    points = np.array(curve)
    return np.asarray(np.interp(speeds, points[:, 0], points[:, 1], left=0, right=0))
