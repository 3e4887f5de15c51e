"""The attractor: its phase portrait, and the components that it is drawn in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from windlab.arrays import Floats, Ints
from windlab.figures.theme import BLUE, FAINT, GREY, LEVELS, RED, SERIES, epoch_ms, finish, outline, plain, zoom_layout
from windlab.models.analog import Attractor
from windlab.models.common.problem import Problem
from windlab.studies.diagnostics.analog import Moment
from windlab.studies.diagnostics.reservoir import ReservoirDiagnostics
from windlab.text import duration

#: Only the nearest neighbours are numbered and followed; more would hide each other.
NUMBERED = 5
HEIGHT = 420
_CUBE = {"aspectmode": "cube", "camera": {"eye": {"x": 1.5, "y": 1.5, "z": 1.0}, "center": {"z": -0.2}}}
_DOTS, _ORBIT_ROWS = 1200, 168
_CYCLE = ["#0072B2", "#009E73", "#E69F00", "#CC79A7", "#0072B2"]


def colourings(problem: Problem) -> dict[str, str]:
    """What the portrait can be coloured by, with labels."""
    direction = {"direction": "Direction"} if (problem.target, "direction") in problem.data.readings else {}
    return {"value": problem.variable.capitalize(), **direction, "hour": "Hour", "season": "Season"}


def _colours(problem: Problem, colouring: str) -> tuple[Floats | Ints, dict[str, Any]]:
    data = problem.data
    if colouring == "value":
        bar: dict[str, Any] = {"title": {"text": data.unit(problem.variable).split()[0]}}
        return problem.observed, {"colorscale": LEVELS, "colorbar": bar}
    if colouring == "direction":
        values, cycle, ticks = data.series(problem.target, "direction"), 360, ["N", "E", "S", "W"]
    elif colouring == "hour":
        values, cycle, ticks = data.times.hour.to_numpy(), 24, ["00:00", "06:00", "12:00", "18:00"]
    else:
        values, cycle, ticks = data.times.day_of_year.to_numpy() - 1, 366, ["Jan", "Apr", "Jul", "Oct"]
    bar = {"tickvals": [quarter * cycle / 4 for quarter in range(4)], "ticktext": ticks}
    return values, {"colorscale": _CYCLE, "cmin": 0, "cmax": cycle, "colorbar": bar}


def portrait(attractor: Attractor, now: Moment, axes: Sequence[int], colouring: str) -> go.Figure:
    """Two or three components against each other, counted from 1. A test moment's dot carries its row."""
    data, split, flat = attractor.problem.data, attractor.split, len(axes) == 2
    points = np.where(attractor.embedding.whole[:, None], attractor.embedding.points[:, np.array(axes) - 1], np.nan)
    colours, scale = _colours(attractor.problem, colouring)
    figure = go.Figure()

    def add(rows: Ints, **style: Any) -> None:
        place = dict(zip("xyz", points[rows].T.astype(np.float32), strict=False))
        style = {"hoverinfo": "skip", "showlegend": "name" in style, **style}
        if flat:  # a click chooses a moment, and must not fade the other dots
            figure.add_scatter(**place, **style, unselected={"marker": {"opacity": style.get("opacity", 1)}})
        else:
            figure.add_scatter3d(**place, **style)

    def dots(rows: Ints, size: float, **style: Any) -> None:
        marker = {
            "color": colours[rows].astype(np.float32),
            "coloraxis": "coloraxis",
            "size": size if flat else size / 2,
        }
        add(rows, mode="markers", marker=marker, **style)

    placed = np.flatnonzero(attractor.placed)
    trained, tested = (_some(rows) for rows in (placed[placed < split.start], placed[placed >= split.start]))
    add(np.arange(max(0, now.row - _DOTS), now.row + 1), mode="lines", line={"color": FAINT, "width": 0.7})
    dots(trained, 3, opacity=0.3)
    when = data.times[tested].strftime("%d %b %Y %H:%M")
    dots(tested, 5, opacity=0.35, customdata=tested.tolist(), hovertext=when, hoverinfo="text")
    orbit = np.arange(max(0, now.row - _ORBIT_ROWS), now.row + 1)
    add(
        orbit,
        mode="lines",
        line={"color": GREY, "width": 3 if flat else 6},
        name=f"The last {duration((len(orbit) - 1) * data.step)}",
    )
    dots(orbit[~np.isnan(points[orbit, 0])], 7)

    nearest, onward = now.neighbours[:NUMBERED], np.arange(attractor.problem.leads[-1] + 1)
    for rank, row in enumerate(nearest):
        named = {} if rank else {"name": "Onward paths"}
        add(row + onward, mode="lines", line={"color": RED, "width": 1.6 if flat else 4}, **named)
    add(
        nearest[::-1],
        name="Neighbours",
        mode="markers+text",
        text=[str(rank) for rank in range(len(nearest), 0, -1)],
        textposition="middle center",
        textfont={"color": "white", "size": 10},
        marker={"color": RED, "size": 15 if flat else 8, "line": {"color": "white", "width": 1}},
    )
    ring = {"color": "black", "symbol": "diamond", "size": 13 if flat else 6, "line": {"color": "white", "width": 2}}
    add(np.array([now.row]), name="Now", mode="markers", marker=ring)

    titles: dict[str, Any] = {
        f"{name}axis": {"title": f"Component {axis}"} for name, axis in zip("xyz", axes, strict=False)
    }
    if flat and len(placed):  # a few storms would squeeze the rest into a corner
        inner = np.vstack([np.quantile(points[placed], [0.004, 0.996], axis=0), points[orbit]])
        for title, low, high in zip(titles.values(), np.nanmin(inner, axis=0), np.nanmax(inner, axis=0), strict=True):
            title["range"] = [low - 0.04 * (high - low), high + 0.04 * (high - low)]
    scale["colorbar"] |= {"thickness": 10}
    layout: dict[str, Any] = titles | {"dragmode": "zoom"} if flat else {"scene": titles | _CUBE}
    return finish(figure, height=HEIGHT, simulated=data.simulated, coloraxis=scale, uirevision=str(axes), **layout)


