"""Market: a plant and its prices, as the user states them."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from windlab.market.power_curves import read_curve
from windlab.settings import Settings, Span, setting

HOURS_A_YEAR = 8766


class Market(Settings):
    """The plant and its prices, for `WhatIf.costs` and `Forecast.bid`."""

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
    settle: Span = setting(
        None,
        "Settle every",
        "The length of the intervals in which energy is bid and settled. By default that of the price file, up to an "
        "hour; or with fixed prices, the time step.",
    )
    area: str | None = setting(None, "Bidding area", "Of several areas in the price files, the one to use.")
    currency: str | None = setting(
        None, "Currency", "Of several in the price files, the one to use. By default one that all have, EUR first."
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
