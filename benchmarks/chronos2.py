"""The blend beside Amazon's pretrained Chronos-2, at Marknesse in 2024.

pip install chronos-forecasting                    # not a dependency of windlab
python -m benchmarks.chronos2 FOLDER [KEPT.npz]    # Chronos takes a quarter of an hour; KEPT.npz saves repeating that
"""

import sys
import time
from pathlib import Path

import numpy as np

import windlab
from benchmarks.files import MARKNESSE, load
from benchmarks.measure import describe_machine
from windlab.arrays import Floats, Ints
from windlab.evaluation.significance import margin
from windlab.features.physical import PhysicalInputs
from windlab.models.common.problem import Problem

LEADS, CONTEXT = (1, 3, 6), 512
#: Hours between issue times. It shares no factor with 24, so every hour of the day has its turn.
STRIDE = 17


def chronos(problem: Problem, rows: Ints) -> tuple[Floats, float]:
    """(rows, leads) forecasts from the nine speeds and the pressure gradient, and the CPU seconds for one."""
    import torch
    from chronos import Chronos2Pipeline

    torch.set_num_threads(1)
    data, pipeline = problem.data, Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")
    physical = PhysicalInputs(data, problem.target, "speed", problem.sites, problem.training_rows, ["speed"])
    gradient = {
        column.name: values for column, values in physical.series(["gradient"]).items() if "change" not in column.name
    }
    speeds = np.array([data.series(site, "speed") for site in problem.sites], dtype=np.float32)
    forecasts, start = [], time.process_time()
    for row in rows:
        known = slice(row + 1 - CONTEXT, row + 1)
        given = {
            "target": speeds[:, known],
            "past_covariates": {name: series[known] for name, series in gradient.items()},
        }
        # The mean of its quantiles, since for RMSE a mean is better than the median.
        quantiles, _ = pipeline.predict_quantiles([given], LEADS[-1], quantile_levels=(np.arange(1, 20) / 20).tolist())
        forecasts.append(quantiles[0][problem.sites.index(problem.target)].numpy().mean(axis=1)[np.array(LEADS) - 1])
    return np.array(forecasts), (time.process_time() - start) / len(rows)


def main(folder: str, kept: str = "") -> None:
    data = load(Path(folder), "knmi/*")
    task = {"target": MARKNESSE, "lead": LEADS, "test_from": "2024-01-01", "end": "2024-12-31"}
    start = time.process_time()
    shared = windlab.Inputs(features=tuple(name for name in windlab.Inputs().features if name != "extras"))
    blend = windlab.backtest(data, windlab.Blend(), inputs=shared, **task)  # type: ignore[arg-type]
    blend_seconds, problem = time.process_time() - start, blend.problem
    rows = np.arange(problem.training_rows, len(problem.data) - LEADS[-1], STRIDE)
    if not (kept and Path(kept).exists()):
        theirs, seconds = chronos(problem, rows)
        if kept:
            np.savez(kept, forecasts=theirs, seconds=seconds)
    else:
        theirs, seconds = (np.load(kept)[name] for name in ("forecasts", "seconds"))
    print(f"{describe_machine()}. {len(rows)} shared issue times. Gain over persistence in RMSE:")
    for column, lead in enumerate(LEADS):
        ours, rival, persistence = (
            np.square(forecasts - problem.observed[rows + lead])
            for forecasts in (blend.prediction.values[rows, column], theirs[:, column], problem.observed[rows])
        )
        gains = [1 - np.sqrt(squared_errors.sum() / persistence.sum()) for squared_errors in (ours, rival)]
        terms = (rival - ours) / (np.sqrt(ours.sum()) + np.sqrt(rival.sum())) / np.sqrt(persistence.sum())
        print(
            f"{lead} h: blend {gains[0]:.1%}, Chronos-2 {gains[1]:.1%}; "
            f"ahead by {100 * terms.sum():.1f} ± {100 * margin(terms, 0):.1f} points (95%)"
        )
    every = len(problem.data) - problem.training_rows
    print(
        f"CPU seconds: Chronos-2 {seconds:.2f} a forecast; the blend {blend_seconds:.0f} to train and make {every:,}."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
