"""A reservoir's fixed, random weights."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from windlab.arrays import Floats, frozen
from windlab.reservoir.spectral_radius import radius_of

# One seed is split into these streams, so that changing one part of the network leaves the others as they were.
_RECURRENT, _INPUT, _BIAS, _FEEDBACK, _NOISE, _HEARD = range(6)


@dataclass(frozen=True, eq=False)
class Reservoir:
    """Leaky tanh units:

    x(t) = (1 - leak_rate) x(t-1) + leak_rate (tanh(input_weights u(t) + recurrent x(t-1) + bias) + noise(t))
    """

    recurrent: Floats  # (units, units)
    input_weights: Floats  # (units, inputs)
    bias: Floats  # (units,)
    leak_rate: float
    noise_level: float = 0.0
    seed: int = 0

    @property
    def units(self) -> int:
        return len(self.bias)

    def noise(self, first: int, rows: int) -> Floats:
        """Uniform state noise, (rows, units), from time step `first` on. It depends on the step's number alone."""
        bits = np.random.PCG64([self.seed, _NOISE]).advance(first * self.units)
        return np.random.Generator(bits).uniform(-self.noise_level, self.noise_level, (rows, self.units))


def make_reservoir(
    *,
    units: int,
    connectivity: float,
    spectral_radius: float,
    input_scales: Floats,
    seed: int,
    bias: float = 0.0,
    leak_rate: float = 1.0,
    noise: float = 0.0,
) -> Reservoir:
    """Draw every weight from uniform(-1, 1), then scale it. There is one input for each of `input_scales`."""
    return Reservoir(
        recurrent=spectral_radius * _unit_radius_matrix(units, connectivity, seed),
        input_weights=_input_weights(seed, len(input_scales), units).T * input_scales,
        bias=bias * _stream(seed, _BIAS).uniform(-1, 1, units),
        leak_rate=leak_rate,
        noise_level=noise,
        seed=seed,
    )


def with_sparse_inputs(reservoir: Reservoir, heard: int, odds: Floats) -> Reservoir:
    """Connect each unit to only `heard` inputs, drawn in proportion to `odds`, so it forms products of those few."""
    if not 0 < heard < len(odds):
        return reservoir
    waits = _waits(reservoir.seed, len(odds), reservoir.units).T / odds
    chosen = waits <= np.partition(waits, heard - 1, axis=1)[:, heard - 1, None]
    return replace(reservoir, input_weights=reservoir.input_weights * chosen)


def input_draws(seed: int, inputs: int, units: int) -> tuple[Floats, Floats]:
    """(inputs, units) twice: the unscaled input weights, and the waits that decide which of them a unit keeps."""
    return _input_weights(seed, inputs, units), _waits(seed, inputs, units)


def _input_weights(seed: int, inputs: int, units: int) -> Floats:
    return _stream(seed, _INPUT).uniform(-1, 1, (inputs, units))


def _waits(seed: int, inputs: int, units: int) -> Floats:
    return _stream(seed, _HEARD).exponential(size=(inputs, units))


def feedback_weights(units: int, seed: int) -> Floats:
    """Unscaled weights from one output back into the reservoir."""
    return _stream(seed, _FEEDBACK).uniform(-1, 1, units)


def _stream(seed: int, part: int) -> np.random.Generator:
    return np.random.default_rng([seed, part])


@lru_cache(maxsize=16)
def _unit_radius_matrix(units: int, connectivity: float, seed: int) -> Floats:
    """A sparse matrix with spectral radius 1. Cached, since the eigenvalues cost more than a slider move should."""
    rng = _stream(seed, _RECURRENT)
    links = max(1, round(connectivity * units**2))
    matrix = np.zeros((units, units))
    matrix.flat[rng.choice(units**2, links, replace=False)] = rng.uniform(-1, 1, links)
    radius = radius_of(matrix)
    if radius < 0.5 * np.abs(matrix).max():
        # A very sparse matrix may have no loop, or only faint ones. Scaling that to the wanted radius would be
        # impossible or blow the other links up, so one unit is linked to itself.
        unit = rng.integers(units)
        matrix[unit, unit] = np.abs(matrix).max()
        radius = radius_of(matrix)
    matrix /= radius
    return frozen(matrix)
