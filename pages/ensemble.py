"""Many ESNs at once: their spread, their fusion, and a band that holds."""

from dataclasses import replace
from functools import partial

import streamlit as st

from windlab import Ensemble, Inputs
from windlab.evaluation.experiment import Recipe
from windlab.models.common.hearing import most_left_out
from windlab.ui import frame
from windlab.ui.state import address_bar, cache, visitor
from windlab.ui.state.choice import Choice
from windlab.ui.state.ensemble_cache import ensemble_view
from windlab.ui.state.held_recipe import HeldRecipe, held_network
from windlab.ui.views import ensemble as views
from windlab.ui.views import ensemble_fan as fan
from windlab.ui.views.ensemble_sites import sites_view
from windlab.ui.views.lessons import card, facts
from windlab.ui.widgets import controls, layout, panels, scoreboard, task_controls
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.markdown import gain_sentence
from windlab.ui.widgets.more import more_settings
from windlab.ui.widgets.share import share_button
from windlab.ui.widgets.sidebar import recipe_sidebar

TASKS = {"short": "Short-term", "day": "Day-ahead power"}
TASK_HELP = "Short-term: from measurements, with the Forecast page's settings. Day-ahead: from weather forecasts."
MAIN_CONTROLS = {"reservoirs": "How many random wirings.", "windows": "How many stretches of data."}
FAN_HEIGHT = 420
VIEWS = {
    "Members and bands": views.members_view,
    "Fusion": views.fusion_view,
    "Each month's choice": views.choices_view,
    "Spread is not uncertainty": views.bands_view,
    "Search for settings": views.search_view,
    "Different sites": sites_view,
}

frame.open_page()
moved = visitor.control_moved()
share = layout.title("If many networks agree, are they right?")
with layout.explaining_errors():
    with st.sidebar:
        held = HeldRecipe(data := choose_data(), with_look_ahead=True)
        short_term = controls.switch("ensemble_task", "Task", TASKS, TASK_HELP, width="stretch") == "short"
        if short_term:
            recipe_sidebar(held, partial(views.more, partial(panels.recipe_panels, held, with_sliders=True)))
        else:
            day_ahead = Recipe(task=views.day_ahead_task(data), inputs=Inputs(source="weather"))
            more_settings(partial(views.more, partial(panels.network_panel, with_sliders=True, with_shortcut=True)))

    answer = st.container()
    lead, *columns, noise, moment = st.columns(5, gap="medium")
    with lead:
        if short_term:
            task_controls.lead_slider(held)
        else:
            st.markdown("Lead: **24 h**")
    for column, (name, about) in zip(columns, MAIN_CONTROLS.items(), strict=True):
        with column:
            controls.explained(Choice.of(Ensemble, name), about)
    with noise:
        fan.noise_slider()
    esn = held.esn if short_term else held_network()
    model = fan.held_ensemble(esn)
    experiment = replace(held.recipe if short_term else day_ahead, model=model).resolve(data)
    with share:
        share_button(experiment)
    with st.container(gap="xsmall"):
        step = fan.step_switch(sites_differ=min(model.sites_left_out, most_left_out(experiment.problem)) > 0)
        fans = fan.chosen_fans(esn, experiment)
        with moment:
            row = fan.moment_slider(fans)
        with answer:
            layout.answer(fan.fan_sentence(fans, step))
        card.draw(partial(facts.of_fans, fans, step))
        with layout.picture():
            fan.fan_view(fans, row, step, FAN_HEIGHT)
    fan.outcomes_view(fans, step)
    address_bar.write()

    if cache.must_put_off(moved):
        cache.finish_when_idle()
    cache.pause(0.3 * moved)
    st.subheader("The fused forecast, over the whole period", anchor=False)
    with st.container():
        view = ensemble_view(model, experiment)
        scoreboard.scoreboard(view.result)
    with st.container(gap="xxsmall"):
        st.markdown(gain_sentence(view.result))
        scoreboard.warnings(view.result.warnings)
    layout.lazy_tabs("ensemble_tab", VIEWS, view)
