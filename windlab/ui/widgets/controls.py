"""Widgets made from the settings' declarations, and kept in step with the visitor's choices."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from windlab.settings import Settings, Spec
from windlab.ui.state import visitor
from windlab.ui.state.choice import Choice, checked, keep


def synced(
    name: str, default: Any, draw: Callable[..., Any], allowed: Callable[[Any], bool] | None = None, must_be: str = ""
) -> Any:
    """The choice `name`, edited by the widget that `draw(value, key)` makes. `must_be` says what is `allowed`.

    The choice, not the widget, holds the value, so that presets can set it and every page can read it. It is pushed
    to the widget only when code changed it: pushing on every run would pull a slider from under the hand.
    """
    value, shown = checked(name, default, allowed, must_be), visitor.shown()
    if shown.get(name, value) != value:
        st.session_state[name] = value
    value = shown[name] = draw(value, name)
    visitor.held()[name] = st.session_state[name]
    keep(name, value, default)
    return value


def drawn_by(choice: Choice, draw: Callable[..., Any]) -> Any:
    return synced(choice.name, choice.default, draw, choice.allows, choice.must_be)


def edit(choice: Choice) -> Any:
    """Draw the natural widget for the choice, and return its value."""
    if isinstance(choice.default, bool):
        widget = _toggle
    elif choice.options is None:
        widget = _slider
    else:
        widget = _pills if isinstance(choice.default, tuple) else _drop_down
    return drawn_by(choice, partial(widget, choice))


def _toggle(choice: Choice, value: Any, key: str) -> Any:
    return st.toggle(choice.spec.label, value, key=key, help=choice.spec.help)


def _slider(choice: Choice, value: Any, key: str) -> Any:
    """Or a box to type in, where the range is too wide for a slider."""
    spec, kind = choice.spec, type(choice.default)
    low, high = kind(spec.low or 0), kind(spec.high or 0)
    if spec.stops:
        stops = sorted({*spec.stops, value})
        return st.select_slider(spec.label, stops, value, "{:g}".format, key=key, help=spec.help)
    if spec.step is None:
        style: dict[str, Any] = {"step": 1.0, "format": "%g"} if kind is float else {}
        return st.number_input(spec.label, low, high, value, key=key, help=spec.help, **style)
    return st.slider(spec.label, low, high, value, kind(spec.step), key=key, help=spec.help)


def _drop_down(choice: Choice, value: Any, key: str) -> Any:
    spec, options = choice.spec, choice.options or {}
    values = list(options)
    return st.selectbox(spec.label, values, values.index(value), options.__getitem__, key=key, help=spec.help)


def _pills(choice: Choice, value: Any, key: str) -> Any:
    spec, options = choice.spec, choice.options or {}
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


def control(owner: type[Settings], name: str, prefix: str = "") -> Any:
    """The natural widget for one setting. A prefix keeps its choice apart from another setting of that name."""
    return edit(Choice.of(owner, name, prefix))


def explained(choice: Choice, about: str, draw: Callable[[Choice], Any] = edit) -> Any:
    """A control with a line under it, in place of a tooltip."""
    with st.container(key=f"explained_{choice.name}", gap=None):
        value = draw(choice.described(help=""))
        st.caption(about)
    return value


def toggle(name: str, spec: Spec, default: bool) -> bool:
    return bool(edit(Choice(name, spec, default)))


def number(name: str, spec: Spec, default: float) -> Any:
    return edit(Choice(name, spec, default))


def one_of(name: str, spec: Spec, default: Any, options: Mapping[Any, str]) -> Any:
    """A drop-down list. `options` maps each value to its label, which is shown as plain text."""
    return edit(Choice(name, spec, default, options))


def several(name: str, spec: Spec, default: tuple[str, ...], options: Mapping[str, str]) -> tuple[str, ...]:
    """Pills, of which any number can be on. The labels are Markdown."""
    return tuple(edit(Choice(name, spec, default, options)))


def switch(name: str, label: str, options: Mapping[str, str], help: str, default: str = "", **style: Any) -> str:
    """A row of buttons, of which exactly one is on. Unless stated, the first is the default."""
    return as_switch(Choice(name, Spec(label, help), default or next(iter(options)), options), **style)


def as_switch(choice: Choice, **style: Any) -> str:
    options = choice.options or {}

    def draw(value: str, key: str) -> Any:
        return st.segmented_control(
            choice.spec.label,
            list(options),
            default=value,
            required=True,
            format_func=options.__getitem__,
            key=key,
            help=choice.spec.help,
            **style,
        )

    return str(drawn_by(choice, draw))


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
    """Buttons, each from (label, what it is, settings), that set every control to those settings."""
    with st.container(horizontal=True, gap="xsmall"):
        for label, _, settings in presets:
            st.button(label, on_click=partial(visitor.adopt, *settings, prefix=prefix))
    st.caption(" ".join(f"**{label}:** {about}" for label, about, _ in presets))
