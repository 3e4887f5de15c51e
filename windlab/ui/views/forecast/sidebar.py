"""The Forecast page's sidebar: the grid, the features and the wavelet levels, and all else under More settings."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from windlab.models.esn import ESN
from windlab.ui.state.choice import Choice
from windlab.ui.state.held_recipe import HeldRecipe
from windlab.ui.views.forecast import failures, picker
from windlab.ui.views.lessons import card
from windlab.ui.widgets import controls, panels, task_controls
from windlab.ui.widgets.data_choice import full_grid_buttons
from windlab.ui.widgets.more import more_settings
from windlab.ui.widgets.site_grid import site_grid
from windlab.ui.widgets.site_options import site_options, target_choice


def forecast_sidebar(held: HeldRecipe) -> None:
    grid, inputs = (st.container(key=key, gap="xxsmall") for key in ("grid", "inputs"))
    if lesson := card.running():
        _for_a_lesson(held, lesson.touches)
    else:
        more_settings(partial(_more, held))
    with grid:  # last, since those may change it
        if lesson:  # each site's worth would give its answer away
            site_grid(held.data, sector=picker.wind_sector(held.data).value)
        else:
            picker.picker(held.data)
    with inputs:
        panels.features_and_levels()


def _more(held: HeldRecipe) -> None:
    target_choice(held.data)
    task_controls.what_to_forecast(held)
    site_options(held.data)
    picker.site_tools(held.data)
    failures.failure_buttons()
    panels.recipe_panels(held, with_levels=False)
    full_grid_buttons()


def _for_a_lesson(held: HeldRecipe, needed: tuple[str, ...]) -> None:
    """In place of More settings, those of its controls that the lesson needs."""
    ridge = Choice.of(ESN, "ridge")
    on_offer: dict[str, Callable[[], object]] = {
        "failure_Chaotic": failures.failure_buttons,
        "direct": panels.shortcut_switch,
        "ridge": partial(controls.explained, ridge, "The penalty on large weights."),
        "period": partial(task_controls.period_slider, held),
    }
    for name in (name for name in on_offer if name in needed):
        on_offer[name]()
