"""Pick sites, move sliders, and watch an echo state network retrain."""

from contextlib import suppress
from functools import partial

import numpy as np
import streamlit as st

from windlab import InputError, Inputs, Linear, Persistence, Reference
from windlab.evaluation.metrics import scorable
from windlab.figures.forecast import forecast_chart
from windlab.text import counted
from windlab.ui import cache, charts, controls, frame, panels, pins, scoreboard
from windlab.ui.data_choice import choose_data
from windlab.ui.outlook import next_hours_view
from windlab.ui.share import share_button
from windlab.ui.site_grid import site_grid
from windlab.ui.wording import gain_sentence

CHART_LEADS = (1, 3, 6, 12, 24)
VIEW_ROWS = 200

frame.open_page()
with st.sidebar:
    data = choose_data()

with frame.explaining_errors():
    with st.sidebar:
        site_grid(data)
        task, inputs, esn = panels.experiment_panels(data, inputs_open=True)

    heading, switch = st.columns([5, 2], vertical_alignment="center")
    heading.title("Can an echo state network (ESN) forecast the wind?", anchor=False)
    with switch:
        inputs = inputs.replace(look_ahead=controls.control(Inputs, "look_ahead"))
    task, esn = panels.main_sliders(data, task, esn)

    lead = task.lead[0]
    try:
        every_lead = cache.backtest(data, esn, task.replace(lead={*CHART_LEADS, lead}), inputs)
    except InputError:  # the record may be too short for the longer leads only
        every_lead = cache.backtest(data, esn, task, inputs)
    baselines = [cache.backtest(data, model, every_lead.task, inputs) for model in (Persistence(), Reference())]
    result, problem = every_lead.at(lead), every_lead.problem

    scoreboard.scoreboard(result, reference=baselines[1].at(lead))
    sentence, pin, share = st.columns([9, 2, 2], vertical_alignment="center")
    sentence.markdown(gain_sentence(result))
    with pin:
        pins.pin_button(result)
    with share:
        share_button(data, esn, task, inputs)
    with st.container(gap="xxsmall"):
        scoreboard.warnings(result.warnings)
        valid = np.flatnonzero(scorable(problem, lead)) + lead
        tested, middle = range(valid[0], valid[-1] + 1), valid[len(valid) // 2]
        first_view = range(max(middle - VIEW_ROWS // 2, tested.start), min(middle + VIEW_ROWS // 2, tested.stop))
        draw = partial(forecast_chart, result)
        charts.zoomable(draw, problem.data, tested, first_view, "zoom", "Forecast against observation")

    pins.pinned_runs(result)

    against, next_hours = controls.tabs("forecast_tab", ["Against the baselines", "Next hours"])
    if against.open:
        with against:
            with suppress(InputError):  # there is no autoregression if no input site has the forecast variable
                baselines.append(cache.backtest(data, Linear(), every_lead.task, inputs))
            scoreboard.error_charts([*baselines, every_lead], lead)
    if next_hours.open:
        with next_hours, frame.explaining_errors():
            next_hours_view(data, esn, task, inputs)

    forgets = result.prediction.forgetting_time
    st.caption(
        f"{counted(len(result.prediction.inputs), 'input')}, {esn.units} units, and "
        f"{counted(int(result.scores.count.sum()), 'forecast')} scored in {counted(len(problem.splits), 'fold')}. "
        "Gaps are not scored. Linear autoregression weighs the latest 12 values of the same input sites. "
        + (f"The reservoir forgets its starting state within {forgets:,} steps." if forgets else "")
    )
