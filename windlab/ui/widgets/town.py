"""The way from a town's name to a measured 3×3 grid of airports."""

import os

import pandas as pd
import streamlit as st

from windlab.data import places
from windlab.data.credits import TOWNS
from windlab.data.downloads.airports.choice import Proposal, propose
from windlab.data.downloads.airports.search import coordinates, search
from windlab.data.downloads.airports.service import Airports, now
from windlab.data.downloads.airports.updating import Fetched, fetch, make_room
from windlab.data.downloads.order import Point
from windlab.data.grid import COMPASS
from windlab.data.places import Place
from windlab.execution.shared_cache import SharedCache
from windlab.text import counted, when
from windlab.ui.state import browser_memory, navigation, visitor
from windlab.ui.widgets import layout
from windlab.ui.widgets.downloads import downloading
from windlab.ui.widgets.markdown import escaped

#: The most places that the visitors of a shared server may store.
MOST_PLACES = 12
#: A place is not fetched again within this long. The service itself is brought up to date every ten minutes.
_FRESH_FOR = pd.Timedelta("5min")
#: The list of namesakes is cut to this length, the largest towns first.
_MOST_MATCHES = 50
_ABOUT = (
    "Airports report the wind every hour. Their reports come from the [Iowa Environmental Mesonet]"
    "(https://mesonet.agron.iastate.edu/), which is contacted only once you press Enter."
)
_TOWNS_CREDIT = f"Towns are from [{TOWNS.name}]({TOWNS.url}) ({TOWNS.licence})."
_proposals: SharedCache[Proposal] = SharedCache(50)


def town_button(label: str) -> None:
    if st.button(label, icon=":material/location_on:", width="stretch"):
        st.dialog("The wind round your town", width="medium")(town_form)()


def fetched(place: Place, weather: bool = False, follows: Place | None = None) -> Fetched:
    """Fetch what is new, with a progress bar. A class shares one download."""
    if not browser_memory.on_own_computer():
        make_room(place, MOST_PLACES)
    with downloading() as (base_url, progress):
        return fetch(place, base_url, progress, weather=weather, fresh_for=_FRESH_FOR, follows=follows)


def town_form() -> None:
    text = st.text_input(
        "Your town, or its latitude and longitude", placeholder="Rotterdam, or 51.9, 4.5", max_chars=80
    )
    with layout.explaining_errors():
        if text.strip():
            _find(text)
            return
        st.caption(_ABOUT)
        with st.container(horizontal=True):
            _kept_places()


def _kept_places() -> None:
    """A button for each. Two grids round one centre, as after a replacement, are told apart by their names."""
    kept = places.remembered()
    centres = [place.centre.name for place in kept]
    for place, centre in zip(kept, centres, strict=True):
        label = centre + when(centres.count(centre) > 1, f" ({place.name})")
        if st.button(escaped(label), key=place.name, help="It is on this computer already."):
            _use(place)


def _find(text: str) -> None:
    waiting = st.empty()
    service = Airports(os.environ.get("WINDLAB_BASE_URL"), lambda why: waiting.caption(escaped(f"{why}.")))
    try:
        if point := _point(service, text):
            _choose(service, point)
    finally:
        waiting.empty()


def _point(service: Airports, text: str) -> Point | None:
    """None until the visitor has said which of several namesakes is meant."""
    if point := coordinates(text):
        return point
    with st.spinner("Searching the towns…"):
        candidates = search(service.stations(), text)
    matches = {match.label: match for match in candidates.every[:_MOST_MATCHES]}
    if candidates.meant:
        matches = {candidates.meant.label: candidates.meant} | matches
    label = st.selectbox(
        "Which one?" if len(matches) > 1 or not candidates.meant else "Found",
        list(matches),
        index=0 if candidates.meant else None,
        placeholder=f"Choose from {counted(len(matches), 'place')}",
        key=f"town_match {text}",
    )
    if label is None:
        st.caption(_TOWNS_CREDIT)
        return None
    return matches[label].point


def _choose(service: Airports, point: Point) -> None:
    with st.spinner("Seeing which of them report…"):
        proposal = _proposals.get((service.base_url, point, now().floor("6h")), lambda: propose(service, point))
    key = f"swapped {point}"
    proposal = st.session_state.get(key, proposal)
    options = {candidate.station.id: proposal.in_words(candidate) for candidate in proposal.candidates}

    def swap(cell: str) -> None:
        if (name := st.session_state[f"town_{cell}"]) or cell != "C":
            st.session_state[key] = proposal.swapped({cell: name or ""})

    with st.grid(3, min_column_width=150):
        for cell, candidate in zip(COMPASS, proposal.cells, strict=True):
            st.session_state[f"town_{cell}"] = candidate.station.id if candidate else None
            label = "Centre ◎" if cell == "C" else cell
            style = {"key": f"town_{cell}", "placeholder": "Empty", "on_change": swap, "args": (cell,)}
            st.selectbox(label, list(options), None, options.__getitem__, **style)  # type: ignore[call-overload]
    about = "The percentage is the share of last week's hours with a report. Swap any station now."
    st.caption(f"{escaped(' '.join([about, *proposal.remarks]))} {_TOWNS_CREDIT}")
    if st.button("Get two years, and forecast", type="primary", icon=":material/cloud_download:"):
        _use(fetched(proposal.place()).place)


def _use(place: Place) -> None:
    visitor.choose(data=place.name)
    navigation.go_to("next")
