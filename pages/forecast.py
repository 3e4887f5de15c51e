"""Pick sites, move sliders, and watch an echo state network retrain."""

from functools import partial

import streamlit as st

from windlab import ESN, Inputs
from windlab.evaluation.experiment import Recipe
from windlab.hints import without_hints
from windlab.studies.neighbours.wind_sectors import SECTORS
from windlab.text import counted, when
from windlab.ui import frame
from windlab.ui.state import address_bar, cache, visitor
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views.forecast import failures, picker, pictures, pins, response
from windlab.ui.views.forecast.baselines import baselines_view
from windlab.ui.views.forecast.crossing import crossing_view
from windlab.ui.views.forecast.last_change import ShownRun, shown_before
from windlab.ui.widgets import controls, layout, panels, scoreboard
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.markdown import escaped, gain_sentence
from windlab.ui.widgets.share import share_button

TABS = ["Against the baselines", "Weather crossing the grid", "Radius against leak rate"]

frame.open_page()
moved = visitor.control_moved()
busy = cache.must_put_off(moved)
with st.sidebar:
    data = choose_data(offer_download=True)

with layout.explaining_errors():
    with st.sidebar:
        picker.picker(data)
        in_view = st.container(key="features_and_levels", gap="xxsmall")
        sector = picker.wind_choice(data)
        source = panels.source_choice(data, chosen_sites(data)[0])
        task, inputs, esn = panels.experiment_panels(data, in_view=in_view, operational=True)

    share = layout.title("Can an echo state network forecast the wind?")
    task, esn, (under_lead, *under_sliders) = panels.main_sliders(data, task, esn)
    with (
        under_lead,
        st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall", key="shortcut"),
    ):
        esn, beside_shortcut = esn.replace(direct=controls.control(ESN, "direct")), st.container()
    inputs = inputs.replace(source=source)
    with st.sidebar:
        inputs = inputs.replace(look_ahead=controls.control(Inputs, "look_ahead"))
    curves = {
        name: column.container(key=f"curve_{name}", gap=None)
        for name, column in zip(panels.MAIN_SLIDERS, under_sliders, strict=True)
    }

    # The main backtest comes first: the scores, the forecast and the network.
    result = cache.backtest(Recipe(esn, task, inputs).resolve(data))
    scored = picker.in_sector(result, sector)
    last = shown_before(ShownRun(result, sector, scored.skill))
    before = last.result if last and last.result.experiment != result.experiment else None
    with st.container(gap="xsmall"):
        scoreboard.scoreboard(scored, last.gain if last else None)
        layout.answer(gain_sentence(scored, f", in {SECTORS[sector]} wind" if sector in SECTORS else ""))
        with st.container(gap="xxsmall"):
            scoreboard.warnings(text for text in scored.warnings if not failures.explains(esn, text))
        side, chart = (column.container(gap="xsmall") for column in layout.picture().columns([1, 3.3], gap="small"))
    with side:
        view, words = pictures.view_switch(), st.container(key="picture_words")
        failure = failures.failure_buttons(esn)
    layout.inside(chart, partial(pictures.draw, view, pictures.Shown(esn, result, before, busy), words, failure))
    with under_lead:
        pins.pin_list(scored, sector)
    with share:
        every_wind = f"The files cover every wind direction, over which its NRMSE is {result.nrmse:.4f}."
        share_button(result.experiment, when(sector in SECTORS, every_wind))
    with st.container():
        pins.pinned_runs(scored, sector)
    tabs = controls.tabs("forecast_tab", TABS)
    notes = dict.fromkeys([*result.notes, *result.prediction.left_out])
    st.caption(
        f"{counted(len(result.prediction.inputs), 'input')}, {esn.units} units, and "
        f"{counted(int(scored.scores.count.sum()), 'forecast')} scored in "
        f"{counted(len(result.problem.splits), 'fold')}. "
        f"Gaps are not scored. {escaped(without_hints(' '.join(notes)))}"
    )
    address_bar.write()

    # Secondary work follows, and is dropped if the visitor changes a setting.
    views = (
        partial(baselines_view, result, sector),
        partial(crossing_view, result, chosen_sites(data)[2]),
        partial(response.map_view, esn, result.experiment),
    )
    tab, open_view = next(pair for pair in zip(tabs, views, strict=True) if pair[0].open)
    steps = [
        partial(layout.inside, beside_shortcut, partial(failures.what_the_shortcut_adds, esn, result, sector)),
        partial(response.curves, esn, result.experiment, curves),
        partial(layout.inside, tab, open_view),
    ]
    if busy:
        curves["leak_rate"].caption("The server is busy: the band and curves follow when you pause.")
        cache.finish_when_idle()
    cache.pause(0.3 if moved else 0)
    picker.update_worths(data, result, sector)
    for step in steps if tab is tabs[0] else reversed(steps):  # the visitor is waiting for the tab they opened
        step()
