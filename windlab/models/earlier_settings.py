"""The settings in a file from before release 4, with what it left to the defaults of its day written in.

Those files are experiments, what-ifs and forecasts of format 1, and models of formats 1 and 2. Each holds every setting
that its release had, so only the settings that came later are missing.
"""

from collections.abc import Mapping
from typing import Any

Entries = dict[str, Any]
_INPUTS = {
    "source": "measurements",
    "features": ["value", "change", "clock"],
    "weigh_far_sites": False,
    "fill_history": False,
}
_NETWORK = {"inputs_per_unit": 0, "readout": "ridge"}
_MODELS: Mapping[str, Entries] = {
    "esn": _NETWORK,
    "ensemble": _NETWORK,
    "boosting": {"refit": False},
    "blend": {"networks": 0},
    "linear": {"same_inputs": False},
}


def model_settings(name: str, saved: Mapping[str, Any]) -> Entries:
    settings = {**_MODELS.get(name, {}), **saved}
    if name == "linear" and settings["same_inputs"]:  # it chose its own ridge, whatever the file says
        settings["ridge"] = None
    return settings


def input_settings(saved: Mapping[str, Any]) -> Entries:
    return {**_INPUTS, "validate_weather": saved.get("source") not in ("weather", "both"), **saved}


def task_settings(saved: Mapping[str, Any], inputs: Mapping[str, Any]) -> Entries:
    """Weather runs were used from their time stamp on, unless the file has a delay."""
    uses_weather = inputs.get("source") in ("weather", "both")
    return {**saved, "run_delay": saved.get("run_delay") or ("0s" if uses_weather else None)}
