"""Pick sites, move sliders, and watch an echo state network retrain."""

from functools import partial

import streamlit as st

from windlab.studies.neighbours.wind_sectors import SECTORS
from windlab.text import when
from windlab.ui import frame
from windlab.ui.state import address_bar, cache, visitor
from windlab.ui.state.held_recipe import HeldRecipe
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views.forecast import failures, headline, picker, pictures, pins, response
from windlab.ui.views.forecast.baselines import baselines_view
from windlab.ui.views.forecast.close_enough import close_enough_view
from windlab.ui.views.forecast.crossing import crossing_view
from windlab.ui.views.forecast.last_change import ShownRun, shown_before
from windlab.ui.views.forecast.misses import misses_view
from windlab.ui.views.forecast.peaks import peaks_view
from windlab.ui.views.forecast.sidebar import forecast_sidebar
from windlab.ui.views.lessons import card, facts
from windlab.ui.widgets import controls, layout, panels, scoreboard
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.share import share_button

TABS = [
    "Against the baselines",
    "Weather crossing the grid",
    "What each slider does",
    "Worst misses",
    "Flattened peaks",
    "Close enough?",
]

frame.open_page()
moved = visitor.control_moved()
busy = cache.must_put_off(moved)
with st.sidebar:
    data = choose_data()
held = HeldRecipe(data, with_direction=True, with_schedule=True, with_weather=True, with_look_ahead=True)
share = layout.title("Can an echo state network (ESN) forecast the wind?")
answer = st.container(gap="xxsmall")
picture, sliders = layout.picture_and_sliders()

with layout.explaining_errors(answer):
    with st.sidebar:
        forecast_sidebar(held)
    panels.main_sliders(held, [sliders] * 4)
    with picture.container(horizontal=True, vertical_alignment="center"):
        view, words = pictures.view_switch(), st.container(key="picture_words")

    # The main backtest comes first. All on the first screen is of this one result.
    esn, sector = held.esn, picker.wind_sector(data).value
    result = cache.backtest(held.experiment)
    scored = picker.in_sector(result, sector)
    last = shown_before(ShownRun(result, sector, scored))
    scored_before = last.scored if last else None
    with answer:
        headline.headline(scored, sector, scored_before)
        scoreboard.warnings(text for text in scored.warnings if not failures.explains(esn, text))
    card.draw(partial(facts.of_forecast, scored, esn))
    before = last.result if last and last.result.experiment != result.experiment else None
    with picture:
        pictures.draw(view, pictures.Shown(esn, result, scored, before, busy), words, instead=failures.sentence(esn))
    with share:
        every_wind = f"The files cover every wind direction, over which its NRMSE is {result.nrmse:.4f}."
        share_button(result.experiment, when(sector in SECTORS, every_wind), with_lab=True)

    with st.container(key="below"):
        headline.in_full(scored, scored_before)
        pins.pin_button(scored, sector)
        with st.container():
            pins.pinned_runs(scored, sector)
        tabs = controls.tabs("forecast_tab", TABS)
    address_bar.write()

    # Secondary work follows, and is dropped if the visitor changes a setting.
    if card.running():
        st.stop()
    if busy:
        tabs[0].caption("The server is busy: the band and these charts follow when you pause.")
        cache.finish_when_idle()
    cache.pause(0.3 if moved else 0)
    picker.update_worths(data, result)
    views = (
        partial(baselines_view, result, sector),
        partial(crossing_view, result, chosen_sites(data)[2]),
        partial(response.sliders_view, esn, result.experiment),
        partial(misses_view, scored),
        partial(peaks_view, scored),
        partial(close_enough_view, scored),
    )
    layout.inside(*next(pair for pair in zip(tabs, views, strict=True) if pair[0].open))
