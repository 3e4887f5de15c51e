"""Market: a plant and its prices, and the way from a forecast to that plant's output."""

from collections.abc import Callable
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from windlab.arrays import Floats
from windlab.data.plant import PLANT
from windlab.data.reading.dataset.file_units import require_unit
from windlab.errors import InputError
from windlab.hints import hint
from windlab.models.common.problem import Problem
from windlab.settings import Settings, setting
from windlab.studies.what_if.power_curves import fitted_curve, generic_curve, held_to, output, read_curve
from windlab.text import counted, when

HOURS_A_YEAR = 8766
#: In kW. A curve below this may be in MW.
_SMALL_TURBINE = 25


class Market(Settings):
    """The plant and its prices, for `WhatIf.costs`."""

    price_over: float = setting(
        10.0,
        "A MWh over costs",
        "What is lost on each MWh that is delivered above the bid, in your currency.",
        low=0,
        high=1e6,
    )
    price_under: float = setting(
        30.0, "A MWh short costs", "What is lost on each MWh short of the bid.", low=0, high=1e6
    )
    curve: str = setting(
        "medium-wind",
        "Power curve",
        "It turns a speed into one turbine's output.",
        choices={
            "low-wind": "Generic, for weak winds",
            "medium-wind": "Generic, for medium winds",
            "high-wind": "Generic, for strong winds",
            "fitted": "Fitted to the target's power",
        },
    )
    own_curve: Annotated[tuple[tuple[float, float], ...], BeforeValidator(read_curve)] = setting(
        (),
        "Own power curve",
        "A table of speeds and power: in m/s and kW, unless its header says. It takes the place of the others.",
    )
    cut_out: float = setting(
        25.0, "Cut-out (m/s)", "An own curve that stops at rated power is held there until this speed.", low=5, high=100
    )
    rated_power: float = setting(3000.0, "Rated power (kW)", "One turbine's.", low=1, high=1e7)
    turbines: int = setting(1, "Turbines", "They all meet the same wind, with no wakes.", low=1, high=10_000)
    hub_height: float = setting(100.0, "Hub height (m)", "The speed is scaled up to it.", low=1, high=500)
    measured_height: float = setting(
        100.0, "Measured at (m)", "The height of the speed's sensor. Weather stations measure at 10 m.", low=1, high=500
    )
    shear: float = setting(0.14, "Shear exponent", "Speed grows with height to this power.", low=0, high=1)

    @model_validator(mode="after")
    def _some_price(self) -> Self:
        if not self.price_over + self.price_under:
            raise ValueError("With both prices at 0, no error costs anything. Raise one of them.")
        return self

    @property
    def cheapest_quantile(self) -> float:
        """Bidding this quantile of the output costs least, as for any pinball loss."""
        return self.price_over / (self.price_over + self.price_under)


def is_whole_plant(problem: Problem) -> bool:
    """Whether the series is the turbines' sum already, so that their number and size do not count."""
    return (problem.target, problem.variable, problem.data.power_unit) == (PLANT, "power", "kW")


def plant_output(problem: Problem, market: Market) -> tuple[Callable[[Floats], Floats], str]:
    """A function from the forecast variable to the plant's MW, and a description of it."""
    if problem.variable not in ("speed", "power"):
        raise InputError(f"Costs need a forecast of the mean wind speed or of power {hint('variable', 'speed')}.")
    is_fitted = market.curve == "fitted" and not market.own_curve
    needed = "power" if problem.variable == "power" or is_fitted else "speed"
    require_unit(problem.data, needed, "A cost" if needed == "power" else "A power curve")
    if is_whole_plant(problem):
        return lambda power: np.maximum(power, 0) / 1000, "The output is the whole plant's measured power."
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
