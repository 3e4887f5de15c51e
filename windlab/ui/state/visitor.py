"""What one visitor has chosen. It lives in their session, so it survives page changes and nobody else sees it."""

from typing import Any

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.settings import Settings

#: Choices that name a dataset's sites, variables or dates.
_TIED_TO_DATA = (
    *("target", "variable", "sites", "cells", "wind", "variables", "source", "period", "step", "folds", "lead"),
    *("zoom", "data_zoom", "analog_step", "test_from", "moment", "day_ahead_from", "now", "bands_now"),
    *("compare_folds", "compare_lead", "crossing_time", "fan_time", "total"),
    *("scenario", "also", "sensor", "amount", "event_size"),
)
SITE_SCALE = "site_scale:"
BAND_SCALE = "band_scale:"
#: Prefixes for the clustered ESN's and the Playground's choices, as other models have settings of the same names.
CLUSTERED, FREE_RUN = "clustered_", "free_"


def choices() -> dict[str, Any]:
    """Every choice that differs from its default, by name."""
    chosen: dict[str, Any] = st.session_state.setdefault("choices", {})
    return chosen


def choose(**values: Any) -> None:
    """Set choices from code. Their controls follow."""
    choices().update(values)


def reset() -> None:
    """Return every choice to its default."""
    for kept in (choices(), unchecked(), ignored()):
        kept.clear()


def unchecked() -> dict[str, str]:
    """The choices from a link that no control has looked at yet, each with its text in the link."""
    texts: dict[str, str] = st.session_state.setdefault("unchecked", {})
    return texts


def choose_unchecked(name: str, value: Any, text: str) -> None:
    choices()[name], unchecked()[name] = value, text


def ignored() -> dict[str, str]:
    """The parts of a link that could not be used, and why."""
    reasons: dict[str, str] = st.session_state.setdefault("ignored_settings", {})
    return reasons


def ignore(text: str, why: str) -> None:
    ignored()[text] = why


def shown() -> dict[str, Any]:
    """What each control held when it was last drawn."""
    values: dict[str, Any] = st.session_state.setdefault("shown", {})
    return values


def control_moved() -> bool:
    """Whether this run began with a control being changed."""
    return any(st.session_state.get(name, value) != value for name, value in held().items())


def held() -> dict[str, Any]:
    """The raw value of each widget when it was last drawn; `shown` has them as choices."""
    values: dict[str, Any] = st.session_state.setdefault("held", {})
    return values


def forget(*names: str) -> None:
    """Return choices to their defaults. A name that ends in a colon stands for all that start with it."""
    prefixes = tuple(name for name in names if name.endswith(":"))
    for name in list(choices()):
        if name in names or name.startswith(prefixes):
            del choices()[name]


def adopt(*presets: Settings, prefix: str = "") -> None:
    """Set every control to these settings."""
    for preset in presets:
        values = {prefix + name: value for name, value in preset}
        values.pop("source", None)  # it goes with the data, not with a preset
        forget(*values)
        for name, scale in (("site_scales", SITE_SCALE), ("band_scales", BAND_SCALE)):
            if name in values:
                forget(scale)
                choose(**{scale + key: factor for key, factor in values.pop(name)})
        usual = {prefix + name: field.default for name, field in type(preset).model_fields.items()}
        choose(**{name: value for name, value in values.items() if value not in (None, usual[name])})


def follow(data: Dataset) -> bool:
    """If the data has changed, drop the choices tied to it and return True. A new version of a record keeps them."""
    shape = (tuple(data.readings), data.start, data.end, data.step)
    if changed := st.session_state.setdefault("data_shape", shape) != shape:
        st.session_state["data_shape"] = shape
        forget(*_TIED_TO_DATA, SITE_SCALE)
    return bool(changed)
