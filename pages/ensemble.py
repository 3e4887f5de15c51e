"""Many ESNs at once: their spread, their fusion, and a band that holds."""

import streamlit as st

from windlab import ESN, Ensemble, Inputs
from windlab.evaluation.experiment import Recipe
from windlab.models.ensemble import FUSION_SETTINGS
from windlab.models.presets import PAPER_ENSEMBLE
from windlab.ui import frame
from windlab.ui.state import address_bar, cache, visitor
from windlab.ui.state.ensemble_cache import ensemble_fans, ensemble_view
from windlab.ui.views import ensemble as views
from windlab.ui.widgets import controls, layout, panels, scoreboard
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.share import share_button
from windlab.ui.widgets.site_grid import site_grid

TASKS = {"short": "Short-term", "day": "Day-ahead power"}
TASK_HELP = "Short-term: from measurements, with the Forecast page's settings. Day-ahead: from weather forecasts."
MAIN_CONTROLS = ("windows", "reservoirs", "input_scale")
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
            lead_box = st.container()
            task, inputs, esn = panels.experiment_panels(data, inputs_open=False)
            with lead_box:
                task = panels.lead_slider(data, task)
            inputs = inputs.replace(look_ahead=controls.control(Inputs, "look_ahead"))
        else:
            task, inputs = views.day_ahead_task(data), Inputs(source="weather")
            with st.expander("Size, ridge and the rest"):
                esn = ESN(**panels.network_panel())
        with st.expander("Spectral radius and leak rate"):
            esn = esn.replace(**{name: controls.control(ESN, name) for name in ("spectral_radius", "leak_rate")})
        with st.expander("Fusion"):
            settings = {name: controls.control(Ensemble, name) for name in FUSION_SETTINGS}
        about = "The 500 members of Al-Dahidi and others. They take a few seconds for the day-ahead task."
        controls.preset_buttons(
            ("Paper's ensemble", about, [PAPER_ENSEMBLE]),
            ("Default ensemble", "Return to windlab's defaults.", [Ensemble()]),
        )

    *columns, moment = st.columns(4, gap="medium")
    for column, name in zip(columns, MAIN_CONTROLS, strict=True):
        with column:
            settings[name] = controls.control(Ensemble, name)
    model = Ensemble(**dict(esn) | settings)
    experiment = Recipe(model, task, inputs).resolve(data)
    with share:
        share_button(experiment)
    problem = experiment.problem
    with st.container(gap="xsmall"):
        views.fan_view(ensemble_fans(model, experiment), experiment.looks_ahead, moment)
    first_test = f"{problem.data.times[problem.training_rows]:%d %b %Y}"
    st.caption(
        f"The networks and the band in this chart learnt only from the data before {first_test}. The scores below "
        "cover the whole period."
    )
    address_bar.write()

    if cache.put_off(moved):
        st.stop()
    cache.pause(0.3 * moved)
    with st.container():
        view = ensemble_view(model, experiment)
        scoreboard.scoreboard(view.result)
    with st.container(gap="xxsmall"):
        st.markdown(views.coverage_sentence(view))
        scoreboard.warnings(view.result.warnings)

    layout.lazy_tabs("ensemble_tab", VIEWS, view)
    st.caption(
        f"{views.members_sentence(model)} The calibrated band comes from the errors of earlier forecasts, so it also "
        "covers what no network can know."
    )
