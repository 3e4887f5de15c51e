"""The switch between the samples and the visitor's own data."""

import streamlit as st

from windlab.data import dutch_grid, places
from windlab.data.credits import credits_of
from windlab.data.dataset import Dataset
from windlab.text import duration, in_prose, when
from windlab.ui.state import held_data, uploads, visitor
from windlab.ui.state.selection import current_data, opens, samples_at_hand, start_on
from windlab.ui.widgets import controls
from windlab.ui.widgets.downloads import dutch_grid_button
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.town import town_button, town_form

_ABOUT = {
    "la-haute-borne": "Four turbines at La Haute Borne",
    dutch_grid.NAME: "Nine stations",
    "simulated-grid": "Nine simulated sites",
}


def choose_data(offer_download: bool = False) -> Dataset:
    """Draw the switch, and return the dataset that drives the page."""
    offered = samples_at_hand() | _place() | ({uploads.OWN: "Yours"} if uploads.working() else {})
    name = controls.switch("data", "Data", offered, "", width="stretch", label_visibility="collapsed", wrap=True)
    held_data.work_on(data := current_data())
    owed = in_prose(credit.name for credit in credits_of(data))
    st.caption(f"{_ABOUT.get(name) or escaped(data.name)}, every {duration(data.step)}{when(owed, f', from {owed}')}.")
    if visitor.follow(data):
        start_on(data)
    if offer_download:
        full_grid_buttons()
    return data


def credits(data: Dataset) -> None:
    """Whose the data is, with links and licences."""
    owed = [
        f"[{credit.name}]({credit.url})" + when(credit.licence, f" ({credit.licence})") for credit in credits_of(data)
    ]
    if owed:
        st.caption(f"The data is from {', '.join(owed)}.")


def has_a_full_grid() -> bool:
    """Whether this computer has nine measured stations."""
    return dutch_grid.NAME in samples_at_hand() or bool(_place())


def full_grid_buttons() -> None:
    with st.container(gap="xxsmall", key="full_grid"):
        town_button("Get the wind round your town")
        if not has_a_full_grid():
            dutch_grid_button()


@st.dialog("Fill the grid with nine real stations", width="medium")
def full_grid_dialog() -> None:
    st.markdown("Weather stations lie far enough apart for one to warn another. Take nine in the Netherlands:")
    dutch_grid_button()
    st.markdown("Or take the airports round any town:")
    town_form()


def _place() -> dict[str, str]:
    """The visitor's place, or else the one that was last asked about."""
    every, chosen = places.remembered(), visitor.choices().get("data")
    st.session_state["latest_place"] = chosen if places.is_place(chosen) else st.session_state.get("latest_place")
    every.sort(key=lambda place: place.name != st.session_state["latest_place"])
    return next(({kept.name: escaped(kept.centre.name[:12].strip())} for kept in every if opens(kept.name)), {})
