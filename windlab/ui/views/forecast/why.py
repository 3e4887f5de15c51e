"""The Forecast page's Why?: what each site contributed to one forecast."""

from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd
import streamlit as st

from windlab.data.total.members import is_total
from windlab.errors import InputError
from windlab.evaluation.explanation import BASELINE, METHOD, explain_backtest
from windlab.evaluation.metrics import scorable
from windlab.evaluation.result import Result
from windlab.execution.shared_cache import SharedCache
from windlab.figures.forecast import moment_chart
from windlab.figures.learning import contributions_chart
from windlab.text import amount, in_prose, when
from windlab.ui.state import cache, visitor
from windlab.ui.state.selection import chosen_sites
from windlab.ui.widgets import charts
from windlab.ui.widgets.markdown import escaped

#: More forecasts than this could not be told apart by a click.
_MOST_ROWS, _METHOD_HEIGHT = 600, 40
_explanations: SharedCache[pd.DataFrame] = SharedCache(200)
#: `cache.in_turn` for the main picture, or `cache.afterwards` for what must not hold up anyone's sliders.
_Queue = Callable[[SharedCache[pd.DataFrame], Hashable, Callable[[], pd.DataFrame]], pd.DataFrame]


def why_view(result: Result, stretch: range, height: int) -> str:
    """Draw the stretch, and the grid for the moment that was clicked in it, or else its windiest. Give the sentence."""
    problem, lead, height = result.problem, result.problem.leads[0], height - _METHOD_HEIGHT
    data, valid = problem.data, np.flatnonzero(scorable(problem, lead)) + lead
    valid = valid[(valid >= stretch.start) & (valid < stretch.stop)]
    if not len(valid):
        raise InputError("This stretch holds no forecast. Choose another in the Forecast picture.")
    wanted = data.row_at(pd.Timestamp(time)) if (time := visitor.choices().get("why_time")) else -1
    place = int(np.abs(valid - wanted).argmin() if wanted in stretch else problem.observed[valid].argmax())
    row, valid = int(valid[place]), valid[max(0, place - _MOST_ROWS // 2) : place + _MOST_ROWS // 2]

    def pick() -> None:
        for point in st.session_state[key]["selection"]["points"][:1]:
            visitor.choose(why_time=data.times[valid[point["point_index"]]].to_pydatetime())

    key, (line, grid) = f"why_{row}", st.columns([2, 3], gap="small")
    with grid:
        sentence = contributions_view(result, row - lead, lead, height, "why_grid", cache.in_turn)
    with line:
        figure = moment_chart(result, valid, row, height)
        charts.show(figure, key, "Click a forecast", on_select=pick, selection_mode="points")
    st.caption(METHOD)
    return f"**Click a moment.** {sentence}"


def contributions_view(result: Result, issue_row: int, lead: int, height: int, key: str, queue: _Queue) -> str:
    """Draw what each site contributed to one forecast, on the grid, and give the sentence that adds them up."""
    table = queue(_explanations, (result.experiment, issue_row), lambda: explain_backtest(result, issue_row))
    table, cells = table[table["lead"] == lead], chosen_sites(result.source)[2]
    charts.show(contributions_chart(table, cells, result, height), key, "What each site contributed")
    baseline, total = table["contribution"][table["variable"] == BASELINE].sum(), table["contribution"].sum()
    added = total - baseline
    if result.problem.variable == "direction":
        baseline, total = baseline % 360, total % 360
    elsewhere = table[table["site"].notna() & ~table["site"].isin(cells)]
    names = ["the total's own past" if is_total(site) else site for site in elsewhere["site"].unique()]
    off_grid = when(
        len(elsewhere),
        f" Off the grid, {escaped(in_prose(names, most=2))} "
        f"{'gives' if len(names) == 1 else 'give'} {elsewhere['contribution'].sum():+.3g} of that.",
    )
    runs = when(result.experiment.uses_runs, ", and with this weather forecast")  # runs are never replaced by averages
    return (
        f"With every reading held at its average{runs}, the network would say {amount(baseline, result.unit)} at this "
        f"time of day. The sites add {added:+.3g}, which makes **{amount(total, result.unit)}**.{off_grid}"
    )
