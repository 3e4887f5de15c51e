"""The blend's CPU time and gain: with each choice of members, and against mlforecast with LightGBM.

windlab download knmi && python -m benchmarks.blend [members|mlforecast ...]
"""

import sys
import time
from typing import Any

import numpy as np
import pandas as pd

import windlab
from benchmarks.measure import describe_machine
from windlab.arrays import Floats
from windlab.evaluation.metrics import score
from windlab.execution.afresh import afresh
from windlab.execution.threads import unhelped
from windlab.models.common.problem import Problem, inputs_and_lags

_LAGS = windlab.Boosting().lags
_MEMBERS = {
    "trees": windlab.Blend(networks=0),
    "networks": windlab.Blend(networks=3),
    "both": windlab.Blend(trees=400, networks=3),
    "default": windlab.Blend(),
}
_GRID: dict[str, Any] = {"data": "dutch-grid", "target": "Marknesse", "lead": [1, 3, 6]}
_FARM: dict[str, Any] = {"data": "la-haute-borne", "lead": [1, 6, 36], "folds": 4}
_TASKS = {
    "Marknesse, tested on 2024": _GRID | {"test_from": "2024-01-01", "end": "2024-12-31"},
    "Marknesse, 12 folds": _GRID,
    "Marknesse, a month": _GRID | {"start": "2022-05-01", "end": "2022-05-30", "folds": 4},
    "Marknesse, a week": _GRID | {"start": "2022-10-01", "end": "2022-10-07", "folds": 4},
    "La Haute Borne, speed": _FARM | {"end": "2014-12-31"},
    "La Haute Borne, power": _FARM | {"end": "2014-12-31", "variable": "power"},
    "La Haute Borne, a month": _FARM | {"end": "2014-01-30"},
}


def members() -> None:
    """The mean gain over the leads in %, and the CPU seconds on one thread. No run reuses another's work."""
    for name, task in _TASKS.items():
        options: dict[str, Any] = task | {"data": windlab.load(task["data"])}
        cells = []
        for label, blend in _MEMBERS.items():
            start = time.process_time()
            with afresh(), unhelped():
                result = windlab.backtest(model=blend, **options)
            seconds = time.process_time() - start
            gain = 100 * np.mean([result.at(lead).skill for lead in task["lead"]])
            cells.append(f"{label} {gain:.1f} ({seconds:.1f} s)")
            del result  # while it is in use, so are its members' forecasts
        print(f"{name}: {', '.join(cells)}", flush=True)


def with_mlforecast(problem: Problem) -> Floats:
    """LightGBM's defaults, trained for each fold and lead on the table that boosting gets."""
    from lightgbm import LGBMRegressor  # only this part needs the two
    from mlforecast import MLForecast

    table, rows = inputs_and_lags(problem, _LAGS), np.arange(len(problem.data))
    # mlforecast predicts a row from the features in that row, so each row is given those of the one before.
    frame = pd.DataFrame(np.roll(table, 1, axis=0)).add_prefix("input_")
    frame = frame.assign(unique_id=0, ds=rows, y=problem.bridged)[1:]
    values = np.full((len(rows), len(problem.leads)), np.nan)
    for split in problem.splits:
        model = MLForecast({"trees": LGBMRegressor(n_jobs=1, verbose=-1)}, freq=1, lags=[1])
        features, targets = model.preprocess(frame, static_features=[], max_horizon=problem.leads[-1], return_X_y=True)
        issued = features.index.to_numpy() - 1
        # Its own cross_validation would call predict once for every hour, which takes far longer than the training.
        for column, lead in enumerate(problem.leads):
            known, tested = issued + lead < split.start, (issued >= split.start) & (issued < split.stop)
            change = targets[:, lead - 1] - features["lag1"].to_numpy()
            trees = model.models["trees"].fit(features[known], change[known])
            values[issued[tested], column] = features["lag1"][tested] + trees.predict(features[tested])
    values[-1] = problem.bridged[-1]  # the last row has no outcome, and is not scored
    return problem.bounded(values)


def mlforecast() -> None:
    start = time.process_time()
    blend = windlab.backtest(windlab.load("dutch-grid"), windlab.Blend(), lead="1-6")
    middle = time.process_time()
    theirs = float(np.nanmean(score(blend.problem, with_mlforecast(blend.problem)).nrmse))
    print(f"The blend: {middle - start:.0f} CPU s, gain {blend.skill:.2%}.")
    print(f"mlforecast: {time.process_time() - middle:.0f} CPU s, gain {1 - theirs / blend.persistence_nrmse:.2%}.")


if __name__ == "__main__":
    print(describe_machine())
    parts = {part.__name__: part for part in (members, mlforecast)}
    for name in sys.argv[1:] or parts:
        parts[name]()
