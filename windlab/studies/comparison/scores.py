"""The scores of one backtest at one lead: the means over its folds, and those pooled over all its forecasts."""

import numpy as np

from windlab.data.variables import describe
from windlab.evaluation import metrics
from windlab.evaluation.result import METRICS, Result


def scores_of(result: Result, lead: int) -> dict[str, float]:
    """A mean over folds weighs each fold alike, on its own scale. A pooled score weighs each forecast alike."""
    problem, column = result.problem, result.problem.leads.index(lead)
    means = {name: float(np.nanmean(getattr(result.scores, name)[:, column])) for name in METRICS}
    rows, misses = metrics.errors(problem, result.prediction.values, lead)
    misses = misses.astype(np.float64)
    in_scored_folds = result.scores.count[np.searchsorted(problem.fold_starts, rows, side="right") - 1, column] > 0
    spread = describe(problem.variable).deviations(problem.observed[rows + lead]).std()
    pooled_rmse = float(np.sqrt(np.mean(misses**2)))
    return {
        **{name: means[name] for name in ("nrmse", "mae", "bias")},
        "mape": metrics.mape(problem, rows[in_scored_folds], misses[in_scored_folds], lead),
        **({"nmae": means["mae"] / metrics.capacity(problem)[0]} if problem.variable == "power" else {}),
        "rmse": means["rmse"],
        "pooled_nrmse": float(pooled_rmse / spread),
        "pooled_rmse": pooled_rmse,
        "pooled_mae": float(np.abs(misses).mean()),
    }
