"""Beat the network: moments at which a student forecasts, beside an ESN that has not seen them either."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from windlab.arrays import Ints
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.presets import QUICK_ESN
from windlab.studies.diagnostics.small_network import about_hourly

ROUNDS_PER_GAME = 5
_AHEAD, _MOST_ROUNDS = pd.Timedelta("6h"), 40


def game_experiment(data: Dataset, target: str, sites: tuple[str, ...]) -> Experiment:
    """The next six hours, in hourly means. The network learns from the first two thirds of the record."""
    step = about_hourly(data)
    leads, test_from = range(1, max(1, _AHEAD // step) + 1), data.times[2 * len(data) // 3]
    task = Task(target=target, sites=sites or (target,), lead=leads, step=step, test_from=test_from)
    return Recipe(QUICK_ESN, task, Inputs(source="measurements")).resolve(data)


def steps_shown(result: Result) -> int:
    """How far back a round shows: three times as far as it looks ahead."""
    return 3 * result.problem.leads[-1]


def rounds(result: Result) -> Ints:
    """Issue rows from the test period, at random but the same for everyone. None has a gap, or overlaps another."""
    problem, back = result.problem, steps_shown(result)
    span = back + 1 + problem.leads[-1]
    whole = ~np.isnan(sliding_window_view(problem.observed, span)).any(axis=1)
    rows = back + np.flatnonzero(whole)
    chosen: list[int] = []
    for row in np.random.default_rng(0).permutation(rows[rows >= problem.training_rows]):
        if all(abs(row - other) >= span for other in chosen):
            chosen.append(row)
        if len(chosen) == _MOST_ROUNDS:
            break
    if len(chosen) < ROUNDS_PER_GAME:
        raise InputError(
            f"Too little data: the game needs {ROUNDS_PER_GAME} stretches of {span} steps without a gap, in the last "
            "third of the record. Choose a sample on the Forecast page."
        )
    return np.array(chosen)
