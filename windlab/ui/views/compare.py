"""The Compare page's sections."""

import math
from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from windlab import api
from windlab.data.dataset import Dataset
from windlab.evaluation.metrics import capacity, mape_floor
from windlab.evaluation.result import Result
from windlab.evaluation.significance import LEVEL
from windlab.evaluation.task import Task
from windlab.execution.shared_cache import SharedCache
from windlab.figures import comparison as figures
from windlab.models import MODELS
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem
from windlab.settings import Spec
from windlab.spreadsheet import csv_text
from windlab.studies.comparison import BASELINES, USUAL, USUAL_TUNED, Comparison, Entry, try_model
from windlab.studies.errors_by_condition import RAMP_SHARE, errors_by_condition
from windlab.studies.reservoir_vs_mlp import INPUT_COUNTS, RUNS, ReservoirVsMLP, day_ahead_power_task, reservoir_vs_mlp
from windlab.studies.vendor import Matches
from windlab.text import BLEND_ADVICE, duration, p_value
from windlab.ui.state import cache
from windlab.ui.widgets import charts, controls, layout, scoreboard
from windlab.ui.widgets.markdown import escaped

_INSTANT = (*BASELINES, "linear", "esn")
_entries: SharedCache[Entry] = SharedCache(
    200 * 10**6, lambda it: cache.result_bytes(it.result) if it.result else 10**5
)
_reservoir_vs_mlp: SharedCache[ReservoirVsMLP] = SharedCache(6)


def model_choice(tuned: bool) -> list[str]:
    """The baselines always take part."""
    quick = {name: MODELS[name].label for name in (USUAL_TUNED if tuned else USUAL) if name not in BASELINES}
    slow = {name: model.label for name, model in MODELS.items() if name not in USUAL_TUNED}
    about = "Persistence and the reference model always take part."
    return [
        *controls.several("models", Spec("Models", about), tuple(quick), quick),
        *controls.several("more_models", Spec("More models", "Most take from seconds to a minute."), (), slow),
    ]


def compared(data: Dataset, task: Task, names: Sequence[str], tuned: bool, vendor: Matches | None) -> Comparison:
    """While a slow model trains, the page shows the others' gains."""
    bar, preview = st.empty(), st.empty()

    def progress(share: float, model: Model, done: Sequence[Entry]) -> None:
        if not _entries.peek((data.digest, task, model, tuned)):
            bar.progress(share, f"Training: {model.label}. Change any setting to stop.")
            if model.name not in _INSTANT:
                with preview.container():
                    charts.show(figures.gain_chart(Comparison(done)), f"so_far_{len(done)}", "Gain so far")

    def run(model: Model, task: Task, problem: Problem, each_lead: bool) -> Entry:
        return cache.in_turn(
            _entries, (data.digest, task, model, tuned), partial(try_model, model, task, problem, each_lead)
        )

    comparison = api.compare_task(
        data, names, task, tuned=tuned, against=vendor, problems=cache.problem, run=run, progress=progress
    )
    bar.empty()
    preview.empty()
    return comparison


def models_section(comparison: Comparison, tuned: bool) -> Result:
    """Gives the result of the model that it recommends: at the chosen lead, if that can be run alone."""
    problem = comparison.problem
    leads = {str(lead): duration(lead * problem.data.step) for lead in problem.leads}
    lead = int(controls.switch("compare_lead", "Lead", leads, "How far ahead you need to forecast."))
    blended = any(result.model.always_tuned for result in comparison.results)
    st.container(key="recommendation").markdown(
        f"**{escaped(comparison.recommendation(lead))}** {BLEND_ADVICE * blended}"
    )
    scoreboard.warnings(comparison.warnings)
    views = {"Gain by lead": _gain_view, "Scores": _scores_view, "When they err": _conditions_view}
    layout.lazy_tabs("compare_tab", {title: partial(view, lead=lead) for title, view in views.items()}, comparison)
    ours = [name for name in (comparison.choice(lead)["model"], *comparison.at(lead)["model"]) if name in MODELS]
    chosen = comparison.named[ours[0]]
    return chosen if chosen.model.leads_interact and not tuned else chosen.at(lead)


