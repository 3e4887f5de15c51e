"""A site's measured power curve, and the energy that it lost to standstill and to curtailment."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats, Mask, runs
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.features.held_back import FLAT_ROWS, MeasuredCurve, curve_at, turbines_of
from windlab.text import DERIVED, FILE_UNIT, SIMULATED, amount, counted

STANDSTILL, CURTAILMENT, RUNNING = "standstill", "curtailment", "running"
#: Output within this share of the rated power from a cap is still at that cap.
_SAME_LEVEL = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class PowerCurve(Answer):
    data: Dataset
    site: str
    curve: MeasuredCurve

    def __repr__(self) -> str:
        return f"PowerCurve({self.sentence()})"

    @property
    def table(self) -> pd.DataFrame:
        """The median power at each speed, while the turbine runs freely."""
        return pd.DataFrame({"speed": self.curve.speeds, "power": self.curve.powers})

    @cached_property
    def readings(self) -> pd.DataFrame:
        """By time: speed, power, the power that the wind `allowed`, and the `state`."""
        speed, power = self.data.series(self.site, "speed"), self.data.series(self.site, "power")
        standing, curtailed = self.curve.held_back(speed, power)
        state = np.select([standing, self._whole_plateaus(curtailed, power)], [STANDSTILL, CURTAILMENT], RUNNING)
        columns = {"speed": speed, "power": power, "allowed": self.curve.allowed(speed), "state": state}
        return pd.DataFrame(columns, self.data.times).dropna()

    def _whole_plateaus(self, curtailed: Mask, power: Floats) -> Mask:
        """With hindsight, a curtailment includes the rows that it took to see that the output was flat."""
        whole = curtailed.copy()
        for first in runs(curtailed)[0]:
            before = slice(max(0, first + 1 - FLAT_ROWS), first)
            whole[before] |= np.abs(power[before] - power[first]) <= _SAME_LEVEL * self.curve.rated
        return whole

    @cached_property
    def losses(self) -> pd.DataFrame:
        """For standstill and curtailment: the `readings`, the `energy` lost, and that as a `share` of the output."""
        rows = self.readings
        lost = (rows["allowed"] - rows["power"].clip(lower=0)).clip(lower=0).groupby(rows["state"]).agg(["size", "sum"])
        lost = lost.reindex([STANDSTILL, CURTAILMENT], fill_value=0)
        hours = self.data.step / pd.Timedelta("1h") / (1000 if self.data.power_unit == "kW" else 1)
        share = lost["sum"] / rows["power"].clip(lower=0).sum()
        return pd.DataFrame({"readings": lost["size"], "energy": lost["sum"] * hours, "share": share})

    @property
    def energy_unit(self) -> str:
        return {"kW": "MWh", FILE_UNIT: "file's unit × hours"}.get(self.data.power_unit, "full-load hours")

    @property
    def warnings(self) -> list[str]:
        return [SIMULATED] * self.data.simulated + [DERIVED] * ("power" in self.data.derived)

    def sentence(self) -> str:
        def cost(state: str) -> str:
            readings, energy, share = map(float, self.losses.to_dict("index")[state].values())
            size = "" if self.data.power_unit == FILE_UNIT else f"{amount(energy, self.energy_unit)}, or "
            return f"{counted(int(readings), 'reading')}, which lost {size}{share:.1%} of its output"

        standing, curtailed = self.losses["readings"] > 0
        text = f"{self.site} " + (
            f"stood still in good wind for {cost(STANDSTILL)}." if standing else "never stood still in good wind."
        )
        text += (
            f" It was held flat under its curve for {cost(CURTAILMENT)}."
            if curtailed
            else " It was never held flat under its curve."
        )
        if self.curve.stops_seen and self.curve.cut_out:
            text += f" It cuts out at about {amount(self.curve.cut_out, self.data.unit('speed'))}."
        return text

    def summary(self) -> dict[str, Any]:
        return {
            "site": self.site,
            "curve": self.table.to_dict("records"),
            "cut_out": self.curve.cut_out if self.curve.stops_seen else None,
            "losses": self.losses.to_dict("index"),
            "energy_unit": self.energy_unit,
            "sentence": self.sentence(),
            "warnings": self.warnings,
        }


def power_curve(data: Dataset, site: str | None = None) -> PowerCurve:
    """Of the site, or else of the first that has both speed and power."""
    sites = [data.site(site).name] if site else data.site_names
    if not (site := next((name for name in sites if turbines_of(data, name) == [name]), None)):
        raise InputError("A power curve needs the wind speed and the power of one site.")
    if (curve := curve_at(data, site)) is None:
        raise InputError(f"'{site}' has too few readings of speed and power together to show a power curve.")
    return PowerCurve(data, site, curve)
