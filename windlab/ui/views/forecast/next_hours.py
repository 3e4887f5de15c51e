"""The Forecast page's forecast past the end of the record."""

import pandas as pd
import streamlit as st

from windlab import api
from windlab.data.dataset import Dataset
from windlab.evaluation.forecast import USUAL_HORIZON, Forecast
from windlab.evaluation.task import Task
from windlab.execution.shared_cache import SharedCache
from windlab.features.inputs import Inputs
from windlab.figures.forecast import next_hours_chart
from windlab.models.common.interface import Model
from windlab.settings import Spec
from windlab.spreadsheet import csv_text
from windlab.ui.state import cache
from windlab.ui.widgets import charts, controls, scoreboard
from windlab.ui.widgets.markdown import escaped, marks

_HOURS = Spec("Hours ahead", "How far past the end of the record to forecast.", low=1, high=24, step=1)
_forecasts: SharedCache[Forecast] = SharedCache(150 * 10**6, lambda it: max(it.past.prediction.values.nbytes, 10**7))


def next_hours_view(data: Dataset, model: Model, task: Task, inputs: Inputs) -> None:
    """It learns from the whole record, whatever period the backtest uses."""
    text, slider = st.columns([3, 1], gap="medium", vertical_alignment="center")
    with slider:
        horizon = pd.Timedelta(hours=controls.number("hours", _HOURS, USUAL_HORIZON // pd.Timedelta("1h")))
    task = task.replace(start=None, end=None, lead=1, folds=None)
    with st.spinner("Training on the whole record…"):
        key = (data.digest, model, task, inputs, horizon)
        forecast = cache.in_turn(_forecasts, key, lambda: api.forecast_task(data, model, task, inputs, horizon))
    past = forecast.past
    text.markdown(
        f"This network, trained on the whole record at {escaped(past.problem.target)}, forecasts from "
        f"**{forecast.issue_time:%Y-%m-%d %H:%M}**. The bands come from its past errors, whose NRMSE at these leads "
        f"was {past.nrmse:.3f} against persistence's {past.persistence_nrmse:.3f}."
        + marks(looks_ahead=False, simulated=past.simulated)
    )
    scoreboard.warnings(forecast.warnings)
    charts.show(next_hours_chart(forecast), "forecast", "The next hours")
    table, name = csv_text(forecast.table), f"next-hours-{past.problem.variable}{'-simulated' * past.simulated}.csv"
    st.download_button("The next hours (CSV)", table, name, "text/csv", icon=":material/download:")
