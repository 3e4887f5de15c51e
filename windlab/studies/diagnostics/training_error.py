"""A model's error on the very rows that it learnt from. Beside the test error, it shows overfitting."""

import numpy as np

from windlab.evaluation.result import Result
from windlab.models.common.wrappers import wrapped_fits

#: The first forecasts are left out, as a reservoir's washout leaves them out of training.
_WASHOUT = 20


def training_rmse(result: Result) -> float:
    """Of the first fold's model, at the first lead."""
    problem, lead = result.problem, result.problem.leads[0]
    rows = slice(_WASHOUT, problem.training_rows - lead)
    forecasts = wrapped_fits(result.prediction)[0].predict(problem, rows)[:, 0]
    misses = problem.difference(forecasts, problem.observed[rows.start + lead : rows.stop + lead])
    return float(np.sqrt(np.nanmean(np.square(misses[~np.isnan(problem.observed[rows])]))))
