"""How long a reservoir remembers: the echo that one nudge to its inputs leaves in its states."""

import numpy as np

from windlab.arrays import Floats
from windlab.reservoir.fast.drive import Drive
from windlab.reservoir.weights import Reservoir

#: An echo that has fallen to this share of its peak counts as gone.
FADED = 0.05
_NUDGE = 0.01


def echo(reservoir: Reservoir, inputs: Floats, state: Floats) -> Floats:
    """For each row, how far the states differ if the first row's inputs are nudged, as a share of the most."""
    nudged = np.array(inputs)
    nudged[0] += _NUDGE
    ours, theirs = (
        Drive(reservoir, signal, None, initial=state).table(np.s_[-len(state) :]) for signal in (inputs, nudged)
    )
    distance = np.linalg.norm(ours - theirs, axis=1)
    return np.asarray(distance / max(distance.max(), 1e-300))


def steps_remembered(sizes: Floats) -> int | None:
    """The steps until an `echo` curve has faded for good. None if it outlasts the rows."""
    heard = np.flatnonzero(sizes > FADED)
    return None if sizes[-1] > FADED else int(heard[-1]) + 1 if len(heard) else 0
