"""The Diebold-Mariano test of whether one forecast's error is really lower, and intervals for the gain."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
import scipy

from windlab.arrays import Floats, Ints
from windlab.data.variables import describe
from windlab.evaluation import metrics

if TYPE_CHECKING:
    from windlab.evaluation.result import Result

#: A p-value below this counts as significant.
LEVEL = 0.05


@dataclass(frozen=True)
class Difference:
    #: Negative when the first forecast is the better one.
    statistic: float
    #: Two-sided.
    p_value: float
    #: The autocovariances allowed for.
    lags: int


@dataclass(frozen=True)
class Luck:
    """How far chance may move an estimate: its variance, and the degrees of freedom that the variance rests on."""

    variance: float
    freedom: float

    def __add__(self, other: Luck) -> Luck:
        """Two independent kinds of luck together, with Welch and Satterthwaite's degrees of freedom."""
        variance = self.variance + other.variance
        doubt = sum((luck.variance / variance) ** 2 / luck.freedom for luck in (self, other)) if variance else 0
        return Luck(variance, 1 / doubt if doubt else np.inf)

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval."""
        return float(np.sqrt(self.variance) * scipy.stats.t.isf(LEVEL / 2, self.freedom))

    def p_value(self, difference: float) -> float:
        """Two-sided: how often it would give so large a difference."""
        if not self.variance:
            return 1.0
        return float(2 * scipy.stats.t.sf(abs(difference) / np.sqrt(self.variance), self.freedom))


def weather_luck(terms: Floats, overlap: int) -> Luck:
    """The luck in the sum of terms that follow one another in time."""
    error, _, freedom, widening = _standard_error(terms, overlap)
    return Luck((error * widening) ** 2, freedom)


def p_value_against(difference: float, weather: Luck, *seeds: Luck) -> float:
    """The p-value against all the kinds of luck together. It is never less than that against the weather's alone."""
    return max(weather.p_value(difference), sum(seeds, weather).p_value(difference))


def diebold_mariano(first_errors: Floats, second_errors: Floats, lead: int) -> Difference:
    """Test whether two forecasts of the same stamps have the same mean squared error."""
    loss = np.asarray(first_errors, dtype=np.float64) ** 2 - np.asarray(second_errors, dtype=np.float64) ** 2
    return loss_difference(loss, overlap=lead - 1)


def loss_difference(loss: Floats, overlap: int = 0) -> Difference:
    """Diebold and Mariano's test on a series of differences in loss, or on its sums over equal blocks of time."""
    error, lags, freedom, widening = _standard_error(loss, overlap)
    if error == 0:
        return Difference(0.0, 1.0, lags)
    statistic = float(loss.sum() / error)
    return Difference(statistic, float(2 * scipy.stats.t.sf(abs(statistic) / widening, freedom)), lags)


def margin(terms: Floats, overlap: int) -> float:
    """Half the width of the 95% interval for the terms' sum."""
    return weather_luck(terms, overlap).margin


def overlap_of(issue_rows: Ints, lead: int) -> int:
    """How many later forecasts are issued before one's outcome is known. On a daily schedule that is one or two."""
    spacing = int(np.median(np.diff(issue_rows))) if len(issue_rows) > 1 else 1
    return (lead - 1) // spacing


def _standard_error(terms: Floats, overlap: int) -> tuple[float, int, float, float]:
    """The standard error of a sum, its lags, and the degrees of freedom and scale of the t that the two give.

    Errors come in spells, so the variance is Newey and West's, over three times the steps by which forecasts overlap,
    plus the cube root of the sample size. Where that is much of the record, the estimate runs low and rests on few
    independent spells; the t allows for both.
    """
    count = len(terms)
    lags = min(3 * overlap + round(count ** (1 / 3)), count - 1)
    running = np.cumsum(np.pad(terms - terms.mean(), lags + 1))
    variance = np.square(running[lags + 1 :] - running[: -lags - 1]).sum() / (lags + 1)  # Bartlett's weights
    share = min(3 * overlap / count, 1)
    freedom = min(count - 1, 1.5 / share) if share else count - 1
    return float(np.sqrt(variance)), lags, max(freedom, 1), (1 - share + share**2 / 3) ** -0.5


@dataclass(frozen=True, eq=False)
class WeightedErrors:
    """A result's errors at one lead, in the folds that are scored.

    NRMSE is a mean over folds, each with its own scale. Every squared error is weighted by what it adds to that mean,
    so a test never contradicts the order of the scores. With one fold this is the plain Diebold-Mariano test.
    """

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
        folds = np.searchsorted(problem.fold_starts, rows, side="right") - 1
        scored = counts[folds] > 0
        rows, misses, folds = rows[scored], misses[scored], folds[scored]
        weights = np.zeros(len(counts))
        for fold in np.flatnonzero(counts):
            spread = describe(problem.variable).deviations(problem.observed[rows[folds == fold] + lead]).std()
            weights[fold] = 1 / (spread * counts[fold] * np.count_nonzero(counts))
        return cls(lead, rows, misses.astype(np.float64), rmse[folds] + 1e-300, weights[folds])

    @property
    def terms(self) -> Floats:
        """They add up to the NRMSE."""
        return self.weights * self.misses**2 / self.rmse

    def differences(self, other: WeightedErrors) -> Floats:
        """Terms that add up to this NRMSE minus the other's."""
        return self.weights * (self.misses**2 - other.misses**2) / (self.rmse + other.rmse)

    def versus(self, other: WeightedErrors) -> Difference:
        """Diebold and Mariano's test."""
        return loss_difference(self.differences(other), overlap_of(self.rows, self.lead))

    def gain_margin(self, baseline: WeightedErrors) -> float:
        """Half the width of the 95% interval for the gain over the baseline, by the delta method."""
        ours, theirs = self.terms, baseline.terms
        if not theirs.any():
            return 0.0
        return margin(
            (ours - ours.sum() / theirs.sum() * theirs) / (2 * theirs.sum()), overlap_of(self.rows, self.lead)
        )


def nrmse_margin(ours: Result, theirs: Result) -> float:
    """Half the width of the 95% interval for one result's NRMSE minus another's, on the same times and leads."""
    problem = ours.problem
    terms, scored = np.zeros(len(problem.data)), np.zeros(len(problem.data), bool)
    for lead in problem.leads:
        first, second = WeightedErrors.of(ours, lead), WeightedErrors.of(theirs, lead)
        terms[first.rows] += first.differences(second) / len(problem.leads)
        scored[first.rows] = True
    return margin(terms[scored], overlap_of(np.flatnonzero(scored), problem.leads[-1]))
