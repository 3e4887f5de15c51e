"""Mounting the pictures that move in the browser. Each is a folder of `ui/static/`, with a main.js."""

from collections.abc import Collection
from contextlib import suppress
from functools import cache, partial
from typing import Any

import streamlit as st

from windlab.errors import InputError
from windlab.figures.scenes.packing import Scene
from windlab.figures.scenes.scripts import STATIC, joined
from windlab.ui.state import parameters, visitor
from windlab.ui.state.selection import current_data
from windlab.ui.state.unpublished import ComponentRenderer


@cache
def _renderer(name: str) -> ComponentRenderer:
    layout, *styles = (
        (STATIC / path).read_text(encoding="utf-8")
        for path in (f"{name}/layout.html", "shared/style.css", f"{name}/style.css")
    )
    script = joined(STATIC / name / "main.js")
    return st.components.v2.component(f"windlab_{name}", html=layout, css="".join(styles), js=script)


def show(name: str, scene: Scene, key: str, sets: Collection[str] = ()) -> None:
    """Draw the component in the folder `name`. It may change the choices that are named in `sets`."""
    data = scene | {"serial": st.session_state.get(f"{key}_serial", 0)}
    _renderer(name)(data=data, key=key, on_chosen_change=partial(_take, key, sets))


def last_sent(key: str) -> dict[str, Any]:
    """What the component with this key last told the page."""
    message = (st.session_state.get(key) or {}).get("chosen")
    return dict(message["choices"]) if message else {}


def _take(key: str, sets: Collection[str]) -> None:
    """What the browser sends is checked as a link would be."""
    if not (message := st.session_state[key].get("chosen")):
        return
    st.session_state[f"{key}_serial"] = message["serial"]
    for name in message["choices"].keys() & set(sets):
        with suppress(InputError):
            visitor.choose(**{name: parameters.read(name, [str(message["choices"][name])], current_data())})
