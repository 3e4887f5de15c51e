"""The menu, the style sheet and the link handling around every page."""

import gc
from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from windlab.text import when
from windlab.ui.state import address_bar, browser_memory, cache, links, visitor
from windlab.ui.state.navigation import MENU, PAGES, go_to, script
from windlab.ui.state.queues import DRAWING
from windlab.ui.state.selection import current_data
from windlab.ui.views.lessons import card
from windlab.ui.widgets import link_notices
from windlab.ui.widgets.data_choice import credits

# A garbage collection stops every visitor. So it passes over the libraries' own objects, and comes less often.
gc.freeze()
gc.set_threshold(20_000)

#: Each run has a thread, and so a value, of its own.
_framed = ContextVar("framed", default=False)

_STATIC = Path(__file__).with_name("static")
_STYLE = "".join(path.read_text(encoding="utf-8") for path in sorted(_STATIC.glob("*.css")))
_SCRIPT = (_STATIC / "browser.js").read_text(encoding="utf-8")


def _navigation() -> st.Page:
    """Set up the menu, and return the page that was asked for."""
    st.set_page_config(page_icon="🌬️", layout="wide", initial_sidebar_state=330)
    st.html(f"<style>{_STYLE}</style>")
    home = PAGES[0][0]
    menu = {
        group: [
            st.Page(script(name), title=title, help=about, url_path=name + when(name == home, "_"))
            for name, title, about in pages
        ]
        for group, pages in MENU.items()
    }
    first = next(iter(menu.values()))
    # Streamlit serves the home page at "/" only. This hidden page keeps its name working as an address too.
    first.append(st.Page(lambda: st.switch_page(first[0]), url_path=home, title=PAGES[0][1], visibility="hidden"))
    return st.navigation(menu, position="top")


def run_page() -> None:
    """Read the link in the address bar, run the requested page, and write the choices back to the address."""
    page = _navigation()
    name = page.url_path.rstrip("_") or PAGES[0][0]
    st.set_page_config(page_title=f"{page.title} · windlab")
    code = f"<script>{_SCRIPT}{browser_memory.recall()}</script>"
    st.container(key="scripts").html(code, unsafe_allow_javascript=True)
    st.container(key="product").markdown("windlab")
    address_bar.read(name)
    notices = st.container(key="notices")
    if link_notices.needs_files():
        if resumed := links.resume():
            go_to(resumed)
        return
    card.make_room(name)
    _framed.set(True)
    with DRAWING.turn(cache.stop_if_superseded):
        page.run()
    card.draw_if_missed()
    if name != "playground" or visitor.choices().get("signal") == "wind":  # its other signals are no one's data
        credits(current_data())
    with notices:
        link_notices.report_ignored()
    address_bar.write()


def open_page() -> None:
    """Call first on every page.

    Until `st.navigation` has run once, a new server runs a script from `pages/` alone, without app.py.
    """
    if not _framed.get():
        run_page()
        st.stop()
