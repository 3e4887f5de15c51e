"""Load your own files, check what was understood, and look at the wind."""

from functools import partial

import pandas as pd
import streamlit as st

from windlab.data.grid import neighbourhood
from windlab.data.variables import label
from windlab.evaluation.splits import target_variables
from windlab.figures import wind_climate
from windlab.paths import SAMPLE_DATA
from windlab.settings import Spec
from windlab.text import SIMULATED, counted, duration
from windlab.ui import frame
from windlab.ui.state import uploads, visitor
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views.data_corrections import corrections_panel
from windlab.ui.widgets import charts, controls, layout
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.downloads import place_panel
from windlab.ui.widgets.drop_zone import drop_zone
from windlab.ui.widgets.markdown import escaped, without_flags
from windlab.ui.widgets.share import open_experiment
from windlab.ui.widgets.site_grid import site_grid

frame.open_page()
st.title("Bring your own wind data", anchor=False)
drop_zone()
uploads.read_latest()
with st.container(horizontal=True, vertical_alignment="center"):
    if uploads.working():
        about = "On: new files join the loaded ones. Off: they replace them."
        st.toggle("Add to my files", key="add_files", help=about, persist_state="session")
    template = (SAMPLE_DATA / "template.csv").read_bytes()
    about = "One layout that works. Most others do too."
    st.download_button(
        "Example file", template, "template.csv", icon=":material/download:", type="tertiary", help=about
    )
    st.caption("Files stay in this session's memory. Nobody else sees them.", width="content")
with st.expander("Get data for a place", icon=":material/public:"):
    place_panel()
with st.expander("Open a saved experiment", icon=":material/science:"):
    open_experiment()

with st.sidebar:
    data = choose_data(offer_download=True)

upload = uploads.latest()
if upload and upload.error:
    st.error(escaped(without_flags(str(upload.error))), icon=":material/error:")
    with st.expander("Correct how the files are read", expanded=True):
        corrections_panel(upload)
    about = "Forget the attempt that failed."
    st.button(f"Carry on with {escaped(data.name)}", on_click=uploads.attempt, args=(uploads.working(),), help=about)

with layout.explaining_errors():
    st.subheader(f"What is in {escaped(data.name)}", anchor=False)
    st.markdown(
        f"**{counted(len(data.sites), 'site')}**, every **{duration(data.step)}**, "
        f"from **{data.start:%Y-%m-%d %H:%M}** to **{data.end:%Y-%m-%d %H:%M}**.\n"
        + "".join(f"\n- {escaped(without_flags(note))}" for note in (SIMULATED,) * data.simulated + data.notes)
    )
    if data.unused:
        with st.expander(f"{counted(len(data.unused), 'column')} left unused, and why"):
            reasons = [(column, without_flags(reason)) for column, reason in data.unused]
            st.dataframe(pd.DataFrame(reasons, columns=["Column", "Why"]), hide_index=True)
    if upload and upload.data and visitor.choices().get("data") == uploads.OWN:
        with st.expander("Correct how the files are read", key="corrections", on_change="rerun"):
            corrections_panel(upload)

    with st.sidebar:
        site_grid(data, target_only=True)
    site = chosen_sites(data)[0]
    main = target_variables(data, site)[0]
    near = neighbourhood(data, site)
    summary = data.summary(site)["sites"][site]
    st.subheader(f"At {escaped(site)}", anchor=False, help="To see another site, make it the target in the sidebar.")
    rows = [
        (
            label(name) + " (derived)" * (name in data.derived),
            of["unit"],
            f"{of['count']:,}",
            f"{len(data) - of['count']:,}",
            f"{of['flagged']:,}",
            f"{of['mean']:.3f}",
        )
        for name, of in summary.items()
        if of["count"]
    ]
    columns = ["Variable", "Unit", "Readings", "Gaps", "Flagged", "Mean"]
    st.table(pd.DataFrame(rows, columns=columns), border="horizontal", hide_index=True)

    st.markdown(f"**Coverage.** The share of usable {main} readings over time. Gaps are never scored.")
    charts.show(wind_climate.coverage_chart(data, main, near), "coverage", "Coverage over time")
    shown = controls.one_of("series", Spec("Series", "The variable to draw."), main, {it: label(it) for it in summary})
    whole = range(len(data))
    charts.zoomable(
        partial(wind_climate.series_chart, data, site, shown), data, whole, whole, "data_zoom", "The series"
    )

    views = []
    if "speed" in summary and "direction" in summary:
        views.append(("Wind rose", "Where the wind comes from.", wind_climate.rose_chart(data, site)))
    if "speed" in summary:
        views.append(("Speeds", "How often each occurs.", wind_climate.histogram_chart(data, site)))
    views.append(("Daily cycle", "The usual day.", wind_climate.daily_cycle_chart(data, site, main)))
    if "speed" in summary and "power" in summary:
        views.append(("Power curve", "The output at each speed.", wind_climate.power_curve_chart(data, site)))
    if len(near) > 1:
        about = "A site that peaks right of 0 feels changes first."
        views.append(("Neighbours", about, wind_climate.correlation_chart(data, site, near, main)))
    with st.grid(2, min_column_width=380):
        for title, caption, figure in views:
            with st.container():
                st.markdown(f"**{title}.** {caption}")
                charts.show(figure, title, title)
    if len(views) < 5:
        st.caption("A wind rose needs speed and direction, a power curve speed and power, and neighbours two sites.")
