"""The files in tests/saved, which earlier releases wrote, and the readings that their forecasts were made from."""

from functools import cache
from pathlib import Path

import windlab

SAVED = Path(__file__).parents[1] / "saved"


@cache
def readings():
    return windlab.load("la-haute-borne").to_frame()[:"2014-01-31"]


def known_at(time, forecaster):
    """The readings up to a time, and the weather forecast beyond it if the model needs one."""
    if not any(variable.startswith("forecast_") for _, variable in forecaster.needs["series"]):
        return readings()[:time]
    frame = readings().copy()
    frame.loc[frame.index > time, [key for key in frame if not key[1].startswith("forecast_")]] = float("nan")
    return frame


def predicted(forecaster):
    """From a windy hour, since a calm one would hide a change behind the bound at zero."""
    return forecaster.predict(known_at("2014-01-26 12:50", forecaster))


def updated(forecaster):
    return forecaster.update(known_at("2014-01-12 23:50", forecaster))


def needs(forecaster):
    found = forecaster.needs
    return {"series": sorted(map(list, found["series"])), "rows": found["rows"], "step": found["step"].total_seconds()}
