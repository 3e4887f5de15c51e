"""What each station of the Dutch grid is worth, and what working that out costs beside one backtest.

windlab download knmi && python -m benchmarks.neighbours
"""

from functools import partial
from typing import Any

import windlab
from benchmarks.measure import describe_machine, race
from windlab.models.presets import QUICK_ESN


def main() -> None:
    data = windlab.load("dutch-grid")
    print(describe_machine())
    for name, model, folds in (("The default", windlab.ESN(), 12), ("The opening screen", QUICK_ESN, 4)):
        options: dict[str, Any] = {"lead": 2, "folds": folds}
        worths = windlab.sites(data, model, **options).worths
        west, east = (worths[site]["W"].gain for site in ("Berkhout", "Hoogeveen"))
        runs = {name: partial(getattr(windlab, name), data, model, **options) for name in ("backtest", "sites")}
        seconds = race(runs, 5)
        print(
            f"{name}: in westerlies the western neighbour adds {west:.1%} and the eastern {east:.1%}. All nine worths "
            f"take {seconds['sites']:.2f} s: {seconds['sites'] / seconds['backtest']:.1f} backtests."
        )


if __name__ == "__main__":
    main()
