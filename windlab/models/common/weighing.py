"""Weighing several forecasts of one series, for each split and lead, by their errors on earlier data."""

from collections.abc import Sequence

import numpy as np
import scipy

from windlab.arrays import Floats
from windlab.models.common.problem import Problem

#: A faint pull towards the usual weights. Without it, members that forecast alike would have no one best weighing.
_TIE_BREAK = 1e-3


def weighed(problem: Problem, members: Sequence[Floats], usual: Floats, usual_count: float) -> tuple[Floats, Floats]:
    """The weighted forecasts, and the weights as (splits, leads, members).

    Each member's (rows, leads) values go back into the training rows, as validation forecasts. The `usual` weights
    count for so many independent errors.
    """
    values = np.full((len(problem.data), len(problem.leads)), np.nan)
    shares = np.empty((len(problem.splits), len(problem.leads), len(members)))
    for column, lead in enumerate(problem.leads):
        forecasts = np.column_stack([member[:, column] for member in members])
        errors = forecasts[:-lead] - problem.observed[lead:, None]
        errors[np.isnan(problem.observed[:-lead])] = np.nan
        for number, split in enumerate(problem.splits):
            shares[number, column] = best_weights(errors[: split.start - lead], lead, usual, usual_count)
            first = 0 if number == 0 else split.start
            values[first : split.stop, column] = _weighted(forecasts[first : split.stop], shares[number, column])
    return problem.bounded(values), shares


def best_weights(errors: Floats, lead: int, usual: Floats, usual_count: float) -> Floats:
    """The weights, none negative and adding up to 1, that would have done best on (rows, members) errors.

    Errors at a lead of l steps overlap, so one in l counts. With few, the weights stay near the usual ones.
    """
    errors = errors[~np.isnan(errors).any(axis=1)]
    if not len(errors) or not (size := np.sqrt(np.square(errors).sum() / errors.shape[1])):
        return usual
    sum_to_one = np.full((1, errors.shape[1]), 100.0)
    rows = np.vstack([errors / size, sum_to_one, _TIE_BREAK * np.eye(len(usual))])
    best = scipy.optimize.nnls(rows, np.concatenate([np.zeros(len(errors)), [100.0], _TIE_BREAK * usual]))[0]
    count = len(errors) / lead
    return np.asarray((count * best / best.sum() + usual_count * usual) / (count + usual_count))


def _weighted(forecasts: Floats, weights: Floats) -> Floats:
    """Where a member has no forecast yet, the others share its weight."""
    present = ~np.isnan(forecasts) * weights
    total = present.sum(axis=1)
    return np.asarray((np.nan_to_num(forecasts) * present).sum(axis=1) / np.where(total > 0, total, np.nan))
