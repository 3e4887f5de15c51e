"""How far back a reservoir remembers (Jaeger's memory capacity)."""

import numpy as np

from windlab.arrays import Floats
from windlab.reservoir.fast.drive import Drive
from windlab.reservoir.fast.readout import CrossProducts
from windlab.reservoir.weights import Reservoir

_TRAINING_ROWS, _TEST_ROWS, _WASHOUT = 4000, 2000, 200
_RIDGE = 1e-6


def memory_by_delay(reservoir: Reservoir, longest: int, forgets_in: int | None) -> Floats:
    """For each delay from 0: the share of a white-noise input's variance that a readout recovers, out of sample.

    Wind would not do as the input: its past can be guessed from its present, with no memory at all.
    """
    noise = np.random.default_rng(0).standard_normal(_WASHOUT + longest + _TRAINING_ROWS + _TEST_ROWS)
    states = Drive(reservoir, noise[:, None], forgets_in).table(np.s_[1:])
    rows = np.arange(_WASHOUT + longest, len(noise))
    states, past = states[rows], noise[rows[:, None] - np.arange(longest + 1)]
    weights = CrossProducts.of(states[:_TRAINING_ROWS], past[:_TRAINING_ROWS], _RIDGE).solve()
    errors = states[_TRAINING_ROWS:] @ weights - past[_TRAINING_ROWS:]
    return np.asarray(np.maximum(1 - (errors**2).mean(axis=0) / past[_TRAINING_ROWS:].var(axis=0), 0))
