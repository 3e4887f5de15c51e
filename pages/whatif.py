"""What if a sensor were lost, late or faulty, and what would that cost?"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from windlab import InputError
from windlab.exports.what_if import what_if_exports
from windlab.hints import without_hints
from windlab.studies.what_if.money import Costs
from windlab.studies.what_if.what_if import WhatIf
from windlab.text import when
from windlab.ui import frame
from windlab.ui.state import address_bar, cache, visitor
from windlab.ui.state.held_recipe import HeldRecipe
from windlab.ui.views.whatif import questions, scenarios
from windlab.ui.views.whatif.costs import costs_view
from windlab.ui.widgets import controls, layout, market, panels, task_controls
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.share import share_menu
from windlab.ui.widgets.sidebar import recipe_sidebar

VIEWS: dict[str, Callable[[WhatIf], Costs | None]] = {
    "Scenarios": scenarios.scenarios_view,
    "Which sensor matters most?": questions.ranking_view,
    "How long must we measure?": questions.history_view,
    "What does it cost?": costs_view,
    "Limits and ramps": questions.events_view,
}

frame.open_page()
share = layout.title("What if the data were worse?")
with layout.explaining_errors():
    with st.sidebar:
        data = choose_data()
        held = HeldRecipe(data, with_direction=True, with_schedule=True, with_weather=True)
        lead = st.container()
        recipe_sidebar(held, partial(panels.recipe_panels, held, with_sliders=True), asks_what=True)
        with lead:
            task_controls.lead_slider(held)

    baseline = cache.backtest(held.experiment)
    found = scenarios.answer(baseline, scenarios.builder(baseline))
    with layout.picture():
        tabs = controls.tabs("whatif_tab", list(VIEWS))
    address_bar.write()
    costs = None
    for tab, view in zip(tabs, VIEWS.values(), strict=True):
        if tab.open:
            with tab, layout.explaining_errors():
                costs = view(found)
    terms = None
    with suppress(InputError):  # the cost tab says what is wrong, beside the controls that mend it
        terms = replace(market.terms(data), paths=visitor.choices().get("prices", ()))
    exports = what_if_exports(terms, costs)
    with share:
        about = when(costs, "The table, the experiment and the script give the costs too.")
        name = "whatif" + when(data.simulated, "-simulated")
        share_menu(name, lambda kind: exports[kind](found), bool(data.origin.files), about)
    address_bar.write()
    st.caption(
        "The baseline is the Forecast page's network. To score a vendor's forecast, see Vendors on trial, on Compare. "
        + escaped(without_hints(" ".join(baseline.notes)))
    )
