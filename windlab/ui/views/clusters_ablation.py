"""The Clusters page's last tab: what each stage adds, over many forecasts."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from windlab.evaluation.metrics import mape_floor
from windlab.evaluation.task import Task
from windlab.execution.shared_cache import SharedCache
from windlab.studies import ablation
from windlab.studies.clustered_steps import OneForecast
from windlab.ui.state import cache
from windlab.ui.widgets import controls
from windlab.ui.widgets.markdown import escaped, marks

_ablations: SharedCache[dict[str, dict[str, Any]]] = SharedCache(50)


def ablation_view(made: OneForecast, task: Task) -> None:
    """On request, since it retrains the model a dozen times."""
    problem = ablation.ablation_problem(made.problem, made.now)
    unit, verdict, place = problem.data.unit(problem.variable), st.empty(), st.empty()
    key = (problem.data.digest, task, problem.inputs, made.model, problem.training_rows)

    def draw(rows: dict[str, dict[str, Any]]) -> None:
        place.table(pd.DataFrame(rows).T.drop(columns="gain"), border="horizontal")

    def work() -> dict[str, dict[str, Any]]:
        rows, persistence = {}, None
        for label, entry in ablation.ablation(made.model, task, problem):
            of = ablation.pooled_scores(entry)
            persistence = persistence or of["nrmse"]
            gain, tainted = 1 - of["nrmse"] / persistence, marks(looks_ahead=entry.model.looks_ahead(problem.inputs))
            rows[escaped(label)] = {
                "NRMSE": f"{of['nrmse']:.3f}",
                "Gain over persistence": escaped(entry.failure) or f"**{gain:+.1%}**{tainted}",
                "gain": gain,
                f"MAE ({unit})": f"{of['mae']:.3g}",
                "MAPE": f"{of['mape']:.1%}",
            }
            draw(rows)
        return rows

    st.caption(
        f"A forecast at each of {len(problem.data) - problem.training_rows:,} times from "
        f"{problem.data.times[problem.training_rows]:%Y-%m-%d}, with {ablation.ABLATION_SPLITS} trainings, as the "
        f"stages are added one by one. MAPE divides by at least {mape_floor(problem):.4g} {unit}."
    )
    about = "Takes up to a minute. Change any setting to stop it."
    if _ablations.peek(key) or controls.start_button("Try each stage", about):
        with st.spinner("Training each in turn…"):
            draw(rows := cache.slowly(_ablations, key, work))
        verdict.markdown(_ablation_in_words([row["gain"] for row in rows.values()], made.looks_ahead))


def _ablation_in_words(gains: list[float], looks_ahead: bool) -> str:
    plain, banded, reduced, clustered, whole = gains[-5:]
    if np.isnan(gains[-5:]).any():
        return ""
    other_way = (
        "off to see what a real forecast can do" if looks_ahead else "on to see where the paper's gain comes from"
    )
    return (
        f"**Here the whole method does {'better' if whole > plain else 'worse'} than one plain ESN**: {whole:+.1%} "
        f"against {plain:+.1%}. The bands change the gain by {100 * (banded - plain):+.1f} points, and learning only "
        f"from similar weather by {100 * (clustered - reduced):+.1f}. Turn *As published* {other_way}."
        + marks(looks_ahead=looks_ahead)
    )
