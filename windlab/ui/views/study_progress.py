"""Running a study from the page: its progress, stopping it, and going on."""

import time
from collections.abc import Callable
from functools import partial

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.evaluation.task import Task
from windlab.execution.job_store import JobStore
from windlab.execution.shared_cache import SharedCache
from windlab.execution.workers import Workers
from windlab.studies.feature_selection.design import Plan
from windlab.studies.feature_selection.phases import run_study
from windlab.studies.feature_selection.results import STAGES, Study
from windlab.ui.state import cache
from windlab.ui.state.queues import TRAINING

_REDRAW_SECONDS = 1.5
_finished: SharedCache[Study] = SharedCache(12)


def quick_study(data: Dataset, task: Task, plan: Plan, preview: Callable[[Study], None]) -> Study:
    """Run the quick study, which starts without a button. Changing any setting stops it."""
    return cache.slowly(_finished, (data.digest, task, plan), lambda: _run(data, task, plan, JobStore(), preview))


def full_study(data: Dataset, task: Task, plan: Plan, preview: Callable[[Study], None]) -> Study:
    """The study as far as it has come, with the button that starts or stops it. `preview` draws it while it runs."""
    key = (data.digest, task, plan)
    if study := _finished.peek(key):
        return study
    if st.session_state.get("running_study") == key:
        about = "Finished runs are kept, so you can go on later."
        place = st.empty()
        place.button("Stop", icon=":material/stop:", on_click=_set_running, args=(None,), help=about)
        study = cache.slowly(_finished, key, lambda: _run(data, task, plan, JobStore.on_disk(), preview))
        place.empty()
        return study

    _set_running(None)
    with Workers(data, JobStore.on_disk(), recall_only=True) as workers:
        study = run_study(data, task, plan, workers)
    if study.finished:
        return _finished.get(key, lambda: study)
    begun = bool(study.searches or study.trials or study.progress[1])
    with st.container(horizontal=True, vertical_alignment="center"):
        label = "Go on with the study" if begun else "Start the full study"
        st.button(label, icon=":material/play_arrow:", type="primary", on_click=_set_running, args=(key,))
        if begun:
            st.progress(study.share_done, f"Reached {STAGES[study.progress[0]]}. No finished run is repeated.")
        else:
            st.caption("It takes a few minutes. You can stop it, or close the page, and go on later.")
    return study


def _set_running(key: object) -> None:
    st.session_state["running_study"] = key


def _run(data: Dataset, task: Task, plan: Plan, store: JobStore, preview: Callable[[Study], None]) -> Study:
    bar, place = st.empty(), st.empty()
    drawn, drawn_at = 0, 0.0

    def report(study: Study) -> None:
        nonlocal drawn, drawn_at
        bar.progress(study.share_done, STAGES[study.progress[0]])
        if len(study.trials) > drawn and time.monotonic() > drawn_at + _REDRAW_SECONDS:
            drawn, drawn_at = len(study.trials), time.monotonic()
            with place.container():
                preview(study)

    with Workers(data, store, serial=plan.small, give_way=partial(TRAINING.give_way, patience=0.3)) as workers:
        study = run_study(data, task, plan, workers, report)
    bar.empty()
    place.empty()
    return study
