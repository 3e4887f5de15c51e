"""The search behind the analog forecast's default settings.

python -m benchmarks.analog_defaults [MORE_FILES...]
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import pandas as pd

import windlab


def search(grid: Mapping[str, Sequence[Any]], scores: Callable[..., dict[str, float]]) -> None:
    """Print the best points by the mean of their scores, in percent."""
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    table = 100 * pd.DataFrame([scores(**point) for point in points])
    table["mean"] = table.mean(axis=1)
    print(
        pd.DataFrame(points).join(table.round(2)).sort_values("mean", ascending=False).head(15).to_string(index=False)
    )


def analog(files: Sequence[str]) -> None:
    """Performance index over 1-24 h, trained on each dataset's first two thirds."""
    datasets = [windlab.load(source) for source in ("la-haute-borne", *files)]

    def scores(**settings: Any) -> dict[str, float]:
        model = windlab.Analog(**settings)
        return {
            data.name: windlab.backtest(
                data, model, lead="1-24", test_from=data.times[2 * len(data) // 3]
            ).performance_index
            for data in datasets
        }

    grid: dict[str, Sequence[Any]] = {"components": (4, 8, 16), "neighbours": (30, 60), "blend": (0, 6, 12)}
    search(grid | {"direction": ("none", "components"), "offset": ("none", "fading"), "onward": ("measured",)}, scores)


if __name__ == "__main__":
    analog(sys.argv[1:])
