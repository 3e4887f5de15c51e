"""The paper's ensembles on two hourly years, against a reservoirpy loop timed on a sample of its members.

python -m benchmarks.ensemble
"""

import time
from functools import partial

import numpy as np
from reservoirpy.nodes import Reservoir, Ridge

import windlab
from benchmarks.analog import three_years
from benchmarks.measure import describe_machine, in_new_process, race
from windlab.models.common.problem import Problem, input_table
from windlab.models.presets import PAPER_ENSEMBLE, PLAIN_INPUTS

SAMPLE = 8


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
    main()
