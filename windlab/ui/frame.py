"""The navigation and frame that every page shares."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from windlab.errors import InputError
from windlab.paths import APP
from windlab.ui import controls, lessons, links
from windlab.ui.wording import escaped

#: Script name, title and a line of help. The first is the home page.
PAGES = (
    ("forecast", "Forecast", "Retrain an echo state network as you move its settings."),
    ("learn", "Learn", "Six five-minute lessons."),
    ("wavelets", "Wavelets", "See why whole-record wavelet bands flatter a forecast."),
    ("reservoir", "Reservoir", "Look inside the network, and see why it works."),
    ("study", "Study", "Find which variables, neighbours and bands help."),
    ("attractor", "Attractor", "Forecast from similar weather in the past, on a PCA phase portrait."),
    ("ensemble", "Ensemble", "Train many networks, and see why spread is not uncertainty."),
    ("clusters", "Clusters", "Follow a clustered network through its stages."),
    ("compare", "Compare", "Find which model to use here, at which lead."),
    ("data", "Data", "Load your own wind files, and look at what is in them."),
)

_Shown = TypeVar("_Shown")
#: Each run has a thread, and so a value, of its own.
_framed = ContextVar("framed", default=False)

_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding-left: 2rem; padding-right: 2rem; }
[data-testid="stSidebarHeader"] { height: 2rem; margin-bottom: 0; }
[data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] { row-gap: 0.6rem; }
.st-key-data button { padding-left: 0.4rem; padding-right: 0.4rem; }
.st-key-site_grid button { padding: 0.2rem; }
.st-key-site_grid button p { font-size: 0.8rem; }
.st-key-notices:empty, div:has(> .st-key-notices:empty) { display: none; }
[data-testid="stMetricLabel"] * { white-space: normal; }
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


def script(name: str) -> Path:
    """The file of one of `PAGES`."""
    return APP.parent / "pages" / f"{name}.py"


def _navigation() -> st.Page:
    """Set up the menu, and return the page that was asked for."""
    st.set_page_config(page_icon="🌬️", layout="wide", initial_sidebar_state=330)
    st.html(_STYLE)
    home = PAGES[0][0]
    pages = [
        st.Page(script(name), title=title, help=about, url_path=name + "_" * (name == home))
        for name, title, about in PAGES
    ]
    # Streamlit serves the home page at "/" only. This hidden page keeps its name working as an address too.
    alias = st.Page(lambda: st.switch_page(pages[0]), url_path=home, title=PAGES[0][1], visibility="hidden")
    return st.navigation([*pages, alias], position="top")


def run_page() -> None:
    """The page that was asked for, between reading its address and writing it."""
    page = _navigation()
    name = page.url_path.rstrip("_") or PAGES[0][0]
    links.read(name)
    notices = st.container(key="notices")
    if links.needs_files():
        if resumed := links.resume():
            go_to(resumed)
        return
    with notices:
        lessons.reminder(name)
    _framed.set(True)
    page.run()
    with notices:
        links.report_ignored()
    links.write()


def open_page() -> None:
    """Call first on every page.

    Until `st.navigation` has run once, a new server runs a script from `pages/` alone, without app.py.
    """
    if not _framed.get():
        run_page()
        st.stop()


def title(text: str) -> DeltaGenerator:
    """The page's heading. Gives the place beside it for the Share button."""
    heading, share = st.columns([11, 2], vertical_alignment="center")
    heading.title(text, anchor=False)
    return share


def go_to(name: str) -> None:
    """Leave for one of `PAGES`."""
    st.switch_page(script(name))


def lazy_tabs(name: str, views: Mapping[str, Callable[[_Shown], None]], shown: _Shown) -> None:
    """A tab for each view. Only the open one is worked out."""
    for tab, draw in zip(controls.tabs(name, list(views)), views.values(), strict=True):
        if tab.open:
            with tab, explaining_errors():
                draw(shown)


@contextmanager
def explaining_errors() -> Iterator[None]:
    """Show bad input as a message in place of the block's output. The controls keep their values."""
    try:
        yield
    except InputError as error:
        st.error(escaped(str(error)), icon=":material/error:")
