"""The way from a forecast of speed or power to a plant's output in MW."""

from collections.abc import Callable

import numpy as np

from windlab.arrays import Floats
from windlab.data.reading.dataset.file_units import require_unit
from windlab.data.total.members import is_total
from windlab.errors import InputError
from windlab.hints import hint
from windlab.market.market import Market
from windlab.market.power_curves import fitted_curve, generic_curve, held_to, output
from windlab.models.common.problem import Problem
from windlab.text import counted, when

#: In kW. A curve below this may be in MW.
_SMALL_TURBINE = 25


def is_whole_plant(problem: Problem) -> bool:
    """Whether the series is the turbines' sum already, so that their number and size do not count."""
    return is_total(problem.target) and (problem.variable, problem.data.power_unit) == ("power", "kW")


def plant_output(problem: Problem, market: Market) -> tuple[Callable[[Floats], Floats], str]:
    """A function from the forecast variable to the plant's MW, and a description of it."""
    if problem.variable not in ("speed", "power"):
        raise InputError(f"Costs need a forecast of the mean wind speed or of power {hint('variable', 'speed')}.")
    is_fitted = market.curve == "fitted" and not market.own_curve
    needed = "power" if problem.variable == "power" or is_fitted else "speed"
    require_unit(problem.data, needed, "A cost" if needed == "power" else "A power curve")
    if is_whole_plant(problem):
        return lambda power: np.maximum(power, 0) / 1000, "The output is the total, with any silent member estimated."
    turbines, in_kw = counted(market.turbines, "turbine"), problem.data.power_unit == "kW"
    stated = problem.data.site(problem.target).capacity
    rated = stated if stated and stated != 1 and "rated_power" not in market.non_default else market.rated_power
    size = market.turbines / 1000 * (1 if in_kw else rated)
    measured = "The output is the measured power" + when(not in_kw, f", as a share of {rated:,.0f} kW")
    if problem.variable == "power":
        return lambda power: np.maximum(power, 0) * size, measured + when(
            market.turbines > 1, f", times {market.turbines}"
        ) + "."
    if is_fitted:
        fitted = fitted_curve(problem)
        return (
            lambda speed: output(fitted, speed) * size,
            f"The speed at {problem.target} drives {turbines} with the curve fitted there.",
        )
    curve = (
        held_to(market.own_curve, market.cut_out)
        if market.own_curve
        else generic_curve(market.curve, market.rated_power)
    )
    kind = _own_curve(market) if market.own_curve else f"a generic {market.curve} curve of {market.rated_power:,.0f} kW"
    factor = (market.hub_height / market.measured_height) ** market.shear
    scaled = (
        f"times {factor:.2f} from {market.measured_height:g} m to the hub at {market.hub_height:g} m"
        if factor != 1
        else "taken to be at hub height"
    )
    return lambda speed: output(curve, factor * speed) * market.turbines / 1000, (
        f"The speed, {scaled}, drives {turbines} with {kind}. There are no wakes or stops, and the curve has no error."
    )


def _own_curve(market: Market) -> str:
    """The curve as it was read, so that a slip in its unit or its end shows."""
    highest, last = max(power for _, power in market.own_curve), market.own_curve[-1][0]
    held = held_to(market.own_curve, market.cut_out) != market.own_curve
    return (
        f"your own curve of {highest:,.6g} kW"
        + when(highest < _SMALL_TURBINE, " (if that is MW, say so in its header)")
        + when(
            held,
            f", held from its last row at {last:g} m/s until an assumed cut-out at {market.cut_out:g} m/s",
        )
    )
