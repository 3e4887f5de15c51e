"""The menu, the style sheet and the link handling around every page."""

from contextvars import ContextVar

import streamlit as st

from windlab.text import when
from windlab.ui.state import cache, kept_uploads, links
from windlab.ui.state.navigation import MENU, PAGES, go_to, script
from windlab.ui.state.queues import DRAWING
from windlab.ui.views import learn
from windlab.ui.widgets import link_notices

#: Each run has a thread, and so a value, of its own.
_framed = ContextVar("framed", default=False)

_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding-left: 2rem; padding-right: 2rem; }
[data-testid="stSidebarHeader"] { height: 2rem; margin-bottom: 0; }
[data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] { row-gap: 0.6rem; }
.st-key-data button, .st-key-signal button { padding-left: 0.4rem; padding-right: 0.4rem; }
.st-key-site_grid button { padding: 0.1rem; height: 3rem; color: inherit; }
.st-key-site_grid button:enabled { background: var(--tint, transparent); color: inherit; border-style: dashed; }
.st-key-site_grid button[kind="primary"]:enabled { background: var(--tint, #1583C733); border: 2px solid #1583C7; }
.st-key-site_grid button p { font-size: 0.8rem; line-height: 1.2; }
.st-key-site_grid button strong { display: block; }
.st-key-site_presets button, .st-key-pin_list button, .st-key-kept button { min-height: 1.7rem; padding: 0 0.35rem; }
.st-key-signal button p,
.st-key-site_presets button p, .st-key-click button p, .st-key-data button p { font-size: 0.8rem; }
[class*="st-key-curve_"] { min-height: 76px; margin-top: -0.5rem; }
[class*="st-key-curve_"] [data-testid="stCaptionContainer"] p { font-size: 0.8rem; line-height: 1.1; }
.st-key-notices:empty, .st-key-kept:empty, div:has(> .st-key-notices:empty, > .st-key-kept:empty) { display: none; }
[class*="st-key-score_"] div:has(> [data-testid="stMetricValue"]) { display: flex; flex-flow: wrap; }
[class*="st-key-score_"] [data-testid="stMetricLabel"] { width: 100%; }
[class*="st-key-score_"] [data-testid="stMetricValue"] { margin-right: 0.5rem; }
[data-testid="stMetricLabel"] * { white-space: normal !important; }
.st-key-answer p { font-size: 1.07rem; }
div:has(> .st-key-cookie) { display: none; }
@media (max-width: 640px) { [data-testid="stMainBlockContainer"] { padding-left: 1rem; padding-right: 1rem; } }
@media (max-width: 1150px) {  /* a tablet: columns wrap before their labels are cut off */
  .stMain .stColumn { min-width: 9.5rem; }
  .stMain .stColumn:has([data-testid="stCheckbox"]) { min-width: 16rem; }
  .stMain .stColumn:has([data-testid="stSelectbox"]) { min-width: 13rem; }
  .stMain .stColumn:has(h1, [data-testid="stPlotlyChart"], [data-testid="stButtonGroup"]) {
    min-width: min(20rem, 100%);
  }
  .st-key-share { max-width: 9.5rem; }
  .katex { font-size: 0.85rem; }
}
</style>"""


def _navigation() -> st.Page:
    """Set up the menu, and return the page that was asked for."""
    st.set_page_config(page_icon="🌬️", layout="wide", initial_sidebar_state=330)
    st.html(_STYLE)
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
    kept_uploads.keep_across_reloads()
    links.read(name)
    notices = st.container(key="notices")
    if link_notices.needs_files():
        if resumed := links.resume():
            go_to(resumed)
        return
    with notices:
        learn.reminder(name)
    _framed.set(True)
    with DRAWING.turn(cache.stop_if_superseded):
        page.run()
    with notices:
        link_notices.report_ignored()
    links.write()


def open_page() -> None:
    """Call first on every page.

    Until `st.navigation` has run once, a new server runs a script from `pages/` alone, without app.py.
    """
    if not _framed.get():
        run_page()
        st.stop()
