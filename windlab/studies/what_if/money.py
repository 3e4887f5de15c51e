"""From forecasts to energy, and to the yearly cost of delivering more or less than was bid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, model_validator

from windlab.answer import Answer
from windlab.arrays import Floats
from windlab.data.plant import PLANT
from windlab.errors import InputError
from windlab.evaluation.metrics import scorable
from windlab.evaluation.result import Result
from windlab.evaluation.significance import margin
from windlab.models.common.problem import Problem
from windlab.settings import Settings, setting
from windlab.studies.what_if.power_curves import fitted_curve, generic_curve, held_to, output, read_curve
from windlab.text import counted, duration, when

_HOURS_A_YEAR = 8766
#: In kW. A curve below this may be in MW.
_SMALL_TURBINE = 25
_LEVELS = (np.arange(25) + 0.5) / 25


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


@dataclass(frozen=True, eq=False, repr=False)
class Costs(Answer):
    baseline: Result
    market: Market
    #: A row for each way to bid: its yearly `cost`, and the `change` from the baseline's, from `low` to `high`.
    table: pd.DataFrame
    #: MWh a year.
    energy: float
    assumptions: str

    def __repr__(self) -> str:
        return f"Costs({self.sentence()})\n{self.table.round().to_string(index=False)}\n{self.assumptions}"

    @property
    def warnings(self) -> list[str]:
        return self.baseline.warnings

    def sentence(self) -> str:
        persistence, baseline, *quantile = self.table.to_dict("records")[
            : 2 + self.table["bid"].str.startswith("Baseline, bidding").any()
        ]
        text = (
            f"Imbalance costs {baseline['cost']:,.0f} a year with the baseline, and {persistence['cost']:,.0f} with "
            "persistence."
        )
        text += f" The cheapest bid is the {self.market.cheapest_quantile:.0%} quantile"
        return text + (f", which would have cost {quantile[0]['cost']:,.0f}." if quantile else ".")

    def summary(self) -> dict[str, Any]:
        return {
            "yearly_costs": self.table.to_dict("records"),
            "cheapest_quantile": self.market.cheapest_quantile,
            "yearly_energy_mwh": self.energy,
            "assumptions": self.assumptions,
        }


def imbalance_costs(baseline: Result, scenarios: Sequence[tuple[str, Result]], market: Market) -> Costs:
    """The yearly imbalance costs of bidding at the longest lead, with each time step settled alone."""
    problem, lead = baseline.problem, baseline.problem.leads[-1]
    rows, (megawatts, plant) = np.flatnonzero(scorable(problem, lead)), _plant(problem, market)
    delivered = megawatts(problem.observed[rows + lead])

    def yearly(bids: Floats) -> Floats:
        cost = np.maximum(market.price_over * (delivered - bids), market.price_under * (bids - delivered))
        return np.asarray(cost * _HOURS_A_YEAR / len(rows))

    runs = [("Persistence", baseline.persistence), ("Baseline", baseline), *scenarios]
    bids = [(name, megawatts(run.prediction.values[rows, -1])) for name, run in runs]
    if not np.isnan(bands := baseline.at(lead).quantiles(_LEVELS.tolist())[rows, 0]).any():
        # The quantile of the output, not the output at the speed's quantile: a storm stops the turbines.
        best = np.quantile(megawatts(bands), market.cheapest_quantile, axis=1, method="hazen")
        if not (market.price_over and market.price_under):  # one way to miss is free, so bid nothing or everything
            best = np.full(len(rows), delivered.max() if market.price_over else delivered.min(initial=0))
        bids.insert(2, (f"Baseline, bidding its {market.cheapest_quantile:.0%} quantile", best))
    table, usual = [], yearly(bids[1][1])
    for name, own in bids:
        change, half = float((terms := yearly(own) - usual).sum()), margin(terms, lead - 1)
        table.append((name, float(usual.sum()) + change, change, change - half, change + half))
    energy = float(delivered.mean() * _HOURS_A_YEAR)
    assumptions = (
        f"{plant} That makes {energy:,.0f} MWh a year. Every {duration(problem.data.step)} is bid "
        f"{duration(lead * problem.data.step)} ahead and settled alone, at fixed costs of "
        f"{market.price_over:g} for each MWh too many and {market.price_under:g} for each too few. The "
        f"{(len(rows) * problem.data.step).days:,} days that are scored stand for a year."
        + when(
            market.price_over != market.price_under,
            " With unequal prices, a worse forecast can cost less by leaning the cheap way.",
        )
        + "".join(
            f" {guess}"
            for guess in problem.data.guesses_about(problem.variable, *(["power"] if market.curve == "fitted" else []))
        )
    )
    return Costs(
        baseline, market, pd.DataFrame(table, columns=["bid", "cost", "change", "low", "high"]), energy, assumptions
    )


def is_whole_plant(problem: Problem) -> bool:
    """Whether the series is the turbines' sum already, so that their number and size do not count."""
    return (problem.target, problem.variable, problem.data.power_unit) == (PLANT, "power", "kW")


def _plant(problem: Problem, market: Market) -> tuple[Callable[[Floats], Floats], str]:
    """A function from the forecast variable to the plant's MW, and a description of it."""
    if problem.variable not in ("speed", "power"):
        raise InputError("Costs need a forecast of the mean wind speed or of power (--variable speed).")
    if is_whole_plant(problem):
        return lambda power: np.maximum(power, 0) / 1000, "The whole plant's measured power."
    turbines, in_kw = counted(market.turbines, "turbine"), problem.data.power_unit == "kW"
    size = market.turbines / 1000 * (1 if in_kw else market.rated_power)
    measured = "The measured power" + when(not in_kw, f", as a share of {market.rated_power:,.0f} kW")
    if (
        not in_kw
        and not problem.data.power_unit.startswith("share")
        and (problem.variable == "power" or market.curve == "fitted")
    ):
        raise InputError("The power has no known unit, so it has no price. State its unit on the Data page (--units).")
    if problem.variable == "power":
        return lambda power: np.maximum(power, 0) * size, measured + when(
            market.turbines > 1, f", times {market.turbines}"
        ) + "."
    if market.curve == "fitted" and not market.own_curve:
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
