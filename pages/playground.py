"""A network that runs free on its own output: here the settings decide everything."""

from functools import partial

import streamlit as st

from windlab import FreeRun
from windlab.exports.free_run import FREE_RUN_EXPORTS
from windlab.figures.free_run import portrait_chart, time_chart
from windlab.studies.free_run.signals import SYSTEMS
from windlab.ui import frame
from windlab.ui.state.choice import chosen_settings
from windlab.ui.state.held_recipe import MAIN_SLIDERS
from windlab.ui.state.held_task import HeldTask
from windlab.ui.state.selection import chosen_sites
from windlab.ui.state.visitor import FREE_RUN
from windlab.ui.views import playground as views
from windlab.ui.views.lessons import card, facts
from windlab.ui.widgets import charts, controls, layout, panels, task_controls
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.share import share_menu
from windlab.ui.widgets.site_grid import target_grid

SIGNAL_HELP = "What the network learns to imitate. Lorenz and Mackey–Glass are chaotic; wind is the chosen site's."

frame.open_page()
share = layout.title("Can a network carry on by itself?")
with layout.explaining_errors():
    with st.sidebar:
        signal = controls.switch("signal", "Signal", SYSTEMS | {"wind": "Wind"}, SIGNAL_HELP, width="stretch")
        data, wind = None, {}
        if signal == "wind":
            data = choose_data()
            target_grid(data)
            target = chosen_sites(data)[0]
            wind = {"target": target, "variable": task_controls.variable_choice(HeldTask(data))}
        views.preset_buttons()
        with st.expander("Ridge and the rest"):
            for name in views.FOLDED:
                controls.control(FreeRun, name, FREE_RUN)
    answer = st.container()
    panels.slider_row(FreeRun, FREE_RUN)

    network = FreeRun(**chosen_settings(FreeRun, (*MAIN_SLIDERS, "units", *views.FOLDED), FREE_RUN))
    result = views.free_run(data or signal, network, wind)
    card.draw(partial(facts.of_free_run, result))
    with answer:
        layout.answer(views.verdict(result))
    in_time, as_portrait = layout.picture().columns([3, 2])
    with in_time:
        charts.show(time_chart(result), "free_time", "The true and the generated signal in time")
    with as_portrait:
        charts.show(portrait_chart(result), "free_portrait", "The true and the generated signal as phase portraits")
    views.scores(result)
    views.rival(result)
    views.method(result)
    with share:
        needs_files = bool(data and data.origin.files)
        share_menu(f"freerun-{signal}", lambda kind: FREE_RUN_EXPORTS[kind](result), needs_files)
