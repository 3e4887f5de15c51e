"""The largest Lyapunov exponent of a driven reservoir: how fast a tiny difference in its state grows or fades.

A difference v between two copies that hear the same inputs moves by the update's derivative:

    v(t) = (1 - α) v(t-1) + α s(t) W v(t-1),    where s(t) = 1 - tanh²(W_in u(t) + W x(t-1) + b)

The exponent is the mean of ln |v(t)| / |v(t-1)|. Below 0 the difference fades and the reservoir is stable; above 0 it
is chaotic. Strong inputs push the units to where tanh's slope s is small, which weakens every echo.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from windlab.arrays import Floats
from windlab.reservoir.weights import Reservoir

#: The first rows are not counted, while the state settles and the difference turns into its fastest direction.
SETTLING = 400
#: With no echo and a leak rate of 1 a difference is gone at once. It counts as shrinking by this, which is finite.
_LEAST_GROWTH = 1e-9


@dataclass(frozen=True)
class Growth:
    """One value for each variant of the reservoir."""

    #: The largest Lyapunov exponent, for one step.
    exponents: Floats
    #: tanh's mean slope, over all units and steps.
    slopes: Floats


def growth(
    reservoir: Reservoir,
    inputs: Floats,
    *,
    echo_factor: ArrayLike = 1.0,
    input_factor: ArrayLike = 1.0,
    leak_rate: ArrayLike | None = None,
) -> Growth:
    """Follow a difference along the inputs, which need more rows than `SETTLING`. State noise is left out.

    Variants of the reservoir are stepped side by side. The factors multiply its spectral radius and its input scale,
    and they and the leak rate broadcast to the shape of the results.
    """
    settings = np.broadcast_arrays(echo_factor, input_factor, reservoir.leak_rate if leak_rate is None else leak_rate)
    echo, drive, leak = (np.ravel(setting) for setting in settings)
    layers = [_Layer.of(reservoir, units) for units in reservoir.layer_units]
    # (units, variants), for the state and then for the difference.
    both = np.zeros((reservoir.units, 2, len(echo)))
    state, difference = both[:, 0], both[:, 1]
    difference[:] = np.random.default_rng(0).standard_normal((reservoir.units, 1))
    logs, slopes = np.zeros(len(echo)), np.zeros(len(echo))
    for step, push in enumerate(inputs @ reservoir.input_weights.T):
        for layer in layers:
            units, heard = layer.units, layer.heard(both, echo)
            target = np.tanh(heard[:, 0] + push[units, None] * drive + reservoir.bias[units, None])
            slope = 1 - target**2
            state[units] += leak * (target - state[units])
            difference[units] += leak * (slope * heard[:, 1] - difference[units])
            if step >= SETTLING:
                slopes += slope.sum(axis=0)
        size = np.maximum(np.linalg.norm(difference, axis=0), _LEAST_GROWTH)
        difference /= size
        if step >= SETTLING:
            logs += np.log(size)
    steps, shape = len(inputs) - SETTLING, settings[0].shape
    return Growth((logs / steps).reshape(shape), (slopes / steps / reservoir.units).reshape(shape))


@dataclass(frozen=True)
class _Layer:
    units: slice
    #: Its links among its own units, which the spectral radius scales; and those from earlier layers.
    own: scipy.sparse.csr_array
    from_before: scipy.sparse.csr_array

    @classmethod
    def of(cls, reservoir: Reservoir, units: slice) -> _Layer:
        rows = scipy.sparse.csr_array(reservoir.recurrent[units])
        return cls(units, rows[:, units], rows[:, : units.start])

    def heard(self, values: Floats, echo_factor: Floats) -> Floats:
        """W times `values`, for this layer's units. Both are (units, 2, variants)."""
        flat, shape = values.reshape(len(values), -1), values[self.units].shape
        heard: Floats = (self.own @ flat[self.units]).reshape(shape) * echo_factor
        if self.units.start:
            heard += (self.from_before @ flat[: self.units.start]).reshape(shape)
        return heard


def largest_singular_value(reservoir: Reservoir) -> float:
    """The most that any layer's own links can stretch a state. Under 1, the reservoir is stable on every input."""
    return max(float(np.linalg.norm(reservoir.recurrent[units, units], 2)) for units in reservoir.layer_units)
