"""Scoring forecasts, fold by fold and lead by lead."""

from dataclasses import dataclass

import numpy as np

from windlab.arrays import Floats, Ints, Mask
from windlab.errors import InputError
from windlab.models.base import Problem


@dataclass(frozen=True, eq=False)
class Scores:
    """Each array is (folds, leads). A fold with nothing to score, or whose observations never vary, holds NaN."""

    count: Ints
    #: RMSE over the standard deviation of the fold's observations.
    nrmse: Floats
    rmse: Floats
    mae: Floats
    #: Forecast minus observation.
    bias: Floats


def scorable(problem: Problem, lead: int) -> Mask:
    """The issue times that count, for every model: those measured both then and at the valid time."""
    measured = ~np.isnan(problem.observed)
    mask = np.zeros_like(measured)
    mask[:-lead] = measured[:-lead] & measured[lead:]
    mask[: problem.training_rows] = False
    return mask


def score(problem: Problem, values: Floats) -> Scores:
    """Score a model's (rows, leads) forecasts."""
    shape = (len(problem.splits), len(problem.leads))
    scores = Scores(np.zeros(shape, int), *(np.full(shape, np.nan) for _ in range(4)))
    for column, lead in enumerate(problem.leads):
        mask = scorable(problem, lead)
        for fold, split in enumerate(problem.splits):
            rows = split.start + np.flatnonzero(mask[split.start : split.stop])
            observed = problem.observed[rows + lead]
            if len(rows) < 2 or observed.min() == observed.max():
                continue
            errors = values[:, column][rows] - observed
            scores.count[fold, column] = len(rows)
            scores.rmse[fold, column] = np.sqrt(np.mean(errors**2))
            scores.nrmse[fold, column] = scores.rmse[fold, column] / observed.std()
            scores.mae[fold, column] = np.abs(errors).mean()
            scores.bias[fold, column] = errors.mean()
        if not scores.count[:, column].any():
            raise InputError(
                f"Nothing can be scored at lead {lead}: in the test period the {problem.variable} at "
                f"'{problem.target}' is missing or constant. Choose a shorter lead, or another period or site."
            )
    return scores
