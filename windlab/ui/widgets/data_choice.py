"""The switch between the samples and the visitor's own data."""

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.text import duration
from windlab.ui.state import uploads, visitor
from windlab.ui.state.selection import OFFERED, current_data
from windlab.ui.widgets import controls
from windlab.ui.widgets.markdown import escaped

_ABOUT = {"la-haute-borne": "La Haute Borne wind farm (ENGIE)", "simulated-grid": "Nine simulated sites"}
_HELP = "Measured: four turbines in France. Simulated: a made-up grid. Load your own files on the Data page."


def choose_data() -> Dataset:
    """Draw the switch, and return the dataset that drives the page."""
    own = uploads.working()
    name = controls.switch("data", "Data", OFFERED | ({uploads.OWN: "Yours"} if own else {}), _HELP, width="stretch")
    data = current_data()
    st.caption(f"{_ABOUT.get(name) or escaped(data.name)}, every {duration(data.step)}")
    visitor.follow(data)
    return data
