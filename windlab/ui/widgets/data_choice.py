"""The switch between the samples and the visitor's own data."""

import streamlit as st

from windlab.data import dutch_grid, places
from windlab.data.credits import credits_of
from windlab.data.dataset import Dataset
from windlab.text import duration
from windlab.ui.state import held_data, uploads, visitor
from windlab.ui.state.selection import OFFERED, current_data, opens, samples_at_hand, start_on
from windlab.ui.widgets import controls
from windlab.ui.widgets.downloads import dutch_grid_button
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.town import town_button

_ABOUT = {
    "la-haute-borne": "La Haute Borne",
    dutch_grid.NAME: "Nine stations",
    "simulated-grid": "Nine simulated sites",
}
_HELP = "The farm and the Dutch grid are measured; the simulated grid is made up. Load your own files on the Data page."


def choose_data(offer_download: bool = False) -> Dataset:
    """Draw the switch, and return the dataset that drives the page."""
    offered = samples_at_hand() | _place() | ({uploads.OWN: "Yours"} if uploads.working() else {})
    name = controls.switch("data", "Data", offered, _HELP, width="stretch", label_visibility="collapsed", wrap=True)
    held_data.work_on(data := current_data())
    owed = ", ".join(
        f"[{credit.name}]({credit.url})" + (f" ({credit.licence})" if credit.licence else "")
        for credit in credits_of(data)
    )
    has_a_grid = bool(offered.keys() - {*OFFERED, uploads.OWN}) or dutch_grid.NAME in offered
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
        st.caption(f"{_ABOUT.get(name) or escaped(data.name)}, every {duration(data.step)}. {owed}")
        if offer_download and has_a_grid:
            town_button("Your town", small=True)
    if visitor.follow(data):
        start_on(data)
    if offer_download and not has_a_grid:
        with st.container(gap="xxsmall", key="full_grid"):
            town_button("Get the wind round your town")
            dutch_grid_button()
    return data


def _place() -> dict[str, str]:
    """The visitor's place, or else the one that was last asked about."""
    every, chosen = places.remembered(), visitor.choices().get("data")
    st.session_state["latest_place"] = chosen if places.is_place(chosen) else st.session_state.get("latest_place")
    every.sort(key=lambda place: place.name != st.session_state["latest_place"])
    return next(({own.name: escaped(own.centre.name[:12].strip())} for own in every if opens(own.name)), {})
