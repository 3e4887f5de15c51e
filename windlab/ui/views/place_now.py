"""Next hours at a place: the age of its latest report, the way to newer ones, and how earlier forecasts went."""

import pandas as pd
import streamlit as st

from windlab.data import places
from windlab.data.downloads.airports.notices import OLD, absence_notices, offer_in_words
from windlab.data.downloads.airports.service import now
from windlab.data.downloads.airports.updating import offered_place
from windlab.data.places import Place
from windlab.data.time_zone import on_local_clock
from windlab.errors import InputError
from windlab.figures.vendors import checked_forecast_chart
from windlab.forecaster.forecast import Forecast
from windlab.forecaster.place_record import PlaceRecord, log_forecast
from windlab.hints import without_hints
from windlab.text import duration, rough_duration
from windlab.ui.state import visitor
from windlab.ui.widgets import charts, layout
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.town import fetched

_WEATHER_HELP = "ECMWF's forecast for the centre, from Open-Meteo. It helps from about six hours ahead."


def latest_report(place: Place) -> None:
    """A failed update leaves the page on the reports that it has."""
    assert place.latest_report is not None
    age = (now() - place.latest_report).ceil("min")
    (time,) = on_local_clock(places.load(place.name), [pd.Timestamp(place.latest_report)])
    words = f"{time:%H:%M on %d %b}, **{duration(age)} ago**."
    if age >= OLD:
        words = f":red[{time:%H:%M on %d %b}, **{rough_duration(age)} ago**, so some or all of the forecast is past.]"
    with st.container(horizontal=True, vertical_alignment="center", key="latest_report"):
        st.markdown(
            f"The latest report at {escaped(place.centre.name)} is from {words}",
            width="content",
        )
        update = st.button("Get the latest", icon=":material/refresh:", type="secondary" if age < OLD else "primary")
        weather = not place.weather_at and st.button("Add the weather forecast", help=_WEATHER_HELP, type="tertiary")
    for text in st.session_state.pop("place_news", ()):
        st.toast(escaped(without_hints(text)), duration="long")
    _absent_airports(place)
    if not (update or weather):
        return
    try:
        update_news = fetched(place, weather)
    except InputError as error:
        why = escaped(without_hints(str(error)))
        st.error(f"{why} The forecast below still uses the reports from before.", icon=":material/error:")
        return
    if weather and update_news.place.weather_at:
        visitor.forget("source")
    st.session_state["place_news"] = [*([update_news.sentence()] if update else []), *update_news.warnings]
    st.rerun()


def _absent_airports(place: Place) -> None:
    """Name the airports that have stopped reporting, with a button that takes those on offer."""
    if not place.absent:
        return
    with st.container(horizontal=True, vertical_alignment="center", key="absent_airports"):
        notices = escaped(" ".join(absence_notices(place)))
        st.markdown(f":orange[:material/warning:] {notices}", width="content")
        if place.offer is None:
            return
        about = "It becomes a new place. This one is kept, for the models and links that use it."
        label = escaped(f"Take {offer_in_words(place)}")
        pressed = st.button(label, icon=":material/swap_horiz:", help=about, key="take_offer")
    if pressed:
        with layout.explaining_errors():
            replacement = fetched(offered_place(place), follows=place)
            st.session_state["place_news"] = list(replacement.warnings)
            visitor.choose(data=replacement.place.name)
            st.rerun()


def how_it_went(made: Forecast) -> None:
    experiment = made.experiment
    with layout.explaining_errors():
        log_forecast(made)
    if (record := PlaceRecord.of(experiment.data, experiment.target, experiment.variable)) is None:
        return
    st.subheader("How did the earlier forecasts go?", anchor="record")
    st.markdown(record.sentence())
    if len(record.scored):
        charts.show(checked_forecast_chart(record), "checked", "An earlier forecast, and what was reported since")
    log = places.place_named(str(experiment.data.origin.sample)).folder / places.LOG
    about = "Every forecast that was made here. Drop it on Compare for its gain, bias and coverage over time."
    st.download_button("The log (CSV)", log.read_bytes, "issued.csv", "text/csv", help=about, on_click="ignore")
