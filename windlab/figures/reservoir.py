"""Figures of an ESN's inside: memory, eigenvalues, weights, unit traces and readout."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from windlab.figures.theme import BLUE, GREY, ORANGE, RED, SERIES, epoch_ms, finish, plain
from windlab.reservoir.forgetting import FORGOTTEN
from windlab.studies.diagnostics.reservoir import SATURATED, ReservoirDiagnostics

HEIGHT = 300
#: The weight matrix is shown for this many units at most.
MATRIX_UNITS = 100
_TRACES, _TRACE_ROWS, _BARS = 5, 200, 12


def _driven(figure: go.Figure, network: ReservoirDiagnostics, **layout: Any) -> go.Figure:
    """Apply the shared layout, with the warning stamps of the data that drove the reservoir."""
    result = network.result
    return finish(figure, height=HEIGHT, simulated=result.simulated, looks_ahead=result.looks_ahead, **layout)


def eigenvalue_chart(network: ReservoirDiagnostics) -> go.Figure:
    circle, values = np.exp(1j * np.linspace(0, 2 * np.pi, 90)), network.eigenvalues
    figure = go.Figure()
    figure.add_scatter(x=circle.real, y=circle.imag, line_color=GREY, name="Unit circle", hoverinfo="skip")
    for name, shown, colour in (("Fades", abs(values) <= 1, BLUE), ("Grows", abs(values) > 1 + 1e-9, RED)):
        marker = {"color": colour, "size": 5}
        figure.add_scatter(x=values[shown].real, y=values[shown].imag, mode="markers", marker=marker, name=name)
    span = {"range": [-1.6, 1.6], "constrain": "domain"}
    yaxis = {"title": "Imaginary part", "scaleanchor": "x", **span}
    return finish(figure, height=HEIGHT, xaxis={"title": "Real part", **span}, yaxis=yaxis)


def matrix_chart(network: ReservoirDiagnostics) -> go.Figure:
    corner = network.reservoir.recurrent[:MATRIX_UNITS, :MATRIX_UNITS]
    weights = np.where(corner == 0, np.nan, corner).astype(np.float32)
    scale = {"colorscale": [ORANGE, GREY, BLUE], "zmid": 0, "colorbar": {"title": {"text": "Weight"}, "thickness": 12}}
    figure = go.Figure(go.Heatmap(z=weights, x0=1, y0=1, hoverongaps=False, zhoverformat=".3f", **scale))
    plain_axis = {"showgrid": False, "zeroline": False, "constrain": "domain"}
    yaxis = {"title": "To unit", "autorange": "reversed", "scaleanchor": "x", **plain_axis}
    return finish(figure, height=HEIGHT, xaxis={"title": "From unit", **plain_axis}, yaxis=yaxis)


def traces_chart(network: ReservoirDiagnostics) -> go.Figure:
    """The wind above, and a few units' answers below."""
    problem, times = network.result.problem, epoch_ms(network.times[-_TRACE_ROWS:])
    figure = go.Figure()
    figure.add_scatter(x=times, y=network.observed[-_TRACE_ROWS:], yaxis="y2", line_color=GREY, name="Observed")
    for unit, (states, colour) in enumerate(zip(network.states[-_TRACE_ROWS:, :_TRACES].T, SERIES, strict=False), 1):
        figure.add_scatter(
            x=times, y=states.astype(np.float32), line={"color": colour, "width": 1.3}, name=f"Unit {unit}"
        )
    return _driven(
        figure,
        network,
        showlegend=False,
        xaxis={"type": "date"},
        yaxis={"title": "State (-1 to 1)", "domain": [0, 0.66], "range": [-1.05, 1.05]},
        yaxis2={"title": problem.data.unit(problem.variable).removesuffix(" of capacity"), "domain": [0.72, 1]},
    )


def saturation_chart(network: ReservoirDiagnostics) -> go.Figure:
    counts, edges = np.histogram(np.clip(network.states, -1, 1), 40, (-1, 1))
    middles = (edges[:-1] + edges[1:]) / 2
    colours = np.where(abs(middles) > SATURATED, RED, BLUE)
    figure = go.Figure(go.Bar(x=middles, y=100 * counts / counts.sum(), marker_color=colours, yhoverformat=".1f"))
    return _driven(figure, network, xaxis={"title": "State (-1 to 1)"}, yaxis={"title": "Share (%)"}, bargap=0.05)


def two_starts_chart(network: ReservoirDiagnostics) -> go.Figure:
    """One unit in both copies above, and the widest gap between any of their units below."""
    first, second = network.two_starts
    unit, gap = int(np.abs(first[0] - second[0]).argmax()), np.abs(first - second).max(axis=1)
    steps = max(30, min(len(gap), 2 * int(np.count_nonzero(gap > FORGOTTEN))))
    figure = go.Figure()
    for name, states, line in (
        ("One start", first, {"color": BLUE}),
        ("Another", second, {"color": RED, "dash": "dot"}),
    ):
        figure.add_scatter(y=states[:steps, unit], yaxis="y2", line=line, name=name)
    figure.add_scatter(y=np.maximum(gap[:steps], FORGOTTEN / 100), line_color=GREY, name="Gap", showlegend=False)
    return _driven(
        figure,
        network,
        xaxis={"title": "Time steps"},
        yaxis={"title": "Widest gap", "type": "log", "domain": [0, 0.42], "range": [-8.3, 0.6], "dtick": 4}
        | {"exponentformat": "power"},
        yaxis2={"title": "A unit's state", "domain": [0.52, 1]},
    )


def memory_chart(network: ReservoirDiagnostics) -> go.Figure:
    figure = go.Figure(go.Bar(y=100 * network.memory, marker_color=BLUE, yhoverformat=".0f"))
    yaxis = {"title": "Recalled (%)", "range": [0, 102]}
    return finish(figure, height=HEIGHT, xaxis={"title": "Delay (time steps)"}, yaxis=yaxis, bargap=0.1)


def input_weights_chart(network: ReservoirDiagnostics) -> go.Figure:
    weights = network.readout[0]
    largest = np.argsort(np.abs(weights))[-_BARS:]
    names = [plain(network.columns[index].label) for index in largest]
    figure = go.Figure(go.Bar(x=weights[largest], y=names, orientation="h", marker_color=BLUE, xhoverformat=".3f"))
    return _driven(figure, network, xaxis={"title": "Readout weight"}, yaxis={"type": "category", "dtick": 1})


def unit_weights_chart(network: ReservoirDiagnostics) -> go.Figure:
    figure = go.Figure(go.Bar(x0=1, y=network.readout[1], marker={"color": BLUE, "line_width": 0}, yhoverformat=".3f"))
    return _driven(figure, network, xaxis={"title": "Unit"}, yaxis={"title": "Readout weight"}, bargap=0)
