"""Widgets made from the settings' declarations, and kept in step with the visitor's choices."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from windlab.settings import Settings, Spec
from windlab.text import listing
from windlab.ui.state import opening, visitor


def synced(
    name: str, default: Any, draw: Callable[..., Any], allowed: Callable[[Any], bool] | None = None, must_be: str = ""
) -> Any:
    """The choice `name`, edited by the widget that `draw(value, key)` makes. `must_be` says what is `allowed`.

    The choice, not the widget, holds the value, so that presets can set it and every page can read it. It is pushed
    to the widget only when code changed it: pushing on every run would pull a slider from under the hand.
    """
    choices, shown = visitor.choices(), visitor.shown()
    value = choices.get(name, default)
    from_link = visitor.unchecked().pop(name, None)
    if allowed and not allowed(value):
        value = default
        if from_link:
            visitor.ignore(from_link, f"Here it must be {must_be}." if must_be else "It does not fit this data.")
    if shown.get(name, value) != value:
        st.session_state[name] = value
    value = shown[name] = draw(value, name)
    visitor.held()[name] = st.session_state[name]
    if value == default:
        choices.pop(name, None)
    else:
        choices[name] = value
    return value


def control(owner: type[Settings], name: str, prefix: str = "") -> Any:
    """The natural widget for one setting. A prefix keeps its choice apart from another setting of that name."""
    spec, default = owner.spec(name), opening.setting(owner, name)
    name = prefix + name
    if isinstance(default, bool):
        return toggle(name, spec, default)
    if spec.choices is None:
        return number(name, spec, default)
    if isinstance(default, tuple):
        return several(name, spec, default, spec.choices)
    return one_of(name, spec, default, spec.choices)


def toggle(name: str, spec: Spec, default: bool) -> bool:
    return bool(synced(name, default, lambda value, key: st.toggle(spec.label, value, key=key, help=spec.help)))


def number(name: str, spec: Spec, default: float) -> Any:
    """A slider; or a box to type in, where the range is too wide for one."""
    kind = type(default)
    low, high = kind(spec.low or 0), kind(spec.high or 0)

    def draw(value: Any, key: str) -> Any:
        if spec.stops:
            stops = sorted({*spec.stops, value})
            return st.select_slider(spec.label, stops, value, "{:g}".format, key=key, help=spec.help)
        if spec.step is None:
            style: dict[str, Any] = {"step": 1.0, "format": "%g"} if kind is float else {}
            return st.number_input(spec.label, low, high, value, key=key, help=spec.help, **style)
        return st.slider(spec.label, low, high, value, kind(spec.step), key=key, help=spec.help)

    return synced(name, default, draw, lambda value: low <= value <= high, f"between {low:g} and {high:g}")


def one_of(name: str, spec: Spec, default: Any, options: Mapping[Any, str]) -> Any:
    """A drop-down list. `options` maps each value to its label, which is shown as plain text."""

    def draw(value: Any, key: str) -> Any:
        values = list(options)
        return st.selectbox(spec.label, values, values.index(value), options.__getitem__, key=key, help=spec.help)

    return synced(name, default, draw, lambda value: value in options, f"one of {listing(map(str, options))}")


def several(name: str, spec: Spec, default: tuple[str, ...], options: Mapping[str, str]) -> tuple[str, ...]:
    """Pills, of which any number can be on. The labels are Markdown."""

    def draw(value: tuple[str, ...], key: str) -> tuple[str, ...]:
        picked = st.pills(
            spec.label,
            list(options),
            selection_mode="multi",
            default=list(value),
            format_func=options.__getitem__,
            key=key,
            help=spec.help,
            wrap=True,
        )
        return tuple(option for option in options if option in picked)

    chosen: tuple[str, ...] = synced(
        name, default, draw, lambda value: set(value) <= set(options), f"among {listing(options)}"
    )
    return chosen


def switch(name: str, label: str, options: Mapping[str, str], help: str, default: str = "", **style: Any) -> str:
    """A row of buttons, of which exactly one is on. Unless stated, the first is the default."""

    def draw(value: str, key: str) -> Any:
        return st.segmented_control(
            label,
            list(options),
            default=value,
            required=True,
            format_func=options.__getitem__,
            key=key,
            help=help,
            **style,
        )

    chosen: str = synced(
        name, default or next(iter(options)), draw, lambda value: value in options, f"one of {listing(options)}"
    )
    return chosen


def start_button(label: str, help: str) -> bool:
    """A button that starts slow work, and disappears once it is pressed."""
    place = st.empty()
    if pressed := place.button(label, type="primary", help=help):
        place.empty()
    return pressed


def tabs(name: str, titles: list[str]) -> Sequence[Any]:
    """Tabs that tell which of them is `open`. The choice is its number, from 1."""
    drawn: list[Any] = []

    def draw(number: int, key: str) -> int:
        if st.session_state.get(key) not in titles:  # `synced` has pushed a number, or the tabs are new
            st.session_state[key] = titles[number - 1]
        drawn.extend(st.tabs(titles, key=key, on_change="rerun"))
        return titles.index(st.session_state[key]) + 1

    synced(name, 1, draw, lambda number: 1 <= number <= len(titles), f"between 1 and {len(titles)}")
    return drawn


def preset_buttons(*presets: tuple[str, str, Sequence[Settings]], prefix: str = "") -> None:
    """A row of buttons, each from (label, help, settings), that set every control to those settings."""
    with st.container(horizontal=True):
        for label, about, settings in presets:
            st.button(label, on_click=partial(visitor.adopt, *settings, prefix=prefix), help=about)