def _gain_view(comparison: Comparison, lead: int) -> None:
    charts.show(figures.gain_chart(comparison), "gain_chart", "Gain by lead")
    st.caption(
        f"The simplest model that no other clearly beats: {escaped(comparison.by_range())}. The upright lines are 95% "
        "intervals. They overlap because all models meet the same weather; the test under Scores compares two models "
        "directly."
    )


def _scores_view(comparison: Comparison, lead: int) -> None:
    problem, rows = comparison.problem, []
    unit = problem.data.unit(problem.variable)
    decimals = max(0, 2 - math.floor(math.log10(comparison.at(lead)["mae"].max() or 1)))
    for rank, of in enumerate(comparison.at(lead).to_dict("records")):
        behind = of["p_against_best"] < LEVEL
        verdict = f"{'Behind' if behind else 'Level'} ({p_value(of['p_against_best'])})"
        if of["beaten_by"] and not behind:
            verdict += f", but behind {escaped(comparison.labels[of['beaten_by']])}"
        interval = f"{100 * of['skill_low']:.1f} to {100 * of['skill_high']:.1f}"
        rows.append(
            {
                "Model": escaped(of["label"]),
                "NRMSE": f"{of['nrmse']:.4f}",
                "Gain (95% interval)": f"{of['skill']:+.1%} ({interval})",
                f"MAE ({unit})": f"{of['mae']:.{decimals}f}",
                f"Bias ({unit})": f"{of['bias']:+z.{decimals}f}",
                "MAPE": f"{of['mape']:.1%}",
                **({"NMAE": f"{of['nmae']:.1%}"} if "nmae" in of else {}),
                "Training": f"{of['seconds']:.1f} s",
                "Against the best": verdict if rank else "**Best**",
            }
        )
    st.table(pd.DataFrame(rows), border="horizontal", hide_index=True)
    st.caption(
        "Bias is forecast minus observation. MAPE is the error as a share of the observation, or of "
        f"{mape_floor(problem):.4g} {unit} if that is more. {_capacity_in_words(problem)}Training counts all folds and "
        "leads. The last column is the Diebold–Mariano test: p is how often luck would give so large a difference."
    )
    table = csv_text(comparison.table)
    st.download_button("Every lead (CSV)", table, "comparison.csv", "text/csv", icon=":material/download:")


def _capacity_in_words(problem: Problem) -> str:
    if problem.variable != "power":
        return ""
    value, stated = capacity(problem)
    what = "capacity" if stated else "the highest output, since no capacity is given"
    return f"NMAE is the mean absolute error over {what} ({value:,.5g}{' kW' * (problem.data.power_unit == 'kW')}). "


def _conditions_view(comparison: Comparison, lead: int) -> None:
    with st.grid(2, min_column_width=380):
        for condition, table in errors_by_condition(comparison, lead).items():
            charts.show(figures.condition_chart(comparison, condition, table), condition, f"Error by {condition}")
    st.caption(
        f"A ramp is one of the largest {RAMP_SHARE:.0%} of changes over this lead. Nobody knows beforehand that one is "
        "coming. Groups of very few forecasts are left out."
    )


def reservoir_vs_mlp_section(data: Dataset, target: str) -> Result | None:
    """Gives the reservoir's first run, once there is one."""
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
    steps = [(it.test, f"{it.statistic:.4g}", p_value(it.p_value), it.outcome) for it in experiment.path]
    st.table(
        pd.DataFrame(steps, columns=["The tests, in order", "Statistic", "p", "So"]),
        border="horizontal",
        hide_index=True,
    )
    st.caption(
        f"{_capacity_in_words(experiment.first[0].problem)}Student's t needs two normal samples with like variances; "
        "otherwise the ranks are compared. These tests compare seeds, and say nothing of other weather."
    )
    return experiment.first[0]
