"""NRMSE, RMSE, MAE, bias and MAPE, by fold and by lead."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windlab.arrays import Floats, Ints, Mask
from windlab.data.variables import describe
from windlab.errors import InputError
from windlab.models.common.problem import Problem

#: A fold with less than this share of the period's spread, such as a stopped turbine's, would get an absurd NRMSE.
IDLE = 0.05
#: Folds weigh alike. So one with fewer forecasts than this, and than this share of the fullest fold's, is mere luck.
_FEW, _FEW_SHARE = 100, 0.1


@dataclass(frozen=True, eq=False)
class Scores:
    """Each array is (folds, leads). A fold with too little to score, or whose observations barely vary, holds NaN."""

    count: Ints
    #: RMSE over the standard deviation of the fold's observations.
    nrmse: Floats
    rmse: Floats
    mae: Floats
    #: Forecast minus observation.
    bias: Floats


def scorable(problem: Problem, lead: int) -> Mask:
    """The issue times that count, for every model: those measured both then and at the valid time."""
    return np.asarray(problem.counted[:, problem.leads.index(lead)])


def well_filled(counts: Floats | Ints) -> Mask:
    """The folds with enough forecasts to be scored."""
    return np.asarray(counts >= min(_FEW, _FEW_SHARE * counts.max()))


def unscored_folds(problem: Problem, scores: Scores) -> int:
    """How many folds got no score, though they had times to score. A fold that `scored` wholly excludes is no loss."""
    asked = np.diff([*problem.fold_starts, len(problem.data)]) > problem.leads[0]
    if problem.scored is not None:
        asked &= np.logical_or.reduceat(problem.scored.reshape(len(problem.data), -1).any(axis=1), problem.fold_starts)
    return int(np.count_nonzero(asked & (scores.count[:, 0] == 0)))


def why_unscored(problem: Problem) -> str:
    """Why some folds have no score. Where only some times count, such as a vendor's, the readings may be blameless."""
    in_the_series = "the series is mostly missing or barely varies"
    if problem.scored is None:
        return in_the_series
    everywhere, edges = scorable(replace(problem, scored=None), problem.leads[0]), problem.fold_starts
    if not well_filled(np.add.reduceat(everywhere, edges, dtype=int)).all():
        return f"{problem.why_left_out}, or {in_the_series}"
    return problem.why_left_out


def score(problem: Problem, values: Floats) -> Scores:
    """Score a model's (rows, leads) forecasts."""
    first = problem.training_rows
    edges = np.array(problem.fold_starts) - first
    standard = np.nan_to_num(problem.standardise(problem.observed))

    measured = np.count_nonzero(~np.isnan(problem.observed))
    # No dot product here: it would wake BLAS's threads, which then spin through the next training.
    least_variance = IDLE**2 * float(np.square(standard).sum() / measured - (standard.sum() / measured) ** 2)

    def by_fold(values: Floats | Mask) -> Floats:
        return np.add.reduceat(values, edges, dtype=np.float64)

    columns = []
    for forecasts, lead in zip(values.T, problem.leads, strict=True):
        mask = scorable(problem, lead)[first:]
        misses = np.where(mask, problem.difference(forecasts[first:], np.roll(problem.observed, -lead)[first:]), 0)
        observed = np.roll(standard, -lead)[first:] * mask
        count = by_fold(mask)
        if problem.variable == "direction":
            folds = np.split(np.where(mask, np.roll(problem.observed, -lead)[first:], np.nan), edges[1:])
            observed = (
                np.nan_to_num(np.concatenate(list(map(describe("direction").deviations, folds)))) / problem.scale[1]
            )
        rows = np.maximum(count, 1)
        mean_square = by_fold(observed**2) / rows
        variance = mean_square - (by_fold(observed) / rows) ** 2
        varies = variance > np.maximum(1e-12 * mean_square, least_variance)
        varies &= well_filled(count * varies)
        if not varies.any():
            raise InputError(
                f"Nothing can be scored at lead {lead}: in the test period the {problem.variable} at "
                f"'{problem.target}' is missing or constant. Choose a shorter lead, or another period or site."
                if problem.scored is None
                else f"Nothing can be scored at lead {lead}: in the test period, {why_unscored(problem)}."
            )
        rows[~varies] = np.nan
        rmse = np.sqrt(by_fold(misses**2) / rows)
        nrmse = rmse / (np.sqrt(np.where(varies, variance, np.nan)) * problem.scale[1])
        columns.append((count * varies, nrmse, rmse, by_fold(np.abs(misses)) / rows, by_fold(misses) / rows))
    counts, *metrics = np.transpose(columns, (1, 2, 0))
    return Scores(counts.astype(int), *metrics)


def errors(problem: Problem, values: Floats, lead: int) -> tuple[Ints, Floats]:
    """The scorable issue rows at one lead, and each one's forecast minus its observation."""
    rows = np.flatnonzero(scorable(problem, lead))
    return rows, problem.difference(values[rows, problem.leads.index(lead)], problem.observed[rows + lead])


def pinball(observed: Floats, quantiles: Floats, levels: Sequence[float]) -> float:
    """The mean pinball loss of (rows, levels) quantiles. Over evenly spread levels, twice this is the CRPS."""
    misses = observed[:, None] - quantiles
    return float((misses * (np.array(levels) - (misses < 0))).mean())


def inside(problem: Problem, observed: Floats, low: Floats, high: Floats) -> Floats:
    """1 where an outcome lies within a band, 0 where not, and NaN with no band. A direction's band runs clockwise."""
    turning = problem.variable == "direction"
    held = (observed - low) % 360 <= (high - low) % 360 if turning else (low <= observed) & (observed <= high)
    return np.where(np.isnan(low + high), np.nan, held)


def capacity(problem: Problem) -> tuple[float, bool]:
    """What NMAE divides by, and whether it is the stated capacity. If none is, the highest output stands in."""
    stated = problem.data.full_power(problem.target) or float(problem.data.power_unit.startswith("share"))
    return (stated, True) if stated else (float(np.nanmax(np.abs(problem.observed))), False)


def mape_floor(problem: Problem) -> float:
    """In a calm any error is a huge percentage, so MAPE divides by at least 1 m/s, or a tenth of capacity."""
    return 0.1 * capacity(problem)[0] if problem.variable == "power" else 1.0


def mape(problem: Problem, rows: Ints, misses: Floats, lead: int) -> float:
    """As a fraction, pooled over the forecasts issued at those rows. A direction's is of a half turn."""
    if problem.variable == "direction":
        return float(np.abs(misses).mean() / 180)
    return float(np.mean(np.abs(misses) / np.maximum(problem.observed[rows + lead], mape_floor(problem))))


def valid_rows(problem: Problem, lead: int, shown: int) -> tuple[range, range]:
    """The rows that the scored forecasts are for; and, for a chart to open on, `shown` of them about the middle."""
    valid = np.flatnonzero(scorable(problem, lead)) + lead
    tested = range(valid[0], valid[-1] + 1)
    return tested, tested[max(valid[len(valid) // 2] - valid[0] - shown // 2, 0) :][:shown]
