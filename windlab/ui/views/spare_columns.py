"""The Data page's offer of the columns that were left unused, each with one click."""

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.variables import OWN_ROLES
from windlab.text import counted
from windlab.ui.state import uploads
from windlab.ui.state.uploads import Upload
from windlab.ui.widgets.markdown import escaped

_LABELS = {"input": "Measured input", "known": "Known ahead", "limit": "Power limit", "exclude": "Rows to exclude"}
_HELP = (
    "**Measured input**: read at its own time, like the wind. **Known ahead**: a plan or a calendar, which the model "
    "sees for the time that it forecasts. **Power limit**: a set-point or the available capacity, which caps the "
    "forecast. **Rows to exclude**: where it is not 0, the target is neither learnt nor scored."
)
_MOST_SHOWN = 12


def spare_columns(upload: Upload, data: Dataset) -> None:
    given = upload.corrections.get("columns", {})
    in_use = {column: role for column, role in given.items() if role in OWN_ROLES}
    columns = [*in_use, *(column for column in data.spare_columns if column not in in_use)]
    if not columns:
        return

    def changed(column: str, key: str) -> None:
        roles = {name: role for name, role in (given | {column: st.session_state[key]}).items() if role}
        uploads.attempt(upload)
        uploads.correct(columns=roles or None)

    st.markdown("**Use your other columns.** Each stays out until you choose what it is.", help=_HELP)
    for number, column in enumerate(columns[: len(in_use) + _MOST_SHOWN]):
        name, choice = st.columns([1, 3], vertical_alignment="center")
        name.markdown(escaped(column))
        key = f"spare_{number}_{uploads.version()}"
        choice.pills(
            escaped(column),
            list(_LABELS),
            default=in_use.get(column),
            format_func=_LABELS.__getitem__,
            key=key,
            on_change=changed,
            args=(column, key),
            label_visibility="collapsed",
        )
    if (more := len(columns) - len(in_use) - _MOST_SHOWN) > 0:
        st.caption(f"For {counted(more, 'more column')}, change the role under *Correct how the files are read*.")
