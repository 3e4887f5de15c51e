"""Feature selection's jobs for workers: backtests over seeds, and grid scores. They keep scores, not forecasts."""

from dataclasses import dataclass, replace

import numpy as np

from windlab.arrays import Floats
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.metrics import IDLE, scorable, score, well_filled
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.execution.job_store import Arrays
from windlab.execution.threads import single_threaded_blas
from windlab.features.inputs import Inputs
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, input_table
from windlab.models.common.running import run_model
from windlab.models.esn import ESN
from windlab.reservoir.fast.grid_scores import block_errors
from windlab.reservoir.forgetting import forgetting_time

#: Squared errors are summed over this many equal blocks of time, for the Diebold-Mariano test.
_BLOCKS = 120
#: The grid search's stretches start this many steps early at most.
_LONGEST_RUN_IN = 1000


def earlier_part(problem: Problem) -> Problem:
    """The first two thirds of the folds, on which every choice is made. Nothing later is in it."""
    splits = problem.splits[: max(1, 2 * (len(problem.splits) + 1) // 3 - 1)]
    return replace(problem, data=problem.data.rows(0, splits[-1].stop), splits=splits)


@dataclass(frozen=True)
class Backtests:
    """A job that backtests several models, usually one network with several seeds, on the same inputs."""

    models: tuple[Model, ...]
    task: Task
    inputs: Inputs

    def __call__(self, data: Dataset) -> Arrays:
        """For the `earlier` and `later` folds: NRMSE by (model, lead), and the models' mean loss by (block, lead)."""
        problem = make_problem(data, self.task, self.inputs)
        earlier = earlier_part(problem)
        parts = {"earlier": earlier, "later": replace(problem, splits=problem.splits[len(earlier.splits) :])}
        by_name: dict[str, list[Floats]] = {}
        for model in self.models:
            values = run_model(model, problem).values
            for name, part in parts.items():
                in_part = values[: len(part.data)]
                by_name.setdefault(name, []).append(np.nanmean(score(part, in_part).nrmse, axis=0))
                by_name.setdefault(f"{name}_loss", []).append(_block_losses(part, in_part))
        return {name: np.mean(rows, axis=0) if "loss" in name else np.array(rows) for name, rows in by_name.items()}


def _block_losses(problem: Problem, values: Floats) -> Floats:
    losses = []
    for forecasts, lead in zip(values.T, problem.leads, strict=True):
        misses = np.where(scorable(problem, lead), forecasts - np.roll(problem.observed, -lead), 0)
        tested = misses[problem.training_rows :] ** 2
        losses.append([block.sum() for block in np.array_split(tested, min(_BLOCKS, len(tested)))])
    return np.array(losses).T


@dataclass(frozen=True)
class GridScores:
    """A job that scores several networks on the same inputs, one step ahead, on the earlier folds alone."""

    models: tuple[ESN, ...]
    task: Task
    inputs: Inputs

    def __call__(self, data: Dataset) -> Arrays:
        return {"earlier": grid_scores(earlier_part(make_problem(data, self.task, self.inputs)), self.models)}


def grid_scores(problem: Problem, models: tuple[ESN, ...]) -> Floats:
    """Each network's NRMSE at the problem's one lead, to within a few thousandths of the backtest's."""
    (lead,), edges = problem.leads, [0, *problem.starts, len(problem.data)]
    columns, inputs, *_ = input_table(problem)
    targets = np.roll(problem.standardise(problem.observed), -lead)
    usable = problem.trainable(max(model.washout for model in models), "a washout") & ~np.isnan(targets)
    for edge in edges[1:]:  # these rows' targets lie in the next block
        usable[edge - lead : edge] = False
    tested = [targets[split.start : split.stop][usable[split.start : split.stop]] for split in problem.splits]
    variances = np.array([block.var() if len(block) else 0 for block in tested])
    varies = variances > IDLE**2 * np.nanvar(targets)
    variances[~(varies & well_filled(varies * np.array([len(block) for block in tested])))] = np.nan
    if np.isnan(variances).all():
        raise InputError(f"The {problem.variable} is missing or constant in the earlier folds.")

    def nrmse(model: ESN) -> float:
        reservoir = model.reservoir(columns)
        forgets_in = forgetting_time(reservoir, inputs[: problem.training_rows], _LONGEST_RUN_IN)
        run_in = forgets_in // 2 if forgets_in else _LONGEST_RUN_IN  # half the time leaves a thousandth
        errors = block_errors(reservoir, inputs, targets, usable=usable, edges=edges, run_in=run_in, ridge=model.ridge)
        return float(np.nanmean(np.sqrt(errors / variances)))

    with single_threaded_blas():
        return np.array([nrmse(model) for model in models])