def states_portrait(network: ReservoirDiagnostics, colouring: str, height: int = HEIGHT) -> go.Figure:
    """The path of a reservoir's states, along the two directions in which they vary most."""
    (x, y), shares = network.portrait[0].T.astype(np.float32), network.portrait[1]
    colours, scale = _colours(network.result.problem, colouring)
    marker = {"color": colours[network.rows.start :].astype(np.float32), "coloraxis": "coloraxis", "size": 5}
    line = {"color": FAINT, "width": 1}
    figure = go.Figure(go.Scatter(x=x, y=y, mode="lines+markers", marker=marker, line=line, hoverinfo="skip"))
    xaxis, yaxis = ({"title": f"Component {at} ({share:.0%} of variance)"} for at, share in enumerate(shares, 1))
    scale["colorbar"] |= {"thickness": 10}
    stamps: dict[str, Any] = {"simulated": network.result.simulated, "looks_ahead": network.result.looks_ahead}
    return finish(figure, height=height, coloraxis=scale, xaxis=xaxis, yaxis=yaxis, **stamps)


def _some(rows: Ints) -> Ints:
    """A random sample of the rows. Every nth row could always land on the same hour of the day."""
    return np.sort(np.random.default_rng(0).choice(rows, min(len(rows), _DOTS), replace=False))


def spectrum_chart(attractor: Attractor) -> go.Figure:
    values, kept = attractor.embedding.singular_values[:90], len(attractor.embedding.vectors)
    numbers = np.arange(1, len(values) + 1)
    figure = go.Figure()
    figure.add_scatter(x=numbers[:kept], y=values[:kept], mode="markers", name="Kept", marker_color=BLUE)
    figure.add_scatter(
        x=numbers[kept:], y=np.maximum(values[kept:], 1e-8), mode="markers", name="Dropped", marker_color=GREY
    )
    figure.add_vline(kept + 0.5, line={"color": GREY, "dash": "dash"})
    yaxis = {"title": "Singular value (standardised)", "type": "log"}
    simulated = attractor.problem.data.simulated
    return finish(figure, height=300, simulated=simulated, xaxis={"title": "Component"}, yaxis=yaxis)


def vectors_chart(attractor: Attractor, components: Sequence[int], channel: int) -> go.Figure:
    """One channel's part of some singular vectors, counted from 1."""
    vectors, data = attractor.embedding.vectors, attractor.problem.data
    before = -np.arange(vectors.shape[2]) * attractor.model.delay
    figure = go.Figure()
    for component, colour in zip(components, SERIES, strict=False):
        figure.add_scatter(
            x=before, y=vectors[component - 1, channel], name=f"Component {component}", line_color=colour
        )
    xaxis = {"title": f"Steps of {duration(data.step)} from now"}
    yaxis = {"title": f"Weight of {plain(attractor.channels[channel])}"}
    return finish(figure, height=300, simulated=data.simulated, xaxis=xaxis, yaxis=yaxis)


def filtered_chart(attractor: Attractor, window: range) -> go.Figure:
    """The series as the kept components see it, over the raw one."""
    problem, rows = attractor.problem, slice(window.start, window.stop)
    figure = go.Figure()
    for name, values, colour in (("Raw", problem.observed, GREY), ("Filtered", attractor.filtered, BLUE)):
        shown = outline(values[rows])
        times = epoch_ms(problem.data.times[rows][shown])
        figure.add_scatter(x=times, y=values[rows][shown], name=name, mode="lines+text", line_color=colour)
    return finish(figure, height=260, simulated=problem.data.simulated, **zoom_layout(problem.data, problem.variable))
