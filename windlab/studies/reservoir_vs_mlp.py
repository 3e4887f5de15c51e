"""Aguiar and Valença's experiment: a small reservoir against an MLP, on a day of half-hourly power.

The first half of the record trains both networks, the next quarter stops the MLP, and the last tests. Shapiro-Wilk and
F decide whether Student's t or the rank-sum test compares the runs. Where this differs from the paper:

- The MLP is scikit-learn's, which has no logistic output for regression. With linear outputs, batches and centred
  inputs, the paper's learning rate of 0.8 is too large a step, so it is 0.2.
- The scale comes from the training data. The spectral radius is 0.9, where the paper says only "at most 1".
- Persistence and the reference model stand beside them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset
from windlab.data.total.members import PLANT, has_total
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.metrics import capacity
from windlab.evaluation.result import Result, backtest
from windlab.evaluation.seed_tests import Step, two_sample_path
from windlab.evaluation.significance import LEVEL
from windlab.evaluation.splits import leads_for, make_problem
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.logistic_reservoir import LogisticReservoir
from windlab.models.mlp import MLP
from windlab.text import p_value

INPUT_COUNTS, RUNS = (7, 24, 48), 30
_STEP, _HORIZON = pd.Timedelta("30min"), pd.Timedelta("24h")


@dataclass(frozen=True, eq=False)
class ReservoirVsMLP:
    #: The first run of each network. They have the baselines.
    first: list[Result]
    #: By label: each run's NMAE, the mean over all leads.
    nmae: dict[str, Floats]

    @property
    def baselines(self) -> list[Result]:
        return [self.first[0].persistence, self.first[0].reference]

    @property
    def means(self) -> dict[str, float]:
        """NMAE by label, baselines included."""
        theirs = {result.model.label: result.mae / capacity(result.problem)[0] for result in self.baselines}
        return {label: float(runs.mean()) for label, runs in self.nmae.items()} | theirs

    @property
    def path(self) -> list[Step]:
        return two_sample_path(self.nmae)

    def verdict(self) -> str:
        means, last = self.means, self.path[-1]
        better, worse = sorted(self.nmae, key=means.__getitem__)
        clear = last.p_value < LEVEL and np.median(self.nmae[better]) < np.median(self.nmae[worse])
        outcome = f"{better} beats {worse}" if clear else f"No clear difference between {better} and {worse}"
        baselines = ", and ".join(f"{result.model.label} {means[result.model.label]:.2%}" for result in self.baselines)
        return (
            f"{outcome}: NMAE {means[better]:.2%} against {means[worse]:.2%} ({last.test}, {p_value(last.p_value)}). "
            f"On the same times, {baselines}."
        )


def day_ahead_power_task(data: Dataset, target: str | None) -> Task:
    """The plant's output if there is a plant, and otherwise the target's. The last quarter is for testing."""
    if "power" not in data.variables():
        raise InputError("This experiment needs power. Use the measured farm, or a file with a power column.")
    step = data.step if _STEP % data.step else _STEP
    task = Task(target=PLANT if has_total(data) else target, variable="power", lead=leads_for(_HORIZON, step))
    task = task.replace(step=None if step == data.step else step, folds=2)
    times = make_problem(data, task, Inputs()).data.times
    return task.replace(folds=None, test_from=times[3 * len(times) // 4])


def reservoir_vs_mlp(
    data: Dataset, task: Task, lags: int, runs: int = RUNS, progress: Callable[[float], object] = lambda share: None
) -> ReservoirVsMLP:
    """Each run has its own seed. The networks split the first three quarters into training and validation."""
    shared, first = Recipe(task=task).resolve(data), list[Result]()
    networks = (LogisticReservoir, MLP)
    errors = np.empty((len(networks), runs))
    for seed in range(runs):
        progress(seed / runs)
        results = [backtest(shared.with_model(network(lags=lags, seed=seed))) for network in networks]
        errors[:, seed], first = [result.mae for result in results], first or results
    return ReservoirVsMLP(
        first,
        {result.model.label: row / capacity(shared.problem)[0] for result, row in zip(first, errors, strict=True)},
    )
