"""The paper's ensembles on two hourly years, against a reservoirpy loop timed on a sample of its members.

python -m benchmarks.ensemble

What members that hear different sites gain on the Dutch grid, which must have been downloaded:

python -m benchmarks.ensemble sites
"""

import sys
import time
from functools import partial

import numpy as np
import pandas as pd
from reservoirpy.nodes import Reservoir, Ridge

import windlab
from benchmarks.analog import three_years
from benchmarks.measure import describe_machine, in_new_process, race
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import scored
from windlab.evaluation.task import Task
from windlab.models.common.problem import Problem, input_table
from windlab.models.common.wrappers import with_scaling
from windlab.models.presets import NETWORK_ALONE, PAPER_ENSEMBLE, PLAIN_INPUTS
from windlab.studies.diagnostics.ensemble import EnsembleDiagnostics
from windlab.studies.diagnostics.ensemble_fan import LEVELS

SAMPLE = 8
LEFT_OUT = (0, 1, 2, 4, 6)
ENSEMBLES = {"The library's ensemble": windlab.Ensemble(), "The page's": windlab.Ensemble(**dict(NETWORK_ALONE))}


def ours(data: windlab.Dataset, model: windlab.Ensemble) -> windlab.Result:
    """Training, a year of forecasts from every member, local fusion and scores."""
    inputs = PLAIN_INPUTS.replace(variables=["speed", "direction"], levels=3)  # 20 inputs; the paper has 19
    return windlab.backtest(data, model, test_from="2013-01-01", inputs=inputs)


def reservoirpy_member(problem: Problem, first: int, stop: int, seed: int) -> None:
    inputs, model = np.ascontiguousarray(input_table(problem).values), PAPER_ENSEMBLE
    reservoir = Reservoir(
        model.size,
        sr=model.spectral_radius,
        input_scaling=model.input_scale,
        rc_connectivity=model.connectivity,
        seed=seed,
    )
    network = reservoir >> Ridge(model.ridge)
    network.fit(inputs[first : stop - 1], problem.observed[first + 1 : stop, None], warmup=model.washout)
    network.run(inputs[problem.training_rows :])


def spread_and_error(data: windlab.Dataset, model: windlab.Ensemble, target: str) -> dict[str, float]:
    """Three hours ahead, with a fold for each year, as the Ensemble page has it."""
    experiment = Recipe(model, Task(target=target, lead=3, folds=4)).resolve(data)
    problem, model = experiment.problem, model.replace(units=dict(experiment.model)["units"])
    members = model.train(problem)
    result = scored(experiment, problem, with_scaling(model, problem, model.fuse(members)))
    found = EnsembleDiagnostics(result, model, members, result.quantiles(LEVELS)[:, 0]).spread_and_error
    return vars(found) | {"persistence_rmse": result.persistence.rmse}


def different_sites() -> None:
    """Each station is the target in turn, with a seed of its own. Errors and spread are in m/s."""
    data = windlab.load("dutch-grid")
    for name, model in ENSEMBLES.items():
        runs = {
            (left_out, target): spread_and_error(data, model.replace(sites_left_out=left_out, seed=seed), target)
            for seed, target in enumerate(data.site_names)
            for left_out in LEFT_OUT
        }
        table = pd.DataFrame(runs).T.rename_axis(["left_out", "target"])
        fused = table["fused_rmse"].unstack("left_out")
        change = 100 * (fused.div(fused[0], axis=0) - 1)
        means = table.groupby("left_out").mean()
        means = means.assign(change_percent=change.mean(), stations_better=(change < 0).sum())
        print(f"{name}, mean of {len(fused)} stations:\n{means.round(4).to_string()}")


def main() -> None:
    print(describe_machine())
    data = three_years()
    problem = ours(data, PAPER_ENSEMBLE.replace(windows=1, reservoirs=1)).problem
    fast = race({"ours": partial(ours, data, PAPER_ENSEMBLE)}, rounds=3)["ours"]
    start = time.perf_counter()
    for seed, (first, stop) in enumerate(PAPER_ENSEMBLE.training_windows(problem, problem.splits[0])[:SAMPLE]):
        reservoirpy_member(problem, first, stop, seed)
    slow = (time.perf_counter() - start) * 500 / SAMPLE
    print(f"500 members: {fast:.1f} s. reservoirpy, scaled up from {SAMPLE}: {slow:.0f} s, {slow / fast:.0f}x as long")
    seconds, memory = in_new_process(partial(ours, data, PAPER_ENSEMBLE.replace(windows=1000)))
    print(f"5,000 members: {seconds:.0f} s, peak memory {memory:,.0f} MB")


if __name__ == "__main__":
    if sys.argv[1:] == ["sites"]:
        different_sites()
    else:
        main()
