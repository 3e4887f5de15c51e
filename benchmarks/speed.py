"""A year's backtest against reservoirpy and rclib, and its growth with ten times the rows.

python -m benchmarks.speed [avx2]

With `avx2`, the kernel, BLAS and NumPy are all held to AVX2, as on most processors.
"""

import multiprocessing
import os
import random
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import pairwise
from unittest.mock import patch

import numpy as np
import rclib
from reservoirpy.nodes import Reservoir, Ridge

import windlab
from benchmarks.measure import describe_machine, peak_memory_mb, race
from windlab.arrays import Floats
from windlab.data.simulator import simulate_grid
from windlab.execution.threads import thread_map
from windlab.features.blocks import InputRequest
from windlab.features.input_table import build_inputs
from windlab.models.presets import PLAIN_INPUTS
from windlab.reservoir.fast import kernel
from windlab.reservoir.fast.validated_readout import RIDGES

#: The thesis's workload: a plain ridge on 200 units that each hear every input, as the rivals have it.
MODEL = windlab.ESN(
    spectral_radius=0.6, input_scale=0.1, units=200, connectivity=0.05, inputs_per_unit=0, bias=0.2, ridge=5.0
)
INPUTS = PLAIN_INPUTS.replace(levels=0)  # nine speeds, their changes and the clock: 20 inputs
#: The libraries read these as they load.
_ONLY_AVX2 = {
    "WINDLAB_KERNEL": "avx2",
    "OPENBLAS_CORETYPE": "Haswell",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}
_luck = random.Random(0)


def ours(data: windlab.Dataset) -> float:
    """With a new radius and seed, and a new Dataset object, so that nothing is remembered from the run before."""
    model = MODEL.replace(spectral_radius=_luck.uniform(0.5, 0.7), seed=_luck.randrange(2**31))
    result = windlab.backtest(replace(data), model, sites="all", folds=12, inputs=INPUTS)
    assert len(result.prediction.inputs) == 20 and result.skill > 0
    return result.nrmse


def without_the_kernel(data: windlab.Dataset) -> float:
    with patch.object(kernel, "library", lambda: None):
        return ours(data)


def floor(states: Floats) -> None:
    """The kernel's cross-product of the training rows' states, on all cores: what no method can do without."""
    thread_map(lambda rows: kernel.cross_products(rows, rows[:, :1]), np.array_split(states, 22))


def fold_score(forecast: Floats, observed: Floats) -> float:
    return float(np.sqrt(np.mean((forecast - observed) ** 2)) / observed.std())


def with_reservoirpy(inputs: Floats, targets: Floats, edges: list[int], model: windlab.ESN = MODEL) -> float:
    """States once, then a ridge fit for each fold."""
    reservoir = Reservoir(
        model.size,
        lr=model.leak_rate,
        sr=model.spectral_radius,
        input_scaling=model.input_scale,
        input_connectivity=1.0,
        rc_connectivity=model.connectivity,
        seed=_luck.randrange(2**31),
    )
    states = np.hstack([inputs, reservoir.run(inputs)])
    scores = []
    for start, stop in pairwise(edges):
        readout = Ridge(model.ridge).fit(states[:start], targets[:start], warmup=model.washout)
        scores.append(fold_score(readout.run(states[start:stop]), targets[start:stop]))
    return float(np.mean(scores))


def with_rclib(inputs: Floats, targets: Floats, edges: list[int]) -> float:
    """Refitted for each fold. Its readout sees the states only."""
    scores = []
    for start, stop in pairwise(edges):
        esn = rclib.ESN()
        settings = (MODEL.size, MODEL.spectral_radius, MODEL.connectivity, MODEL.leak_rate, MODEL.input_scale)
        esn.add_reservoir(rclib.reservoirs.RandomSparse(*settings, include_bias=True))
        esn.set_readout(rclib.readouts.Ridge(MODEL.ridge, include_bias=True))
        esn.fit(inputs[:start], targets[:start], MODEL.washout)
        forecast = esn.predict(inputs[start:stop], reset_state_before_predict=False)
        scores.append(fold_score(forecast, targets[start:stop]))
    return float(np.mean(scores))


def the_default(data: windlab.Dataset) -> windlab.Result:
    """With a new seed and a new Dataset object, as in `ours`."""
    return windlab.backtest(replace(data), windlab.ESN(seed=_luck.randrange(2**31)), sites="all")


