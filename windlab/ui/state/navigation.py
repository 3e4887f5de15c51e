"""The list of pages, and going to one."""

from pathlib import Path

import streamlit as st

from windlab.paths import APP

#: By what the visitor came for: each page's script name, title and a line of help. The first is the home page.
MENU = {
    "Explore": (
        ("forecast", "Forecast", "Retrain an echo state network as you move its settings."),
        ("attractor", "Attractor", "Forecast from similar weather in the past, on a PCA phase portrait."),
        ("ensemble", "Ensemble", "Train many networks, and see why spread is not uncertainty."),
        ("reservoir", "Reservoir", "Look inside the network, and see why it works."),
    ),
    "Learn": (
        ("learn", "Lessons", "Guided five-minute lessons, and the network's code."),
        ("playground", "Playground", "Let a network run free on its own output, where the settings decide everything."),
        ("wavelets", "Wavelets", "See why whole-record wavelet bands flatter a forecast."),
        ("study", "Study", "Find which variables, neighbours and bands help."),
        ("clusters", "Clusters", "Find whether it pays to learn only from similar weather."),
    ),
    "Your wind": (
        ("data", "Data", "Load your own wind files, and look at what is in them."),
        ("next", "Next hours", "Forecast past the end of the record, find a weather window, or bid for tomorrow."),
        ("compare", "Compare", "Find which model to use here, put vendors on trial, or mark a class."),
        ("whatif", "What-if", "Ask what a lost, late or faulty sensor would do to the error, and what that costs."),
    ),
}
PAGES = tuple(page for group in MENU.values() for page in group)


def script(name: str) -> Path:
    """The file of one of `PAGES`."""
    return APP.parent / "pages" / f"{name}.py"


def go_to(name: str) -> None:
    """Switch to one of `PAGES`."""
    st.switch_page(script(name))
