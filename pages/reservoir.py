"""A small network at work, and the Forecast page's, opened up."""

import streamlit as st

from windlab import Inputs
from windlab.evaluation.experiment import Recipe
from windlab.hints import without_hints
from windlab.studies.diagnostics.reservoir import ReservoirDiagnostics
from windlab.ui import frame
from windlab.ui.state import cache
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views import reservoir as views
from windlab.ui.widgets import controls, layout, panels, scoreboard
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.share import share_button
from windlab.ui.widgets.site_grid import site_grid

VIEWS = {
    "Forgetting and memory": views.memory_view,
    "Eigenvalues and weights": views.weights_view,
    "Units": views.units_view,
    "Portrait": views.portrait_view,
    "Readout": views.readout_view,
}

frame.open_page()
with layout.explaining_errors():
    with st.sidebar:
        data = choose_data()
        site_grid(data)
        source = panels.source_choice(data, chosen_sites(data)[0])
        task, inputs, esn = panels.experiment_panels(data)
        inputs = inputs.replace(source=source, look_ahead=controls.control(Inputs, "look_ahead"))

    share = layout.title("Why does a random network work?")
    first_screen = st.container(gap="xsmall")
    st.subheader("Inside the Forecast page's network", anchor="inside")
    task, esn, _ = panels.main_sliders(data, task, esn)
    experiment = Recipe(esn, task, inputs).resolve(data)
    with share:
        share_button(experiment)
    network = ReservoirDiagnostics(cache.backtest(experiment), esn)
    with first_screen:
        layout.answer(views.answer(network))
        layout.inside(layout.picture(), lambda: views.live_view(network))
    scoreboard.warnings(network.result.warnings)
    layout.lazy_tabs("reservoir_tab", VIEWS, network)
    views.equation(network)
    if experiment.uses_runs:
        st.caption(escaped(without_hints(" ".join(experiment.notes))))
