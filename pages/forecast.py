"""Pick sites, move sliders, and watch an echo state network retrain."""

from functools import partial

import streamlit as st

from windlab import Inputs
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.metrics import valid_rows
from windlab.figures.forecast import forecast_chart
from windlab.studies.neighbours.wind_sectors import SECTORS
from windlab.text import counted, when
from windlab.ui import frame
from windlab.ui.state import address_bar, cache, visitor
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views.forecast import picker, pins, response
from windlab.ui.views.forecast.baselines import baselines_view
from windlab.ui.views.forecast.crossing import crossing_view
from windlab.ui.views.forecast.last_change import ShownRun, shown_before
from windlab.ui.views.forecast.next_hours import next_hours_view
from windlab.ui.widgets import charts, controls, layout, panels, scoreboard
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.markdown import escaped, gain_sentence, without_flags
from windlab.ui.widgets.share import share_button

VIEW_ROWS, CHART_HEIGHT = 120, 270
TABS = {1: "Against the baselines", 3: "Weather crossing the grid", 4: "Radius against leak rate"}
SHOWN = {"past": "Test on the past", "next": "Next hours"}
SHOWN_HELP = "Score the network on wind that it has not seen, or forecast past the end of the record."

frame.open_page()
moved = visitor.control_moved()
with st.sidebar:
    data = choose_data(offer_download=True)

with layout.explaining_errors():
    with st.sidebar:
        sector = picker.picker(data)
        source = panels.source_choice(data, chosen_sites(data)[0])
        task, inputs, esn = panels.experiment_panels(data, inputs_open=False)

    heading, switch, share = st.columns([17, 8, 4], vertical_alignment="center")
    with switch:
        ahead = controls.switch("show", "Show", SHOWN, SHOWN_HELP, label_visibility="collapsed") == "next"
    question = "What will the next hours bring?" if ahead else "Can an echo state network forecast the wind?"
    heading.title(question, anchor=False)
    task, esn, (under_lead, *under_sliders) = panels.main_sliders(data, task, esn, with_lead=not ahead)
    inputs = inputs.replace(source=source)
    if ahead:
        next_hours_view(Recipe(esn, task, inputs).resolve(data), under_lead, share)
        address_bar.write()
        st.stop()
    with st.sidebar:
        inputs = inputs.replace(look_ahead=controls.control(Inputs, "look_ahead"))
    curves = {
        name: column.container(key=f"curve_{name}", gap=None)
        for name, column in zip(panels.MAIN_SLIDERS, under_sliders, strict=True)
    }

    # The main backtest comes first: the scores, the forecast and the network.
    result = cache.backtest(Recipe(esn, task, inputs).resolve(data))
    problem, scored = result.problem, picker.in_sector(result, sector)
    last = shown_before(ShownRun(result, sector, scored.skill))
    before = last.result if last and last.result.experiment != result.experiment else None
    with st.container(gap="xsmall"):
        scoreboard.scoreboard(scored, last.gain if last else None)
        layout.answer(gain_sentence(scored, f", in {SECTORS[sector]} wind" if sector in SECTORS else ""))
        with st.container(gap="xxsmall"):
            scoreboard.warnings(scored.warnings)
        network, chart = (column.container(gap=None) for column in layout.picture().columns([1, 3], gap="medium"))
    tested, first_view = valid_rows(problem, task.lead[0], VIEW_ROWS)
    with chart:
        draw = partial(forecast_chart, result, height=CHART_HEIGHT, before=before)
        charts.zoomable(draw, problem.data, tested, first_view, "zoom", "Forecast against observation")
    with network:
        response.network_view(esn, problem, first_view, CHART_HEIGHT)
    with under_lead:
        pins.pin_list(scored, sector)
    with share:
        every_wind = f"The files cover every wind direction, over which its NRMSE is {result.nrmse:.4f}."
        share_button(result.experiment, when(sector in SECTORS, every_wind))
    with st.container():
        pins.pinned_runs(scored, sector)
    tabs = controls.tabs("forecast_tab", list(TABS.values()), list(TABS))
    st.caption(
        f"{counted(len(result.prediction.inputs), 'input')}, {esn.units} units, and "
        f"{counted(int(scored.scores.count.sum()), 'forecast')} scored in {counted(len(problem.splits), 'fold')}. "
        f"Gaps are not scored. {escaped(without_flags(' '.join(result.notes)))}"
    )
    address_bar.write()

    # Secondary work follows, and is dropped if the visitor changes a setting.
    views = (
        partial(baselines_view, result, sector),
        partial(crossing_view, result, chosen_sites(data)[2]),
        partial(response.map_view, esn, result.experiment),
    )
    tab, view = next(pair for pair in zip(tabs, views, strict=True) if pair[0].open)
    steps = [partial(response.curves, esn, result.experiment, curves), partial(layout.inside, tab, view)]
    if cache.put_off(moved):
        curves["leak_rate"].caption("The server is busy: the curves follow when you pause.")
        st.stop()
    cache.pause(0.3 if moved else 0)
    picker.update_worths(data, esn, result, sector)
    for step in steps if tab is tabs[0] else reversed(steps):  # the visitor is waiting for the tab they opened
        step()
