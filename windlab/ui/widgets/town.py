"""The way from a town's name to a measured 3×3 grid of airports."""

import os
import re

import pandas as pd
import streamlit as st

from windlab.data import places
from windlab.data.downloads.airports.choice import Proposal, propose
from windlab.data.downloads.airports.service import Airports, now, search
from windlab.data.downloads.airports.updating import Fetched, fetch, make_room
from windlab.data.downloads.order import Order, Point
from windlab.data.grid import COMPASS
from windlab.data.places import Place
from windlab.execution.shared_cache import SharedCache
from windlab.ui.state import browser_memory, navigation, visitor
from windlab.ui.widgets import layout
from windlab.ui.widgets.downloads import downloading
from windlab.ui.widgets.markdown import escaped

#: What the visitors of a shared server may store. The service itself is brought up to date every ten minutes.
MOST_PLACES, _FRESH_FOR = 12, pd.Timedelta("5min")
_COORDINATES = re.compile(r"\s*(-?\d+(?:\.\d+)?)\s*[,; ]\s*(-?\d+(?:\.\d+)?)\s*")
_ABOUT = (
    "Airports report the wind every hour. Their reports come from the [Iowa Environmental Mesonet]"
    "(https://mesonet.agron.iastate.edu/), which is contacted only once you press Enter."
)
_proposals: SharedCache[Proposal] = SharedCache(50)


def town_button(label: str) -> None:
    if st.button(label, icon=":material/location_on:", width="stretch"):
        st.dialog("The wind round your town", width="medium")(town_form)()


def fetched(place: Place, weather: bool = False) -> Fetched:
    """Fetch what is new, with a progress bar. A class shares one download."""
    if not browser_memory.on_own_computer():
        make_room(place, MOST_PLACES)
    with downloading() as (base_url, progress):
        return fetch(
            place, base_url, lambda share, text: progress(share, escaped(text)), weather=weather, fresh_for=_FRESH_FOR
        )


def town_form() -> None:
    text = st.text_input(
        "Your town, or its latitude and longitude", placeholder="Rotterdam, or 51.9, 4.5", max_chars=80
    )
    with layout.explaining_errors():
        if text.strip():
            _choose(Airports(os.environ.get("WINDLAB_BASE_URL"), str), text)
            return
        st.caption(_ABOUT)
        with st.container(horizontal=True):
            for place in places.remembered():
                if st.button(escaped(place.centre.name), key=place.name, help="It is on this computer already."):
                    _use(place)


def _point(service: Airports, text: str) -> Point:
    if found := _COORDINATES.fullmatch(text):
        return Order(latitude=found[1], longitude=found[2]).point
    with st.spinner("Searching the airports…"):
        matches = {f"{own.name} ({own.country}, {own.id})": own for own in search(service.stations(), text)[:30]}
    station = matches[st.selectbox("Which one?", list(matches)) if len(matches) > 1 else next(iter(matches))]
    return station.latitude, station.longitude


def _choose(service: Airports, text: str) -> None:
    point = _point(service, text)
    with st.spinner("Seeing which of them report…"):
        proposal = _proposals.get((service.base_url, point, now().floor("6h")), lambda: propose(service, point))
    key = f"swapped {point}"
    proposal = st.session_state.get(key, proposal)
    options = {own.station.id: proposal.in_words(own) for own in proposal.candidates}

    def swap(cell: str) -> None:
        if (name := st.session_state[f"town_{cell}"]) or cell != "C":
            st.session_state[key] = proposal.swapped({cell: name or ""})

    with st.grid(3, min_column_width=150):
        for cell, own in zip(COMPASS, proposal.cells, strict=True):
            st.session_state[f"town_{cell}"] = own and own.station.id
            label = "Centre ◎" if cell == "C" else cell
            style = {"key": f"town_{cell}", "placeholder": "Empty", "on_change": swap, "args": (cell,)}
            st.selectbox(label, list(options), None, options.__getitem__, **style)  # type: ignore[call-overload]
    about = "The percentage is the share of last week's hours with a report. Swap any station now."
    st.caption(escaped(" ".join([about, *proposal.remarks])))
    if st.button("Get two years, and forecast", type="primary", icon=":material/cloud_download:"):
        _use(fetched(proposal.place()).place)


def _use(place: Place) -> None:
    visitor.choose(data=place.name)
    navigation.go_to("next")
