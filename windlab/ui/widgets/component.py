"""Mounting the pictures that move in the browser. Each is a folder of `ui/static/`, with a main.js."""

import re
from collections.abc import Collection
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components.v2.types import ComponentRenderer

from windlab.errors import InputError
from windlab.figures.scenes.packing import Scene
from windlab.ui.state import parameters, visitor
from windlab.ui.state.selection import current_data

STATIC = Path(__file__).parents[1] / "static"
_IMPORT = re.compile(r'^import \{[^}]*\} from "(.+)";\n', re.MULTILINE)


def joined(entry: Path) -> str:
    """A module after all that it imports, as the one text that Streamlit takes. Their top-level names must differ."""
    texts: dict[Path, str] = {}

    def add(path: Path) -> None:
        if path not in texts:
            text = path.read_text(encoding="utf-8")
            for name in _IMPORT.findall(text):
                add((path.parent / name).resolve())
            texts[path] = _IMPORT.sub("", text)

    add(entry.resolve())
    return "\n".join(texts.values())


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
