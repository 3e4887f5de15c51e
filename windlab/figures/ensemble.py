"""An ensemble's members, its fusion, and its bands."""

import numpy as np
import plotly.graph_objects as go

from windlab.data.grid import Cells
from windlab.figures.theme import (
    BLUE,
    DEEP_SHADE,
    FAINT,
    GREY,
    PINK,
    add_band,
    add_lines,
    epoch_ms,
    finish,
    model_line,
    outline,
    plain,
    zoom_layout,
)
from windlab.models.common.fusion import Ranking
from windlab.models.common.hearing import neighbours_of
from windlab.studies.diagnostics.ensemble import EnsembleDiagnostics
from windlab.text import amount

#: More thin lines, or a longer window of them, would only blur.
MOST_MEMBERS, _MOST_ROWS = 40, 400
_RAW = "rgba(204, 121, 167, 0.45)"
#: With more small grids in a row, the sites' names would not fit; and more than two rows would fill the screen.
_GRIDS_A_ROW, MOST_GRIDS, _LONGEST_NAME = 5, 10, 10
#: From one small grid to the next, in cells.
_GRID_WIDTH, _GRID_HEIGHT = 3.25, 4.2
_UNHEARD = "rgba(128, 135, 147, 0.1)"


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


def hearing_chart(view: EnsembleDiagnostics, cells: Cells) -> go.Figure:
    """A small copy of the 3×3 grid for each reservoir, with the sites that it hears, and its members' error."""
    problem, shapes, labels = view.result.problem, [], []
    shown = view.heard_sites[:MOST_GRIDS]
    off_grid = set(neighbours_of(problem)) - set(cells)
    for number, (heard, error) in enumerate(zip(shown, view.reservoir_errors, strict=False)):
        left, top = _GRID_WIDTH * (number % _GRIDS_A_ROW), _GRID_HEIGHT * (number // _GRIDS_A_ROW)
        title = f"<b>Reservoir {number + 1}</b>: error {amount(error, _unit(view))}"
        labels.append({"x": left + 1, "y": top - 0.85, "text": title})
        for cell, site in enumerate(cells):
            x, y = left + cell % 3, top + cell // 3
            box = {"x0": x - 0.47, "x1": x + 0.47, "y0": y - 0.45, "y1": y + 0.45}
            colour = DEEP_SHADE if site in heard else _UNHEARD
            shapes.append({"type": "rect", "fillcolor": colour, "line_width": 0, "layer": "below", **box})
            if site in problem.sites:
                sign = "◎<br>" if site == problem.target else "" if site in heard else "✕<br>"
                labels.append({"x": x, "y": y, "text": sign + plain(site[:_LONGEST_NAME]), "font_size": 11})
        if off_grid:
            text = f"and {len(off_grid & set(heard))} of {len(off_grid)} off the grid"
            labels.append({"x": left + 1, "y": top + 2.7, "text": text, "font_size": 11})
    rows, bare = -(-len(shown) // _GRIDS_A_ROW), {"visible": False, "fixedrange": True}
    figure = go.Figure(layout={"shapes": shapes, "annotations": [label | {"showarrow": False} for label in labels]})
    xaxis = {"range": [-0.55, _GRID_WIDTH * (_GRIDS_A_ROW - 1) + 2.55], **bare}
    yaxis = {"range": [_GRID_HEIGHT * (rows - 1) + 2.9, -1.2], **bare}
    return _finish(figure, view, 30 + 190 * rows, xaxis=xaxis, yaxis=yaxis)
