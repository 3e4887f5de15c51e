"""Where an ESN turns from stable to chaotic on its own inputs. Only training rows are used."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from windlab.arrays import Floats
from windlab.models.common.problem import Problem
from windlab.models.esn import ESN
from windlab.reservoir.lyapunov import Growth, growth, largest_singular_value

#: The edge is sought between these spectral radii, which reach well past the slider's.
RADII = np.array([0.5, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.7, 2.0, 2.4, 3.0, 4.0])


@dataclass(frozen=True)
class Edge:
    """The spectral radius at which the exponent first passes 0, for each value of another setting."""

    values: tuple[float, ...]
    #: NaN where the reservoir is stable at all of `RADII`.
    radii: Floats
    #: tanh's mean slope at a spectral radius of 1.
    slopes: Floats


def varied(
    model: ESN, problem: Problem, radius: ArrayLike, leak_rate: ArrayLike, input_scale: ArrayLike | None = None
) -> Growth:
    """The network's Lyapunov exponents at other settings. Arrays of settings broadcast, as in NumPy."""
    reservoir, inputs = model.replace(spectral_radius=1).driven_in_training(problem)
    factor = 1 if input_scale is None else np.divide(input_scale, model.input_scale)
    return growth(reservoir, inputs, echo_factor=radius, input_factor=factor, leak_rate=leak_rate)


def edge_by_leak_rate(model: ESN, problem: Problem, leak_rates: tuple[float, ...]) -> Edge:
    return _edge(leak_rates, varied(model, problem, RADII, np.array(leak_rates)[:, None]))


def edge_by_input_scale(model: ESN, problem: Problem, scales: tuple[float, ...]) -> Edge:
    return _edge(scales, varied(model, problem, RADII, model.leak_rate, np.array(scales)[:, None]))


def _edge(values: tuple[float, ...], measured: Growth) -> Edge:
    return Edge(values, np.array([first_zero(row) for row in measured.exponents]), measured.slopes[:, RADII == 1][:, 0])


def first_zero(exponents: Floats) -> float:
    """The radius at which the exponents, one for each of `RADII`, first rise through 0."""
    if not (exponents > 0).any():
        return np.nan
    after = int(np.argmax(exponents > 0))
    around = slice(max(after - 1, 0), after + 1)
    return float(np.interp(0, exponents[around], RADII[around]))


def safe_radius(model: ESN) -> float:
    """The spectral radius up to which the largest singular value is under 1: de Jong's sufficient condition."""
    unscaled = model.replace(spectral_radius=1, site_scales=(), band_scales=(), input_scales=())
    return 1 / largest_singular_value(unscaled.reservoir([]))


def stability_in_words(exponent: float) -> str:
    """Such as '**stable**: a tiny difference between two copies halves in 3 steps'."""
    steps = np.log(2) / max(abs(exponent), 1e-6)
    within = "within a step" if steps <= 1 else f"in {steps:,.{int(steps < 10)}f} steps"
    word, does = ("chaotic", "doubles") if exponent > 0 else ("stable", "halves")
    return f"**{word}**: a tiny difference between two copies of it {does} {within}"
