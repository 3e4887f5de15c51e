"""The next-generation reservoir, or nonlinear vector autoregression (NVAR; Gauthier et al. 2021)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats
from windlab.features.column import Column
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import Problem, input_table, inputs_and_lags, persistence_weights
from windlab.reservoir.fast.validated_readout import fit_validated
from windlab.settings import setting

#: In standard deviations. A factor is held within this, or one wild reading would be squared into a wild forecast.
_LARGEST_FACTOR = 3.0
#: The products are many and each says little. Scaled by this, they are shrunk harder than the inputs by one ridge.
_PRODUCT_SCALE = 0.2
#: The products of a long record are made this many rows at a time.
_CHUNK_ROWS = 9000


class NVAR(Model):
    """Ridge regression on the ESN's inputs, the target's latest values, and the products of pairs of inputs.

    The lags stand in for a reservoir's memory, and the products for its curved units. Nothing in it is random.

    >>> import windlab
    >>> result = windlab.backtest("la-haute-borne", windlab.NVAR(), lead="1h", end="2014-02-28")
    >>> result.nrmse < result.persistence_nrmse
    True
    """

    name: ClassVar[str] = "nvar"
    label: ClassVar[str] = "NVAR"

    lags: int = setting(12, "Lags", "How many of the target's latest values to use.", low=1, high=144, step=1)
    factors: int = setting(
        20,
        "Inputs to multiply",
        "How many inputs are multiplied in pairs. The target's own come first, then the time of day and the pressure "
        "gradient, and then the neighbours' latest values.",
        low=0,
        high=44,
        step=1,
    )

    def backtest(self, problem: Problem) -> Prediction:
        factors = _factors(input_table(problem).columns, problem.target)[: self.factors]
        linear = inputs_and_lags(problem, self.lags)
        width = linear.shape[1] + len(factors) * (len(factors) + 1) // 2 + 1
        fit = fit_validated(
            _terms(linear, factors),
            problem.standardise(problem.observed),
            leads=problem.leads,
            trainable=problem.trainable(min(self.lags, problem.training_rows // 10), "a lag count"),
            starts=problem.starts,
            prior=persistence_weights(problem, width, width - 1),
            constant=width - 1,
            wary=problem.inputs.stays_near_a_baseline,
        )
        return Prediction(
            problem.restore(fit.predictions),
            self.input_names(problem),
            validated=True,
            fitted=tuple(FittedNVAR(self.lags, factors, weights) for weights in fit.weights),
        )


@dataclass(frozen=True, eq=False)
class FittedNVAR(FittedModel):
    lags: int
    #: The numbers of the inputs that are multiplied.
    factors: list[int]
    #: ([inputs, lags, products, 1], leads).
    weights: Floats

    @property
    def memory(self) -> int:
        return self.lags

    def predict(self, problem: Problem, rows: slice) -> Floats:
        chunks = _terms(inputs_and_lags(problem, self.lags)[rows], self.factors)
        return problem.unscale(np.vstack([chunk @ self.weights for chunk in chunks]))


def _factors(columns: Sequence[Column], target: str) -> list[int]:
    """The inputs' numbers, in the order in which they are worth multiplying. All their pairs would be too many."""

    def rank(column: Column) -> int:
        if column.site == target and column.term in ("value", "change", "vector"):
            return 0
        if column.term in ("clock", "gradient") and "change" not in column.name:
            return 1
        if column.term == "value":
            return 2
        return 3 if column.site is None else 4

    return sorted(range(len(columns)), key=lambda number: rank(columns[number]))


def _terms(linear: Floats, factors: list[int]) -> Iterator[Floats]:
    """Rows of [the linear terms, each product of two factors, 1], a chunk at a time."""
    left, right = np.triu_indices(len(factors))
    for first in range(0, max(len(linear), 1), _CHUNK_ROWS):
        chunk = linear[first : first + _CHUNK_ROWS]
        held = np.clip(chunk[:, factors], -_LARGEST_FACTOR, _LARGEST_FACTOR)
        yield np.column_stack([chunk, _PRODUCT_SCALE * held[:, left] * held[:, right], np.ones(len(chunk))])
