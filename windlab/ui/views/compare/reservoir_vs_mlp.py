"""The Compare page's experiment of a reservoir against an MLP."""

from functools import partial

import pandas as pd
import streamlit as st

from windlab.data.dataset import Dataset
from windlab.evaluation.result import Result
from windlab.execution.shared_cache import SharedCache
from windlab.figures import comparison as figures
from windlab.studies.reservoir_vs_mlp import INPUT_COUNTS, RUNS, ReservoirVsMLP, day_ahead_power_task, reservoir_vs_mlp
from windlab.text import p_value
from windlab.ui.state import cache
from windlab.ui.views.compare.models import capacity_in_words
from windlab.ui.widgets import charts, controls, scoreboard
from windlab.ui.widgets.markdown import escaped

_reservoir_vs_mlp: SharedCache[ReservoirVsMLP] = SharedCache(6)


def reservoir_vs_mlp_section(data: Dataset, target: str) -> Result | None:
    """Draw the section, and return the reservoir's first run once there is one."""
    task = day_ahead_power_task(data, target)
    st.markdown(
        "Aguiar and Valença forecast a day of a wind farm's power, every half hour, from its latest values. Their "
        "20-unit reservoir had an NMAE of 18.0%, and their 6-unit multilayer perceptron (MLP) 24.5%. Here both are "
        f"trained {RUNS} times on {'the whole plant' if task.target != target else escaped(target)}: half the record "
        "trains them, a quarter tells the MLP when to stop, and the last quarter tests."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        counts = {str(count): str(count) for count in INPUT_COUNTS}
        lags = int(controls.switch("duel_inputs", "Inputs", counts, "How many of the latest values both networks see."))
        experiment = _reservoir_vs_mlp.peek((data.digest, task, lags))
        about = "Takes about half a minute. Change any setting to stop it."
        if not experiment and not controls.start_button(f"Run {RUNS} of each", about):
            return None
    bar = st.empty()
    progress = partial(bar.progress, text="Training. Change any setting to stop.")
    experiment = cache.slowly(
        _reservoir_vs_mlp, (data.digest, task, lags), lambda: reservoir_vs_mlp(data, task, lags, progress=progress)
    )
    bar.empty()
    st.markdown(f"**{experiment.verdict()}**")
    scoreboard.warnings(experiment.first[0].warnings)
    left, right = st.columns(2)
    with left:
        charts.show(figures.runs_chart(experiment), "runs_chart", "NMAE of each run")
    with right:
        charts.show(figures.nmae_by_lead_chart(experiment), "nmae_chart", "NMAE by lead")
    steps = [(step.test, f"{step.statistic:.4g}", p_value(step.p_value), step.outcome) for step in experiment.path]
    st.table(
        pd.DataFrame(steps, columns=["The tests, in order", "Statistic", "p", "So"]),
        border="horizontal",
        hide_index=True,
    )
    st.caption(
        f"{capacity_in_words(experiment.first[0].problem)}Student's t needs two normal samples with like variances; "
        "otherwise the ranks are compared. These tests compare seeds, and say nothing of other weather."
    )
    return experiment.first[0]
