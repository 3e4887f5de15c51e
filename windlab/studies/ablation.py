"""The clustered ESN's ablation: the error over many forecasts, as its stages are added one by one."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from windlab.evaluation import metrics
from windlab.evaluation.experiment import Experiment
from windlab.models.clustered import Clustered
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, Split
from windlab.models.common.reference import Reference
from windlab.models.persistence import Persistence
from windlab.studies.clustered_steps import paper_baselines
from windlab.studies.comparison.entry import Entry, try_model

#: The ablation retrains this many times, and forecasts at every row for this long after each.
ABLATION_SPLITS, ABLATION_SPAN = 3, pd.Timedelta(days=5)


def ablation_problem(problem: Problem, row: int) -> Problem:
    """A problem whose splits are consecutive stretches from `row` on, or from earlier if the record ends too soon."""
    size = min(max(ABLATION_SPAN // problem.data.step, 100), len(problem.data) // (2 * ABLATION_SPLITS))
    first = min(row, len(problem.data) - ABLATION_SPLITS * size)
    edges = [first + number * size for number in range(ABLATION_SPLITS + 1)]
    return replace(
        problem, data=problem.data.rows(0, edges[-1]), splits=tuple(Split(*bounds) for bounds in pairwise(edges))
    )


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


def ablation(model: Clustered, experiment: Experiment, problem: Problem) -> Iterator[tuple[str, Entry]]:
    for label, step in ablation_steps(model).items():
        yield label, try_model(experiment.with_model(step), problem=problem)


def pooled_scores(entry: Entry) -> dict[str, float]:
    """Scores pooled over all forecasts and leads. The paper's NRMSE, taken per forecast, explodes in steady wind."""
    if entry.result is None:
        return dict.fromkeys(("mae", "nrmse", "mape", "count"), np.nan)
    problem, values = entry.result.problem, entry.result.prediction.values
    scored = [metrics.errors(problem, values, lead) for lead in problem.leads]
    misses = np.concatenate([errors for _, errors in scored])
    return {
        "mae": float(np.abs(misses).mean()),
        "nrmse": float(np.sqrt(np.mean(misses**2)) / np.nanstd(problem.observed[problem.training_rows :])),
        "mape": float(
            np.mean([metrics.mape(problem, *errors, lead) for errors, lead in zip(scored, problem.leads, strict=True)])
        ),
        "count": len(scored[0][0]),
    }
