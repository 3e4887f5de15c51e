"""Load your own files, check what was understood, and look at the wind."""

from contextlib import suppress

import pandas as pd
import streamlit as st

from windlab.data.grid import neighbourhood
from windlab.data.reading.notes import OpenQuestionError
from windlab.data.variables import is_direction, label
from windlab.errors import InputError
from windlab.figures import wind_climate
from windlab.figures.power_curve import power_curve_chart
from windlab.hints import without_hints
from windlab.studies.power_curve import power_curve
from windlab.text import SIMULATED, VECTOR_MEAN, amount, counted
from windlab.ui import frame
from windlab.ui.state import navigation, uploads
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views import data as views
from windlab.ui.views.compare.vendor_upload import take_files
from windlab.ui.views.data_columns import column_meanings
from windlab.ui.views.data_corrections import corrections_panel
from windlab.ui.widgets import charts, layout
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.drop_zone import drop_zone
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.site_grid import target_grid

_CORRECTIONS = "Correct the times, the sites or the file's format"

frame.open_page()
st.title("What is in your wind data?", anchor=False)
drop_zone()
uploads.read_latest()
views.file_options()

with st.sidebar:
    data = choose_data(offer_download=True)

upload = uploads.latest()
if not (upload and upload.error) and (logs := st.session_state.pop("dropped_logs", None)):
    take_files(data, logs)
    navigation.go_to("compare")
if upload and upload.error:
    layout.show_error(upload.error)
    column_meanings(upload)
    is_asked = isinstance(upload.error, OpenQuestionError) and any(own.answers for own in upload.error.questions)
    with st.expander(_CORRECTIONS, expanded=not is_asked):
        corrections_panel(upload)
    about = "Forget the attempt that failed."
    st.button(f"Carry on with {escaped(data.name)}", on_click=uploads.attempt, args=(uploads.working(),), help=about)
else:
    own = upload if upload and upload.data is data else None
    with layout.explaining_errors():
        with st.sidebar:
            target_grid(data)
        site = chosen_sites(data)[0]
        summary = data.summary(site)["sites"][site]
        main = views.summary_and_preview(data, site, own)
        notes = (SIMULATED, *data.notes) if data.simulated else data.notes
        st.markdown("".join(f"\n- {escaped(without_hints(note))}" for note in notes))
        if data.unused:
            with st.expander(f"{counted(len(data.unused), 'column')} left unused, and why"):
                reasons = [(column, without_hints(reason)) for column, reason in data.unused]
                st.dataframe(pd.DataFrame(reasons, columns=["Column", "Why"]), hide_index=True)
        if own:
            with st.expander(_CORRECTIONS, key="corrections", on_change="rerun"):
                corrections_panel(own)

        near = neighbourhood(data, site)
        st.subheader(f"At {escaped(site)}", anchor=False, help="To see another site, click it on the grid.")
        rows = [
            (
                label(name) + (" (derived)" if name in data.derived else ""),
                stats["unit"],
                f"{stats['count']:,}",
                f"{len(data) - stats['count']:,}",
                f"{stats['flagged']:,}",
                "–" if (mean := stats.get("vector_mean", stats["mean"])) is None else amount(mean, "").strip(),
            )
            for name, stats in summary.items()
            if stats["count"]
        ]
        columns = ["Variable", "Unit", "Readings", "Gaps", "Flagged", "Mean"]
        st.table(pd.DataFrame(rows, columns=columns), border="horizontal", hide_index=True)
        if any(map(is_direction, summary)):
            st.caption(VECTOR_MEAN)

        st.markdown(f"**Coverage.** The share of usable {main} readings over time. Gaps are never scored.")
        charts.show(wind_climate.coverage_chart(data, main, near), "coverage", "Coverage over time")

        panels = []
        if "speed" in summary and "direction" in summary:
            panels.append(("Wind rose", "Where the wind comes from.", wind_climate.rose_chart(data, site)))
        if "speed" in summary:
            panels.append(("Speeds", "How often each occurs.", wind_climate.histogram_chart(data, site)))
        panels.append(
            ("Daily cycle", f"The {main} at each hour of the day.", wind_climate.daily_cycle_chart(data, site, main))
        )
        with suppress(InputError):  # it needs speed and power
            curve = power_curve(data, site)
            panels.append(("Power curve", escaped(curve.sentence()), power_curve_chart(curve, wind_climate.HEIGHT)))
        if len(near) > 1:
            about = f"A site whose line peaks right of 0 gets a change before {escaped(site)} does."
            panels.append(("Neighbours", about, wind_climate.correlation_chart(data, site, near, main)))
        with st.grid(2, min_column_width=380):
            for title, caption, figure in panels:
                with st.container():
                    st.markdown(f"**{title}.** {caption}")
                    charts.show(figure, title, title)
        if len(panels) < 5:
            st.caption(
                "A wind rose needs speed and direction, a power curve speed and power, and neighbours two sites."
            )
