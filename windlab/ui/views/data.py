"""The top of the Data page: what goes with the upload box, and the short way from a file to a forecast."""

from functools import partial

import streamlit as st

from windlab.data import dutch_grid, places
from windlab.data.dataset import Dataset
from windlab.data.time_zone import time_zone
from windlab.data.variables import label
from windlab.figures import wind_climate
from windlab.paths import SAMPLE_DATA
from windlab.settings import Spec
from windlab.text import counted, duration, in_prose
from windlab.ui.state import browser_memory, navigation, uploads, visitor
from windlab.ui.state.held_task import HeldTask
from windlab.ui.state.selection import samples_at_hand
from windlab.ui.views.data_columns import column_meanings
from windlab.ui.widgets import charts, controls, layout, task_controls
from windlab.ui.widgets.downloads import dutch_grid_button, place_panel
from windlab.ui.widgets.markdown import escaped, marks
from windlab.ui.widgets.share import open_experiment
from windlab.ui.widgets.town import town_button


def file_options() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if uploads.working():
            about = "On: new files join the loaded ones. Off: they replace them."
            st.toggle("Add to my files", key="add_files", help=about, persist_state="session")
            st.button(
                "Forget my files", icon=":material/delete:", type="tertiary", on_click=browser_memory.forget_files
            )
        template, about = (SAMPLE_DATA / "template.csv").read_bytes(), "One layout that works. Most others do too."
        st.download_button(
            "Example file",
            template,
            "template.csv",
            icon=":material/download:",
            type="tertiary",
            help=about,
            on_click="ignore",
        )
        kept = (
            "until you forget them or stop windlab" if browser_memory.on_own_computer() else "until you close the page"
        )
        st.caption(f"Files stay in memory {kept}. Nobody else sees them.", width="content")
    place, experiment = st.columns([3, 2])
    with place.expander("Get data for a place", icon=":material/public:"):
        town_button("Measured: the airports round your town")
        if dutch_grid.NAME not in samples_at_hand() and places.remembered():
            dutch_grid_button()
        place_panel()
    with experiment.expander("Open a saved experiment", icon=":material/science:"):
        open_experiment()


def summary_and_preview(data: Dataset, site: str, upload: uploads.Upload | None) -> str:
    """Draw the dataset's summary, the columns of its `upload`, and a chart. Return the variable to forecast."""
    words, choice, onward = st.columns([11, 6, 3], vertical_alignment="center")
    with words:
        layout.answer(
            f"{escaped(data.name)}: **{counted(len(data.sites), 'site')}** with "
            f"{in_prose(label(name).lower() for name in data.variables())}, every **{duration(data.step)}**, "
            f"from **{data.start:%Y-%m-%d %H:%M}** to **{data.end:%Y-%m-%d %H:%M}**"
            + (" (UTC)." if time_zone(data) == "UTC" else ".")
            + marks(looks_ahead=False, simulated=data.simulated)
        )
    with choice:
        variable = task_controls.variable_choice(HeldTask(data, with_direction=True))
    if onward.button("Forecast this", type="primary", width="stretch"):
        navigation.go_to("next")
    if upload:
        column_meanings(upload)
    chart = layout.picture()
    offered = {name: label(name) for owner, name in data.readings if owner == site}
    if st.session_state.get("previewed", variable) != variable:
        visitor.choose(series=variable)
    st.session_state["previewed"] = variable
    shown = controls.one_of("series", Spec("Series", "The variable to draw."), variable, offered)
    with chart:
        if len(data.sites) > 1:
            st.caption(f"At {escaped(site)}:")
        draw, whole = partial(wind_climate.series_chart, data, site, shown), range(len(data))
        charts.zoomable(draw, data, whole, whole, "data_zoom", "The series")
    return variable
