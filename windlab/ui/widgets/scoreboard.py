"""A result's headline numbers, each beside its baselines and marked if it is not to be trusted."""

from collections.abc import Iterable, Sequence

import streamlit as st

from windlab.evaluation.result import Result
from windlab.figures.forecast import error_by_fold, error_by_lead
from windlab.hints import without_hints
from windlab.text import LOOKS_AHEAD, SIMULATED, amount
from windlab.ui.widgets import charts, controls
from windlab.ui.widgets.markdown import escaped, marks

_NRMSE = (
    "The typical error (RMSE) as a share of how much the wind varies (its standard deviation), averaged over the "
    "folds. 0 is perfect; always guessing the mean scores 1. Beside it is the RMSE itself."
)
_PERSISTENCE = "The NRMSE of assuming that the wind stays as it is. Over minutes, that is hard to beat."
_REFERENCE = "The NRMSE of a blend of the latest value and the long-term mean. At long leads it beats persistence."
_INDEX = "The share of persistence's mean absolute error that the model removes, averaged over the leads."
_REFERENCE_INDEX = "The same for a plain blend of the latest value and the long-term mean: the score to beat."
_MAE = "The mean absolute error, averaged over the leads."
REFERENCE = "Reference (drifts to the mean)"
_GAIN = "The share of persistence's error that the model removes."


def scoreboard(result: Result, gain_before: float | None = None) -> None:
    """Four numbers in a row. The gain shows its change from the one that stood there before."""
    tainted = marks(looks_ahead=result.looks_ahead)
    numbers(
        nrmse_entry("nrmse", f"{result.model.label}'s NRMSE{tainted}", result, _NRMSE),
        nrmse_entry("persistence", "Persistence (no change)", result.persistence, _PERSISTENCE),
        nrmse_entry("reference", REFERENCE, result.reference, _REFERENCE),
        ("gain", f"Gain{tainted or ' over persistence'}", f"{result.skill:+.1%}", _GAIN),
        change=None if gain_before is None else f"{100 * (result.skill - gain_before):+z.2f} points",
    )


def index_scoreboard(result: Result, reference: Result) -> None:
    """Draw the scoreboard of a result over many leads, judged by its MAE."""
    unit = result.unit.replace("share ", "")
    numbers(
        ("index", "Performance index", f"{result.performance_index:+.1%}", _INDEX),
        ("reference", REFERENCE, f"{reference.performance_index:+.1%}", _REFERENCE_INDEX),
        ("mae", f"MAE ({unit})", f"{result.mae:.4g}", _MAE),
        ("persistence", f"Persistence's MAE ({unit})", f"{result.persistence.mae:.4g}", _MAE),
    )


def nrmse_entry(key: str, label: str, result: Result, about: str) -> tuple[str, ...]:
    """For `numbers`: the NRMSE, with the RMSE in the series' own unit beside it."""
    return key, label, f"{result.nrmse:.4f}", about, amount(result.rmse, result.unit)


def numbers(*entries: tuple[str, ...], change: str | None = None) -> None:
    """A row of (key, label, value, help), perhaps with a note for beside the value. `change` is the last one's."""
    for column, (key, label, value, about, *note) in zip(st.columns(len(entries)), entries, strict=True):
        column.container(key=f"score_{key}").metric(
            label, value, change if key == entries[-1][0] else None, help=about, delta_description="".join(note) or None
        )


def error_charts(results: Sequence[Result], lead: int) -> None:
    """Chart the errors by lead, and at one lead by fold. The first result must be persistence's."""
    views = {"nrmse": "NRMSE", "gain": "Gain over persistence"}
    as_gain = controls.switch("error_view", "Show", views, "The gain makes small differences visible.") == "gain"
    at_lead = [result.at(lead) for result in results]
    charts.side_by_side(
        ("By lead", "How the error grows with the time ahead.", error_by_lead(results, as_gain)),
        ("By fold", "Each is forecast from the ones before it.", error_by_fold(at_lead, as_gain)),
    )


def warnings(texts: Iterable[str]) -> None:
    """Show the warnings in a compact form that leaves the chart on the first screen."""
    for warning in texts:
        colour = {SIMULATED: "gray", LOOKS_AHEAD: "red"}.get(warning, "orange")
        st.markdown(f":{colour}-background[:material/warning: {escaped(without_hints(warning))}]")
