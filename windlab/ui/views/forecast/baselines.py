"""The Forecast page's network against the baselines and a linear model, by lead and by fold."""

from contextlib import suppress

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.models.linear import Linear
from windlab.ui.state import cache
from windlab.ui.views.forecast.picker import in_sector
from windlab.ui.widgets import scoreboard

_LEADS = (1, 3, 6, 12, 24)


def baselines_view(data: Dataset, result: Result, sector: str) -> None:
    (lead,), inputs, tuned = result.problem.leads, result.problem.inputs, result.prediction.validated
    with suppress(InputError):  # the record may be too short for the longer leads only
        result = cache.backtest(data, result.model, result.task.replace(lead={*_LEADS, lead}), inputs, headline=False)
    result = in_sector(result, sector)
    rivals = [result.persistence, result.reference]
    same_inputs = tuned or inputs.source != "measurements"
    with suppress(InputError):  # there is no autoregression if no input site has the forecast variable
        rivals.append(
            in_sector(
                cache.backtest(data, Linear(same_inputs=same_inputs), result.task, inputs, headline=False), sector
            )
        )
    scoreboard.error_charts([*rivals, result], lead)
    st.caption(
        "The linear model has the same inputs as the ESN, so the gap between them is what the reservoir adds."
        if same_inputs
        else "Linear autoregression sees only the latest 12 values of each input site. For a fair rival, choose Tuned."
    )
