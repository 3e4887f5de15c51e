"""The Compare page's comparison of all models."""

import math
from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from windlab.data.total.members import is_total
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.metrics import capacity, mape_floor
from windlab.evaluation.result import Result
from windlab.figures import comparison as figures
from windlab.models.common.problem import Problem
from windlab.models.listed import MODELS, RIVALS
from windlab.settings import Spec
from windlab.spreadsheet import csv_text
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.comparison.contenders import BASELINES, USUAL
from windlab.studies.errors_by_condition import RAMP_SHARE, errors_by_condition
from windlab.text import BLEND_ADVICE, NO_CAPACITY, after_number, duration, when
from windlab.ui.state import opening, uploads, visitor
from windlab.ui.state.choice import Choice
from windlab.ui.state.held_task import HeldTask
from windlab.ui.state.opening import SLIDER_LEADS
from windlab.ui.widgets import charts, controls, layout, scoreboard, task_controls
from windlab.ui.widgets.markdown import escaped


def _model_choices() -> tuple[Choice, Choice]:
    quick = {name: MODELS[name].label for name in USUAL if name not in BASELINES}
    slow = {name: model.label for name, model in RIVALS.items() if name not in USUAL}
    return (
        Choice("models", Spec("Models", "Persistence and the reference model always take part."), tuple(quick), quick),
        Choice("more_models", Spec("More models", "Most take from seconds to a minute."), (), slow),
    )


def chosen_models() -> list[str]:
    return [name for choice in _model_choices() for name in choice.value]


def more(held: HeldTask) -> None:
    """For More settings."""
    for choice in _model_choices():
        controls.edit(choice)
    task_controls.period_panel(held)


def with_chosen_lead(leads: Sequence[int]) -> list[int]:
    """The usual leads, and the one that the visitor has brought from another page or a link."""
    brought = str(visitor.choices().get("compare_lead") or visitor.choices().get("lead"))
    fits = brought.isdecimal() and 0 < int(brought[:9]) <= min(SLIDER_LEADS, leads[-1])
    return sorted({*leads, int(brought)} if fits else leads)


def _usual_lead(comparison: Comparison) -> int:
    """That of the other pages, if it is among these."""
    experiment, leads = comparison.results[0].experiment, comparison.problem.leads
    lead = visitor.choices().get("lead") or opening.lead(experiment.data, comparison.problem.data.step)
    return lead if lead in leads else leads[0]


def chosen_lead(comparison: Comparison) -> int:
    leads, chosen = comparison.problem.leads, visitor.choices().get("compare_lead")
    return next((lead for lead in leads if str(lead) == chosen), _usual_lead(comparison))


def _take_lead_along() -> None:
    if (lead := int(st.session_state["compare_lead"])) <= SLIDER_LEADS:
        visitor.choose(lead=lead)


def _capacity_field(experiment: Experiment) -> None:
    """Draw a field for the capacity, for uploaded files whose power has none stated."""
    upload = uploads.working()
    if not (upload and upload.data and experiment.data.digest == upload.data.digest):
        return
    sites = upload.data.site_names if is_total(experiment.target) else [experiment.target]
    label = "Each turbine's capacity (kW)" if len(sites) > 1 else "Its capacity (kW)"
    if capacity := st.number_input(label, 0.001, value=None, format="%g", placeholder="Such as 2000", width=220):
        uploads.attempt(upload)
        uploads.correct(capacity=dict(upload.corrections.get("capacity", {})) | dict.fromkeys(sites, capacity))
        uploads.read_latest()
        st.rerun()


def models_section(comparison: Comparison, is_answer: bool, is_final: bool) -> Result:
    """Draw the comparison. Return the recommended model's result, at the chosen lead."""
    problem = comparison.problem
    leads = {str(lead): duration(lead * problem.data.step) for lead in problem.leads}
    about, usual = "How far ahead you need to forecast.", str(_usual_lead(comparison))
    lead = int(controls.switch("compare_lead", "Lead", leads, about, usual, on_change=_take_lead_along))
    with st.container(key="recommendation"):
        sentence = f"**{escaped(comparison.recommendation(lead))}**"
        sentence = f"{sentence} {when(comparison.blend_suffices, BLEND_ADVICE)}" if is_final else f"So far: {sentence}"
        layout.answer(sentence) if is_answer else st.markdown(sentence)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(gap="xxsmall"):
            scoreboard.warnings(comparison.warnings)
        if NO_CAPACITY in comparison.warnings:
            _capacity_field(comparison.results[0].experiment)
    views = {"Gain by lead": _gain_view, "Scores": _scores_view, "When they err": _conditions_view}
    layout.lazy_tabs("compare_tab", {title: partial(view, lead=lead) for title, view in views.items()}, comparison)
    ours = [name for name in (comparison.choice(lead)["model"], *comparison.at(lead)["model"]) if name in MODELS]
    chosen = comparison.named[ours[0]]
    return chosen.at(lead)


