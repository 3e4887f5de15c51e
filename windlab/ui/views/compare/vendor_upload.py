"""Compare's place to drop someone else's forecasts. The files go with the dataset that they were dropped on."""

from collections.abc import Sequence

import numpy as np
import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.layout import Answer
from windlab.data.reading.notes import OpenQuestionError
from windlab.data.reading.table import File
from windlab.data.reading.vendor_form import VendorForm
from windlab.data.total.members import is_total
from windlab.errors import InputError
from windlab.evaluation.task import Task
from windlab.forecaster.forecast_log import logged_series
from windlab.hints import without_hints
from windlab.models.common.problem import Problem
from windlab.studies.comparison.compact import spread_out
from windlab.studies.vendors.matches import Matches, matched, on_their_step, shared_leads
from windlab.text import after_number, counted
from windlab.ui.state import uploads, visitor
from windlab.ui.state.uploads import taken
from windlab.ui.state.visitor import VENDOR, VENDOR_FILES
from windlab.ui.widgets import controls, layout
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.questions import ask

_ABOUT = (
    "CSV, Excel or Parquet. Each forecast needs an issue time and a valid time, or one of them and a lead: in a "
    "column, in the columns' names, or in its corrections. Several files are put on trial together. The log of "
    "`windlab predict` works too."
)
#: Every model is trained for each lead, so a file with more gets this many, evenly spread.
_MOST_LEADS = 6


def ask_for_files(data: Dataset) -> None:
    layout.answer("**Is a vendor's forecast worth paying for?** Drop its files here, and they are scored on this data.")
    with layout.picture():
        _upload_box(data)
        st.markdown(
            f"{_ABOUT}\n\nSeveral vendors are scored on the same times, beside persistence and windlab's own model, "
            "and windlab says whether the difference between them is more than luck. Load the readings that they "
            "forecast on the Data page first."
        )


def _upload_box(data: Dataset) -> None:
    # A new key empties the box, so that a file is held in one place only.
    box = f"vendor_upload_{st.session_state.get('vendor_drops', 0)}"
    st.file_uploader("Their files", accept_multiple_files=True, key=box, help=_ABOUT, on_change=_take, args=(data, box))


def vendor_choice(data: Dataset, task: Task) -> tuple[Task, list[Matches], InputError | None]:
    """The task at the files' step, and each file's forecasts that match its data; or else why there are none."""
    files = visitor.choices().get(VENDOR_FILES, ())
    with st.expander("Score someone else's forecast", expanded=bool(files)):
        _upload_box(data)
        forms = [_file_controls(file, number) for number, file in enumerate(files)]
    if not files:
        return task, [], None

    def match_files(task: Task) -> list[Matches]:
        return [matched(data, task, file, VendorForm(**form)) for file, form in zip(files, forms, strict=True)]

    key = (*map(id, files), data.digest, task, repr(forms))
    if key != st.session_state.get("vendor_matches", (None, None))[0]:
        try:
            scoring, every = on_their_step(data, task, match_files)
            shared_leads(every)
        except InputError as error:
            return task, [], error
        st.session_state["vendor_matches"] = key, every, scoring
    _, every, scoring = st.session_state["vendor_matches"]
    return scoring, every, None


def show_vendor_error(error: InputError) -> None:
    """An answer goes to the form of the file that was asked about, or to the readings if the question is theirs."""
    if not (isinstance(error, OpenQuestionError) and error.questions):
        st.error(escaped(without_hints(str(error))), icon=":material/error:")
        return
    file = error.file

    def take(answer: Answer) -> None:
        if answer.setting == "read":
            visitor.choose(**{_choice(file, answer.key): answer.value})
        else:
            uploads.answer(answer)

    ask(error.questions, "vendor", take, file)


def _choice(file: str, name: str) -> str:
    """The name of the visitor's choice for one correction of one file."""
    return f"{VENDOR}{file}:{name}"


def _file_controls(file: File, number: int) -> dict[str, str]:
    """Draw one file's corrections, and return those that are set."""
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xxsmall"):
        with st.popover(escaped(file.name), icon=":material/tune:", width="stretch", help="Correct how it is read."):
            st.caption("These hold for this file alone.")
            with st.grid(2, min_column_width=150):
                form = {name: _field(file.name, name) for name in VendorForm.model_fields}
        st.button("Remove", f"remove_vendor_{number}", on_click=_remove, args=(file,), type="tertiary")
    return {name: value for name, value in form.items() if value}


def _field(file: str, name: str) -> str:
    spec = VendorForm.spec(name)
    if spec.choices:
        return str(controls.one_of(_choice(file, name), spec, "", {"": "As read", **spec.choices}))

    def draw(value: str, key: str) -> str:
        return st.text_input(spec.label, value, key=key, help=spec.help, placeholder="As read")

    return str(controls.synced(_choice(file, name), "", draw))


def _take(data: Dataset, box: str) -> None:
    st.session_state["vendor_drops"] = st.session_state.get("vendor_drops", 0) + 1
    take_files(data, list(map(taken, st.session_state[box])))


def take_files(data: Dataset, files: Sequence[File]) -> None:
    """Add to the files on trial. One replaces an earlier file of its name, and a log sets what is forecast."""
    st.session_state.pop("vendor_matches", None)
    every = {file.name: file for file in (*visitor.choices().get(VENDOR_FILES, ()), *files)}
    visitor.choose(**{VENDOR_FILES: tuple(every.values())})
    for site, variable in filter(None, (logged_series(bytes(file.content[:10_000])) for file in files)):
        if is_total(site) or (site, variable) in data.readings:
            visitor.choose(variable=variable, total=is_total(site), period=(data.start.date(), data.end.date()))
        if (site, variable) in data.readings:
            visitor.choose(target=site)


def _remove(file: File) -> None:
    """Its corrections go with it."""
    visitor.forget(_choice(file.name, ""))
    if kept := tuple(other for other in visitor.choices().pop(VENDOR_FILES, ()) if other is not file):
        visitor.choose(**{VENDOR_FILES: kept})


def leads_to_compare(every: Sequence[Matches]) -> list[int]:
    return spread_out(shared_leads(every), _MOST_LEADS)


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
        unit = after_number(problem.data.unit(problem.variable))
        text += f" Over all its matched rows, the file's MAE is {matches.mae:.3f}{unit}."
    return text
