"""Output feedback: teacher forcing in training, the network's own output in testing.

The output that is fed back is the one-step forecast. Its teacher, what the network should have said a step ago, is
the value measured now, so even teacher forcing uses nothing from the future. Longer leads read the same states.
"""

from dataclasses import replace

import numpy as np

from windlab.arrays import Floats
from windlab.reservoir.weights import Reservoir


def teacher_forced(reservoir: Reservoir, feedback: Floats) -> Reservoir:
    """The reservoir with the teacher as one more input, ahead of the others."""
    return replace(reservoir, input_weights=np.column_stack([feedback, reservoir.input_weights]))


def closed_loop(reservoir: Reservoir, feedback: Floats, readout: Floats) -> Reservoir:
    """The reservoir listening to its own output, to be driven by [u(t-1), u(t)].

    The output y(t-1) = readout · [u(t-1), 1, x(t-1)] is linear, so feeding it back gives another plain reservoir.
    """
    inputs = reservoir.input_weights.shape[1]
    return replace(
        reservoir,
        recurrent=reservoir.recurrent + np.outer(feedback, readout[inputs + 1 :]),
        input_weights=np.hstack([np.outer(feedback, readout[:inputs]), reservoir.input_weights]),
        bias=reservoir.bias + feedback * readout[inputs],
    )
