"""A genetic search over a reservoir's size and spectral radius."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from windlab.arrays import Mask

#: A chromosome is four bits for one of these sizes, and four for one of these radii.
SIZES = tuple(range(10, 161, 10))
RADII = tuple(round(0.05 + 0.06 * number, 2) for number in range(16))
_BITS = 4
#: The search ends when the best chromosome has not changed for this many generations.
PATIENCE = 25


@dataclass(frozen=True)
class Generation:
    #: The best so far.
    units: int
    spectral_radius: float
    best_error: float
    #: Of the present population.
    mean_error: float


def genetic_search(
    error: Callable[[int, float], float],
    *,
    population: int,
    generations: int,
    crossover: float,
    mutation: float,
    seed: int,
) -> Iterator[Generation]:
    """Tournaments of two choose the parents, pairs cross at one point, bits flip, and the best always survives."""
    rng, error = np.random.default_rng(seed), cache(error)
    genes = rng.random((population, 2 * _BITS)) < 0.5
    best, since = np.inf, 0
    for _ in range(generations):
        errors = np.array([error(*_decode(chromosome)) for chromosome in genes])
        elite = genes[errors.argmin()].copy()
        best, since = (errors.min(), 0) if errors.min() < best else (best, since + 1)
        yield Generation(*_decode(elite), float(errors.min()), float(errors.mean()))
        if since >= PATIENCE:
            return
        first, second = rng.integers(population, size=(2, population))
        genes = genes[np.where(errors[first] <= errors[second], first, second)]
        for one in range(0, population - 1, 2):
            if rng.random() < crossover:
                point = rng.integers(1, 2 * _BITS)
                genes[[one, one + 1], point:] = genes[[one + 1, one], point:]
        genes ^= rng.random(genes.shape) < mutation
        genes[0] = elite


def _decode(chromosome: Mask) -> tuple[int, float]:
    """A chromosome's size and radius. The bits are a Gray code, so one flip can reach either neighbouring value."""
    size, radius = np.logical_xor.accumulate(chromosome.reshape(2, _BITS), axis=1) @ 2 ** np.arange(_BITS)[::-1]
    return SIZES[size], RADII[radius]
