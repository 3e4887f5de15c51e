"""The Forecast page's network against the baselines and a linear model, by lead and by fold."""

from contextlib import suppress

import streamlit as st

from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.models.linear import Linear
from windlab.ui.state import cache
from windlab.ui.views.forecast.picker import in_sector
from windlab.ui.widgets import scoreboard

_LEADS = (1, 3, 6, 12, 24)


def baselines_view(result: Result, sector: str) -> None:
    lead, experiment = result.problem.leads[len(result.problem.leads) // 2], result.experiment
    with suppress(InputError):  # the record may be too short for the longer leads only
        if not result.task.tomorrow:
            result = cache.backtest(experiment.with_task(lead={*_LEADS, lead}), headline=False)
    result = in_sector(result, sector)
    rivals = [result.persistence, result.reference]
    with suppress(InputError):
        rivals.append(in_sector(cache.backtest(result.experiment.with_model(Linear()), headline=False), sector))
    scoreboard.error_charts([*rivals, result], lead)
    st.caption("The linear model has the same inputs as the ESN, so the gap between them is what the reservoir adds.")
