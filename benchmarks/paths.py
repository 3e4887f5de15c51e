"""How well the ESN's paths hold, and what they cost.

python -m benchmarks.paths FOLDER
"""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import windlab
from benchmarks.files import load
from benchmarks.measure import race
from windlab.arrays import Floats, ahead
from windlab.evaluation.rounding import as_read, resolution

WINDOW = 4


def _held(samples: Floats, outcomes: Floats) -> Floats:
    low, high = np.quantile(samples, [0.05, 0.95], axis=-1, method="hazen")
    return np.asarray(100 * ((low <= outcomes) & (outcomes <= high)).mean(axis=0))


def accuracy(name: str, data: windlab.Dataset, **task: Any) -> None:
    """The limit is the upper quartile of the training readings, and every window within 12 hours is scored."""
    result = windlab.backtest(data, lead="1-12", step="1h", **task)
    problem = result.problem
    rows, training = range(problem.training_rows, len(problem.data) - 12, 5), problem.observed[: problem.training_rows]
    outcomes, paths = ahead(problem.observed, problem.leads)[rows], result.paths(rows, 200)
    whole = ~np.isnan(outcomes.sum(axis=1) + problem.observed[rows])
    outcomes, paths, limit = outcomes[whole], paths[whole], np.nanquantile(training, 0.75)
    held, under = _held(paths, outcomes), as_read(paths, resolution(training)) < limit
    happened = sliding_window_view(outcomes < limit, WINDOW, axis=1).all(axis=-1)
    chances = {
        "paths": sliding_window_view(under, WINDOW, axis=1).all(axis=-1).mean(axis=2),
        "multiplied": sliding_window_view(under.mean(axis=2), WINDOW, axis=1).prod(axis=-1),
        "climatology": sliding_window_view(training[~np.isnan(training)] < limit, WINDOW).all(axis=1).mean(),
    }
    briers = ", ".join(f"{way} {np.mean((chance - happened) ** 2):.4f}" for way, chance in chances.items())
    means = _held(paths.mean(axis=1), outcomes.mean(axis=1))
    print(
        f"{name}: held {held.min():.1f}-{held.max():.1f}%, of 12-hour means {means:.1f}%. Brier: {briers}", flush=True
    )


def main(folder: Path) -> None:
    dutch = load(folder, "knmi/*")
    accuracy("Dutch grid, 2025", dutch, target="Marknesse", test_from="2025-01-01")
    accuracy("Dutch grid, 2024", dutch, target="Marknesse", test_from="2024-01-01", end="2024-12-31")
    accuracy("La Haute Borne, 2015", windlab.load("la-haute-borne"), test_from="2015-01-01")
    both = windlab.Inputs(source="both")
    accuracy(
        "GEFCom2014's first zone, 2013",
        load(folder, "gefcom2014/*"),
        test_from="2013-01-01",
        end="2013-11-30",
        inputs=both,
    )
    forecaster = windlab.fit(dutch, target="Marknesse", lead="1-12", test_from="2024-12-01")
    stop = dutch.row_at(forecaster.trained_until) + 24
    last_days = dutch.rows(stop - 200, stop)
    seconds = race({name: partial(getattr(forecaster, name), last_days) for name in ("predict", "paths")}, 3)
    print(f"200 paths take {seconds['paths'] / seconds['predict']:.2f} times as long as a predict.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
