"""The Forecast page's forecast past the end of the record."""

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from windlab.arrays import bytes_held
from windlab.data.plant import PLANT
from windlab.data.time_zone import time_zone
from windlab.data.variables import label
from windlab.evaluation.experiment import Experiment
from windlab.execution.shared_cache import SharedCache
from windlab.exports.forecast import labelled_csv
from windlab.figures.forecast import next_hours_chart
from windlab.forecaster.forecast import USUAL_HORIZON, Forecast, forecast, up_to
from windlab.settings import Spec
from windlab.text import amount, when
from windlab.ui.state import cache
from windlab.ui.widgets import charts, controls, layout, scoreboard
from windlab.ui.widgets.markdown import behind_reference, escaped, marks
from windlab.ui.widgets.share import share_forecast

_HOURS = Spec("Hours ahead", "How far past the end of the record to forecast.", low=1, high=24, step=1)
_forecasts: SharedCache[Forecast] = SharedCache(150 * 10**6, lambda made: bytes_held(made.trained.calibrator) + 10**7)


def next_hours_view(experiment: Experiment, slider: DeltaGenerator, share: DeltaGenerator) -> None:
    """Draw the forecast of the next hours. It trains on the whole record, whatever period the backtest uses."""
    with slider:
        horizon = pd.Timedelta(hours=controls.number("hours", _HOURS, USUAL_HORIZON // pd.Timedelta("1h")))
    experiment = up_to(experiment.with_task(start=None, end=None, folds=None), horizon)
    with st.spinner("Training on the whole record…"):
        made = cache.in_turn(_forecasts, experiment, lambda: forecast(experiment))
    last, simulated = made.table.iloc[-1], experiment.data.simulated
    value, low, high = (amount(last[name], made.unit) for name in ("forecast", "q05", "q95"))
    zone = time_zone(experiment.data)
    zone = zone if zone == "UTC" else f"times {zone}"
    where = "for the whole farm" if experiment.target == PLANT else f"at {escaped(experiment.target)}"
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        layout.answer(
            f"At {last['valid_time']:%H:%M on %d %b %Y} ({zone}), expect a {label(experiment.variable).lower()} of "
            f"**{value}** {where}{when(pd.notna(last['q05']), f'; nine times in ten, between {low} and {high}')}."
            + marks(looks_ahead=False, simulated=simulated)
        )
        table = labelled_csv(made)
        name = f"next-hours-{experiment.variable}{when(simulated, '-simulated')}.csv"
        st.download_button("The next hours (CSV)", table, name, "text/csv", icon=":material/download:")
    with layout.picture():
        scoreboard.warnings(made.warnings)
        charts.show(next_hours_chart(made, height=400), "forecast", "The next hours")
    with share:
        share_forecast(made)
    past = cache.backtest(made.experiment, headline=False)
    st.markdown(
        f"This network, trained on the whole record, forecasts from **{made.issue_time:%Y-%m-%d %H:%M}**. The bands "
        f"come from its errors on data that it had not seen. In a backtest at these leads, it errs by "
        f"{amount(past.rmse, past.unit)} (NRMSE {past.nrmse:.3f}), against persistence's "
        f"{amount(past.persistence.rmse, past.unit)} ({past.persistence_nrmse:.3f})."
        + behind_reference(past.nrmse, past.reference_nrmse)
    )
