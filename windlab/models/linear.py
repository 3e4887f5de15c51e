"""Linear autoregression: ridge regression on the latest values at every input site."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.features.inputs import gap_free
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import Problem
from windlab.reservoir.fast.readout import fit_expanding
from windlab.settings import setting
from windlab.text import listing

_CHUNK_VALUES = 2**22
_MOST_COLUMNS = 2500


class Linear(Model):
    """Least squares on the latest values of the forecast variable at every input site."""

    name: ClassVar[str] = "linear"
    label: ClassVar[str] = "Linear autoregression"

    lags: int = setting(12, "Lags", "How many of each site's latest values to use.", low=1, high=144, step=1)
    ridge: float = setting(
        1.0, "Ridge", "The penalty on large weights.", low=1e-6, high=1e4, stops=tuple(10.0**n for n in range(-6, 5))
    )

    def predict(self, problem: Problem) -> Prediction:
        data, variable = problem.data, problem.variable
        sites = [site for site in problem.sites if (site, variable) in data.readings]
        if not sites:
            raise InputError(f"None of the input sites ({listing(problem.sites)}) has {variable}. Choose other sites.")
        if len(sites) * self.lags > _MOST_COLUMNS:
            raise InputError(f"{len(sites)} sites with {self.lags} lags are too many inputs. Use fewer sites or lags.")
        series = [gap_free(data, site, variable, problem.target, problem.training_rows) for site in sites]
        fit = fit_expanding(
            self._lagged(problem.standardise(np.array(series, dtype=np.float64).T)),
            problem.standardise(problem.observed),
            leads=problem.leads,
            trainable=problem.trainable(self.lags, "a lag count"),
            starts=problem.starts,
            ridge=self.ridge,
        )
        return Prediction(problem.restore(fit.predictions), tuple(f"{site} {variable}" for site in sites))

    def _lagged(self, series: Floats) -> Iterator[Floats]:
        """Rows of [latest values, 1], a chunk at a time."""
        windows = sliding_window_view(np.pad(series, ((self.lags - 1, 0), (0, 0))), self.lags, axis=0)
        size = _CHUNK_VALUES // (series.shape[1] * self.lags)
        for first in range(0, len(windows), size):
            chunk = windows[first : first + size]
            yield np.column_stack([chunk.reshape(len(chunk), -1), np.ones(len(chunk))])
