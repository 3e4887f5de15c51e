"""Two results on one problem: is one's NRMSE really the lower, and by how much?

NRMSE is a mean over folds, each with its own scale. Every squared error is weighted by what it adds to that mean, so
a test never contradicts the order of the scores. With one fold this is the plain Diebold-Mariano test.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.evaluation import metrics
from windlab.evaluation.result import Result
from windlab.evaluation.significance import Difference, loss_difference, margin


@dataclass(frozen=True, eq=False)
class Errors:
    """A result's forecasts at one lead, in the folds that are scored."""

    lead: int
    rows: Ints
    #: Forecast minus observation.
    misses: Floats
    #: For each forecast, its fold's RMSE; and what the NRMSE gains for each unit of its squared error over that RMSE.
    rmse: Floats
    weights: Floats

    @classmethod
    def of(cls, result: Result, lead: int) -> Self:
        problem, column = result.problem, result.problem.leads.index(lead)
        counts, rmse = result.scores.count[:, column], result.scores.rmse[:, column]
        rows, misses = metrics.errors(problem, result.prediction.values, lead)
        folds = np.searchsorted(problem.starts, rows, side="right") - 1
        scored = counts[folds] > 0
        rows, misses, folds = rows[scored], misses[scored], folds[scored]
        weights = np.zeros(len(counts))
        for fold in np.flatnonzero(counts):
            spread = problem.observed[rows[folds == fold] + lead].std()
            weights[fold] = 1 / (spread * counts[fold] * np.count_nonzero(counts))
        return cls(lead, rows, misses.astype(np.float64), rmse[folds] + 1e-300, weights[folds])

    @property
    def terms(self) -> Floats:
        """They add up to the NRMSE."""
        return self.weights * self.misses**2 / self.rmse

    def versus(self, other: "Errors") -> Difference:
        """Diebold and Mariano's test, on terms that add up to the difference in NRMSE."""
        return loss_difference(
            self.weights * (self.misses**2 - other.misses**2) / (self.rmse + other.rmse), self.lead - 1
        )

    def gain_margin(self, baseline: "Errors") -> float:
        """Half the width of the 95% interval for the gain over the baseline, by the delta method."""
        ours, theirs = self.terms, baseline.terms
        if not theirs.any():
            return 0.0
        return margin((ours - ours.sum() / theirs.sum() * theirs) / (2 * theirs.sum()), self.lead - 1)
