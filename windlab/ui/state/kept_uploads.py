"""On the user's own computer, their files outlast a reload of the page.

They stay in the server's memory, under a random token that only that browser's cookie holds. A server that listens
beyond this computer, or is reached by another name, keeps nothing.
"""

import re
import secrets
import threading
from urllib.parse import urlsplit

import streamlit as st

from windlab.ui.state import uploads, visitor

_COOKIE, _MOST_BROWSERS = "windlab_files", 3
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_lock = threading.Lock()
#: Uploads by browser token, the latest last.
_kept: dict[str, uploads.Upload] = {}


def on_own_computer() -> bool:
    reached_at = urlsplit(st.context.url or "").hostname
    return st.get_option("server.address") in _LOOPBACK and reached_at in _LOOPBACK


def keep_across_reloads() -> None:
    """Restore this browser's uploads in a new session, and make sure that the browser has its token."""
    if not on_own_computer():
        return
    if "files_token" not in st.session_state:
        sent = st.context.cookies.get(_COOKIE, "")
        st.session_state["files_token"] = token = sent if re.fullmatch("[0-9a-f]{32}", sent) else secrets.token_hex(16)
        st.session_state["on_new_upload"] = _keep
        if upload := _kept.get(token):
            st.session_state["working_upload"] = st.session_state["latest_upload"] = upload
    if st.context.cookies.get(_COOKIE) != (token := st.session_state["files_token"]):
        script = f"<script>document.cookie = '{_COOKIE}={token}; path=/; SameSite=Strict'</script>"
        st.container(key="cookie").html(script, unsafe_allow_javascript=True)


def _keep(upload: uploads.Upload) -> None:
    with _lock:
        _kept.pop(st.session_state["files_token"], None)
        _kept[st.session_state["files_token"]] = upload
        for token in list(_kept)[:-_MOST_BROWSERS]:
            del _kept[token]


def forget() -> None:
    """Let go of the visitor's files, here and after a reload."""
    with _lock:
        _kept.pop(st.session_state.get("files_token", ""), None)
    st.session_state["working_upload"] = None
    uploads.attempt(None)
    visitor.forget("data")
