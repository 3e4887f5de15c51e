"""The blend's CPU time and gain on the Dutch grid, against mlforecast with LightGBM.

windlab download knmi && python -m benchmarks.blend
"""

import time

import numpy as np
import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast

import windlab
from benchmarks.measure import describe_machine
from windlab.arrays import Floats
from windlab.evaluation.metrics import score
from windlab.models.common.problem import Problem, inputs_and_lags

_LAGS = windlab.Boosting().lags


def with_mlforecast(problem: Problem) -> Floats:
    """LightGBM's defaults, trained for each fold and lead on the table that the blend's trees get."""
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
    mlforecast()
