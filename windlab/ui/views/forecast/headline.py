"""The Forecast page's answer: one sentence on the first screen, and the scores in full below it."""

import streamlit as st

from windlab.evaluation.result import Result
from windlab.hints import without_hints
from windlab.studies.neighbours.wind_sectors import SECTORS
from windlab.text import amount, counted, when
from windlab.ui.widgets import layout, scoreboard
from windlab.ui.widgets.markdown import behind_reference, escaped, marks, when_and_where


def headline(result: Result, sector: str, before: Result | None) -> None:
    """`before` is what stood here before the visitor's last change."""
    ours, theirs = (amount(forecasts.rmse, result.unit) for forecasts in (result, result.persistence))
    layout.answer(
        f"{when_and_where(result)}{when(sector in SECTORS, f', in {SECTORS.get(sector)} wind')}, the network is "
        f"typically off by **{ours}**, and assuming no change (*persistence*) by **{theirs}**."
        + behind_reference(result.nrmse, result.reference_nrmse)
        + marks(looks_ahead=result.looks_ahead)
    )
    st.container(key="in_shares").markdown(
        f"As a share of how much the {result.problem.variable} varies (*NRMSE*), that is {result.nrmse:.4f} against "
        f"{result.persistence_nrmse:.4f}: a *gain* of **{result.skill:+.1%}**.{_change(result, before)}"
    )


def _change(result: Result, before: Result | None) -> str:
    if before is None:
        return ""
    colour = "gray" if abs(result.skill - before.skill) < 0.0005 else "green" if result.skill > before.skill else "red"
    return f" :{colour}-badge[It was {before.skill:+.1%} before your last change]"


def in_full(result: Result, before: Result | None) -> None:
    st.subheader("The scores in full", anchor=False)
    scoreboard.scoreboard(result, before.skill if before else None)
    notes = dict.fromkeys([*result.notes, *result.prediction.left_out])
    folds = counted(len(result.problem.splits), "fold")
    st.caption(
        f"{counted(len(result.prediction.inputs), 'input')}, {dict(result.model)['units']} units, and "
        f"{counted(int(result.scores.count.sum()), 'forecast')} scored in {folds}: "
        "stretches of the record, each forecast by a network that learnt only from those before it. Each score is the "
        f"mean over the folds. Gaps are not scored. {escaped(without_hints(' '.join(notes)))}"
    )
