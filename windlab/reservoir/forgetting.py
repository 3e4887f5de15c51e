"""The echo state property, measured: does the reservoir forget the state it started in?"""

import numpy as np

from windlab.arrays import Floats
from windlab.reservoir.weights import Reservoir

#: A reservoir that has not forgotten after this many steps is taken never to.
PATIENCE = 10_000
#: States this close agree.
FORGOTTEN = 1e-6
_COPIES = 4
_CHECK_EVERY = 4


def forgetting_time(reservoir: Reservoir, inputs: Floats, patience: int = PATIENCE) -> int | None:
    """Steps until copies that start in different states agree, or None if they never do.

    `inputs` are repeated if they run out. State noise is left out, since every copy would get the same.
    """
    states = np.random.default_rng(0).uniform(-1, 1, (_COPIES, reservoir.units))
    layers = [(layer, np.ascontiguousarray(reservoir.recurrent[layer].T)) for layer in reservoir.layer_units]
    for step in range(1, patience + 1):
        push = reservoir.input_weights @ inputs[(step - 1) % len(inputs)] + reservoir.bias
        for layer, recurrent in layers:
            states[:, layer] += reservoir.leak_rate * (np.tanh(states @ recurrent + push[layer]) - states[:, layer])
        if step % _CHECK_EVERY == 0 and np.abs(states - states[0]).max() < FORGOTTEN:
            return step
    return None
