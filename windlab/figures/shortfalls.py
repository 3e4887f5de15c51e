"""Where forecasts fall short: the hours round one miss, flattened peaks, and the share within a tolerance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from windlab.arrays import Floats, Ints
from windlab.data.total.members import is_total
from windlab.evaluation.flattening import Flattening, stretched_values
from windlab.evaluation.result import Result
from windlab.evaluation.scored_cells import latest_cells
from windlab.figures.theme import (
    BLUE,
    FAINT,
    GREEN,
    GREY,
    PINK,
    RED,
    SKY,
    axis_title,
    epoch_ms,
    finish,
    model_line,
    plain,
)
from windlab.studies.diagnostics.run_up import RunUp

#: None is the forecast's, persistence's or the target's. With more neighbours than colours, most are drawn faintly.
_NEIGHBOURS = (GREEN, PINK, SKY, RED, "#B5A800", "#7B4FD0", "#99662B", "#44AA99")
_NOT_YET_KNOWN = "rgba(128, 135, 147, 0.13)"
_LONGEST_NAME = 14
#: So many forecasts show a few peaks and valleys, and can still be told apart.
_FORECASTS_SHOWN = 120
_POINTS_ON_A_CURVE = 200


def _finish(figure: go.Figure, result: Result, height: int, **layout: Any) -> go.Figure:
    stamps = {"simulated": result.simulated, "looks_ahead": result.looks_ahead, "reanalysis": result.from_reanalysis}
    finish(figure, height=height, dragmode=False, **stamps, **layout)
    return figure.update_xaxes(fixedrange=True).update_yaxes(fixedrange=True)


def run_up_chart(result: Result, run_up: RunUp, height: int) -> go.Figure:
    """The target with both forecasts, above its neighbours. What was not yet known is shaded."""
    problem, rows, figure = result.problem, run_up.rows, go.Figure()
    times = epoch_ms(problem.data.times[rows])
    issued, valid = times[rows.index(run_up.issue_row)], times[rows.index(run_up.valid_row)]
    is_angle = problem.variable == "direction"
    style = {"x": times, "mode": "markers" if is_angle else "lines", "yhoverformat": ".2f"}
    figure.add_scatter(y=problem.observed[rows], name="Observed", line={"color": GREY, "width": 3}, **style)

    forecast = result.prediction.values[run_up.issue_row, problem.leads.index(run_up.lead)]
    outcome, at_valid_time = problem.observed[run_up.valid_row], {"x": [valid], "mode": "markers"}
    ring = {"symbol": "circle-open", "size": 15, "color": RED, "line_width": 3}
    figure.add_scatter(y=[outcome], name="The outcome", marker=ring, **at_valid_time)
    square = {"symbol": "square", "size": 12, "color": model_line("persistence")["color"]}
    figure.add_scatter(y=[problem.observed[run_up.issue_row]], name="Persistence", marker=square, **at_valid_time)
    figure.add_scatter(y=[forecast], name="Forecast", marker={"size": 11, "color": BLUE}, **at_valid_time)

    neighbours, changes = run_up.neighbours, run_up.changes
    named = sorted(neighbours, key=lambda site: -abs(changes.get(site, 0)))[: len(_NEIGHBOURS)]
    colours = dict(zip((site for site in neighbours if site in named), _NEIGHBOURS, strict=False))
    for site, series in neighbours.items():
        line, name = {"color": colours.get(site, FAINT), "width": 1.5}, plain(site[:_LONGEST_NAME])
        figure.add_scatter(y=series[rows], name=name, line=line, yaxis="y2", showlegend=site in named, **style)

    shade = {"fillcolor": _NOT_YET_KNOWN, "line_width": 0, "layer": "below"}
    figure.add_shape(type="rect", x0=issued, x1=times[-1], yref="paper", y0=0, y1=1, **shade)
    words = {"text": "Forecast made ▸", "showarrow": False, "xanchor": "right", "yanchor": "top"}
    figure.add_annotation(x=issued, y=1, yref="paper", **words)
    scale: dict[str, Any] = {"range": [-25, 385], "dtick": 90} if is_angle else {"rangemode": "tozero"}
    layout: dict[str, Any] = {
        "xaxis": {"type": "date", "anchor": "y2" if neighbours else "y"},
        "yaxis": {
            "title": axis_title(problem.data, problem.variable),
            "domain": [0.54 if neighbours else 0, 1],
            **scale,
        },
    }
    if neighbours:
        others = "Each site" if is_total(problem.target) else "Neighbours"
        layout["yaxis2"] = {"title": f"{others} ({result.unit})", "domain": [0, 0.48], **scale}
    _finish(figure, result, height, **layout)
    return figure.update_layout(legend={"orientation": "v", "x": 1.01, "yref": "paper", "y": 1})


def stretched_chart(result: Result, stretch: float, height: int) -> go.Figure:
    """The forecasts round the test's highest reading, as they are and stretched."""
    problem, figure = result.problem, go.Figure()
    rows, columns = latest_cells(result.problem, result.task)
    valid = rows + np.array(problem.leads)[columns]
    shown = _round_the_highest(problem.observed[valid])
    rows, columns, valid = rows[shown], columns[shown], valid[shown]
    lines = {
        "Observed": (problem.observed[valid], {"color": GREY, "width": 2.5}),
        "Forecast": (result.prediction.values[rows, columns], {"color": BLUE}),
    }
    if stretch != 1:
        stretched = stretched_values(problem, result.prediction.values, stretch)
        lines["Stretched"] = stretched[rows, columns], {"color": RED, "dash": "dash"}
    times = epoch_ms(problem.data.times[valid])
    for name, (values, line) in lines.items():
        figure.add_scatter(x=times, y=values, name=name, mode="lines", line=line, yhoverformat=".2f")
    yaxis = {"title": axis_title(problem.data, problem.variable), "rangemode": "tozero"}
    return _finish(figure, result, height, xaxis={"type": "date"}, yaxis=yaxis, hovermode="x unified")


