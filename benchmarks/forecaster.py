"""Updating a four-year ESN with one day against fitting it anew, and one `predict` against reservoirpy's.

windlab download knmi && python -m benchmarks.forecaster
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from reservoirpy.nodes import Reservoir, Ridge

import windlab
from benchmarks.measure import describe_machine, race

DAY = 24


def main() -> None:
    data = windlab.load("dutch-grid")
    before, day = data.rows(0, len(data) - DAY), data.rows(len(data) - DAY, len(data))
    print(describe_machine())
    fit = partial(windlab.fit, lead="1-6")
    forecaster = fit(before)
    rows, units = forecaster.needs["rows"], forecaster.summary()["settings"]["units"]
    inputs = len(windlab.backtest(before, windlab.ESN(units=10), folds=2).summary()["inputs"])
    # reservoirpy is given its inputs ready made, and gives no quantiles.
    table = np.random.default_rng(0).normal(size=(2000, inputs))
    theirs = (Reservoir(units, sr=0.6, lr=0.9, seed=0) >> Ridge(ridge=5.0)).fit(table, table[:, :6])
    runs: dict[str, Callable[[], object]] = {
        "fit": partial(fit, data),
        "update": partial(forecaster.update, day),
        "predict": partial(forecaster.predict, data.rows(len(data) - rows, len(data))),
        "reservoirpy": partial(theirs.run, table[:rows]),
    }
    seconds = race(runs, 3)
    print(
        f"fit {seconds['fit']:.2f} s, update {1000 * seconds['update']:.1f} ms: "
        f"{seconds['fit'] / seconds['update']:.0f} times quicker. predict from {rows} rows "
        f"{1000 * seconds['predict']:.1f} ms: {seconds['predict'] / seconds['reservoirpy']:.1f} times "
        "reservoirpy's run."
    )


if __name__ == "__main__":
    main()
