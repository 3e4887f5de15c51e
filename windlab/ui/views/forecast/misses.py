"""The Forecast page's worst misses, each with what the neighbours saw just before, and with Why?"""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from windlab.data.total.members import is_total
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.figures.shortfalls import run_up_chart
from windlab.hints import without_hints
from windlab.studies.diagnostics.run_up import RunUp
from windlab.text import amount, counted, duration, when
from windlab.ui.state import cache
from windlab.ui.views.forecast.why import contributions_view
from windlab.ui.widgets import charts, controls
from windlab.ui.widgets.markdown import escaped, marks

_RANKS = ("Worst", "2nd", "3rd", "4th", "5th")
_HEIGHT = 320
_CLOSING_SPEED = "closing speed"


def misses_view(result: Result) -> None:
    worst = result.worst_misses(len(_RANKS))
    words, switch = st.columns([2, 1], gap="medium", vertical_alignment="center")
    words.markdown(misses_sentence(result, worst) + marks(looks_ahead=result.looks_ahead, simulated=result.simulated))
    st.table(_table(worst, result.unit), border="horizontal")
    ranks = {str(number): rank for number, rank in enumerate(_RANKS[: len(worst)], 1)}
    with switch:
        miss = worst.iloc[int(controls.switch("miss", "Look closer at", ranks, "")) - 1]
    run_up = RunUp(result.problem, result.problem.data.row_at(miss["issue_time"]), int(miss["lead"]))
    before, why = st.columns([6, 5], gap="medium")
    with before:
        st.markdown(run_up_sentence(run_up, miss["miss"], result.unit))
        charts.show(run_up_chart(result, run_up, _HEIGHT), "run_up", "The target and its neighbours round the miss")
        st.caption(
            f"The shaded hours had not yet been measured when the forecast was made.{_also_known(result, run_up)}"
        )
    with why:
        _why(result, run_up)


def misses_sentence(result: Result, worst: pd.DataFrame) -> str:
    pairs = zip(worst["persistence_miss"].abs(), worst["miss"].abs(), strict=True)
    # Two misses that the table writes alike count as a tie.
    further = sum(theirs > ours and amount(theirs, result.unit) != amount(ours, result.unit) for theirs, ours in pairs)
    own_worst = float(np.abs(result.persistence.misses).max())
    return (
        f"The network is typically off by {amount(result.rmse, result.unit)}, but its worst miss was "
        f"**{amount(abs(worst['miss'][0]), result.unit)}**, and persistence's own worst "
        f"{amount(own_worst, result.unit)}. Each row is a separate event. Persistence missed by even more in "
        f"**{further} of {counted(len(worst), 'event')}**."
    )


def _table(worst: pd.DataFrame, unit: str) -> pd.DataFrame:
    below, above = ("anticlockwise", "clockwise") if unit == "°" else ("too low", "too high")

    def in_words(miss: float) -> str:
        return f"{amount(abs(miss), unit)} {above if miss > 0 else below}" if miss else "none"

    columns = {
        "Forecast for": [f"{time:%d %b %Y, %H:%M}" for time in worst["valid_time"]],
        "Observed": [amount(value, unit) for value in worst["observed"]],
        "Forecast": [amount(value, unit) for value in worst["forecast"]],
        "The network's miss": [in_words(miss) for miss in worst["miss"]],
        "Persistence's miss": [in_words(miss) for miss in worst["persistence_miss"]],
    }
    return pd.DataFrame(columns, index=list(_RANKS[: len(worst)]))


def run_up_sentence(run_up: RunUp, miss: float, unit: str) -> str:
    """Whether any neighbour had begun to move the way in which the forecast then fell short."""
    problem, changes = run_up.problem, run_up.changes
    span = f"In the {duration(run_up.steps_before * problem.data.step)} before the forecast was made"
    if not run_up.neighbours:
        return f"**Was there a warning?** No other input site measures the {problem.variable}, so none could give one."
    if not changes:
        return f"**Was there a warning?** {span}, every neighbour had a gap in its readings."
    if problem.variable == "direction":  # its worst misses are half a turn, which lies neither way
        way, moved = "turned", {site: abs(change) for site, change in changes.items() if change}
    else:
        way, sign = ("fell", -1) if miss > 0 else ("rose", 1)
        moved = {site: sign * change for site, change in changes.items() if sign * change > 0}
    kind = "site" if is_total(problem.target) else "neighbour"
    sentence = f"**Was there a warning?** {span}, **{len(moved)} of {counted(len(changes), kind)}** {way}"
    if moved:
        furthest = max(moved, key=moved.__getitem__)
        sentence += f", by {when(len(moved) > 1, 'up to ')}{amount(moved[furthest], unit)} ({escaped(furthest)})"
    if np.isnan(at_target := run_up.change(problem.observed)):
        return f"{sentence}."
    target = "The total" if is_total(problem.target) else f"{escaped(problem.target)} itself"
    if not at_target:
        return f"{sentence}. {target} did not change."
    if problem.variable != "direction":
        way = "rose" if at_target > 0 else "fell"
    return f"{sentence}. {target} {way} by {amount(abs(at_target), unit)}."


def _also_known(result: Result, run_up: RunUp) -> str:
    """What the picture alone would leave a reader to get wrong."""
    problem, words = result.problem, ""
    if result.experiment.uses_weather:
        heard = "also heard" if result.experiment.uses_measurements else "did not hear these readings, but only"
        words += f" The network {heard} weather forecasts for those hours."
    if problem.variable == "direction" and (problem.target, "speed") in problem.data.readings:
        speed = problem.data.series(problem.target, "speed")[run_up.valid_row]
        blew = f" The wind then blew at {amount(speed, problem.data.unit('speed'))}."
        words += f"{when(not np.isnan(speed), blew)} The lighter a wind, the more its direction wanders."
    return words


def _why(result: Result, run_up: RunUp) -> None:
    """A forecast that cannot be explained still leaves the rest of the view standing."""
    prediction, cell = result.prediction, (run_up.issue_row, result.problem.leads.index(run_up.lead))
    words, lowered = st.empty(), ""
    if prediction.if_running is not None:  # the network's own forecast, which is what the sites add up to
        result = replace(result, prediction=replace(prediction, values=prediction.if_running))
        issued = amount(prediction.values[cell], result.unit)
        if issued != amount(prediction.if_running[cell], result.unit):
            lowered = f" The chance of a storm stop then lowers that to {issued}."
    try:
        sentence = contributions_view(result, run_up.issue_row, run_up.lead, _HEIGHT, "miss_grid", cache.afterwards)
    except InputError as error:
        words.markdown(f"**Why?** {escaped(without_hints(str(error)))}")
        return
    words.markdown(f"**Why?** {sentence}{lowered}")
    st.caption(
        "This is how the network weighed what it heard, warnings and all. Each cell estimates how far that site's "
        "inputs moved the forecast. Sites that move together share the credit, and credit is not cause."
        + when(_CLOSING_SPEED in result.problem.data.variables(), " The closing speed is an hour's last ten minutes'.")
    )
