"""What outlasts a reload of the page, besides its address: pins, each dataset's choices, and perhaps files.

It stays in the server's memory, under a random token that only that browser's cookie holds. Files are kept only on the
user's own computer: not by a server that listens beyond it, or is reached by another name.
"""

import re
import secrets
import threading
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

import streamlit as st

from windlab.studies.pinned_runs import Run
from windlab.ui.state import uploads, visitor

_COOKIE, _MOST_BROWSERS, _MOST_WITH_FILES = "windlab_browser", 100, 3
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


@dataclass
class Memory:
    pins: dict[int, Run] = field(default_factory=dict)
    #: As `visitor.by_dataset`.
    by_dataset: dict[Hashable, dict[str, Any]] = field(default_factory=dict)
    upload: uploads.Upload | None = None

    def drop_files(self) -> None:
        self.upload = None
        self.by_dataset = {shape: _without_files(chosen) for shape, chosen in self.by_dataset.items()}


_lock = threading.Lock()
#: By browser token, the most recently used last.
_memories: dict[str, Memory] = {}


def on_own_computer() -> bool:
    reached_at = urlsplit(st.context.url or "").hostname
    return st.get_option("server.address") in _LOOPBACK and reached_at in _LOOPBACK


def _memory() -> Memory:
    memory: Memory = st.session_state["memory"]
    return memory


def pins() -> dict[int, Run]:
    """The pinned runs by number. All of a browser's tabs share them."""
    return _memory().pins


def recall() -> str:
    """Start a new session from what its browser left. Return the script that gives the browser its token."""
    if "memory" not in st.session_state:
        sent = str(st.context.cookies.get(_COOKIE, ""))
        token = sent if re.fullmatch("[0-9a-f]{32}", sent) else secrets.token_hex(16)
        with _lock:
            memory = _memories.get(token, Memory())
            by_dataset = dict(memory.by_dataset)
        st.session_state.update(browser_token=token, memory=memory, by_dataset=by_dataset)
        if memory.upload and on_own_computer():
            st.session_state["working_upload"] = st.session_state["latest_upload"] = memory.upload
            st.session_state["remembered_upload"] = memory.upload
    return f"document.cookie = '{_COOKIE}={st.session_state['browser_token']}; path=/; SameSite=Strict';"


def remember() -> None:
    """Keep the visitor's present state for a reload."""
    memory, token, own = _memory(), st.session_state["browser_token"], on_own_computer()
    shape, chosen = visitor.set_aside()
    upload, known = uploads.working(), st.session_state.get("remembered_upload")
    st.session_state["remembered_upload"] = upload
    with _lock:
        visitor.keep_latest(memory.by_dataset, shape, chosen if own else _without_files(chosen))
        if own and upload is not known:  # another tab's newer files stay
            memory.upload = upload
        _memories.pop(token, None)
        _memories[token] = memory
        for old in list(_memories)[:-_MOST_BROWSERS]:
            del _memories[old]
        with_files = [kept for kept in _memories.values() if kept.upload or _has_files(kept)]
        for kept in with_files[:-_MOST_WITH_FILES]:
            kept.drop_files()


def _without_files(chosen: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in chosen.items() if not name.startswith(visitor.VENDOR)}


def _has_files(memory: Memory) -> bool:
    return any(name.startswith(visitor.VENDOR) for chosen in memory.by_dataset.values() for name in chosen)


def forget_files() -> None:
    """Let go of the visitor's files and of the pins that were made on them, here and after a reload."""
    with _lock:
        _memory().drop_files()
    for number in [number for number, run in pins().items() if run.own_files]:
        del pins()[number]
    for chosen in (visitor.choices(), *visitor.by_dataset().values()):
        for name in chosen.keys() - _without_files(chosen).keys():
            del chosen[name]
    st.session_state["working_upload"] = None
    uploads.attempt(None)
    visitor.forget("data")
