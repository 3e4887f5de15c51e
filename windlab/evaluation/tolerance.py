"""The practical score: the share of forecasts that come within a tolerance of the reading."""

from numbers import Real

import numpy as np

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.evaluation.metrics import capacity
from windlab.models.common.problem import Problem
from windlab.text import after_number

#: Many stations report whole m/s and tens of degrees, and so persistence misses by those too. A tolerance of exactly
#: 1 m/s would let all its near misses in. These lie halfway between two such steps, which favours neither side.
_USUAL_BY_UNIT = {"m/s": 1.5, "°": 25.0}
#: For power with a stated capacity: a round share of it, which suits a plant of any size.
_SHARE_OF_CAPACITY = 0.1
#: With no unit or capacity to go by, this share of the training rows' standard deviation. For wind, about 1.5 m/s.
_SHARE_OF_SPREAD = 0.5
#: Readings may be stored as float32, so a miss that equals the tolerance can exceed it by this share of their size.
_ROUNDING = 1e-6


def usual_tolerance(problem: Problem) -> float:
    """In the series' own unit. It depends on no reading of the test period."""
    if (unit := problem.data.unit(problem.variable)) in _USUAL_BY_UNIT:
        return _USUAL_BY_UNIT[unit]
    full_power, is_stated = capacity(problem)
    if problem.variable == "power" and is_stated:
        return float(f"{_SHARE_OF_CAPACITY * full_power:.6g}")
    return float(f"{_SHARE_OF_SPREAD * problem.scale[1]:.2g}")


def checked_tolerance(problem: Problem, tolerance: object) -> float:
    """The tolerance that was given, or else the usual one."""
    if tolerance is None:
        return usual_tolerance(problem)
    if not isinstance(tolerance, Real) or not 0 < float(tolerance) < np.inf:
        raise InputError(f"The tolerance must be a number above 0, in the series' own unit; got {tolerance!r}.")
    return float(tolerance)


def share_within(problem: Problem, misses: Floats, tolerance: float) -> float:
    """A miss of exactly the tolerance counts as within it."""
    return float(np.mean(np.abs(misses) <= tolerance + _slack(problem)))


def share_on_the_edge(problem: Problem, misses: Floats, tolerance: float) -> float:
    """The share of misses that equal the tolerance, as persistence's often do where readings are rounded."""
    return float(np.mean(np.abs(np.abs(misses) - tolerance) <= _slack(problem)))


def _slack(problem: Problem) -> float:
    return _ROUNDING * (abs(problem.scale[0]) + problem.scale[1])


def in_words(tolerance: float, unit: str) -> str:
    """As it was stated, unrounded: '1.5 m/s', '10% of capacity', or a bare number in the file's unit."""
    if unit.startswith("share"):
        return f"{100 * tolerance:.6g}% of capacity"
    return f"{tolerance:,.10g}{after_number(unit)}"
