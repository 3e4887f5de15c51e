"""An ensemble's members, its fusion, and its bands."""

import numpy as np
import plotly.graph_objects as go

from windlab.figures.theme import (
    BLUE,
    FAINT,
    GREY,
    PINK,
    add_band,
    add_lines,
    epoch_ms,
    finish,
    model_line,
    outline,
    zoom_layout,
)
from windlab.models.common.fusion import Ranking
from windlab.studies.diagnostics.ensemble import EnsembleDiagnostics

#: More thin lines, or a longer window of them, would only blur.
MOST_MEMBERS, _MOST_ROWS = 40, 400
_RAW = "rgba(204, 121, 167, 0.45)"


def _finish(figure: go.Figure, view: EnsembleDiagnostics, height: int = 290, **layout: object) -> go.Figure:
    result = view.result
    figure = finish(
        figure,
        height=height,
        simulated=result.simulated,
        looks_ahead=result.looks_ahead,
        reanalysis=result.from_reanalysis,
    )
    return figure.update_layout(**layout)


def _unit(view: EnsembleDiagnostics) -> str:
    return view.result.problem.data.unit(view.result.problem.variable)


def members_chart(view: EnsembleDiagnostics, window: range) -> go.Figure:
    """The members, the fused forecast and both bands, at the times that they are for."""
    problem = view.result.problem
    valid = np.arange(window.start, window.stop)
    valid = valid[outline(problem.observed[valid], 1200)]
    issued, times = valid - problem.leads[0], epoch_ms(problem.data.times[valid])
    members, figure = view.forecasts(issued), go.Figure()
    add_band(figure, times, view.calibrated[issued, 0], view.calibrated[issued, -1], "Calibrated 90% band")
    low, high = np.quantile(members, [0.05, 0.95], axis=1)
    add_band(figure, times, low, high, "Members' 5–95% spread", _RAW)
    if len(window) <= _MOST_ROWS:
        some = np.unique(np.linspace(0, members.shape[1] - 1, MOST_MEMBERS).astype(int))
        add_lines(figure, times, members[:, some].T, _RAW, f"{len(some)} of the members")
    for name, values, style in (
        ("Observed", problem.observed[valid], {"color": GREY, "width": 2.5}),
        ("Fused forecast", view.result.prediction.values[issued, 0], {"color": BLUE, "width": 2}),
    ):
        figure.add_scatter(x=times, y=values, name=name, mode="lines+text", line=style, yhoverformat=".2f")
    return _finish(figure, view, **zoom_layout(problem.data, problem.variable))


def fusion_chart(view: EnsembleDiagnostics) -> go.Figure:
    errors = view.fusion_errors()
    colours = [model_line("persistence")["color"], model_line("reference")["color"], GREY, BLUE, BLUE, PINK]
    figure = go.Figure()
    figure.add_bar(
        y=list(errors), x=list(errors.values()), orientation="h", marker_color=colours, texttemplate="%{x:.4~r}"
    )
    return _finish(figure, view, xaxis={"title": f"MAE ({_unit(view)})"}, yaxis={"autorange": "reversed"})


def count_chart(view: EnsembleDiagnostics) -> go.Figure:
    table, figure = view.error_by_count(), go.Figure()
    figure.add_scatter(x=table.index, y=table["best"], name="The month's best H", line_color=PINK)
    figure.add_scatter(x=table.index, y=table["random"], name="A whole ensemble of that size", line_color=BLUE)
    xaxis = {"title": "Members fused", "type": "log", "tickvals": table.index}
    return _finish(figure, view, xaxis=xaxis, yaxis={"title": f"MAE ({_unit(view)})"})


def choices_chart(view: EnsembleDiagnostics) -> go.Figure:
    """Which members each month chose."""
    times, figure = view.result.problem.data.times, go.Figure()
    chosen = [
        (times[ranking.start], member + 1) for ranking in view.rankings for member in ranking.order[: view.model.best]
    ]
    x, y = zip(*chosen, strict=True)
    figure.add_scatter(x=x, y=y, mode="markers", marker={"color": PINK, "symbol": "square", "size": 6})
    return _finish(figure, view, 340, xaxis={"title": "Month"}, yaxis={"title": "Member"})


def windows_chart(view: EnsembleDiagnostics, ranking: Ranking) -> go.Figure:
    """The training windows, with those of one month's chosen members marked."""
    times, windows, figure = view.result.problem.data.times, view.members.windows[ranking.split], go.Figure()
    chosen = np.isin(np.arange(len(windows)), ranking.order[: view.model.best] % len(windows))
    for name, mask, colour in (("Not chosen", ~chosen, FAINT), ("Chosen", chosen, PINK)):
        ends = epoch_ms(times)[np.column_stack([windows[mask, 0], windows[mask, 1] - 1, windows[mask, 0]])]
        heights = (np.flatnonzero(mask)[:, None] + 1) * [1, 1, np.nan]
        line = {"color": colour, "width": max(1, min(8, 200 // len(windows)))}
        figure.add_scatter(x=ends.ravel(), y=heights.ravel(), name=name, mode="lines", line=line)
    return _finish(figure, view, 340, xaxis={"type": "date", "title": "Trained on"}, yaxis={"title": "Window"})
