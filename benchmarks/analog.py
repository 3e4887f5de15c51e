"""Analog forecasts for every hour of a year, from two years of training, against the paper's plain scan.

python -m benchmarks.analog
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import windlab
from benchmarks.measure import describe_machine, in_new_process, race
from windlab.arrays import Floats
from windlab.data.resample import resample
from windlab.data.simulator import simulate_grid
from windlab.models.analog import Attractor
from windlab.models.presets import PAPER_ANALOG


def three_years() -> windlab.Dataset:
    """Hourly speed and direction at one simulated site."""
    grid = simulate_grid(days=1096)
    readings = {("C", variable): grid.series("C", variable) for variable in ("speed", "direction")}
    return resample(replace(grid, sites=(grid.site("C"),), readings=readings), pd.Timedelta("1h"))


def ours(data: windlab.Dataset, model: windlab.Analog) -> windlab.Result:
    """The whole backtest: embedding, search, forecasts and scores."""
    return windlab.backtest(data, model, lead="1-24", test_from="2013-01-01")


def plain_scan(attractor: Attractor) -> Floats:
    """The paper's search alone: for each hour, every distance, sorted, then the best from separate passes."""
    model, points = attractor.model, attractor.embedding.points
    library, allowed = points[: len(attractor.candidates)], attractor.candidates
    found = []
    for row in range(attractor.split.start, attractor.split.stop):
        distances = np.where(allowed, np.linalg.norm(library - points[row], axis=1), np.inf)
        passes: list[int] = []
        for near in np.argsort(distances):
            if distances[near] <= distances[max(0, near - model.separation) : near + model.separation + 1].min():
                passes.append(near)
                if len(passes) == model.neighbours:
                    break
        found.append(passes)
    return np.array(found)


def main() -> None:
    print(describe_machine())
    data = three_years()
    for name, model in (("The paper's settings", PAPER_ANALOG), ("The defaults", windlab.Analog())):
        problem = ours(data, model).problem
        attractor = model.attractor(problem, problem.splits[0])
        same = np.mean(plain_scan(attractor) == attractor.neighbours(range(problem.training_rows, len(data)))[0])
        took = race({"ours": partial(ours, data, model), "plain": partial(plain_scan, attractor)}, rounds=2)
        print(
            f"{name}: {took['ours']:.2f} s, {took['plain'] / took['ours']:.0f}x faster, {same:.2%} of neighbours equal"
        )
    seconds, memory = in_new_process(partial(ours, data, PAPER_ANALOG.replace(window=336)))
    print(f"The two-week window: {seconds:.1f} s, peak memory {memory:,.0f} MB")


if __name__ == "__main__":
    main()
