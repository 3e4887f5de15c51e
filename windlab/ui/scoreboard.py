"""A result's headline numbers, each beside its baselines and marked if it is not to be trusted."""

import streamlit as st

from windlab.evaluation.result import Result
from windlab.text import LOOKS_AHEAD, SIMULATED
from windlab.ui.wording import escaped, marks

_NRMSE = (
    "The typical error (RMSE) as a share of how much the wind varies (its standard deviation), averaged over the "
    "folds. 0 is perfect; always guessing the mean scores 1."
)
_PERSISTENCE = "The NRMSE of assuming that the wind stays as it is. Over minutes, that is hard to beat."
_REFERENCE = "The NRMSE of a blend of the latest value and the long-term mean. At long leads it beats persistence."
_GAIN = "The share of persistence's error that the model removes."


def scoreboard(result: Result, reference: Result) -> None:
    """Four numbers in a row."""
    tainted = marks(looks_ahead=result.looks_ahead)
    for column, (key, label, value, about) in zip(
        st.columns(4),
        (
            ("nrmse", f"{result.model.label}'s NRMSE{tainted}", f"{result.nrmse:.4f}", _NRMSE),
            ("persistence", "Persistence's NRMSE", f"{result.persistence_nrmse:.4f}", _PERSISTENCE),
            ("reference", "Reference model's NRMSE", f"{reference.nrmse:.4f}", _REFERENCE),
            ("gain", f"Gain{tainted or ' over persistence'}", f"{result.skill:+.1%}", _GAIN),
        ),
        strict=True,
    ):
        column.container(key=f"score_{key}").metric(label, value, help=about)


def warnings(result: Result) -> None:
    """The result's warnings, in a compact form that leaves the chart on the first screen."""
    for warning in result.warnings:
        colour = {SIMULATED: "gray", LOOKS_AHEAD: "red"}.get(warning, "orange")
        st.markdown(f":{colour}-background[:material/warning: {escaped(warning)}]")
