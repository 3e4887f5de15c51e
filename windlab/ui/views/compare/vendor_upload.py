"""Compare's place to drop someone else's forecasts. The file stays in the visitor's session."""

import numpy as np
import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.reading.table import File
from windlab.data.reading.vendor_file import VendorForm
from windlab.errors import InputError
from windlab.evaluation.task import Task
from windlab.studies.vendor import Matches, matched
from windlab.ui.widgets.markdown import escaped, without_flags

_ABOUT = (
    "CSV, Excel or Parquet, with a row for each forecast: its value, and issue_time and valid_time, or one of "
    "them and a lead."
)
#: Every model is trained for each lead, so a file with more gets this many, evenly spread.
_MOST_LEADS = 6


def vendor_choice(data: Dataset, task: Task) -> tuple[Matches | None, str]:
    """The file's forecasts that match the task's data; or else why there are none."""
    with st.expander("Score someone else's forecast", expanded="vendor_file" in st.session_state):
        st.file_uploader("Their file", key="vendor_upload", help=_ABOUT, on_change=_take)
        if (file := st.session_state.get("vendor_file")) is None:
            return None, ""
        st.button(
            f"Remove {escaped(file.name)}",
            on_click=st.session_state.pop,
            args=("vendor_file",),
            icon=":material/close:",
        )
        form = {
            name: st.text_input(
                VendorForm.spec(name).label,
                key=f"vendor_{name}",
                help=VendorForm.spec(name).help,
                placeholder="As read",
            )
            or None
            for name in VendorForm.model_fields
        }
    key = (id(file), data.digest, task, *form.values())
    last_key, matches = st.session_state.get("vendor_matches", (None, None))
    try:
        if key != last_key:
            matches = matched(data, task, file, VendorForm(**form))
            st.session_state["vendor_matches"] = key, matches
    except InputError as error:
        return None, without_flags(str(error))
    return matches, ""


def _take() -> None:
    st.session_state.pop("vendor_matches", None)
    if upload := st.session_state["vendor_upload"]:
        st.session_state["vendor_file"] = File(upload.name, upload.getvalue())
    else:
        st.session_state.pop("vendor_file", None)


def leads_to_compare(matches: Matches) -> list[int]:
    leads = matches.scored_leads
    return [leads[round(place)] for place in np.linspace(0, len(leads) - 1, min(len(leads), _MOST_LEADS))]
