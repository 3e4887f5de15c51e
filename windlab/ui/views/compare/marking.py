"""The Compare page's marking of a class's entries."""

import pandas as pd
import streamlit as st

from windlab.exports.entries import read_entry, require_a_class
from windlab.exports.marks import ABOUT_CLAIMS, HEADER, mark_rows
from windlab.figures.marks import claims_chart
from windlab.spreadsheet import csv_text
from windlab.studies.challenge import hidden_experiment
from windlab.studies.marking import marked
from windlab.ui.state import cache
from windlab.ui.state.held_task import HeldTask
from windlab.ui.widgets import charts, layout, scoreboard, task_controls
from windlab.ui.widgets.markdown import escaped, marks
from windlab.ui.widgets.site_options import target_choice


def marking_section(held: HeldTask) -> None:
    """The question is the Forecast page's, from which the lab was written."""
    with st.sidebar:
        target_choice(held.data)
        task_controls.variable_choice(held)
        task_controls.lead_slider(held)
        task_controls.period_panel(held)
        task = held.task.replace(sites=None)
        task = task.replace(folds=None, test_from=task_controls.hidden_from_choice(held.data, task))
    answer = st.container()
    files = st.file_uploader("The files that were handed in", accept_multiple_files=True, max_upload_size=1)
    if not files:
        with answer:
            layout.answer(
                "**Whose settings hold up on wind that they never saw?** Drop the students' files here. The sidebar "
                "must have the lab's site, lead and hidden date. To write a lab, open Share on the Forecast page."
            )
        return
    require_a_class(len(files))
    entries, bar = [read_entry(file.getvalue(), file.name) for file in files], st.empty()
    hidden = hidden_experiment(held.data, task)
    marking = marked(hidden, entries, cache.backtest, lambda share, text: bar.progress(share, escaped(text)))
    bar.empty()
    with answer:
        layout.answer(escaped(marking.sentence()) + marks(looks_ahead=False, simulated=held.data.simulated))
        scoreboard.warnings(marking.warnings)
    st.download_button("The marks (CSV)", csv_text(marking.table), "marks.csv", "text/csv", on_click="ignore")
    st.table(pd.DataFrame(mark_rows(marking), columns=HEADER).map(escaped), border="horizontal", hide_index=True)
    if marking.ranked:
        charts.side_by_side(("Claimed against hidden", ABOUT_CLAIMS, claims_chart(marking)))
