"""Power under a limit or in a storm. Its quantiles are those of a turbine that runs freely, which are then capped."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from windlab.arrays import Floats
from windlab.data.power_limit import site_limit
from windlab.evaluation.turbine import Turbine
from windlab.models.common.interface import FittedModel, Prediction
from windlab.models.common.problem import Problem

#: A turbine that makes at least this share of its limit is taken to be held by it, as control is never exact.
_AT_THE_LIMIT = 0.97
_learnt: WeakKeyDictionary[Problem, tuple[list[Turbine | None], Floats]] = WeakKeyDictionary()


def uncapped(fit: FittedModel, turbine: Turbine | None, problem: Problem, rows: slice, forecasts: Floats) -> Floats:
    """The (rows, leads) forecasts as they would be with no limit.

    While a limit holds the turbine, its readings cannot show what it could make, so the power curve tells that.
    """
    if problem.limit is None:
        return forecasts
    limit, free = problem.limit[rows], forecasts
    if (is_capped := forecasts >= limit - 1e-6 * np.abs(limit)).any():
        free = np.where(is_capped, np.fmax(fit.predict(replace(problem, is_capped=False), rows), free), free)
    is_held = problem.observed[rows] >= _AT_THE_LIMIT * site_limit(problem.data, problem.target)[rows]
    if turbine and turbine.curve and is_held.any():
        allowed = turbine.curve.allowed(turbine.coming_wind(problem, rows)[0])
        free = np.where(is_held[:, None] & (allowed > limit), np.maximum(free, allowed), free)
    return free


def less_stops(problem: Problem, rows: slice, forecasts: Floats, stop_chance: Floats) -> Floats:
    """The forecasts, each lowered to at most the full power times the chance that no storm stops the turbine."""
    assert problem.ceiling is not None
    return np.where(stop_chance > 0, np.minimum(forecasts, (1 - stop_chance) * problem.ceiling[rows, None]), forecasts)


def with_stops(quantiles: Floats, levels: Sequence[float], stop_chance: Floats | None) -> Floats:
    """With a chance p of a cut-out, the lowest p of the (rows, leads, levels) quantiles are at most 0."""
    if stop_chance is None:
        return quantiles
    return np.where(np.array(levels) <= stop_chance[..., None], np.minimum(quantiles, 0), quantiles)


def turbines_by_split(problem: Problem) -> tuple[list[Turbine | None], Floats]:
    """What each split knows of the turbine, and the (rows, leads) chance of a cut-out that this gives."""
    if problem not in _learnt:
        turbines = [Turbine.of(problem, split.start) for split in problem.splits]
        chance = np.zeros((len(problem.data), len(problem.leads)), np.float32)
        for turbine, split in zip(turbines, problem.splits, strict=True):
            chance[split.rows] = turbine.stop_chance(problem, split.rows) if turbine else 0
        _learnt[problem] = turbines, chance
    return _learnt[problem]


def in_storms(problem: Problem, prediction: Prediction) -> Prediction:
    """A backtest's forecasts, lowered by the chance of a cut-out."""
    if problem.variable != "power" or prediction.stop_chance is not None:
        return prediction
    if not (chance := turbines_by_split(problem)[1]).any():
        return prediction
    values = less_stops(problem, slice(None), prediction.values, chance)
    return replace(prediction, values=values, if_running=prediction.values, stop_chance=chance)
