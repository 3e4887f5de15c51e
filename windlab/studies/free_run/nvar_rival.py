"""A free run without a reservoir: a nonlinear vector autoregression (NVAR; Gauthier et al. 2021).

It regresses the signal's next change on its latest few values and their products. Nothing in it is random. Its form is
the one that runs free best within the training rows.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement, product
from math import comb

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windlab.arrays import Floats, Ints, frozen
from windlab.reservoir.fast.readout import solve_penalised
from windlab.reservoir.free_run import BOUND

_LAGS, _DEGREES, _RIDGES = (2, 4, 8), (2, 3), (1e-8, 1e-4, 1.0)
#: A form with more terms than this is not tried. It is about the size of a small reservoir.
_MOST_TERMS = 200
#: The forms are fitted on this share of the training rows, and let go at so many moments in the rest, for so long.
_FITTED_SHARE, _TRIALS, _TRIAL_STEPS = 0.8, 8, 200
#: In standard deviations. A trial's error counts up to this, so that one run that blows up does not decide alone.
_LOST = 1.0


@dataclass(frozen=True)
class Form:
    lags: int
    #: The most values in one product.
    degree: int
    ridge: float

    def size(self, channels: int) -> int:
        """The number of its terms, with the constant."""
        return comb(self.lags * channels + self.degree, self.degree)


def chosen_form(training: Floats) -> Form:
    """`training` is (rows, channels), standardised. The choice is remembered, since no slider changes it."""
    return _chosen_form(np.ascontiguousarray(training).tobytes(), training.shape[1])


@lru_cache(maxsize=32)
def _chosen_form(content: bytes, channels: int) -> Form:
    training = np.frombuffer(content).reshape(-1, channels)
    fitted = int(_FITTED_SHARE * len(training))
    steps = min(_TRIAL_STEPS, (len(training) - fitted) // 2)
    starts = np.linspace(fitted - 1, len(training) - steps - 1, _TRIALS).astype(int)
    truth = training[starts[:, None] + 1 + np.arange(steps)]

    def error(form: Form) -> float:
        misses = np.linalg.norm(run_nvar(form, training, fitted, starts, steps) - truth, axis=-1)
        return float(np.minimum(misses, _LOST).mean())

    forms = (Form(*settings) for settings in product(_LAGS, _DEGREES, _RIDGES))
    return min((form for form in forms if form.size(channels) <= _MOST_TERMS), key=error)


def run_nvar(form: Form, signal: Floats, training_rows: int, starts: Ints, steps: int) -> Floats:
    """(starts, steps, channels): its own continuation from each start, like a reservoir's `run_free`."""
    # windows[t] is (channels, lags), and ends at row t + lags - 1.
    windows = sliding_window_view(signal, form.lags, axis=0)
    known = _terms(windows[: training_rows - form.lags], form.degree)
    changes = np.diff(signal[form.lags - 1 : training_rows], axis=0)
    weights = solve_penalised(known.T @ known, form.ridge, known.T @ changes)

    latest = windows[starts - form.lags + 1]
    outputs = np.empty((len(starts), steps, signal.shape[1]))
    for step in range(steps):
        outputs[:, step] = np.clip(latest[..., -1] + _terms(latest, form.degree) @ weights, -BOUND, BOUND)
        latest = np.dstack([latest[..., 1:], outputs[:, step]])
    return outputs


def _terms(windows: Floats, degree: int) -> Floats:
    """Every product of up to `degree` of each window's values. A 1 among them gives the shorter products."""
    values = np.column_stack([np.ones(len(windows)), windows.reshape(len(windows), -1)])
    first, *others = _factors(values.shape[1], degree)
    terms = values[:, first]
    for columns in others:
        terms *= values[:, columns]
    return terms


@lru_cache
def _factors(count: int, degree: int) -> Ints:
    """(degree, terms): which of `count` values each term multiplies."""
    return frozen(np.array(list(combinations_with_replacement(range(count), degree))).T)
