"""What one visitor has chosen. It lives in their session, so it survives page changes and nobody else sees it."""

from collections.abc import Callable, Hashable
from typing import Any

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.places import is_place
from windlab.settings import Settings
from windlab.ui.state import opening

#: Choices that name a dataset's sites, variables or dates, or describe its plant. Each dataset has its own.
_TIED_TO_DATA = (
    *("target", "variable", "sites", "cells", "wind", "variables", "source", "period", "step", "folds", "lead"),
    *("zoom", "data_zoom", "analog_step", "test_from", "moment", "day_ahead_from", "now", "bands_now"),
    *("compare_folds", "compare_lead", "wavelets_lead", "crossing_time", "fan_time", "why_time"),
    *("total", "columns", "wider_ring", "hidden_from", "sites_left_out", "miss", "tolerance"),
    *("ask", "ask_size", "ask_hours", "ask_gust", "ask_height", "ask_measured", "ask_shear"),
    *("run_delay", "issue_at", "tomorrow", "available"),
    *("scenario", "also", "headline", "sensor", "amount", "event_size"),
    *("measured_height", "hub_height", "shear", "curve", "own_curve", "cut_out", "rated_power", "turbines"),
    *("prices", "read_prices", "area", "currency"),
)
_TIMES_IN_THE_RECORD = (
    "zoom",
    "data_zoom",
    "analog_step",
    "moment",
    "now",
    "bands_now",
    "crossing_time",
    "fan_time",
    "why_time",
)
_MOST_DATASETS = 12
#: The prefix of the files that go with a dataset, such as a vendor's or a price series, and of how to read them.
VENDOR = "vendor:"
VENDOR_FILES = f"{VENDOR}files"
SITE_SCALE = "site_scale:"
BAND_SCALE = "band_scale:"
#: Prefixes that keep the networks of Clusters, Playground and Attractor apart from the Forecast page's.
CLUSTERED, FREE_RUN, DRIVEN = "clustered_", "free_", "driven_"


def choices() -> dict[str, Any]:
    """Every choice that differs from what the pages open on, by name."""
    chosen: dict[str, Any] = st.session_state.setdefault("choices", {})
    return chosen


def choose(**values: Any) -> None:
    """Set choices from code. Their controls follow."""
    choices().update(values)
    for name in values:
        _chosen_for().pop(name, None)


def reset() -> None:
    """Return every choice to its default. Call `follow` next."""
    set_aside()
    st.session_state["data_shape"] = None
    st.session_state.pop("unbroken", None)
    for kept in (choices(), unchecked(), ignored(), _chosen_for()):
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


def forget_when_changed(name: str, context: Any) -> None:
    """Return a choice to its default if what it was made for has changed, as an amount's unit may."""
    if _chosen_for().get(name, context) != context:
        forget(name)
    _chosen_for()[name] = context


def _chosen_for() -> dict[str, Any]:
    contexts: dict[str, Any] = st.session_state.setdefault("chosen_for", {})
    return contexts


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
        usual = {prefix + name: opening.setting(type(preset), name) for name, _ in preset}
        unused = "ridge" if values.get("readout") == "validated" else None
        choose(**{name: value for name, value in values.items() if value not in (None, usual[name]) and name != unused})


def by_dataset() -> dict[Hashable, dict[str, Any]]:
    """The choices that go with each dataset which the visitor has used, the latest last."""
    chosen: dict[Hashable, dict[str, Any]] = st.session_state.setdefault("by_dataset", {})
    return chosen


def keep_latest(kept: dict[Hashable, dict[str, Any]], shape: Hashable, chosen: dict[str, Any]) -> None:
    """Add to a `by_dataset`, which holds only so many."""
    kept.pop(shape, None)
    if shape is not None:
        kept[shape] = chosen
    for old in list(kept)[:-_MOST_DATASETS]:
        del kept[old]


def set_aside() -> tuple[Hashable, dict[str, Any]]:
    """Note the present dataset's choices in `by_dataset`, and return their key and them."""
    tied = {name for name in choices() if name in _TIED_TO_DATA or name.startswith((SITE_SCALE, VENDOR))}
    shape, chosen = st.session_state.get("data_shape"), {name: choices()[name] for name in tied}
    keep_latest(by_dataset(), shape, chosen)
    return shape, chosen


def _shape(data: Dataset) -> Hashable:
    """What a dataset's choices are kept under."""
    return (
        data.origin.sample if is_place(data.origin.sample) else (tuple(data.readings), data.start, data.end, data.step)
    )


def carry_over(before: Dataset, after: Dataset) -> None:
    """The same files, read in another way, keep their choices: all but those that name what is no longer there."""
    if st.session_state.get("data_shape") != _shape(before):
        return
    st.session_state["data_shape"] = _shape(after)
    if set(before.site_names) != set(after.site_names):
        forget("target", "sites", "cells", SITE_SCALE)
    if before.step != after.step:
        forget("step", "lead", "compare_lead", "wavelets_lead")
    if (before.start, before.end, before.step) != (after.start, after.end, after.step):
        forget(*_TIMES_IN_THE_RECORD)


def follow(data: Dataset, restore: Callable[[str], bool] = lambda name: True) -> bool:
    """If the data has changed, swap the choices tied to it for those last made on the new data, by name if `restore`.

    Return True if the visitor meets this data for the first time. A new version of a record counts as the same.
    """
    shape = _shape(data)
    if st.session_state.get("data_shape") == shape:
        return False
    forget(*set_aside()[1])
    _chosen_for().clear()
    st.session_state["data_shape"] = shape
    choose(**{name: value for name, value in by_dataset().get(shape, {}).items() if restore(name)})
    return shape not in by_dataset()
