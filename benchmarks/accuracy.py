"""The models' accuracy on public files, the coverage of their bands, and their cost.

python -m benchmarks.accuracy FOLDER [stations|files|both|speed ...]
"""

import sys
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import windlab
from benchmarks.files import LONG, MARKNESSE, load
from benchmarks.measure import describe_machine, in_new_process, race
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.result import backtest
from windlab.evaluation.task import Task
from windlab.models.presets import NETWORK_ALONE
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.comparison.contenders import USUAL

YEAR_2024: dict[str, Any] = {"test_from": "2024-01-01", "end": "2024-12-31"}


def gains(comparison: Comparison) -> pd.DataFrame:
    return 100 * comparison.table.pivot_table("skill", "model", "lead").drop("persistence")


def coverage(result: windlab.Result) -> str:
    """The least and the most that the 90% band held, over the leads, in each kind of regime."""
    table = result.forecasts
    held, valid = table["observed"].between(table["q05"], table["q95"]), table["valid_time"].dt
    thirds = np.minimum(3 * table.groupby("lead")["forecast"].rank(pct=True) // 1, 2)
    regimes = {"quarters of the day": valid.hour // 6, "thirds of the level": thirds, "seasons": valid.month % 12 // 3}
    shares = {name: 100 * held.groupby([table["lead"], groups]).mean() for name, groups in regimes.items()}
    return "; ".join(f"{name} {share.min():.1f}-{share.max():.1f}%" for name, share in shares.items())


def stations(folder: Path) -> None:
    """Trained on 2021-2023 and scored on 2024: the centre, a coastal corner and an inland one."""
    data = load(folder, "knmi/*")
    for target in (MARKNESSE, "Vlieland", "Hupsel"):
        task: dict[str, Any] = YEAR_2024 | {
            "target": target,
            "lead": [1, 3, 6, 12, 24] if target == MARKNESSE else [1, 3, 6],
        }
        comparison = windlab.compare(data, **task)
        table = gains(comparison)
        table.loc["esn, tuned"] = gains(windlab.compare(data, ["esn"], tuned=True, **task)).loc["esn"]
        print(f"{target}\n{table.round(1)}")
        for result in comparison.results[2:]:
            print(f"The {result.model.name}'s band: {coverage(result)}", flush=True)


def files(folder: Path) -> None:
    """As `windlab compare`, with the ensemble too."""
    for pattern, target in LONG.items():
        data = load(folder, pattern)
        comparison = windlab.compare(data, [*USUAL, "ensemble"], target=target)
        table = gains(comparison)
        worst = (table.loc["blend"] - table.drop("blend").max()).min()
        print(f"{pattern}\n{table.round(1)}\nThe blend against the best other, at its worst lead: {worst:+.2f} points")
        print(f"Its band: {coverage(comparison.results[-1])}", flush=True)


def both(folder: Path) -> None:
    """GEFCom2014, trained on 2012 and scored to November 2013: the ESN's RMSE, as a share of capacity."""
    data, rows = load(folder, "gefcom2014/*"), {}
    task: dict[str, Any] = {"lead": [1, 3, 6, 24], "test_from": "2013-01-01", "end": "2013-11-30"}
    for zone in data.site_names:
        for source in ("measurements", "weather", "both"):
            result = windlab.backtest(data, target=zone, source=source, **task)
            rows[zone, source] = result.by_lead["rmse"]
        rows[zone, "persistence"] = result.persistence.by_lead["rmse"]
    table = pd.DataFrame(rows).T
    print(table.groupby(level=1).mean().round(3))
    better = table.drop(["both", "persistence"], level=1).groupby(level=0).min()
    gain = 100 * (1 - table.xs("both", level=1) / better)
    print(f"Gain of both over the better source (%), over the zones:\n{gain.agg(['min', 'mean']).round(1)}")


def _ten_times(folder: Path) -> None:
    data = load(folder, "knmi/*")
    rows = data.row_at(pd.Timestamp("2025-01-01"))
    readings = {key: np.tile(values[:rows], 10) for key, values in data.readings.items()}
    longer = windlab.Dataset("ten times", data.start, data.step, data.sites, readings)
    windlab.backtest(longer, target=MARKNESSE)


def speed(folder: Path) -> None:
    """A slider move on the opening screen: a new spectral radius on inputs that are ready."""
    task, moves = Task(target=MARKNESSE, end="2024-12-31", folds=4, lead=3), count()
    grid = Recipe(NETWORK_ALONE, task).resolve(load(folder, "knmi/*"))

    def move(experiment: Experiment) -> None:
        radius, problem = dict(experiment.model)["spectral_radius"] + 1e-6 * next(moves), experiment.problem
        result = backtest(experiment.with_model(experiment.model.replace(spectral_radius=radius)))
        result.quantiles((0.05, 0.95), range(len(problem.data) - 200, len(problem.data)))

    seconds = race({"move": partial(move, grid)}, 5)["move"]
    print(f"The grid's four years, with the band in view: {seconds:.3f} s. {describe_machine()}")
    taken, memory = in_new_process(partial(_ten_times, folder))
    print(f"The default on ten times the rows: {taken:.1f} s, {memory:,.0f} MB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (stations, files, both, speed)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