def the_default_with_reservoirpy(inputs: Floats, targets: Floats, edges: list[int], model: windlab.ESN) -> float:
    """The default's size and inputs, which it is handed ready made, and its choice among six ridges for each fold.

    Each ridge is fitted once a fold, and the one that has done best on the folds so far is scored. The default also
    validates within the first block.
    """
    reservoir = Reservoir(
        model.size,
        lr=model.leak_rate,
        sr=model.spectral_radius,
        input_scaling=model.input_scale,
        input_connectivity=model.inputs_per_unit / inputs.shape[1],
        rc_connectivity=model.connectivity,
        seed=_luck.randrange(2**31),
    )
    states, scores = np.hstack([inputs, reservoir.run(inputs)]), np.zeros((len(edges) - 1, len(RIDGES)))
    for fold, (start, stop) in enumerate(pairwise(edges)):
        for number, ridge in enumerate(RIDGES):
            readout = Ridge(ridge).fit(states[:start], targets[:start], warmup=model.washout)
            scores[fold, number] = fold_score(readout.run(states[start:stop]), targets[start:stop])
    return float(np.mean([own[scores[:fold].sum(axis=0).argmin()] for fold, own in enumerate(scores)]))


def race_the_default(year: windlab.Dataset, targets: Floats, edges: list[int]) -> None:
    result = the_default(year)
    model = result.model
    assert isinstance(model, windlab.ESN)
    inputs = np.ascontiguousarray(result.problem.features[:-1])
    scores: list[float] = []
    contestants: dict[str, Callable[[], object]] = {
        "the default": partial(the_default, year),
        "reservoirpy, with its six ridges": lambda: scores.append(
            the_default_with_reservoirpy(inputs, targets, edges, model)
        ),
        "reservoirpy, with one ridge": partial(with_reservoirpy, inputs, targets, edges, model),
    }
    took = race(contestants, rounds=2)
    print(f"The default has {model.size} units and {inputs.shape[1]} inputs.")
    print(f"Its NRMSE is {result.nrmse:.4f}, and reservoirpy's {scores[0]:.4f} (simulated).")
    for name, seconds in took.items():
        print(f"{name:33} {seconds:6.3f} s {seconds / took['the default']:5.1f}x")


def growth() -> tuple[float, float, float]:
    """Seconds for one year and for ten, and the peak memory of the whole process."""
    decade = simulate_grid(days=3650)
    year = decade.rows(0, len(decade) // 10)
    took = race({"year": partial(ours, year), "decade": partial(ours, decade)}, rounds=5)
    return took["year"], took["decade"], peak_memory_mb()


def main() -> None:
    print(f"{describe_machine()}. Reservoirs run on {kernel.in_use()}.")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        one, ten, memory = fresh.submit(growth).result()

    year = windlab.load("simulated-grid").rows(0, 365 * 288)
    edges = [fold * len(year) // 12 for fold in range(1, 13)]
    table = build_inputs(InputRequest(year, INPUTS, "C", "speed", year.site_names, edges[0])).values
    speed = year.series("C", "speed").astype(float)
    inputs, targets = np.ascontiguousarray(table[:-1]), ((speed - speed.mean()) / speed.std())[1:, None]

    contestants = {
        "windlab": partial(ours, year),
        "NumPy alone": partial(without_the_kernel, year),
        "reservoirpy": partial(with_reservoirpy, inputs, targets, edges),
        "rclib": partial(with_rclib, inputs, targets, edges),
    }
    scores = {name: work() for name, work in contestants.items()}
    states = np.random.default_rng(0).random((edges[-2], 21 + MODEL.size), np.float32)
    took = race({**contestants, "floor": partial(floor, states)}, rounds=5)
    print(f"windlab takes {took['windlab'] / took.pop('floor'):.1f} times as long as the states' cross-product alone")
    for name, seconds in took.items():
        print(f"{name:12} {seconds:6.3f} s {seconds / took['windlab']:5.1f}x   NRMSE {scores[name]:.4f} (simulated)")
    print(f"Ten times the rows: {ten / one:.1f}x the time ({ten:.2f} s), peak memory {memory:,.0f} MB with the data")
    race_the_default(year, targets, edges)


if __name__ == "__main__":
    if sys.argv[1:] == ["avx2"]:
        subprocess.run([sys.executable, "-m", "benchmarks.speed"], env=os.environ | _ONLY_AVX2, check=True)
    else:
        main()
