"""The Forecast page's network, opened up."""

import streamlit as st

from windlab import Inputs
from windlab.studies.anatomy import Anatomy
from windlab.ui import anatomy as views
from windlab.ui import cache, controls, frame, panels, scoreboard
from windlab.ui.data_choice import choose_data
from windlab.ui.share import share_button
from windlab.ui.site_grid import site_grid

VIEWS = {
    "Forgetting and memory": views.memory_view,
    "Eigenvalues and weights": views.weights_view,
    "Units": views.units_view,
    "Portrait": views.portrait_view,
    "Readout": views.readout_view,
}

frame.open_page()
with frame.explaining_errors():
    with st.sidebar:
        data = choose_data()
        site_grid(data)
        task, inputs, esn = panels.experiment_panels(data, inputs_open=False)
        inputs = inputs.replace(look_ahead=controls.control(Inputs, "look_ahead"))

    share = frame.title("Why does a random network work?")
    task, esn = panels.main_sliders(data, task, esn)
    with share:
        share_button(data, esn, task, inputs)
    anatomy = Anatomy(cache.backtest(data, esn, task, inputs), esn)
    with st.container(gap="xxsmall"):
        views.equation(anatomy)
        scoreboard.warnings(anatomy.result.warnings)
    frame.lazy_tabs("reservoir_tab", VIEWS, anatomy)
