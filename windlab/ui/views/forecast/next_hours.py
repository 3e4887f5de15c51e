"""The Forecast page's forecast past the end of the record."""

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from windlab import api
from windlab.data.dataset import Dataset
from windlab.data.plant import PLANT
from windlab.data.variables import label
from windlab.evaluation.forecast import USUAL_HORIZON, Forecast
from windlab.evaluation.task import Task
from windlab.execution.shared_cache import SharedCache
from windlab.features.inputs import Inputs
from windlab.figures.forecast import next_hours_chart
from windlab.models.common.interface import Model
from windlab.settings import Spec
from windlab.spreadsheet import csv_text
from windlab.text import amount
from windlab.ui.state import cache
from windlab.ui.widgets import charts, controls, layout, scoreboard
from windlab.ui.widgets.markdown import behind_reference, escaped, marks

_HOURS = Spec("Hours ahead", "How far past the end of the record to forecast.", low=1, high=24, step=1)
_forecasts: SharedCache[Forecast] = SharedCache(150 * 10**6, lambda it: max(it.past.prediction.values.nbytes, 10**7))


def next_hours_view(data: Dataset, model: Model, task: Task, inputs: Inputs, slider: DeltaGenerator) -> None:
    """It learns from the whole record, whatever period the backtest uses."""
    with slider:
        horizon = pd.Timedelta(hours=controls.number("hours", _HOURS, USUAL_HORIZON // pd.Timedelta("1h")))
    task = task.replace(start=None, end=None, lead=1, folds=None)
    with st.spinner("Training on the whole record…"):
        key = (data.digest, model, task, inputs, horizon)
        forecast = cache.in_turn(_forecasts, key, lambda: api.forecast_task(data, model, task, inputs, horizon))
    past, last = forecast.past, forecast.table.iloc[-1]
    value, low, high = (amount(last[it], past.unit) for it in ("forecast", "q05", "q95"))
    where = "for the whole farm" if past.problem.target == PLANT else f"at {escaped(past.problem.target)}"
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        layout.answer(
            f"At {last['valid_time']:%H:%M on %d %b %Y}, expect a {label(past.problem.variable).lower()} of "
            f"**{value}** {where}; nine times in ten, between {low} and {high}."
            + marks(looks_ahead=False, simulated=past.simulated)
        )
        table, name = csv_text(forecast.table), f"next-hours-{past.problem.variable}{'-simulated' * past.simulated}.csv"
        st.download_button("The next hours (CSV)", table, name, "text/csv", icon=":material/download:")
    with layout.picture():
        scoreboard.warnings(forecast.warnings)
        charts.show(next_hours_chart(forecast, height=400), "forecast", "The next hours")
    st.markdown(
        f"This network, trained on the whole record, forecasts from **{forecast.issue_time:%Y-%m-%d %H:%M}**. The "
        f"bands come from its past errors at these leads: {amount(past.rmse, past.unit)} (NRMSE {past.nrmse:.3f}), "
        f"against persistence's {amount(past.persistence.rmse, past.unit)} ({past.persistence_nrmse:.3f})."
        + behind_reference(past.nrmse, past.reference_nrmse)
    )
