"""Scenario: what goes wrong with the data, or with the training, as the user states it."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any

import pandas as pd
from pydantic import BeforeValidator

from windlab.settings import Factors, Names, Settings, pairs, setting
from windlab.text import counted, duration, listing, when

NEVER = "never"
_DAYS = {"d": 1, "w": 7, "mo": 30, "y": 365}
_SENSORS = "A sensor is a site, a variable, or 'SITE VARIABLE'."


def _period(value: Any) -> str | None:
    """A period in whole hours, as text that pandas reads."""
    if value is None:
        return None
    span: Any = pd.NaT
    with suppress(ValueError, OverflowError, TypeError):
        match = re.fullmatch(r"\s*([\d.]+)\s*(d|w|mo|y)[a-z]*\s*", str(value).lower())
        span = pd.Timedelta(days=float(match[1]) * _DAYS[match[2]]) if match else pd.Timedelta(value)
    if not isinstance(span, pd.Timedelta) or not pd.Timedelta("1h") <= span <= pd.Timedelta(days=290 * 365):
        raise ValueError(f"must be a length of time like 90d, 6mo or 1y, from an hour to 290 years; got {value!r}")
    return f"{span // pd.Timedelta('1h')}h"


class Scenario(Settings):
    """Changes to compare with a baseline, for `windlab.whatif`. Any number can be combined.

    A sensor is named as a site ("Berkhout"), a variable ("pressure"), or both ("Berkhout pressure").
    """

    name: str = setting("", "Name", "What to call it. By default, it is described in words.")
    lose: Names = setting((), "Never had", f"The model is trained and run without it. {_SENSORS}")
    fail: Names = setting((), "Fails after training", f"It falls silent, and the model is not told. {_SENSORS}")
    stuck: Names = setting((), "Sticks after training", f"It goes on repeating its last reading. {_SENSORS}")
    delay: Annotated[tuple[tuple[str, int], ...], BeforeValidator(pairs)] = setting(
        (), "Arrives late", "By this many time steps, in training too.", low=0, high=10**9
    )
    noise: Factors = setting(
        (),
        "Is noisy",
        "The noise's standard deviation, in training too. For a site, on its speed.",
        low=0,
        high=1e9,
    )
    bias: Factors = setting(
        (), "Is biased after training", "What is added to its readings. For a site, to its speed.", low=-1e9, high=1e9
    )
    late_runs: Annotated[str | None, BeforeValidator(_period)] = setting(
        None, "Weather runs are late", "Every run arrives so much later than it does now, such as 6h. In training too."
    )
    missing_runs: float = setting(
        0.0,
        "Weather runs go missing",
        "The share of the runs, drawn at random, that never arrive. In training too.",
        low=0,
        high=0.95,
    )
    history: Annotated[str | None, BeforeValidator(_period)] = setting(
        None, "Less history", "Each training has at most this much data, such as 90d."
    )
    neighbours_keep_theirs: bool = setting(
        False, "Only the target is new", "With less history, the other sites keep all theirs, to fill in its past."
    )
    retrain: Annotated[str | None, BeforeValidator(lambda value: NEVER if value == NEVER else _period(value))] = (
        setting(
            None,
            "Retrained rarely",
            "How often the model is trained again, such as 180d, or never. By default, each fold.",
        )
    )

    def combined(self, other: "Scenario") -> "Scenario":
        """Both scenarios' changes together. Where they conflict, `other` wins."""
        changes = {name: value or getattr(self, name) for name, value in other}
        changes |= {
            field: tuple(dict.fromkeys(getattr(self, field) + getattr(other, field)))
            for field in ("lose", "fail", "stuck")
        }
        changes |= {field: dict(getattr(self, field) + getattr(other, field)) for field in ("delay", "noise", "bias")}
        return Scenario(**changes)

    def in_words(self, step: pd.Timedelta, unit: Callable[[str], str] = lambda sensor: "") -> str:
        """The scenario as a clause to follow "If", such as "we never retrain". `unit` follows a sensor's amount."""

        def late(steps: int) -> str:
            return duration(steps * step) if 0 < steps < 10**5 else counted(steps, "step")

        parts = [f"we never had {listing(self.lose)}"] if self.lose else []
        parts += [f"{sensor} fails" for sensor in self.fail] + [f"{sensor} sticks" for sensor in self.stuck]
        parts += [f"{sensor} is {late(steps)} late" for sensor, steps in self.delay]
        parts += [f"{sensor} has noise of {size:g}{unit(sensor)}" for sensor, size in self.noise]
        parts += [f"{sensor} is off by {size:+g}{unit(sensor)}" for sensor, size in self.bias]
        if self.late_runs:
            parts.append(f"the weather runs are {duration(pd.Timedelta(self.late_runs))} late")
        if self.missing_runs:
            parts.append(f"{self.missing_runs:.0%} of the weather runs go missing")
        if self.history:
            parts.append(
                f"we have at most {duration(pd.Timedelta(self.history))} of "
                f"history{when(self.neighbours_keep_theirs, ' at the target')}"
            )
        if self.retrain:
            rarely = self.retrain != NEVER and f"we retrain every {duration(pd.Timedelta(self.retrain))}"
            parts.append(rarely or "we never retrain")
        return " and ".join(parts) or "nothing changes"
