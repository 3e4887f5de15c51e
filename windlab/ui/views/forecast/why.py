"""The Forecast page's Why?: what each site contributed to one forecast."""

import numpy as np
import pandas as pd
import streamlit as st

from windlab.errors import InputError
from windlab.evaluation.explanation import BASELINE, METHOD, explain_backtest
from windlab.evaluation.metrics import scorable
from windlab.evaluation.result import Result
from windlab.execution.shared_cache import SharedCache
from windlab.figures.forecast import moment_chart
from windlab.figures.learning import contributions_chart
from windlab.text import amount, when
from windlab.ui.state import cache, visitor
from windlab.ui.state.selection import chosen_sites
from windlab.ui.widgets import charts
from windlab.ui.widgets.markdown import escaped

#: More forecasts than this could not be told apart by a click.
_MOST_ROWS, _METHOD_HEIGHT = 600, 40
_explanations: SharedCache[pd.DataFrame] = SharedCache(200)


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

    table = cache.in_turn(_explanations, (result.experiment, row), lambda: explain_backtest(result, row - lead))
    key, cells, (line, grid) = f"why_{row}", chosen_sites(result.source)[2], st.columns([2, 3], gap="small")
    with line:
        figure = moment_chart(result, valid, row, height)
        charts.show(figure, key, "Click a forecast", on_select=pick, selection_mode="points")
    with grid:
        charts.show(contributions_chart(table, cells, result, height), "why_grid", "What each site contributed")
    st.caption(METHOD)
    baseline, total = table["contribution"][table["variable"] == BASELINE].sum(), table["contribution"].sum()
    elsewhere = table[table["site"].notna() & ~table["site"].isin(cells)]
    off_grid = when(
        len(elsewhere),
        f" {escaped(', '.join(elsewhere['site'].unique()[:2]))} and others off the grid give "
        f"{elsewhere['contribution'].sum():+.3g} of that.",
    )
    return (
        f"**Click a moment.** Average wind would give {amount(baseline, result.unit)}. The sites add "
        f"{total - baseline:+.3g}, which makes **{amount(total, result.unit)}**.{off_grid}"
    )
