"""Many ESNs at once: their spread, their fusion, and a band that holds."""

import streamlit as st

from windlab import ESN, Ensemble, Inputs
from windlab.evaluation.experiment import Recipe
from windlab.models.ensemble import FUSION_SETTINGS
from windlab.models.presets import NETWORK_ALONE, PAPER_ENSEMBLE
from windlab.ui import frame
from windlab.ui.state import address_bar, cache, visitor
from windlab.ui.state.ensemble_cache import ensemble_view
from windlab.ui.views import ensemble as views
from windlab.ui.views import ensemble_fan as fan
from windlab.ui.widgets import controls, layout, panels, scoreboard
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.markdown import gain_sentence
from windlab.ui.widgets.share import share_button
from windlab.ui.widgets.site_grid import site_grid

TASKS = {"short": "Short-term", "day": "Day-ahead power"}
TASK_HELP = "Short-term: from measurements, with the Forecast page's settings. Day-ahead: from weather forecasts."
MAIN_CONTROLS = ("reservoirs", "windows")
FAN_HEIGHT = 390
VIEWS = {
    "Members and bands": views.members_view,
    "Fusion": views.fusion_view,
    "Each month's choice": views.choices_view,
    "Spread is not uncertainty": views.bands_view,
    "Search for settings": views.search_view,
}

frame.open_page()
moved = visitor.control_moved()
share = layout.title("Do many networks know how sure to be?")
with layout.explaining_errors():
    with st.sidebar:
        data = choose_data()
        short_term = controls.switch("ensemble_task", "Task", TASKS, TASK_HELP, width="stretch") == "short"
        if short_term:
            site_grid(data)
            task, inputs, esn = panels.experiment_panels(data)
            inputs = inputs.replace(look_ahead=controls.control(Inputs, "look_ahead"))
        else:
            task, inputs = views.day_ahead_task(data), Inputs(source="weather")
            with st.expander("Size, ridge and the rest"):
                esn = ESN(**panels.network_panel(with_shortcut=True))
        with st.expander("Radius, leak rate and input scale"):
            esn = esn.replace(**{name: controls.control(ESN, name) for name in panels.MAIN_SLIDERS})
        with st.expander("Fusion"):
            settings = {name: controls.control(Ensemble, name) for name in FUSION_SETTINGS}
        about = "The 500 members of Al-Dahidi and others. They take a few seconds for the day-ahead task."
        controls.preset_buttons(
            ("Paper's ensemble", about, [PAPER_ENSEMBLE]),
            ("Default ensemble", "Return to the ensemble that this page opens on.", [Ensemble(**dict(NETWORK_ALONE))]),
        )

    lead, *columns, noise, moment = st.columns(5, gap="medium")
    with lead:
        task = panels.lead_slider(data, task) if short_term else task
        if not short_term:
            st.markdown("Lead: **24 h**")
    for column, name in zip(columns, MAIN_CONTROLS, strict=True):
        with column:
            settings[name] = controls.control(Ensemble, name)
    with noise:
        fan.noise_slider()
    model = Ensemble(**dict(esn) | settings)
    experiment = Recipe(model, task, inputs).resolve(data)
    with share:
        share_button(experiment)
    with st.container(gap="xsmall"):
        step = fan.step_switch()
        fans = fan.chosen_fans(esn, experiment)
        with moment:
            row = fan.moment_slider(fans)
        layout.answer(fan.fan_sentence(fans, step))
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