def _round_the_highest(observed: Floats) -> Ints:
    first = max(0, int(observed.argmax()) - _FORECASTS_SHOWN // 2)
    return np.arange(len(observed))[first : first + _FORECASTS_SHOWN]


def stretch_error_chart(result: Result, curve: Sequence[Flattening], chosen: Flattening, height: int) -> go.Figure:
    """The error against the stretch, with the stretch at which the forecasts swing as far as the readings."""
    stretches, figure = [point.stretch for point in curve], go.Figure()
    errors = [point.rmse for point in curve]
    figure.add_scatter(x=stretches, y=errors, name="Forecast", mode="lines", line_color=BLUE, yhoverformat=".3~r")
    level = {"y": [result.persistence.rmse] * 2, "mode": "lines", "line": model_line("persistence")}
    figure.add_scatter(x=[stretches[0], stretches[-1]], name="Persistence", **level)
    dot = {"size": 12, "color": RED}
    figure.add_scatter(x=[chosen.stretch], y=[chosen.rmse], name="Your stretch", mode="markers", marker=dot)
    swings = [point.swing for point in curve]
    if swings[0] < 1 < swings[-1]:
        full = float(np.interp(1, swings, stretches))
        line = {"color": GREY, "dash": "dash", "width": 1}
        figure.add_vline(full, line=line, annotation_text="Full swing", annotation_position="bottom right")
    return _finish(figure, result, height, xaxis={"title": "Stretch"}, yaxis={"title": f"RMSE ({result.unit})"})


def tolerance_chart(result: Result, tolerance: float, widest: float, height: int) -> go.Figure:
    """The share of the forecasts, and of persistence's, that lie within each tolerance."""
    figure = go.Figure()
    tolerances = np.union1d(np.linspace(0, widest, _POINTS_ON_A_CURVE + 1)[1:], [tolerance])
    for name, forecasts in (("Forecast", result), ("Persistence", result.persistence)):
        shares, line = (
            100 * np.array([forecasts.share_within(each) for each in tolerances]),
            model_line(forecasts.model.name),
        )
        figure.add_scatter(x=tolerances, y=shares, name=name, mode="lines", line=line, yhoverformat=".1f")
        dot = {"marker": {"size": 11, "color": line["color"]}, "showlegend": False, "hoverinfo": "skip"}
        figure.add_scatter(x=[tolerance], y=shares[tolerances == tolerance], mode="markers", **dot)
    figure.add_vline(tolerance, line={"color": GREY, "dash": "dash", "width": 1})
    xaxis = {"title": f"Tolerance ({result.unit})", "range": [0, 1.02 * widest]}
    yaxis = {"title": "Forecasts within it (%)", "range": [0, 103]}
    return _finish(figure, result, height, xaxis=xaxis, yaxis=yaxis, hovermode="x unified")
