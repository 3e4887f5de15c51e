"""The sidebar of a page that runs a held recipe, below the choice of data."""

from collections.abc import Callable

import streamlit as st

from windlab.ui.state.held_task import HeldTask
from windlab.ui.widgets.more import more_settings
from windlab.ui.widgets.site_grid import site_grid
from windlab.ui.widgets.site_options import site_options, target_choice
from windlab.ui.widgets.task_controls import what_to_forecast


def recipe_sidebar(held: HeldTask, more: Callable[[], object], *, asks_what: bool = False) -> None:
    """The grid, and `more` under More settings. A page for one's own wind `asks_what` to forecast in plain view."""
    grid = st.container(key="grid")

    def what() -> None:
        target_choice(held.data)
        what_to_forecast(held)

    def folded() -> None:
        if not asks_what:
            what()
        site_options(held.data)
        more()

    try:
        if asks_what:
            what()
        more_settings(folded)
    finally:  # last, since those may change it; and also after an error, which a click on it may mend
        with grid:
            site_grid(held.data)
