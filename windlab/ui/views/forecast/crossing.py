"""The Forecast page's view of the weather crossing the grid, and of how far ahead each neighbour sees."""

import datetime as dt

import pandas as pd
import streamlit as st

from windlab.data.grid import Cells
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.figures.crossing import crossing_chart
from windlab.figures.wind_climate import correlation_chart
from windlab.studies.neighbours.crossing import LENGTH, largest_ramp, stretch_around
from windlab.ui.widgets import charts, controls

_STRETCHES = {"ramp": "The largest ramp", "chosen": "A time that I pick"}


def crossing_view(result: Result, cells: Cells) -> None:
    problem, data = result.problem, result.problem.data
    if result.task.issue_at or problem.variable == "direction":
        raise InputError("This view needs a forecast of the speed, gusts or power, with no daily schedule.")
    row = largest_ramp(problem)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        if controls.switch("crossing", "Show", _STRETCHES, f"{LENGTH} steps of the test period.") == "chosen":
            first, usual, last = (data.times[index].to_pydatetime() for index in (problem.training_rows, row, -1))

            def draw(value: dt.datetime, key: str) -> dt.datetime:
                return st.slider("Around", first, last, value, data.step.to_pytimedelta(), "D MMM YYYY HH:mm", key=key)

            row = data.row_at(
                pd.Timestamp(controls.synced("crossing_time", usual, draw, lambda time: first <= time <= last))
            )
    rows = stretch_around(problem, row)
    charts.show(crossing_chart(result, cells, rows), f"crossing_{rows.start}", "The sites' winds beside the forecast")
    if len(sites := [site for site in cells if site]) > 1:
        about = "A site whose line peaks right of 0 feels a change that much before the target."
        figure = correlation_chart(data, problem.target, sites, problem.variable)
        charts.side_by_side(("How far ahead does each neighbour see?", about, figure))
