"""The searches behind the default settings. None uses the data on which the docs report those defaults.

python -m benchmarks.defaults esn
python -m benchmarks.defaults leads [MORE_FILES...]
python -m benchmarks.defaults analog [MORE_FILES...]
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import windlab
from windlab.evaluation.task import Task
from windlab.models.common.interface import Model
from windlab.studies.comparison import FOLDS, usual_leads


def search(grid: Mapping[str, Sequence[Any]], scores: Callable[..., dict[str, float]]) -> None:
    """Print the best points by the mean of their scores, in percent."""
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    table = 100 * pd.DataFrame([scores(**point) for point in points])
    table["mean"] = table.mean(axis=1)
    print(
        pd.DataFrame(points).join(table.round(2)).sort_values("mean", ascending=False).head(15).to_string(index=False)
    )


def esn() -> None:
    """Gain at leads 1 and 6 on La Haute Borne in 2015."""
    data = windlab.load("la-haute-borne")

    def scores(levels: int, **settings: Any) -> dict[str, float]:
        inputs = windlab.Inputs(levels=levels)
        result = windlab.backtest(data, windlab.ESN(**settings), lead=[1, 6], start="2015-01-01", inputs=inputs)
        return {f"lead {lead}": result.at(lead).skill for lead in (1, 6)}

    grid: dict[str, Sequence[Any]] = {"levels": (0, 4, 6), "input_scale": (0.05, 0.1, 0.2), "ridge": (5, 20, 100)}
    search(grid | {"spectral_radius": (0.3, 0.6, 0.9), "leak_rate": (0.4, 0.9, 1.0)}, scores)


def leads(files: Sequence[str]) -> None:
    """The ESN's gain less the better of linear's and boosting's, from one step to a day: its mean, and its lowest.

    It uses La Haute Borne's 2015, and of each file the first fold alone, which `windlab compare` never scores.
    """
    farm = windlab.load("la-haute-borne")
    datasets = [farm.rows(len(farm) // 2, len(farm))]
    datasets += [data.rows(0, len(data) // FOLDS) for data in map(windlab.load, files)]

    def gains(data: windlab.Dataset, model: Model, levels: int = 4) -> pd.Series:
        inputs = windlab.Inputs(levels=levels)
        result = windlab.backtest(data, model, lead=usual_leads(data, Task()), folds=FOLDS, inputs=inputs)
        return 1 - result.by_lead["nrmse"] / result.persistence.by_lead["nrmse"]

    rivals = [gains(data, windlab.Linear()).combine(gains(data, windlab.Boosting()), max) for data in datasets]

    def scores(levels: int, **settings: Any) -> dict[str, float]:
        margins = [
            gains(data, windlab.ESN(**settings), levels) - rival for data, rival in zip(datasets, rivals, strict=True)
        ]
        return {
            "margin": float(np.mean([margin.mean() for margin in margins])),
            "lowest": min(margin.min() for margin in margins),
        }

    print("The defaults:", {name: round(100 * value, 2) for name, value in scores(4).items()})
    grid: dict[str, Sequence[Any]] = {"levels": (4, 6), "input_scale": (0.05, 0.1, 0.2), "ridge": (5, 20, 60)}
    search(grid | {"bias": (0.2, 0.8), "spectral_radius": (0.6, 0.9), "leak_rate": (0.5, 0.9)}, scores)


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
    esn() if sys.argv[1] == "esn" else {"leads": leads, "analog": analog}[sys.argv[1]](sys.argv[2:])
