"""Ridge regression: on the ESN's inputs, or on the latest values at every input site."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windlab.arrays import Floats
from windlab.data.dataset import Key
from windlab.errors import InputError
from windlab.features.gaps import gap_free
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import Problem, inputs_and_lags, persistence_weights
from windlab.reservoir.fast.readout import Fit, fit_expanding
from windlab.reservoir.fast.validated_readout import fit_validated
from windlab.settings import setting
from windlab.text import listing

_CHUNK_VALUES = 2**22
_MOST_COLUMNS = 2500
#: With the lags alone, and no ridge given. So few columns need hardly any.
_RIDGE_ON_LAGS = 1.0


class Linear(Model):
    """Ridge regression on the ESN's inputs and the target's latest values: the ESN without its reservoir."""

    name: ClassVar[str] = "linear"
    label: ClassVar[str] = "Linear autoregression"

    lags: int = setting(12, "Lags", "How many of a site's latest values to use.", low=1, high=144, step=1)
    ridge: float | None = setting(
        None,
        "Ridge",
        "The penalty on large weights. By default it is chosen on the training rows, as the ESN's is.",
        low=1e-6,
        high=1e4,
    )
    same_inputs: bool = setting(
        True,
        "The ESN's inputs",
        "Use the ESN's inputs and the target's lags. Off, it gets the lags of every input site, and nothing else.",
    )

    @property
    def uses_inputs(self) -> bool:
        return self.same_inputs

    @property
    def weights_per_input(self) -> int:
        return 1 if self.same_inputs else self.lags

    def backtest(self, problem: Problem) -> Prediction:
        rows, series = self.regressors(problem), problem.standardise(problem.observed)
        if validated := self.same_inputs and self.ridge is None:
            (table,) = rows
            width = table.shape[1]
            fit: Fit = fit_validated(
                [table],
                series,
                leads=problem.leads,
                trainable=problem.trainable(min(self.lags, problem.training_rows // 10), "a lag count"),
                starts=problem.starts,
                prior=persistence_weights(problem, width, width - 1),
                constant=width - 1,
                wary=problem.inputs.stays_near_a_baseline,
            )
        else:
            fit = fit_expanding(
                rows,
                series,
                leads=problem.leads,
                trainable=problem.trainable(self.lags, "a lag count"),
                starts=problem.starts,
                ridge=self.ridge or _RIDGE_ON_LAGS,
            )
        return Prediction(
            problem.restore(fit.predictions),
            self.input_names(problem) or tuple(" ".join(key) for key in self.series_used(problem)),
            validated=validated,
            fitted=tuple(FittedLinear(self, weights) for weights in fit.weights),
        )

    def regressors(self, problem: Problem) -> Iterator[Floats]:
        """The rows that the weights multiply, a chunk at a time."""
        return iter([self._with_inputs(problem)]) if self.same_inputs else self._lagged(problem)

    def series_used(self, problem: Problem) -> list[Key]:
        keys = [] if self.same_inputs else [(site, problem.variable) for site in problem.sites]
        return [key for key in keys if key in problem.data.readings]

    def _with_inputs(self, problem: Problem) -> Floats:
        return np.column_stack([inputs_and_lags(problem, self.lags), np.ones(len(problem.data))])

    def _lagged(self, problem: Problem) -> Iterator[Floats]:
        """Rows of [latest values, 1], a chunk at a time."""
        sites = [site for site, _ in self.series_used(problem)]
        if not sites:
            raise InputError(
                f"None of the input sites ({listing(problem.sites)}) has {problem.variable}. Choose other sites."
            )
        if len(sites) * self.lags > _MOST_COLUMNS:
            raise InputError(f"{len(sites)} sites with {self.lags} lags are too many inputs. Use fewer sites or lags.")
        filled = [
            gap_free(problem.data, *key, problem.target, problem.training_rows) for key in self.series_used(problem)
        ]
        series = problem.standardise(np.array(filled, dtype=np.float64).T)
        windows = sliding_window_view(np.pad(series, ((self.lags - 1, 0), (0, 0))), self.lags, axis=0)
        size = _CHUNK_VALUES // (series.shape[1] * self.lags)
        for first in range(0, len(windows), size):
            chunk = windows[first : first + size]
            yield np.column_stack([chunk.reshape(len(chunk), -1), np.ones(len(chunk))])


@dataclass(frozen=True, eq=False)
class FittedLinear(FittedModel):
    model: Linear
    #: (columns, leads).
    weights: Floats

    @property
    def memory(self) -> int:
        return self.model.lags

    def predict(self, problem: Problem, rows: slice) -> Floats:
        return problem.unscale(np.vstack([chunk @ self.weights for chunk in self.model.regressors(problem)])[rows])
