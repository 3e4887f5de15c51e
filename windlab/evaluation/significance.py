"""Is one forecast really better than another, or was it luck with the weather?"""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from windlab.arrays import Floats


@dataclass(frozen=True)
class Difference:
    #: Negative when the first forecast is the better one.
    statistic: float
    #: Two-sided.
    p_value: float
    #: The autocovariances allowed for.
    lags: int


def diebold_mariano(first_errors: Floats, second_errors: Floats, lead: int) -> Difference:
    """Test whether two forecasts of the same stamps have the same mean squared error.

    Errors come in spells, so the variance is Newey and West's. It spans the lead, over which forecasts overlap,
    plus the cube root of the sample size.
    """
    loss = np.asarray(first_errors, dtype=np.float64) ** 2 - np.asarray(second_errors, dtype=np.float64) ** 2
    count = len(loss)
    lags = min(2 * (lead - 1) + round(count ** (1 / 3)), count - 1)
    centred = loss - loss.mean()
    variance = centred @ centred
    for lag in range(1, lags + 1):
        variance += 2 * (1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag])
    if variance <= 0:
        return Difference(0.0, 1.0, lags)
    statistic = float(loss.sum() / np.sqrt(variance))
    return Difference(statistic, float(2 * stats.t.sf(abs(statistic), count - 1)), lags)
