"""Ridge regression: on the latest values at every input site, or, tuned, on the ESN's inputs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windlab.arrays import Floats
from windlab.data.dataset import Key
from windlab.errors import InputError
from windlab.features.gaps import gap_free
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import Problem, input_table, inputs_and_lags, persistence_weights
from windlab.reservoir.fast.readout import fit_expanding
from windlab.reservoir.fast.validated_readout import fit_validated
from windlab.settings import setting
from windlab.text import listing

_CHUNK_VALUES = 2**22
_MOST_COLUMNS = 2500


class Linear(Model):
    """Least squares on the latest values of the forecast variable at every input site."""

    name: ClassVar[str] = "linear"
    label: ClassVar[str] = "Linear autoregression"
    tuned_settings: ClassVar[Mapping[str, Any]] = {"same_inputs": True}

    lags: int = setting(12, "Lags", "How many of each site's latest values to use.", low=1, high=144, step=1)
    ridge: float = setting(
        1.0, "Ridge", "The penalty on large weights.", low=1e-6, high=1e4, stops=tuple(10.0**n for n in range(-6, 5))
    )

    same_inputs: bool = setting(
        False,
        "The ESN's inputs",
        "Use the ESN's inputs and the target's lags, and choose the ridge as a tuned ESN does.",
    )

    @property
    def uses_inputs(self) -> bool:
        return self.same_inputs

    @property
    def weights_per_input(self) -> int:
        return 1 if self.same_inputs else self.lags

    def backtest(self, problem: Problem) -> Prediction:
        return self._on_the_inputs(problem) if self.same_inputs else self._on_lags(problem)

    def regressors(self, problem: Problem) -> Iterator[Floats]:
        """The rows that the weights multiply, a chunk at a time."""
        return iter([self._with_inputs(problem)]) if self.same_inputs else self._lagged(problem)

    def series_used(self, problem: Problem) -> list[Key]:
        keys = [] if self.same_inputs else [(site, problem.variable) for site in problem.sites]
        return [key for key in keys if key in problem.data.readings]

    def _with_inputs(self, problem: Problem) -> Floats:
        return np.column_stack([inputs_and_lags(problem, self.lags), np.ones(len(problem.data))])

    def _on_the_inputs(self, problem: Problem) -> Prediction:
        table = self._with_inputs(problem)
        width = table.shape[1]
        fit = fit_validated(
            [table],
            problem.standardise(problem.observed),
            leads=problem.leads,
            trainable=problem.trainable(min(self.lags, problem.training_rows // 10), "a lag count"),
            starts=problem.starts,
            prior=persistence_weights(problem, width, width - 1),
            constant=width - 1,
        )
        return Prediction(
            problem.restore(fit.predictions),
            self.input_names(problem),
            validated=True,
            notes=input_table(problem).notes,
            fitted=tuple(FittedLinear(self, weights) for weights in fit.weights),
        )

    def _on_lags(self, problem: Problem) -> Prediction:
        sites, variable = [site for site, _ in self.series_used(problem)], problem.variable
        if not sites:
            raise InputError(f"None of the input sites ({listing(problem.sites)}) has {variable}. Choose other sites.")
        if len(sites) * self.lags > _MOST_COLUMNS:
            raise InputError(f"{len(sites)} sites with {self.lags} lags are too many inputs. Use fewer sites or lags.")
        fit = fit_expanding(
            self._lagged(problem),
            problem.standardise(problem.observed),
            leads=problem.leads,
            trainable=problem.trainable(self.lags, "a lag count"),
            starts=problem.starts,
            ridge=self.ridge,
        )
        return Prediction(
            problem.restore(fit.predictions),
            tuple(f"{site} {variable}" for site in sites),
            fitted=tuple(FittedLinear(self, weights) for weights in fit.weights),
        )

    def _lagged(self, problem: Problem) -> Iterator[Floats]:
        """Rows of [latest values, 1], a chunk at a time."""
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
