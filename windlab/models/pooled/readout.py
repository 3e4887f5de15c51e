"""The last layer, for one target and lead: a ridge regression, on the squared or the absolute error."""

import numpy as np
import scipy

from windlab.arrays import Floats

#: The penalties that validation chooses from. The largest leaves next to nothing of the weights, and so of the change.
PENALTIES = 10 ** np.arange(1, 7.5, 0.5)
#: Rows are multiplied in float64 so many at a time, which bounds the memory.
_CHUNK = 8192
#: The search for the least absolute error stops after so many steps, when it has little left to gain.
_MOST_STEPS = 8
#: The absolute error's corner is rounded off over this share of the mean error, so that it has a slope everywhere.
_ROUNDING = 0.05


def cross_products(rows: Floats) -> Floats:
    """`rows.T @ rows`, in float64."""
    total = np.zeros((rows.shape[1], rows.shape[1]))
    for first in range(0, len(rows), _CHUNK):
        chunk = rows[first : first + _CHUNK].astype(np.float64)
        total += chunk.T @ chunk
    return total


def ridge_weights(rows: Floats, products: Floats, targets: Floats) -> Floats:
    """(columns, `PENALTIES`), from the rows whose target is not NaN. `products` is all the rows' `cross_products`."""
    values, vectors = np.linalg.eigh(products - cross_products(rows[np.isnan(targets)]))
    moments = vectors.T @ (np.nan_to_num(targets).astype(rows.dtype) @ rows)
    return np.asarray(vectors @ (moments[:, None] / (values[:, None] + PENALTIES)))


def median_weights(rows: Floats, products: Floats, targets: Floats, penalty: float, start: Floats) -> Floats:
    """The weights with the least absolute error, searched for by L-BFGS from the ridge regression's as a `start`.

    The search is in coordinates that make the columns uncorrelated, where a few steps are enough.
    """
    known = ~np.isnan(targets)
    usual_error = float(np.abs(rows @ start.astype(rows.dtype) - targets)[known].mean()) if known.any() else 0
    if not usual_error:
        return start
    root = scipy.linalg.cholesky(products + penalty * np.eye(len(start)))

    def weights_at(place: Floats) -> Floats:
        return np.asarray(start + scipy.linalg.solve_triangular(root, place))

    def cost_and_slope(place: Floats) -> tuple[float, Floats]:
        """Times the usual error, the absolute error is of the squared error's size, so the same penalty suits it."""
        weights = weights_at(place)
        errors = np.where(known, rows @ weights.astype(rows.dtype) - targets, 0)
        sizes = np.hypot(errors, _ROUNDING * usual_error)
        cost = usual_error * sizes.sum() + penalty * (weights @ weights) / 2
        slope = usual_error * ((errors / sizes).astype(rows.dtype) @ rows) + penalty * weights
        return cost, scipy.linalg.solve_triangular(root, slope, trans="T")

    solution = scipy.optimize.minimize(
        cost_and_slope, np.zeros(len(start)), jac=True, method="L-BFGS-B", options={"maxiter": _MOST_STEPS}
    )
    return weights_at(solution.x)
