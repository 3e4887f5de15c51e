"""The Forecast page's practical score: how often the forecast came within a tolerance that the visitor sets."""

import math

import streamlit as st

from windlab.evaluation.result import Result
from windlab.evaluation.tolerance import in_words, share_on_the_edge
from windlab.figures.shortfalls import tolerance_chart
from windlab.settings import Spec
from windlab.text import counted
from windlab.ui.state import address_bar, visitor
from windlab.ui.state.choice import Choice
from windlab.ui.widgets import charts, controls
from windlab.ui.widgets.markdown import marks

#: The slider stops at these round numbers, times any power of ten, within so many times the usual tolerance.
_ROUND, _NARROWEST, _WIDEST = (1, 1.5, 2, 2.5, 3, 4, 5, 7.5), 0.1, 4
#: If this share of persistence's misses equal the tolerance, the readings' rounding visibly lifts its score.
_MANY_ON_THE_EDGE = 0.02
#: Two shares within this of each other look level in the chart.
_LEVEL = 0.02
_HEIGHT = 340


@st.fragment
def close_enough_view(result: Result) -> None:
    """Only this view is drawn again while the slider moves."""
    usual, (words, picture) = result.usual_tolerance, st.columns([2, 3], gap="medium")
    stops = round_stops(usual)
    visitor.forget_when_changed("tolerance", (result.problem.variable, result.unit))
    with words:
        spec = Spec(f"Tolerance ({result.unit})", "", low=stops[0], high=stops[-1], stops=stops)
        tolerance = controls.explained(Choice("tolerance", spec, usual), "The largest miss that you could live with.")
        tainted = marks(looks_ahead=result.looks_ahead, simulated=result.simulated)
        st.container(key="tolerance_words").markdown(close_enough_sentence(result, tolerance) + tainted)
    with picture:
        figure = tolerance_chart(result, tolerance, stops[-1], _HEIGHT)
        charts.show(figure, "tolerance_chart", "The share of forecasts within each tolerance")
    address_bar.write()


def round_stops(usual: float) -> tuple[float, ...]:
    middle = math.floor(math.log10(usual))
    numbers = (float(f"{digits}e{power}") for power in range(middle - 1, middle + 2) for digits in _ROUND)
    return tuple(sorted({usual, *(stop for stop in numbers if _NARROWEST * usual <= stop <= _WIDEST * usual)}))


def close_enough_sentence(result: Result, tolerance: float) -> str:
    ours, theirs = result.share_within(tolerance), result.persistence.share_within(tolerance)
    limit = in_words(tolerance, result.unit)
    sentence = (
        f"Of {counted(len(result.misses), 'forecast')}, **{ours:.1%}** were within {limit} of the reading, against "
        f"**{theirs:.1%}** for persistence."
    )
    if (on_the_edge := share_on_the_edge(result.problem, result.persistence.misses, tolerance)) >= _MANY_ON_THE_EDGE:
        return (
            f"{sentence} The readings come in steps, so {on_the_edge:.0%} of persistence's forecasts miss by exactly "
            f"{limit}, and just count. A tolerance between two steps is fairer."
        )
    if ours < theirs + _LEVEL and result.rmse < result.persistence.rmse:
        outcome = "wins" if round(theirs, 3) > round(ours, 3) else "keeps up"
        return (
            f"{sentence} Persistence {outcome} here, although its typical error is larger. It is almost exact whenever "
            "nothing changes, and beyond the tolerance this score counts a small miss and a huge one alike."
        )
    return sentence
