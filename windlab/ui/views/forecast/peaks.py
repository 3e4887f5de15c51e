"""The Forecast page's lesson on flattened peaks: stretch the forecast, and watch its error."""

import math
from collections.abc import Sequence

import pandas as pd
import streamlit as st

from windlab.evaluation.flattening import Flattening
from windlab.evaluation.result import Result
from windlab.figures.shortfalls import stretch_error_chart, stretched_chart
from windlab.settings import Spec
from windlab.text import amount
from windlab.ui.state import address_bar
from windlab.ui.state.choice import Choice
from windlab.ui.widgets import charts, controls
from windlab.ui.widgets.markdown import marks

_ABOUT = "Moves each forecast this many times as far from the training data's mean. No score above changes."
#: The slider ends a quarter past the full swing, rounded up to a half, and within these limits.
_LEAST, _STEP, _SHORTEST_END, _LONGEST_END, _PAST_FULL = 0.5, 0.05, 1.5, 4.0, 1.25
#: A smaller change in the error would be written as 0.0%.
_NO_CHANGE = 0.0005
#: A swing this near the readings' would be written as 100%.
_SAME_SWING = 0.005
#: A best stretch that gains less than this is as likely the test period's luck as a fault in the forecast.
_SMALL_GAIN = 0.01
_HEIGHT = 300


def peaks_view(result: Result) -> None:
    if result.problem.variable == "direction":
        st.markdown("A direction goes round a circle, so it has no peaks or valleys. Forecast the speed or the power.")
        return
    plain = result.flattening()
    end = math.ceil(2 * _PAST_FULL / max(plain.swing, 1 / _LONGEST_END)) / 2
    end = min(max(end, _SHORTEST_END), _LONGEST_END)
    stretches = (round(_LEAST + _STEP * number, 2) for number in range(round((end - _LEAST) / _STEP) + 1))
    curve = [result.flattening(stretch) for stretch in stretches]
    st.markdown(
        flattening_sentence(plain, result.unit) + marks(looks_ahead=result.looks_ahead, simulated=result.simulated)
    )
    _stretching(result, plain, curve)


@st.fragment
def _stretching(result: Result, plain: Flattening, curve: Sequence[Flattening]) -> None:
    """Only this part is drawn again while the slider moves."""
    slider, words = st.columns([2, 3], gap="medium", vertical_alignment="center")
    with slider:
        spec = Spec("Stretch the forecast", "", low=_LEAST, high=curve[-1].stretch, step=_STEP)
        chosen = result.flattening(controls.explained(Choice("stretch", spec, 1.0), _ABOUT))
    words.container(key="stretch_words").markdown(stretch_sentence(plain, chosen, result.unit))
    charts.side_by_side(
        ("Round the highest reading", "A short part of the test.", stretched_chart(result, chosen.stretch, _HEIGHT)),
        ("What it costs", "The error over the whole test.", stretch_error_chart(result, curve, chosen, _HEIGHT)),
    )
    st.markdown(lesson_sentence(plain, curve))
    st.table(_table(result, plain, chosen), border="horizontal")
    address_bar.write()


def flattening_sentence(plain: Flattening, unit: str) -> str:
    if abs(plain.swing - 1) < _SAME_SWING:
        verdict = "The forecast is hardly flattened."
    else:
        verdict = f"The forecast is {'smoother' if plain.swing < 1 else 'wilder'} than what happened."
    return (
        f"**{verdict}** Its *swing* (standard deviation) is **{plain.swing:.0%}** of the readings'. The highest tenth "
        f"of the forecasts average {amount(plain.peaks, unit)}, and the highest tenth of the readings "
        f"{amount(plain.observed_peaks, unit)}."
    )


def stretch_sentence(plain: Flattening, chosen: Flattening, unit: str) -> str:
    if chosen.stretch == 1:
        advice = "**Drag the slider to the right** to restore the peaks" if plain.swing < 1 else "**Drag the slider**"
        return f"{advice}, and watch the error, which is now {amount(plain.rmse, unit)}."
    change = chosen.rmse / plain.rmse - 1 if plain.rmse else 0
    error = f"**{'rises' if change > 0 else 'falls'} by {abs(change):.1%}**, to"
    if abs(change) < _NO_CHANGE:
        error = "**hardly changes**, at"
    return (
        f"At {chosen.stretch:g} times, the swing is **{chosen.swing:.0%}** of the readings', and the error {error} "
        f"{amount(chosen.rmse, unit)}."
    )


def lesson_sentence(plain: Flattening, curve: Sequence[Flattening]) -> str:
    """Why the best forecast is smooth, and what this curve's lowest point says of the forecast at hand."""
    best = min(curve, key=lambda point: point.rmse)
    gain = 1 - best.rmse / plain.rmse if plain.rmse else 0
    why = (
        "**Why not stretch it?** A forecast cannot tell which of several futures will come, and their average has the "
        "least error. An average is smoother than any of them. Stretching also raises the peaks that never come."
    )
    if gain < _NO_CHANGE:
        return f"{why} Here no stretch does measurably better than none."
    finding = f"Here a stretch of {best.stretch:g} lowers the error by {gain:.1%}, with a swing of {best.swing:.0%}"
    if gain < _SMALL_GAIN:
        return f"{why} {finding}. That is little, and known only with hindsight."
    fault = "flatter" if best.stretch > 1 else "bolder"
    return f"{why} {finding}: this forecast is {fault} than it should be. That is known only with hindsight."


def _table(result: Result, plain: Flattening, chosen: Flattening) -> pd.DataFrame:
    unit, forecasts = result.unit, {"Forecast": plain}
    if chosen.stretch != 1:
        forecasts[f"Stretched {chosen.stretch:g} times"] = chosen
    forecasts["Persistence"] = result.persistence.flattening()
    rows = {"Observed": ["100%", amount(plain.observed_peaks, unit), amount(plain.observed_valleys, unit), ""]}
    for name, values in forecasts.items():
        rows[name] = [
            f"{values.swing:.0%}",
            *(amount(value, unit) for value in (values.peaks, values.valleys, values.rmse)),
        ]
    columns = ["Swing", "Peaks (highest tenth)", "Valleys (lowest tenth)", "Error (RMSE)"]
    return pd.DataFrame(rows.values(), index=list(rows), columns=columns)
