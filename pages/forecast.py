"""Pick sites, move sliders, and watch an echo state network retrain."""

from functools import partial

import streamlit as st

from windlab import Inputs
from windlab.evaluation.metrics import valid_rows
from windlab.figures.forecast import forecast_chart
from windlab.text import counted
from windlab.ui import frame
from windlab.ui.state import cache
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views import forecast_pins
from windlab.ui.views.forecast_baselines import baselines_view
from windlab.ui.views.forecast_next_hours import next_hours_view
from windlab.ui.widgets import charts, controls, layout, panels, scoreboard
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.markdown import escaped, gain_sentence
from windlab.ui.widgets.share import share_button
from windlab.ui.widgets.site_grid import site_grid

VIEW_ROWS = 200

frame.open_page()
with st.sidebar:
    data = choose_data()

with layout.explaining_errors():
    with st.sidebar:
        site_grid(data)
        source = panels.source_choice(data, chosen_sites(data)[0])
        task, inputs, esn = panels.experiment_panels(data, inputs_open=True)

    heading, switch = st.columns([5, 2], vertical_alignment="center")
    heading.title("Can an echo state network (ESN) forecast the wind?", anchor=False)
    with switch:
        inputs = inputs.replace(source=source, look_ahead=controls.control(Inputs, "look_ahead"))
    task, esn = panels.main_sliders(data, task, esn)

    lead = task.lead[0]
    result = cache.backtest(data, esn, task, inputs)
    problem = result.problem
    scoreboard.scoreboard(result)
    sentence, pin, share = st.columns([9, 2, 2], vertical_alignment="center")
    sentence.markdown(gain_sentence(result))
    with pin:
        forecast_pins.pin_button(result)
    with share:
        share_button(data, esn, task, inputs)
    with st.container(gap="xxsmall"):
        scoreboard.warnings(result.warnings)
        tested, first_view = valid_rows(problem, lead, VIEW_ROWS)
        draw = partial(forecast_chart, result)
        charts.zoomable(draw, problem.data, tested, first_view, "zoom", "Forecast against observation")

    forecast_pins.pinned_runs(result)

    against, next_hours = controls.tabs("forecast_tab", ["Against the baselines", "Next hours"])
    if against.open:
        with against, layout.explaining_errors():
            baselines_view(data, result)
    if next_hours.open:
        with next_hours, layout.explaining_errors():
            next_hours_view(data, esn, task, inputs)

    forgets = result.prediction.forgetting_time
    st.caption(
        f"{counted(len(result.prediction.inputs), 'input')}, {esn.units} units, and "
        f"{counted(int(result.scores.count.sum()), 'forecast')} scored in {counted(len(problem.splits), 'fold')}. "
        "Gaps are not scored. "
        + "".join(f"{escaped(note)} " for note in result.prediction.notes)
        + (f"The reservoir forgets its starting state within {forgets:,} steps." if forgets else "")
    )
