"""The controls for what is forecast, when, and over which period."""

import datetime as dt
from typing import Any

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.task import Task
from windlab.studies.challenge import usual_hidden_from
from windlab.text import duration
from windlab.ui.state import visitor
from windlab.ui.state.choice import Choice
from windlab.ui.state.held_task import USUAL_ISSUE, HeldTask
from windlab.ui.state.opening import SLIDER_LEADS
from windlab.ui.widgets import controls


def variable_choice(held: HeldTask) -> str:
    """Choose what to forecast. A variable that cannot be had here is kept for the pages and sites that have it."""
    if aside := held.variable_set_aside:
        st.caption(f"The {aside} cannot be forecast here, so this is the {held.variable}.")
        if len(held.variables.options or {}) > 1:
            st.button("Choose another", on_click=visitor.forget, args=("variable",), type="tertiary")
    elif len(held.variables.options or {}) > 1:
        controls.as_switch(held.variables, width="stretch", label_visibility="collapsed")
    return held.variable


def what_to_forecast(held: HeldTask) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        variable_choice(held)
        if total := held.total:
            controls.edit(total)
        if available := held.available:
            controls.edit(available)


def period_slider(held: HeldTask) -> None:
    first, last, spec = held.data.start.date(), held.data.end.date(), held.period.spec

    def draw(value: Any, key: str) -> Any:
        return st.slider(spec.label, first, last, value, format="YYYY-MM-DD", key=key, help=spec.help)

    if first != last:
        controls.drawn_by(held.period, draw)


def period_panel(held: HeldTask) -> None:
    with st.expander("Period, time step and folds"):
        period_slider(held)
        controls.edit(held.step)
        controls.edit(held.folds)


def schedule_panel(held: HeldTask) -> None:
    """A daily forecast, and how late weather runs arrive."""
    tomorrow, issue_at, run_delay = held.tomorrow, held.issue_at, held.run_delay
    if not (tomorrow and issue_at):
        return
    with st.expander("Daily schedule" + (" and run delay" if run_delay else "")):
        usual = USUAL_ISSUE if controls.edit(tomorrow) else "Every time step"

        def draw(value: str, key: str) -> str:
            spec = issue_at.spec
            return st.text_input(spec.label, value, key=key, help=spec.help, placeholder=usual).strip()

        controls.drawn_by(issue_at, draw)
        if run_delay:
            controls.edit(run_delay)


def lead_slider(held: HeldTask) -> None:
    step, is_daily = held.step.value, bool(held.tomorrow and held.tomorrow.value)

    def slider(choice: Choice) -> None:
        def draw(value: int, key: str) -> int:
            leads, label = range(1, SLIDER_LEADS + 1), choice.spec.label
            return int(st.select_slider(label, leads, value, lambda n: duration(n * step), key=key, disabled=is_daily))

        controls.drawn_by(choice, draw)

    controls.explained(held.lead, "How far ahead to forecast.", slider)


def test_from_slider(name: str, data: Dataset, share: float) -> dt.date:
    """The day on which testing begins: by default, after `share` of the record."""
    first, last = data.start.date() + dt.timedelta(days=1), data.end.date()
    if first >= last:
        raise InputError("Too little data: this page needs weeks of history, and the record covers under three days.")
    usual = min(max(data.times[int(share * len(data))].date(), first), last)

    def draw(value: Any, key: str) -> Any:
        about = "The model learns from the days before this one, and forecasts the rest."
        return st.slider("Test from", first, last, value, format="YYYY-MM-DD", key=key, help=about)

    day: dt.date = controls.synced(name, usual, draw, lambda day: first <= day <= last)
    return day


def hidden_from_choice(data: Dataset, task: Task) -> dt.date:
    """The first day that a lab hides. Writing the lab and marking it share this choice."""
    first, last = data.start.date(), data.end.date()

    def draw(value: dt.date, key: str) -> dt.date:
        return st.date_input("Hidden from", value, first, last, key=key, format="YYYY-MM-DD", width=200)

    usual = max(first, usual_hidden_from(data, task).date())
    day: dt.date = controls.synced("hidden_from", usual, draw, lambda day: first <= day <= last)
    return day
