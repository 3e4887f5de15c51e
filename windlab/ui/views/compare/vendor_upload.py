"""Compare's place to drop someone else's forecasts. The file goes with the dataset that it was dropped on."""

import numpy as np
import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.reading.table import File
from windlab.data.reading.vendor.form import VendorForm
from windlab.errors import InputError
from windlab.evaluation.task import Task
from windlab.models.common.problem import Problem
from windlab.studies.vendors.matches import Matches, matched
from windlab.text import counted
from windlab.ui.state import visitor
from windlab.ui.state.visitor import VENDOR
from windlab.ui.widgets import controls
from windlab.ui.widgets.markdown import escaped, without_flags

_ABOUT = (
    "CSV, Excel or Parquet. Each forecast needs an issue time and a valid time, or one of them and a lead: in a "
    "column, in the columns' names, or given below."
)
#: Every model is trained for each lead, so a file with more gets this many, evenly spread.
_MOST_LEADS = 6
_FILE = f"{VENDOR}file"


def vendor_choice(data: Dataset, task: Task) -> tuple[Matches | None, str]:
    """The file's forecasts that match the task's data; or else why there are none."""
    with st.expander("Score someone else's forecast", expanded=_FILE in visitor.choices()):
        # A new key empties the box, so that the file is held in one place only.
        box = f"vendor_upload_{st.session_state.get('vendor_drops', 0)}"
        st.file_uploader("Their file", key=box, help=_ABOUT, on_change=_take, args=(box,))
        if (file := visitor.choices().get(_FILE)) is None:
            return None, ""
        st.button(f"Remove {escaped(file.name)}", on_click=visitor.forget, args=(VENDOR,), icon=":material/close:")
        form = {name: _field(name) or None for name in VendorForm.model_fields}
    key = (id(file), data.digest, task, *form.values())
    last_key, matches = st.session_state.get("vendor_matches", (None, None))
    try:
        if key != last_key:
            matches = matched(data, task, file, VendorForm(**form))
            st.session_state["vendor_matches"] = key, matches
    except InputError as error:
        return None, without_flags(str(error))
    return matches, ""


def _field(name: str) -> str:
    spec = VendorForm.spec(name)

    def draw(value: str, key: str) -> str:
        return st.text_input(spec.label, value, key=key, help=spec.help, placeholder="As read")

    return str(controls.synced(VENDOR + name, "", draw))


def _take(box: str) -> None:
    """A new file starts with an empty form."""
    if upload := st.session_state[box]:
        st.session_state.pop("vendor_matches", None)
        st.session_state["vendor_drops"] = st.session_state.get("vendor_drops", 0) + 1
        visitor.forget(VENDOR)
        visitor.choose(**{_FILE: File(upload.name, upload.getvalue())})


def leads_to_compare(matches: Matches) -> list[int]:
    leads = matches.scored_leads
    return [leads[round(place)] for place in np.linspace(0, len(leads) - 1, min(len(leads), _MOST_LEADS))]


def rows_scored(matches: Matches, problem: Problem) -> str:
    """Which of the file's rows a comparison on this problem scores, and what became of the others."""
    at_leads, tested = np.isin(matches.leads, problem.leads), matches.rows >= problem.training_rows
    text = f"{matches.in_words()} Every model is scored on the same {np.count_nonzero(at_leads & tested):,} of them."
    if thinned := np.count_nonzero(~at_leads):
        text += (
            f" {len(problem.leads)} of its {len(np.unique(matches.leads))} leads are compared, which leaves out "
            f"{counted(int(thinned), 'row')}."
        )
    if early := np.count_nonzero(at_leads & ~tested):
        first = problem.data.times[problem.training_rows]
        text += f" The models train until {first:%Y-%m-%d}, which leaves out {counted(int(early), 'row')}."
    if thinned or early:
        text += (
            f" Over all its matched rows, the file's MAE is {matches.mae:.3f} {problem.data.unit(problem.variable)}."
        )
    return text
