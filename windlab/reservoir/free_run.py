"""A reservoir that runs free: trained to give the signal's next value, and then fed its own output."""

import numpy as np
import scipy

from windlab.arrays import Floats, Ints
from windlab.reservoir.fast.drive import Drive
from windlab.reservoir.fast.readout import solve_penalised
from windlab.reservoir.forgetting import forgetting_time
from windlab.reservoir.weights import Reservoir

WASHOUT = 200
#: A run that blows up is held here, in standard deviations, so that it stays a number.
BOUND = 1e3
_PATIENCE = 1000


def run_free(
    reservoir: Reservoir, signal: Floats, training_rows: int, starts: Ints, steps: int, ridge: float
) -> Floats:
    """(starts, steps, channels): the network's own continuation from each start, driven by the signal up to there.

    `signal` is (rows, channels), standardised. All of this needs float64: errors grow from the last digits.
    """
    forgets_in = forgetting_time(reservoir, signal[:training_rows], _PATIENCE)
    heard = Drive(reservoir, signal[: starts.max() + 1], forgets_in).table()  # rows of [u(t), 1, x(t)]
    known = heard[WASHOUT : training_rows - 1]
    readout = solve_penalised(known.T @ known, ridge, known.T @ signal[WASHOUT + 1 : training_rows]).T

    channels, extended = signal.shape[1], np.ascontiguousarray(heard[starts].T)
    given, state = extended[: channels + 1], extended[channels + 1 :]
    recurrent = scipy.sparse.csr_array(reservoir.recurrent)
    input_weights = np.c_[reservoir.input_weights, reservoir.bias]
    outputs = np.empty((steps, channels, len(starts)))
    for output in outputs:
        # u(t+1) = y(t) = W_out [u(t), 1, x(t)]
        given[:-1] = np.maximum(np.minimum(readout @ extended, BOUND), -BOUND, out=output)
        state += reservoir.leak_rate * (np.tanh(input_weights @ given + recurrent @ state) - state)
    return outputs.transpose(2, 0, 1)
