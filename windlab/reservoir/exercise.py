"""Checks for the notebook in which a student writes the ESN. Each says if the work is right, or what to look at."""

from collections.abc import Callable

import numpy as np

from windlab.reservoir import plain
from windlab.reservoir.plain import Array

_RIGHT, _UNWRITTEN = "Right.", "Not yet: it gives nothing back. Replace the dots with your own line."


def check_update(update: Callable[..., Array | None]) -> str:
    """`update(x, u, w, w_in, b, leak_rate)` should give the next state.

    >>> import windlab
    >>> windlab.check_update(lambda x, u, w, w_in, b, leak_rate: x[:2])
    'Not yet: it has the shape (2,), and should have (5,).'
    """
    w, w_in, b = plain.draw_weights(inputs=3, units=5, connectivity=0.6, seed=0)
    u, leak_rate = np.random.default_rng(0).normal(size=(2, 3)), 0.3
    x, wanted = plain.run_reservoir(u, w, w_in, b, leak_rate)
    push = w_in @ u[1] + w @ x + b
    slips = {
        "the leak rate is missing. A unit keeps a share of its old state": np.tanh(push),
        "the leak rate's two shares are swapped": leak_rate * x + (1 - leak_rate) * np.tanh(push),
        "tanh is missing": (1 - leak_rate) * x + leak_rate * push,
        "the offset b is missing": (1 - leak_rate) * x + leak_rate * np.tanh(push - b),
        "the units do not hear each other, through w": (1 - leak_rate) * x + leak_rate * np.tanh(push - w @ x),
    }
    return _verdict(lambda: update(x.copy(), u[1], w, w_in, b, leak_rate), wanted, slips)


def check_ridge(solve: Callable[..., Array | None]) -> str:
    """`solve(z, targets, ridge)` should give the readout's weights.

    >>> import numpy, windlab
    >>> windlab.check_ridge(lambda z, targets, ridge: numpy.linalg.pinv(z) @ targets)
    'Not yet: the ridge is missing.'
    """
    rng, ridge = np.random.default_rng(0), 2.0
    z, targets = rng.normal(size=(20, 4)), rng.normal(size=20)
    slips = {
        "the ridge is missing": plain.solve_ridge(z, targets, 0),
        "the ridge belongs on the diagonal alone": np.linalg.solve(z.T @ z + ridge, z.T @ targets).astype(float),
        "the ridge is not to be squared": plain.solve_ridge(z, targets, ridge**2),
    }
    return _verdict(lambda: solve(z.copy(), targets.copy(), ridge), plain.solve_ridge(z, targets, ridge), slips)


def _verdict(attempt: Callable[[], Array | None], wanted: Array, slips: dict[str, Array]) -> str:
    try:
        outcome = attempt()
    except ValueError as error:
        return f"Not yet: the shapes do not fit. A matrix times a vector is written with @. NumPy says: {error}"
    if outcome is None or outcome is ...:  # type: ignore[comparison-overlap]
        return _UNWRITTEN
    if np.shape(outcome) != wanted.shape:
        return f"Not yet: it has the shape {np.shape(outcome)}, and should have {wanted.shape}."
    if np.allclose(outcome, wanted):
        return _RIGHT
    slip = next(
        (words for words, values in slips.items() if np.allclose(outcome, values)), "compare it with the equation"
    )
    return f"Not yet: {slip}."
