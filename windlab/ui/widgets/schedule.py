"""The controls for a daily forecast, and for how late weather runs arrive."""

import pandas as pd
import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.variables import FORECAST
from windlab.evaluation.task import Task
from windlab.evaluation.weather_use import run_delay
from windlab.text import duration
from windlab.ui.state import visitor
from windlab.ui.widgets import controls

_DELAYS = (0, 1, 2, 3, 4, 5, 6, 8, 12, 24)
_USUAL_ISSUE = "11:00"


def schedule_panel(data: Dataset, task: Task) -> Task:
    """Offered where the data has weather forecasts, or a link asks for a schedule."""
    chosen = visitor.choices()
    has_weather = any(variable.startswith(FORECAST) for _, variable in data.readings)
    if not (has_weather or {"issue_at", "tomorrow"} & chosen.keys()):
        return task
    with st.expander(
        "Daily schedule" + (" and run delay" if data.runs else ""), expanded=bool(data.runs and not data.origin.sample)
    ):
        tomorrow = controls.control(Task, "tomorrow")
        spec = Task.spec("issue_at")

        def draw(value: str, key: str) -> str:
            usual = _USUAL_ISSUE if tomorrow else "Every time step"
            return st.text_input(spec.label, value, key=key, help=spec.help, placeholder=usual).strip()

        issue_at = controls.synced("issue_at", "", draw) or (_USUAL_ISSUE if tomorrow else None)
        if data.runs:
            _run_delay_choice(data)
    return task.replace(issue_at=issue_at, tomorrow=tomorrow)


def _run_delay_choice(data: Dataset) -> None:
    usual = str(Task(run_delay=run_delay(data, Task())).run_delay)
    delays = {f"{3600 * hours}s" for hours in _DELAYS} | {visitor.choices().get("run_delay", usual)}
    labels = {delay: duration(pd.Timedelta(delay)) or "None" for delay in sorted(delays, key=pd.Timedelta)}
    controls.one_of("run_delay", Task.spec("run_delay"), usual, labels)
