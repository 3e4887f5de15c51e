"""What outlasts a reload of the page, besides its address: pins, lessons, each dataset's choices, and perhaps files.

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
from windlab.ui.state import held_data, uploads, visitor
from windlab.ui.state.lesson_progress import LessonProgress
from windlab.ui.state.selection import opening_sample

_COOKIE, _MOST_BROWSERS, _MOST_WITH_FILES, _MOST_DROPS = "windlab_browser", 100, 3, 2
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


@dataclass
class Memory:
    pins: dict[int, Run] = field(default_factory=dict)
    lessons: LessonProgress = field(default_factory=LessonProgress)
    #: As `visitor.by_dataset`.
    by_dataset: dict[Hashable, dict[str, Any]] = field(default_factory=dict)
    #: The latest last. Two tabs may each be using one.
    drops: list[uploads.Upload] = field(default_factory=list)
    #: How often its visitor has asked to forget their files. Each tab checks this.
    times_forgotten: int = 0

    def drop_files(self) -> None:
        self.drops = []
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


def lesson_progress() -> LessonProgress:
    return _memory().lessons


def recall() -> str:
    """Start a new session from what its browser left. Return the script that gives the browser its token."""
    if "memory" not in st.session_state:
        sent = str(st.context.cookies.get(_COOKIE, ""))
        token = sent if re.fullmatch("[0-9a-f]{32}", sent) else secrets.token_hex(16)
        with _lock:
            memory = _memories.get(token, Memory())
            by_dataset = dict(memory.by_dataset)
        st.session_state.update(browser_token=token, memory=memory, by_dataset=by_dataset)
        st.session_state["times_forgotten"] = memory.times_forgotten
        if (drops := memory.drops[::-1]) and on_own_computer():
            digest = st.query_params.get("digest", "")
            upload = next((drop for drop in drops if digest and drop.data and drop.data.has_digest(digest)), drops[0])
            st.session_state.update(working_upload=upload, latest_upload=upload, remembered_upload=upload)
    if st.session_state["times_forgotten"] != _memory().times_forgotten:
        _forget_in_this_tab()
    return f"document.cookie = '{_COOKIE}={st.session_state['browser_token']}; path=/; SameSite=Strict';"


def remember() -> None:
    """Keep the visitor's present state for a reload."""
    memory, token, is_local = _memory(), st.session_state["browser_token"], on_own_computer()
    shape, chosen = visitor.set_aside()
    upload, known = uploads.working(), st.session_state.get("remembered_upload")
    st.session_state["remembered_upload"] = upload
    with _lock:
        visitor.keep_latest(memory.by_dataset, shape, chosen if is_local else _without_files(chosen))
        if is_local and upload and upload is not known:
            memory.drops = [*(drop for drop in memory.drops if drop.files is not upload.files), upload][-_MOST_DROPS:]
        _memories.pop(token, None)
        _memories[token] = memory
        for old in list(_memories)[:-_MOST_BROWSERS]:
            del _memories[old]
        with_files = [kept for kept in _memories.values() if kept.drops or _has_files(kept)]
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
        _memory().times_forgotten += 1
    for number in [number for number, run in pins().items() if run.own_files]:
        del pins()[number]
    _forget_in_this_tab()


def _forget_in_this_tab() -> None:
    st.session_state.update(
        times_forgotten=_memory().times_forgotten, remembered_upload=None, vendor_matches=(None, None)
    )
    for chosen in (visitor.choices(), *visitor.by_dataset().values()):
        for name in chosen.keys() - _without_files(chosen).keys():
            del chosen[name]
    digests = [upload.data.digest] if (upload := uploads.working()) and upload.data else []
    st.session_state["working_upload"] = upload = None
    uploads.attempt(None)
    held_data.let_go(*digests, *st.session_state.pop("digests", ()))
    if visitor.choices().get("data") == uploads.OWN:
        visitor.choose(data=opening_sample())
