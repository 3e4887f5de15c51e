"""The thesis's 100-point grid on a year of 5-minute data against a reservoirpy loop, and memory against runs.

python -m benchmarks.study
"""

import statistics
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

import windlab
from benchmarks.measure import describe_machine, in_new_process
from benchmarks.speed import with_reservoirpy
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.execution.job_store import Arrays
from windlab.execution.workers import Workers
from windlab.models.common.problem import input_table
from windlab.studies.feature_selection import design
from windlab.studies.feature_selection.jobs import Backtests, grid_scores

ARM, ROUNDS = "causal", 5
TASK, INPUTS = Task(target="C", sites="C", folds=12), design.inputs_for(ARM, ["speed"], "db2")
NETWORK = design.standard_network(design.Plan(), 8760)


@dataclass(frozen=True)
class WholeYear:
    """The study's grid search, on all 12 folds. The study itself searches the earlier 8."""

    models: tuple[windlab.ESN, ...]

    def __call__(self, data: windlab.Dataset) -> Arrays:
        return {"nrmse": grid_scores(make_problem(data, TASK, INPUTS), self.models)}


def a_year() -> windlab.Dataset:
    return windlab.load("simulated-grid").rows(0, 365 * 288)


def ours(year: windlab.Dataset) -> float:
    with Workers(year) as workers:
        found = workers.run([WholeYear(batch) for batch in design.grid_networks(ARM, NETWORK)])
        return float(np.median([scores["nrmse"] for scores in found]))


def many_runs(jobs: int) -> None:
    year = a_year()
    seeds = [tuple(NETWORK.replace(seed=10 * job + seed) for seed in range(10)) for job in range(jobs)]
    with Workers(year) as workers:
        list(workers.run([Backtests(models, TASK, INPUTS) for models in seeds]))


def main() -> None:
    print(describe_machine())
    year = a_year()
    problem = make_problem(year, TASK, INPUTS)
    inputs = np.ascontiguousarray(input_table(problem).values[:-1])
    targets = problem.standardise(problem.observed)[1:, None]
    points = [tuning.network(NETWORK) for tuning in design.grid(ARM)][7::10]
    grids, loops, scores = [], [], []
    for turn in range(ROUNDS):  # they take turns, so that a busy spell slows both
        time.sleep(0.5)
        start = time.perf_counter()
        nrmse = ours(year)
        grids.append(time.perf_counter() - start)
        for network in points[turn::ROUNDS]:
            start = time.perf_counter()
            scores.append(with_reservoirpy(inputs, targets, [*problem.starts, len(year)], network))
            loops.append(100 * (time.perf_counter() - start))
    grid, loop = statistics.median(grids), statistics.median(loops)
    print(f"windlab     {grid:6.1f} s for 100 points, median NRMSE {nrmse:.4f} (simulated)")
    print(f"reservoirpy {loop:6.1f} s, scaled up from {len(points)} points, median NRMSE {np.median(scores):.4f}")
    print(f"{loop / grid:.1f} times faster")
    for jobs in (4, 40):
        print(f"{10 * jobs} runs: peak memory {in_new_process(partial(many_runs, jobs))[1]:,.0f} MB")


if __name__ == "__main__":
    main()
