"""A reservoir's fixed, random weights."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from windlab.arrays import Floats, frozen
from windlab.execution.afresh import remembered
from windlab.reservoir.spectral_radius import radius_of

# One seed is split into these streams, so that changing one part of the network leaves the others as they were.
_RECURRENT, _INPUT, _BIAS, _FEEDBACK, _NOISE, _HEARD, _BETWEEN = range(7)
#: Each unit of a later layer hears this many of the layer before it. That passes a signal on at about its own size.
_HEARD_FROM_THE_LAYER_BEFORE = 4


@dataclass(frozen=True, eq=False)
class Reservoir:
    """Leaky tanh units:

    x(t) = (1 - leak_rate) x(t-1) + leak_rate (tanh(input_weights u(t) + recurrent x(t-1) + bias) + noise(t))

    With several `layers`, the units are renewed one layer after another within a step. So a link from the layer before
    carries that layer's new state, as in the deep ESN of Gallicchio et al. (2017).
    """

    recurrent: Floats  # (units, units)
    input_weights: Floats  # (units, inputs)
    bias: Floats  # (units,)
    leak_rate: float
    noise_level: float = 0.0
    seed: int = 0
    layers: int = 1

    @property
    def units(self) -> int:
        return len(self.bias)

    @property
    def layer_units(self) -> list[slice]:
        return _layer_units(self.units, self.layers)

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
    topology: str = "random",
    layers: int = 1,
) -> Reservoir:
    """Draw every weight from uniform(-1, 1), then scale it. There is one input for each of `input_scales`.

    The units are shared out among the layers. Each layer has the spectral radius, and only the first hears the inputs.
    """
    recurrent, parts = np.zeros((units, units)), _layer_units(units, layers)
    for layer, layer_units in enumerate(parts):
        size = layer_units.stop - layer_units.start
        links = _ring(size) if topology == "ring" else unit_radius_matrix(size, connectivity, seed, layer)
        np.multiply(spectral_radius, links, out=recurrent[layer_units, layer_units])
    rng = _stream(seed, _BETWEEN)
    for before, layer_units in pairwise(parts):
        recurrent[layer_units, before] = _links_between(rng, recurrent[layer_units, before].shape)
    input_weights = _input_weights(seed, len(input_scales), units).T * input_scales
    input_weights[parts[0].stop :] = 0
    return Reservoir(
        recurrent=recurrent,
        input_weights=input_weights,
        bias=bias * _stream(seed, _BIAS).uniform(-1, 1, units),
        leak_rate=leak_rate,
        noise_level=noise,
        seed=seed,
        layers=layers,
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


def feedback_weights(units: int, seed: int, layers: int = 1) -> Floats:
    """Unscaled weights from one output back into the reservoir's first layer."""
    weights = _stream(seed, _FEEDBACK).uniform(-1, 1, units)
    weights[_layer_units(units, layers)[0].stop :] = 0
    return weights


def _layer_units(units: int, layers: int) -> list[slice]:
    return [slice(units * layer // layers, units * (layer + 1) // layers) for layer in range(layers)]


def _ring(units: int) -> Floats:
    """Each unit hears only the one before it, and all with a weight of 1 (Rodan and Tiňo 2011)."""
    return np.roll(np.eye(units), 1, axis=0)


def _links_between(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """(a layer's units, those of the layer before it)."""
    places = rng.random(shape).argsort(axis=1)
    return np.where(places < _HEARD_FROM_THE_LAYER_BEFORE, rng.uniform(-1, 1, shape), 0)


def _stream(seed: int, part: int) -> np.random.Generator:
    return np.random.default_rng([seed, part])


@remembered(16)
def unit_radius_matrix(units: int, connectivity: float, seed: int, layer: int) -> Floats:
    """A sparse matrix with spectral radius 1. Cached, since the eigenvalues cost more than a slider move should."""
    rng = np.random.default_rng([seed, _RECURRENT, layer]) if layer else _stream(seed, _RECURRENT)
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
