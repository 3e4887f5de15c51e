"""The clustered ESN taken apart: one forecast stage by stage, and what each stage adds over many."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from windlab.arrays import Floats, ahead
from windlab.evaluation import metrics
from windlab.evaluation.task import Task
from windlab.models.arima import ARIMA
from windlab.models.base import Model, Problem, Split
from windlab.models.baselines import Persistence, Reference
from windlab.models.by_band import ByBand
from windlab.models.clustered import BandFit, Clustered
from windlab.models.grnn import GRNN
from windlab.parallel import single_threaded_blas
from windlab.reservoir.genetic import Generation
from windlab.studies.comparison import Entry, enter

HORIZON = pd.Timedelta("4h")
#: The ablation retrains this many times, and forecasts at every row for this long after each.
ABLATION_SPLITS, ABLATION_SPAN = 3, pd.Timedelta(days=5)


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
    """The paper's whole procedure, for the forecast issued at one row. `watch` hears of each band's search."""
    split = Split(row, row + 1)
    problem = replace(problem, splits=(split,))
    bands = model.split_up(problem)
    with single_threaded_blas():
        fits = {name: model.fit_band(problem, bands[name], split, partial(watch, name)) for name in model.chosen_bands}
    forecasts = {model.name: problem.bounded(np.sum([fit.forecasts[0] for fit in fits.values()], axis=0))}
    for other in (*paper_baselines(model), Reference(), Persistence()):
        forecasts[other.name] = np.array(other.predict(problem).values[row])
    return OneForecast(model, problem, bands, fits, forecasts)


def ablation_problem(problem: Problem, row: int) -> Problem:
    """Consecutive stretches from `row` on, or from earlier if the record ends too soon."""
    size = min(max(ABLATION_SPAN // problem.data.step, 100), len(problem.data) // (2 * ABLATION_SPLITS))
    first = min(row, len(problem.data) - ABLATION_SPLITS * size)
    edges = [first + number * size for number in range(ABLATION_SPLITS + 1)]
    return replace(problem, data=problem.data.rows(0, edges[-1]), splits=tuple(Split(*it) for it in pairwise(edges)))


def ablation_steps(model: Clustered) -> dict[str, Model]:
    """The baselines, then the model with one more of its stages each time."""
    arima, grnn = paper_baselines(model)
    clustered = model.replace(generations=0)
    reduced = clustered.replace(clusters=1)
    banded = reduced.replace(variance=1)
    return {
        **{baseline.label: baseline for baseline in (Persistence(), Reference(), arima, grnn)},
        "One plain ESN": banded.replace(levels=0, bands=None),
        "+ wavelet bands": banded,
        "+ PCA": reduced,
        "+ clusters": clustered,
        "+ genetic search": model,
    }


def ablation(model: Clustered, task: Task, problem: Problem) -> Iterator[tuple[str, Entry]]:
    for label, step in ablation_steps(model).items():
        yield label, enter(step, task, problem)


def pooled_scores(entry: Entry) -> dict[str, float]:
    """Over all forecasts and leads. The paper's NRMSE, taken within each forecast, explodes in steady wind."""
    if entry.result is None:
        return dict.fromkeys(("mae", "nrmse", "mape", "count"), np.nan)
    problem, values = entry.result.problem, entry.result.prediction.values
    scored = [metrics.errors(problem, values, lead) for lead in problem.leads]
    misses = np.concatenate([errors for _, errors in scored])
    return {
        "mae": float(np.abs(misses).mean()),
        "nrmse": float(np.sqrt(np.mean(misses**2)) / np.nanstd(problem.observed[problem.training_rows :])),
        "mape": float(
            np.mean([metrics.mape(problem, *of, lead) for of, lead in zip(scored, problem.leads, strict=True)])
        ),
        "count": len(scored[0][0]),
    }
