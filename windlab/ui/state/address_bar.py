"""Keeping the browser's address equal to the visitor's link, so that Back, Forward and a reload lose nothing."""

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from windlab.ui.state import browser_memory, links, visitor
from windlab.ui.state.navigation import go_to


def _asked() -> dict[str, list[str]]:
    return {name: st.query_params.get_all(name) for name in st.query_params}


def read(page: str) -> None:
    """Follow the address that the visit began with, or that Back or Forward has returned to. The menu keeps choices."""
    before, st.session_state["page"] = st.session_state.get("page"), page
    if before is None or getattr(get_script_run_ctx(), "is_history_navigation", False):
        links.follow(_asked(), page)
    elif page != before and page != st.session_state.get("followed_for"):
        _arrive(page)
    st.session_state["followed_for"] = None
    if visitor.choices().pop("show", None) == "next" and page == "forecast":  # earlier releases had it on that page
        visitor.choices().setdefault("hours", 6)
        go_to("next")
    if before not in (None, page):  # at once, since the menu has left a bare address
        write()


def _arrive(page: str) -> None:
    """Set up a page that the visitor has come to by the menu."""
    if page == "compare" and "lead" in visitor.choices():
        visitor.choose(compare_lead=str(visitor.choices()["lead"]))
    if page == "wavelets":
        visitor.choices().setdefault("wavelets_settings", "own")


def write() -> None:
    """Put the choices in the address bar, and keep for a reload what it cannot hold."""
    if st.session_state.get("waiting_link"):
        return
    query = {} if links.is_opening_screen(st.session_state["page"]) else links.as_query()
    if query != _asked():
        st.query_params.from_dict(query)
    browser_memory.remember()
    st.session_state["address_written"] = True


def write_before_slow_work() -> None:
    """The visitor may leave before the page is done. A visit's first address stays until then, as they gave it."""
    if st.session_state.get("address_written"):
        write()
