"""The distribution of one lead's error, given the forecast's level and the predictors of the error's size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from windlab.arrays import Floats

#: Quantiles are kept at these levels, and any other is interpolated.
_GRID = np.unique([0.001, 0.002, 0.005, 0.025, *np.arange(1, 100) / 100, 0.975, 0.995, 0.998, 0.999])
_KNOTS = 25
#: Each knot draws on this share of the past errors, and on at least this many.
_NEAR_SHARE, _NEAR_FEWEST = 0.12, 300
_LEAST_SCALE = 0.2


@dataclass(frozen=True, eq=False)
class ErrorQuantiles:
    """A forecast gets the error quantiles of past forecasts at a like level, scaled by how unsettled things are."""

    #: The names of its predictors, from `ErrorRecord.predictors`.
    predictors: Sequence[str]
    #: Forecast levels, ascending. At each: the mean absolute error, and then each predictor's mean.
    knots: Floats
    usual: Floats
    #: How much each predictor, relative to its usual value, scales the error.
    weights: Floats
    #: The scaled errors' quantiles, (knots, levels).
    levels: Floats
    quantiles: Floats

    @classmethod
    def fit(cls, names: Sequence[str], forecasts: Floats, predictors: Floats, errors: Floats) -> "ErrorQuantiles":
        count, order = len(forecasts), np.argsort(forecasts, kind="stable")
        near = min(count, max(_NEAR_FEWEST, int(_NEAR_SHARE * count)))
        # Groups narrow towards the ends, where power meets zero or capacity and its errors change fastest.
        centres = np.linspace(0, count - 1, _KNOTS).astype(int)
        reaches = np.clip(np.minimum(centres, count - 1 - centres), min(near, _NEAR_FEWEST) // 2, near // 2)
        firsts = np.clip(centres - reaches, 0, count - 2 * reaches)
        groups = [slice(first, first + 2 * reach) for first, reach in zip(firsts, reaches, strict=True)]

        known = ~np.isnan(predictors)
        means = np.nansum(predictors, axis=0) / np.maximum(known.sum(axis=0), 1)
        forecasts, errors = forecasts[order].astype(np.float64), errors[order]
        sizes = np.column_stack([np.abs(errors), np.where(known, predictors, means)[order]])
        knots = np.array([forecasts[group].mean() for group in groups]) + 1e-9 * np.arange(_KNOTS)
        usual = np.array([sizes[group].mean(axis=0) for group in groups]) + 1e-9

        relative = sizes / _interpolated(forecasts, knots, usual)
        weights = scipy.optimize.nnls(relative[:, 1:], relative[:, 0])[0]
        scaled = errors / np.maximum(relative[:, 1:] @ weights, _LEAST_SCALE)
        return cls(names, knots, usual, weights, _GRID, np.array([_quantiles(scaled[group]) for group in groups]))

    def offsets(self, forecasts: Floats, predictors: Floats, levels: Sequence[float]) -> Floats:
        """What to add to each forecast for its quantiles, (rows, levels). An unknown predictor counts as usual."""
        at_levels = _interpolated(np.asarray(levels), self.levels, self.quantiles.T).T
        usual, table = np.hsplit(
            _interpolated(forecasts, self.knots, np.hstack([self.usual[:, 1:], at_levels])), [len(self.weights)]
        )
        relative = np.where(np.isnan(predictors), 1, predictors / usual)
        return np.asarray(np.maximum(relative @ self.weights, _LEAST_SCALE)[:, None] * table)


def _quantiles(errors: Floats) -> Floats:
    """At each level of the grid. Of n errors, the kth smallest has a share k / (n + 1) of new ones below it."""
    return np.asarray(np.interp(_GRID * (len(errors) + 1) - 1, np.arange(len(errors)), np.sort(errors)))


def _interpolated(places: Floats, knots: Floats, table: Floats) -> Floats:
    """The table's rows, one for each knot, at these places. Beyond the knots the outer rows hold."""
    position = np.interp(places, knots, np.arange(len(knots)))
    lower = np.minimum(np.nan_to_num(position).astype(int), len(knots) - 2)
    return np.asarray(table[lower] + (position - lower)[:, None] * (table[lower + 1] - table[lower]))
