"""Keeping the browser's address equal to the visitor's link, so that Back, Forward and a reload lose nothing."""

import streamlit as st

from windlab.ui.state import browser_memory, links, unpublished, visitor


def _asked() -> dict[str, list[str]]:
    return {name: st.query_params.get_all(name) for name in st.query_params}


def read(page: str) -> None:
    """Follow the address that the visit began with, or that Back or Forward has returned to. The menu keeps choices."""
    before, st.session_state["page"] = st.session_state.get("page"), page
    if before is None or unpublished.came_by_back_or_forward():
        links.follow(_asked(), page)
    elif page == "compare" and page not in (before, st.session_state.get("followed_for")):
        visitor.forget("compare_lead")  # by the menu, it opens on the other pages' lead
    st.session_state["followed_for"] = None
    if before not in (None, page):  # at once, since the menu has left a bare address
        write()


def write() -> None:
    """Put the choices in the address bar, and keep for a reload what it cannot hold."""
    if st.session_state.get("waiting_link"):
        return
    query = {} if links.is_opening_screen() else links.as_query()
    if query != _asked():
        st.query_params.from_dict(query)
    browser_memory.remember()
    st.session_state["address_written"] = True


def write_before_slow_work() -> None:
    """The visitor may leave before the page is done. A visit's first address stays until then, as they gave it."""
    if st.session_state.get("address_written"):
        write()
