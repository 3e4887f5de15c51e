"""The switch between datasets."""

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.samples import SAMPLES
from windlab.text import duration
from windlab.ui import controls, state, uploads
from windlab.ui.wording import escaped

OFFERED = {"la-haute-borne": "Measured", "simulated-grid": "Simulated"}
_ABOUT = {"la-haute-borne": "La Haute Borne wind farm (ENGIE)", "simulated-grid": "Nine simulated sites"}
_HELP = "Measured: four turbines in France. Simulated: a made-up grid. Load your own files on the Data page."


def current_data() -> Dataset:
    own, name = uploads.working(), state.choices().get("data")
    if own and own.data and name == uploads.OWN:
        return own.data
    return SAMPLES[name if name in OFFERED else next(iter(OFFERED))]()


def choose_data() -> Dataset:
    """Draw the switch, and return the dataset that drives the page."""
    own = uploads.working()
    name = controls.switch("data", "Data", OFFERED | ({uploads.OWN: "Yours"} if own else {}), _HELP, width="stretch")
    data = current_data()
    st.caption(f"{_ABOUT.get(name) or escaped(data.name)}, every {duration(data.step)}")
    state.follow(data)
    return data
