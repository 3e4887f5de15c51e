"""Power curves, which turn a speed into a turbine's output: generic, the user's own, or fitted to the data."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.loading import as_file
from windlab.data.reading.power_curve import Curve, checked, read_power_curve
from windlab.data.reading.table import File
from windlab.data.reading.tables.frames import is_frame
from windlab.errors import InputError
from windlab.models.common.problem import Problem

#: Rated power for each square metre of rotor, in W. Turbines for weak winds have large rotors.
SPECIFIC_POWER = {"low-wind": 220, "medium-wind": 320, "high-wind": 450}
#: In kg/m³: the density of the standard atmosphere at sea level.
_AIR = 1.225
#: The share of the wind's power that a generic turbine takes, below its rated power.
_EFFICIENCY = 0.44
#: In m/s: where most turbines start.
_CUT_IN = 3.0
#: In m/s: where most turbines stop in a storm.
_CUT_OUT = 25.0
#: In m/s. A curve has one point for each bin of speeds of this width.
_BIN = 0.5
#: A bin of a fitted curve needs this many readings, so that one odd reading cannot set its point.
_FEWEST_IN_A_BIN = 5
#: With fewer such bins than this, no curve is fitted.
_FEWEST_BINS = 4
#: A table whose last power is at least this share of its highest is taken to stop at its rated power.
_NEARLY_RATED = 0.97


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
    if len(medians) < _FEWEST_BINS:
        raise InputError("Too few readings of both speed and power come before the test period to fit a curve.")
    points = [(float(speed), float(power)) for speed, power in medians.to_numpy()]
    return (*points, (max(_CUT_OUT, points[-1][0] + _BIN), points[-1][1]))


def read_curve(value: Any) -> Curve:
    """A power curve from a file, a frame, the text of a table, a link's 'speed:power|…', a dict, or pairs."""
    if isinstance(value, str) and (not value or re.fullmatch(r"[^:|\n]+:[^:|\n]+([|\n][^:|\n]+:[^:|\n]+)*\s*", value)):
        value = [pair.split(":") for pair in re.split(r"[|\n]", value.strip()) if pair]
    elif isinstance(value, str):
        value = File("The text", value.replace("|", "\n").encode() if "\n" not in value else value.encode())
    elif isinstance(value, os.PathLike) or (is_frame(value) and not isinstance(value, pd.Series)):
        value = as_file(value)
    if isinstance(value, File):
        try:
            return read_power_curve(value)
        except InputError as error:
            raise ValueError(f"cannot be read. {str(error).removesuffix('.')}") from None
    pairs: Any = value.items() if isinstance(value, Mapping | pd.Series) else value
    try:
        points = [(float(speed), float(power)) for speed, power in pairs]
    except (TypeError, ValueError):
        raise ValueError("must have two numbers on each line: a speed in m/s, and its power in kW") from None
    return checked(points) if points else ()


def held_to(curve: Curve, cut_out: float) -> Curve:
    """A table that stops at its rated power goes on at that until the cut-out."""
    speed, power = curve[-1]
    at_rated = power >= _NEARLY_RATED * max(power for _, power in curve)
    return (*curve, (cut_out, power)) if at_rated and speed < cut_out else curve


def output(curve: Curve, speeds: Floats) -> Floats:
    points = np.array(curve)
    return np.asarray(np.interp(speeds, points[:, 0], points[:, 1], left=0, right=0))
