"""One forecast of the clustered ESN, with every intermediate step kept for display."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from windlab.arrays import Floats, ahead
from windlab.execution.threads import single_threaded_blas
from windlab.models.arima import ARIMA
from windlab.models.clustered import BandFit, Clustered
from windlab.models.common.by_band import ByBand
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, Split
from windlab.models.common.reference import Reference
from windlab.models.grnn import GRNN
from windlab.models.persistence import Persistence
from windlab.reservoir.genetic_search import Generation

HORIZON = pd.Timedelta("4h")


@dataclass(frozen=True, eq=False)
class OneForecast:
    model: Clustered
    #: Its only split is the moment of the forecast.
    problem: Problem
    bands: dict[str, Floats]
    #: For the bands that are kept.
    fits: dict[str, BandFit]
    #: By the model's name, a forecast for each lead.
    forecasts: dict[str, Floats]

    @property
    def now(self) -> int:
        return self.problem.training_rows

    @property
    def looks_ahead(self) -> bool:
        return self.model.looks_ahead(self.problem.inputs)

    @property
    def outcome(self) -> Floats:
        return np.asarray(ahead(self.problem.observed[self.now :], self.problem.leads)[0])

    def mae(self, name: str) -> float:
        misses = np.abs(self.forecasts[name] - self.outcome)
        return float("nan") if np.isnan(misses).all() else float(np.nanmean(misses))


def paper_baselines(model: Clustered) -> list[Model]:
    """ARIMA and the GRNN on the same bands, as in the paper."""
    shared = model.model_dump(include=set(ByBand.model_fields))
    return [ARIMA(**shared), GRNN(**shared)]


def one_forecast(
    model: Clustered,
    problem: Problem,
    row: int,
    watch: Callable[[str, Sequence[Generation]], object] = lambda band, search: None,
) -> OneForecast:
    """Run the paper's procedure for the forecast issued at one row. `watch` is called with each band's search."""
    split = Split(row, row + 1)
    problem = replace(problem, splits=(split,))
    bands = model.split_up(problem)
    with single_threaded_blas():
        fits = {name: model.fit_band(problem, bands[name], split, partial(watch, name)) for name in model.chosen_bands}
    forecasts = {model.name: problem.bounded(np.sum([fit.forecasts for fit in fits.values()], axis=0), row)[0]}
    for other in (*paper_baselines(model), Reference(), Persistence()):
        forecasts[other.name] = np.array(other.backtest(problem).values[row])
    return OneForecast(model, problem, bands, fits, forecasts)
