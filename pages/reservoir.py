"""A small network at work, or the Forecast page's, opened up."""

from functools import partial

import streamlit as st

from windlab.hints import without_hints
from windlab.studies.diagnostics.reservoir import ReservoirDiagnostics
from windlab.text import when
from windlab.ui import frame
from windlab.ui.state import cache, visitor
from windlab.ui.state.held_recipe import HeldRecipe
from windlab.ui.views import reservoir as views
from windlab.ui.views.lessons import card, facts
from windlab.ui.widgets import controls, layout, panels, scoreboard
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.markdown import escaped, marks
from windlab.ui.widgets.share import share_button
from windlab.ui.widgets.sidebar import recipe_sidebar

VIEWS = {
    "Forgetting and memory": views.memory_view,
    "Eigenvalues and weights": views.weights_view,
    "Units": views.units_view,
    "Portrait": views.portrait_view,
    "Readout": views.readout_view,
}
NETWORKS = {"small": "A small one, at work", "own": "The Forecast page's, opened up"}

frame.open_page()
with layout.explaining_errors():
    with st.sidebar:
        held = HeldRecipe(choose_data(), with_weather=True, with_look_ahead=True)
        recipe_sidebar(held, partial(panels.recipe_panels, held))

    heading, switch, share = st.columns([6, 6, 2], vertical_alignment="center")
    heading.title("Why does a random network work?", anchor=False)
    with switch:
        is_small = controls.switch("network_view", "Network", NETWORKS, "", label_visibility="collapsed") == "small"
    answer = st.container(gap="xxsmall")
    if not is_small:
        panels.main_sliders(held, list(st.columns(4, gap="medium")))
    experiment = held.experiment
    with share:
        share_button(experiment, when(is_small, "It is that of the Forecast page's network."))
    if is_small:
        visitor.forget("reservoir_tab")
        with answer:
            layout.answer(views.SMALL_ANSWER + marks(looks_ahead=False, simulated=held.data.simulated))
        layout.inside(layout.picture(), partial(views.live_view, experiment.problem, held.esn))
    else:
        network = ReservoirDiagnostics(cache.backtest(experiment), held.esn)
        with answer:
            layout.answer(views.answer(network))
            scoreboard.warnings(network.result.warnings)
        card.draw(partial(facts.of_reservoir, network))
        with layout.picture():
            layout.lazy_tabs("reservoir_tab", VIEWS, network)
        views.equation(network)
        if experiment.uses_runs:
            st.caption(escaped(without_hints(" ".join(experiment.notes))))
