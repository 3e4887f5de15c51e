"""The switch between datasets."""

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.samples import SAMPLES
from windlab.ui import controls, state

_SAMPLES = {"la-haute-borne": "Measured farm", "simulated-grid": "Simulated"}
_HELP = (
    "The measured farm is La Haute Borne in France: four turbines, every 10 minutes, published by ENGIE. "
    "The simulated grid has nine made-up sites, every 5 minutes."
)


def choose_data() -> Dataset:
    """Draw the switch, and return the dataset that drives the page."""
    name = controls.switch("data", "Data", _SAMPLES, _HELP, width="stretch")
    with st.spinner("Loading…"):
        data = SAMPLES[name]()
    state.follow(data)
    return data
