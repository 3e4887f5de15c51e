"""A question about a stretch of the next hours, and its answer on any path."""

from functools import reduce
from typing import Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import model_validator

from windlab.arrays import Floats
from windlab.data.reading.dataset.file_units import unit_question
from windlab.errors import InputError
from windlab.hints import hint
from windlab.settings import Settings, Span, setting
from windlab.text import FILE_UNIT, after_number, duration

_HUGE = 1e12


class Question(Settings):
    """Give `below`, `above` or both; or `ramp`; or `energy`."""

    below: float | None = setting(None, "Under", "Every reading stays under this limit.", low=0, high=_HUGE)
    above: float | None = setting(None, "Over", "Every reading stays over this limit.", low=0, high=_HUGE)
    gust_below: float | None = setting(
        None, "Gusts under", "With a limit on the mean wind: every gust stays under this.", low=0, high=_HUGE
    )
    ramp: float | None = setting(None, "Ramp", "A change at least this large, up or down, comes.", low=1e-9, high=_HUGE)
    ramp_direction: str | None = setting(
        None, "Ramp direction", "Count only a rise, or only a fall.", choices={"up": "Rise", "down": "Fall"}
    )
    energy: float | None = setting(
        None, "Energy", "At least this many MWh are made; of a share of capacity, full-load hours.", low=0, high=_HUGE
    )
    duration: Span = setting("14400s", "For", "How long the window is, such as 4h.")
    at_height: float | None = setting(
        None, "At height (m)", "Scale the wind to this height, such as a crane's hook.", low=1, high=500
    )
    measured_height: float | None = setting(
        None, "Measured at (m)", "The height of the readings, if their source does not say.", low=1, high=500
    )
    shear: float = setting(
        0.14,
        "Shear",
        "The power law's exponent: 0.11 at sea, 0.14 on open land, 0.25 and more in towns and on calm nights.",
        low=0,
        high=1,
    )

    @model_validator(mode="after")
    def _one_question(self) -> Self:
        asked = [self.below is not None or self.above is not None, self.ramp is not None, self.energy is not None]
        if sum(asked) != 1:
            raise ValueError(
                f"Ask one thing: a limit {hint('below')}, a ramp {hint('ramp')} or an amount of energy "
                f"{hint('energy')}."
            )
        if self.gust_below is not None and not asked[0]:
            raise ValueError(
                f"A limit on gusts goes with one on the mean wind {hint('below')}. For gusts alone, forecast them "
                f"{hint('variable', 'gust')}."
            )
        if self.ramp_direction and self.ramp is None:
            raise ValueError(f"A direction goes with a ramp {hint('ramp')}.")
        if self.below is not None and self.above is not None and self.above >= self.below:
            raise ValueError(f"Nothing is both over {self.above:g} and under {self.below:g}.")
        return self

    @property
    def span(self) -> pd.Timedelta:
        return pd.Timedelta(str(self.duration))

    def steps(self, step: pd.Timedelta) -> int:
        """How many readings a window holds."""
        if self.span % step:
            raise InputError(
                f"A window of {duration(self.span)} is no whole number of the data's steps of {duration(step)}."
            )
        return self.span // step

    def in_words(self, unit: str) -> str:
        """Such as 'under 12 m/s for 4 h'."""
        if self.ramp is not None:
            what = {"up": "rise", "down": "fall", None: "change"}[self.ramp_direction]
            return f"a {what} of {self.ramp:g}{after_number(unit)} or more within {duration(self.span)}"
        if self.energy is not None:
            return f"at least {self.energy:g} {energy_unit(unit)} in {duration(self.span)}"
        gusts = "" if self.gust_below is None else f", with gusts under {self.gust_below:g}{after_number(unit)},"
        limits = [
            f"{word} {limit:g}" for word, limit in (("over", self.above), ("under", self.below)) if limit is not None
        ]
        return f"{' and '.join(limits)}{after_number(unit)}{gusts} for {duration(self.span)}"

    def happens(self, traces: Floats, step: pd.Timedelta, unit: str) -> Floats:
        """1 or 0 for each start, or NaN in a gap.

        The last axis of `traces` is the latest reading and then each lead.
        """
        windows = sliding_window_view(traces, self.steps(step) + 1, axis=-1)
        within = [windows[..., at] for at in range(1, windows.shape[-1])]
        lowest, highest = reduce(np.minimum, within), reduce(np.maximum, within)
        if self.ramp is not None:
            rise, fall = highest - windows[..., 0], windows[..., 0] - lowest
            size = {"up": rise, "down": fall, None: np.maximum(rise, fall)}[self.ramp_direction]
            return np.where(np.isnan(size), np.nan, size >= self.ramp - 1e-9)
        if self.energy is not None:
            held = self.energies(traces, step, unit) >= self.energy
        else:
            held = (highest < (np.inf if self.below is None else self.below)) & (
                lowest > (-np.inf if self.above is None else self.above)
            )
        return np.where(np.isnan(highest), np.nan, held)

    def energies(self, traces: Floats, step: pd.Timedelta, unit: str) -> Floats:
        """The energy of each window, in `energy_unit`."""
        if unit == FILE_UNIT:
            raise unit_question(
                "Energy needs the unit of the power, and the file states none. What is it?", "power", "power"
            )
        sums = sliding_window_view(traces[..., 1:], self.steps(step), axis=-1).sum(axis=-1)
        return np.asarray(sums * (step / pd.Timedelta("1h")) / (1000 if unit == "kW" else 1))


def energy_unit(power_unit: str) -> str:
    return "MWh" if power_unit == "kW" else "full-load hours"
