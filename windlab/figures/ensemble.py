"""An ensemble's members, its fusion, and its bands."""

import numpy as np
import plotly.graph_objects as go

from windlab.arrays import Floats
from windlab.figures.theme import (
    BLUE,
    FAINT,
    GREY,
    PALE_SHADE,
    PINK,
    PINK_SHADE,
    add_band,
    axis_title,
    epoch_ms,
    finish,
    model_line,
    outline,
    zoom_layout,
)
from windlab.models.common.fusion import Ranking
from windlab.studies.diagnostics.ensemble import LEVELS, EnsembleDiagnostics
from windlab.studies.diagnostics.ensemble_fan import Fans
from windlab.text import counted

#: More thin lines, or a longer window of them, would only blur.
MOST_MEMBERS, _MOST_ROWS = 40, 400
_MOST_IN_A_FAN, _FAN_HEIGHT = 100, 440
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
        lines = np.pad(members[:, some].T, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        x, line = np.tile(np.append(times, times[-1]), len(some)), {"color": _RAW, "width": 0.5}
        figure.add_scatter(x=x, y=lines, name=f"{len(some)} of the members", mode="lines", line=line, hoverinfo="skip")
    for name, values, style in (
        ("Observed", problem.observed[valid], {"color": GREY, "width": 2.5}),
        ("Fused forecast", view.result.prediction.values[issued, 0], {"color": BLUE, "width": 2}),
    ):
        figure.add_scatter(x=times, y=values, name=name, mode="lines+text", line=style, yhoverformat=".2f")
    return _finish(figure, view, **zoom_layout(problem.data, problem.variable))


def fan_chart(fans: Fans, row: int, looks_ahead: bool) -> go.Figure:
    """One moment's members and band. The axis depends on the data alone, so a slider visibly changes the fan."""
    problem, fan, figure = fans.problem, fans.at(row), go.Figure()
    data, now = problem.data, problem.observed[row]
    from_now = problem.inputs.uses_measurements and not np.isnan(now)

    def started(values: Floats) -> Floats:
        return np.insert(values, 0, now, axis=0) if from_now else values

    times = epoch_ms(data.times[np.insert(fan.rows, 0, row) if from_now else fan.rows])
    add_band(figure, times, started(fan.band[:, 0]), started(fan.band[:, 1]), "Calibrated 90% band", PALE_SHADE)
    some = np.unique(np.linspace(0, fan.members.shape[1] - 1, _MOST_IN_A_FAN).astype(int))
    lines = np.pad(started(fan.members[:, some]).T, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
    x, line = np.tile(np.append(times, times[-1]), len(some)), {"color": PINK_SHADE, "width": 1.2}
    figure.add_scatter(x=x, y=lines, name=counted(len(some), "member"), mode="lines", line=line, hoverinfo="skip")
    around = slice(max(0, row - (fan.rows[-1] - row) // 4), fan.rows[-1] + 1)
    for name, x, y, style in (
        ("Observed", epoch_ms(data.times[around]), problem.observed[around], {"color": GREY, "width": 3}),
        ("Persistence", times, np.full(len(times), now), model_line("persistence")),
        ("Fused forecast", times, started(fan.fused), {"color": BLUE, "width": 3}),
    ):
        figure.add_scatter(x=x, y=y, name=name, mode="lines", line=style, yhoverformat=".2f")
    figure.add_vline(data.times[row].isoformat(), line={"color": GREY, "dash": "dash", "width": 1})
    seen = np.append(problem.observed[around], problem.scale[0])
    low, high = np.nanmin(seen) - problem.scale[1], np.nanmax(seen) + 1.2 * problem.scale[1]
    return finish(
        figure,
        height=_FAN_HEIGHT,
        simulated=data.simulated,
        looks_ahead=looks_ahead,
        reanalysis=data.reanalysis and problem.inputs.uses_weather,
        xaxis={"type": "date"},
        yaxis={"title": axis_title(data, problem.variable), "range": [max(low, 0), high]},
    )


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


def rank_chart(view: EnsembleDiagnostics) -> go.Figure:
    shares, figure = 100 * view.rank_histogram(), go.Figure()
    places = 100 * (np.arange(len(shares)) + 0.5) / len(shares)
    figure.add_bar(x=places, y=shares, name="Outcomes", marker_color=PINK)
    even = {"color": GREY, "dash": "dash"}
    figure.add_scatter(
        x=[0, 100], y=[100 / len(shares)] * 2, name="If spread were uncertainty", mode="lines", line=even
    )
    return _finish(figure, view, xaxis={"title": "Members below the outcome (%)"}, yaxis={"title": "Outcomes (%)"})


def reliability_chart(view: EnsembleDiagnostics) -> go.Figure:
    table, promised, figure = 100 * view.reliability(), 100 * np.array(LEVELS), go.Figure()
    figure.add_scatter(x=[0, 100], y=[0, 100], name="Perfect", mode="lines", line={"color": GREY, "dash": "dash"})
    figure.add_scatter(x=promised, y=table["raw"], name="Members", line_color=PINK)
    figure.add_scatter(x=promised, y=table["calibrated"], name="Calibrated", line_color=BLUE)
    return _finish(figure, view, xaxis={"title": "Quantile (%)"}, yaxis={"title": "Outcomes below it (%)"})
