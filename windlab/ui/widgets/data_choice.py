"""The switch between the samples and the visitor's own data."""

import streamlit as st

from windlab.data import dutch_grid
from windlab.data.credits import credits_of
from windlab.data.dataset import Dataset
from windlab.text import duration
from windlab.ui.state import uploads, visitor
from windlab.ui.state.selection import current_data, samples_at_hand, start_on
from windlab.ui.widgets import controls
from windlab.ui.widgets.downloads import dutch_grid_button
from windlab.ui.widgets.markdown import escaped

_ABOUT = {
    "la-haute-borne": "La Haute Borne",
    dutch_grid.NAME: "Nine stations",
    "simulated-grid": "Nine simulated sites",
}
_HELP = "The farm and the Dutch grid are measured; the simulated grid is made up. Load your own files on the Data page."


def choose_data(offer_download: bool = False) -> Dataset:
    """Draw the switch, and return the dataset that drives the page."""
    offered = samples_at_hand() | ({uploads.OWN: "Yours"} if uploads.working() else {})
    name = controls.switch("data", "Data", offered, _HELP, width="stretch", label_visibility="collapsed")
    data = current_data()
    owed = ", ".join(
        f"[{credit.name}]({credit.url})" + (f" ({credit.licence})" if credit.licence else "")
        for credit in credits_of(data)
    )
    st.caption(f"{_ABOUT.get(name) or escaped(data.name)}, every {duration(data.step)}. {owed}")
    if visitor.follow(data):
        start_on(data)
    if offer_download and dutch_grid.NAME not in offered:
        dutch_grid_button()
    return data
