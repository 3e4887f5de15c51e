"""What whole-record wavelets seem to gain, on wind and on noise; and how often an ensemble's spread holds.

python -m benchmarks.papers FOLDER [wavelets|ensemble ...]
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

import windlab
from benchmarks.files import load
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import backtest
from windlab.evaluation.task import Task
from windlab.models.presets import THESIS_ESN, THESIS_INPUTS
from windlab.studies.diagnostics.ensemble import EnsembleDiagnostics
from windlab.studies.diagnostics.ensemble_fan import LEVELS
from windlab.studies.look_ahead import both_ways


def wavelets(folder: Path) -> None:
    """Gain over persistence (%), one step ahead."""
    farm, toolkit = windlab.load("la-haute-borne"), load(folder, "wind-toolkit/53252-2011.zip")
    for data, task in ((farm, Task(target="R80711", end="2014-12-31")), (toolkit, Task())):
        alone = task.replace(sites=(task.target or data.site_names[0],))
        recipes = {
            "defaults": Recipe(windlab.ESN(), task),
            "thesis, one site": Recipe(THESIS_ESN, alone, THESIS_INPUTS),
        }
        gains = {
            name: {key: 100 * result.skill for key, result in both_ways(recipe.resolve(data), backtest).items()}
            for name, recipe in recipes.items()
        }
        print(f"{data.name}\n{pd.DataFrame(gains).round(1)}")


def ensemble(folder: Path) -> None:
    """Twenty members of 200 units on La Haute Borne."""
    data, model = windlab.load("la-haute-borne"), windlab.Ensemble(units=200)
    tasks: dict[str, dict[str, Any]] = {
        "Speed, 10 min": {"end": "2014-12-31"},
        "Speed, 1 h": {"end": "2014-12-31", "lead": 6},
        "Day-ahead plant power": {"target": "plant", "step": "1h", "lead": 24, "test_from": "2015-01-01"}
        | {"inputs": windlab.Inputs(source="weather")},
    }
    for name, task in tasks.items():
        result = windlab.backtest(data, model, **task)
        members = model.train(result.problem, lambda share: None)
        found = EnsembleDiagnostics(result, model, members, result.quantiles(LEVELS)[:, 0])
        print(f"{name}\n{found.bands['held'].round(3)}\n{pd.Series(found.fusion_errors()).round(3)}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (wavelets, ensemble)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