def _gain_view(comparison: Comparison, lead: int) -> None:
    with layout.picture():
        charts.show(figures.gain_chart(comparison), "gain_chart", "Gain by lead")
    lines = "upright lines" if len(comparison.problem.leads) > 1 else "lines"
    dots = when(
        (comparison.table["seeds"] > 1).any(), " Each small dot is one seed: one draw of a model's random parts."
    )
    st.caption(
        "Persistence assumes no change; the reference model drifts from the latest value to the mean. "
        f"The simplest model that no other clearly beats: {escaped(comparison.by_range())}. The {lines} are 95% "
        "intervals. Even where two overlap, one model may be clearly better, since both met the same weather: the "
        f"test under Scores compares them directly.{dots}"
    )


def _scores_view(comparison: Comparison, lead: int) -> None:
    problem, rows = comparison.problem, []
    unit = problem.data.unit(problem.variable)
    decimals = max(0, 2 - math.floor(math.log10(comparison.at(lead)["mae"].max() or 1)))
    for rank, scores in enumerate(comparison.at(lead).to_dict("records")):
        verdict = escaped(comparison.standing(scores))
        interval = f"{100 * scores['skill_low']:.1f} to {100 * scores['skill_high']:.1f}"
        rows.append(
            {
                "Model": escaped(scores["label"]),
                "NRMSE": f"{scores['nrmse']:.4f}" + when(scores["seeds"] > 1, f"\u00a0±\u00a0{scores['nrmse_sd']:.4f}"),
                **({} if problem.is_pooled else {"Pooled": f"{scores['pooled_nrmse']:.4f}"}),
                "Seeds": str(scores["seeds"]),
                "Gain (95% interval)": f"{scores['skill']:+.1%} ({interval})",
                f"MAE ({unit})": f"{scores['mae']:.{decimals}f}",
                f"Bias ({unit})": f"{scores['bias']:+z.{decimals}f}",
                "MAPE": f"{scores['mape']:.1%}",
                **({"NMAE": f"{scores['nmae']:.1%}"} if "nmae" in scores else {}),
                "Training": f"{scores['seconds']:.1f} s",
                "Against the best": verdict if rank else f"**{verdict}**",
            }
        )
    st.table(pd.DataFrame(rows), border="horizontal", hide_index=True)
    st.caption(
        "A random model is trained with several seeds: its scores are their means, and ± is their standard deviation. "
        + when(not problem.is_pooled, "NRMSE is the mean over the folds, and Pooled takes all the folds as one. ")
        + "Bias is forecast minus observation. MAPE is the error as a share of the observation, or of "
        f"{mape_floor(problem):.4g}{after_number(unit)} if that is more. {capacity_in_words(problem)}"
        "Training counts all folds and leads of one seed. In the last column, p is how often luck with the weather "
        "(the Diebold–Mariano test) and with the seeds would give so large a difference."
    )
    table = csv_text(comparison.table)
    st.download_button(
        "Every lead (CSV)", table, "comparison.csv", "text/csv", icon=":material/download:", on_click="ignore"
    )


def capacity_in_words(problem: Problem) -> str:
    if problem.variable != "power":
        return ""
    value, stated = capacity(problem)
    what = "capacity" if stated else "the highest output, since no capacity is given"
    return f"NMAE is the mean absolute error over {what} ({value:,.5g}{when(problem.data.power_unit == 'kW', ' kW')}). "


def _conditions_view(comparison: Comparison, lead: int) -> None:
    if not (tables := errors_by_condition(comparison, lead)):
        st.markdown("There are too few forecasts at this lead to sort them by the weather.")
        return
    with st.grid(2, min_column_width=380):
        for condition, table in tables.items():
            charts.show(figures.condition_chart(comparison, condition, table), condition, f"Error by {condition}")
    st.caption(
        f"A ramp is one of the largest {RAMP_SHARE:.0%} of changes over this lead. Nobody knows beforehand that one is "
        "coming. Groups of very few forecasts are left out."
    )
