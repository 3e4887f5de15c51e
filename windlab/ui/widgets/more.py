"""More settings: one button in the sidebar, behind which is all that a first screen does without."""

from collections.abc import Callable
from contextlib import suppress

import streamlit as st

from windlab.errors import InputError
from windlab.text import when
from windlab.ui.state import visitor
from windlab.ui.state.held_recipe import NETWORK_SETTINGS

#: The choices that are made there, on some page or other.
_MADE_THERE = (
    *("direct", *NETWORK_SETTINGS),
    *("period", "step", "folds"),
    *("variables", "columns", "wavelet", "bands", "band_sites", "look_ahead", "source"),
)


def is_open() -> bool:
    return bool(st.session_state.get("more_is_open")) and not st.session_state.get("is_in_a_lesson")


def more_settings(draw: Callable[[], object]) -> None:
    """It stays open from page to page. While it is closed its controls are not drawn, and their choices hold."""
    st.session_state["more"] = is_open()
    with st.container(key="more_settings"):
        heading = st.container(horizontal=True, vertical_alignment="center", wrap=False)
        heading.toggle("**More settings**", key="more", on_change=_take)
        if is_open():
            with suppress(InputError):  # the page meets it too, and shows it
                draw()
        changed = [name for name in visitor.choices() if _is_made_there(name)]
        heading.caption(when(changed, f"{len(changed)} changed"))


def _is_made_there(name: str) -> bool:
    return name in _MADE_THERE or name.startswith((visitor.SITE_SCALE, visitor.BAND_SCALE))


def _take() -> None:
    st.session_state["more_is_open"] = st.session_state["more"]
