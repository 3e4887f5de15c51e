"""Figures of what the sliders do: response curves, the map of radius against leak rate, and the edge of chaos."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from windlab.figures.theme import BLUE, GREEN, GREY, LEVELS, ORANGE, RED, add_band, finish
from windlab.models.esn import ESN
from windlab.studies.edge_of_chaos import RADII, Edge
from windlab.studies.response_curves import POINTS, ResponseCurve

#: In points of gain. A flat curve must look flat.
_LEAST_SPAN = 3
#: The map reaches this far past the slider's end, since the edge of chaos often lies there.
WIDEST_RADIUS = 3.0
_EDGE_LINE, _CHAOS_SHADE = {"color": RED, "width": 2.5}, "rgba(213, 94, 0, 0.14)"
_SAFE_LINE = {"color": GREEN, "width": 2, "dash": "dash"}


def curve_chart(curve: ResponseCurve, present: float, *, simulated: bool) -> go.Figure:
    """A response curve, with a dot at the slider's present value."""
    figure, x, gains = go.Figure(), curve.values, 100 * curve.gains
    add_band(figure, x, gains.min(axis=1), gains.max(axis=1), "Seeds")
    figure.add_scatter(x=x, y=100 * curve.mean, mode="lines", line_color=BLUE, hovertemplate="%{y:.1f}%<extra></extra>")
    dot = 100 * np.interp(present, x, curve.mean)
    figure.add_scatter(x=[present], y=[dot], marker={"color": ORANGE, "size": 10}, hoverinfo="skip", cliponaxis=False)
    middle, half = (gains.min() + gains.max()) / 2, 0.55 * max(float(np.ptp(gains)), _LEAST_SPAN)
    return finish(
        figure,
        height=240,
        simulated=simulated,
        xaxis={"title": ESN.spec(curve.setting).label, "range": [x[0], x[-1]], "fixedrange": True},
        yaxis={"title": "Gain on validation data (%)", "range": [middle - half, middle + half], "fixedrange": True},
    ).update_layout(showlegend=False)


def map_chart(table: pd.DataFrame, model: ESN, edge: Edge, safe: float, **stamps: bool) -> go.Figure:
    """A square for each row of `response_map`, since a heat map takes no clicks. A ring marks the present.

    The `edge` is by leak rate, and `safe` is the radius at which the largest singular value is 1.
    """
    leak_rates, gains = POINTS["leak_rate"], 100 * table["gain"]
    rows = list(range(len(leak_rates)))
    span = max(gains.max() - gains.quantile(0.2), _LEAST_SPAN)  # a few collapses would flatten the rest
    colours = {"color": gains, "colorscale": list(LEVELS), "cmin": gains.max() - span, "cmax": gains.max()}
    figure = go.Figure().add_scatter(
        x=table["spectral_radius"],
        y=[leak_rates.index(value) for value in table["leak_rate"]],
        mode="markers+text",
        marker={"symbol": "square", "size": 38, **colours},
        text=gains.map("{:.1f}".format),
        textfont_color="#111",
        hoverinfo="none",
        showlegend=False,
    )
    heights = [rows[0] - 0.6, *rows, rows[-1] + 0.6]
    radii = np.pad(np.nan_to_num(edge.radii, nan=RADII[-1]), 1, mode="edge")
    figure.add_shape(
        type="path",
        path=f"M{RADII[-1]},{heights[0]}{_through(radii, heights)}L{RADII[-1]},{heights[-1]}Z",
        fillcolor=_CHAOS_SHADE,
        line_width=0,
        layer="below",
    )
    lines = {"mode": "lines", "hoverinfo": "skip", "zorder": -1}  # under the squares, whose numbers must stay legible
    figure.add_scatter(x=radii, y=heights, line=_EDGE_LINE, name="Edge of chaos", **lines)
    figure.add_scatter(x=[safe] * len(heights), y=heights, line=_SAFE_LINE, name="Stable on any input", **lines)
    figure.add_shape(
        type="circle",
        xsizemode="pixel",
        ysizemode="pixel",
        xanchor=model.spectral_radius,
        yanchor=np.interp(model.leak_rate, leak_rates, rows),
        x0=-18,
        x1=18,
        y0=-18,
        y1=18,
        line_color="#111",
    )
    fixed = {"showgrid": False, "zeroline": False, "fixedrange": True}
    xaxis = {"title": "Spectral radius", "dtick": 0.3, "range": [-0.17, WIDEST_RADIUS], **fixed}
    yaxis = {"title": "Leak rate", "tickvals": rows, "ticktext": leak_rates, "range": [heights[0], heights[-1]]}
    return finish(figure, height=370, xaxis=xaxis, yaxis=yaxis | fixed, **stamps)


def _through(xs: Iterable[float], ys: Iterable[float]) -> str:
    """Straight lines through some points, as part of an SVG path."""
    return "".join(f"L{x:.3f},{y:.3f}" for x, y in zip(xs, ys, strict=True))


def edge_chart(model: ESN, edge: Edge, without_bias: Edge, safe: float, **stamps: bool) -> go.Figure:
    """The edge of chaos against the input scale. A dot marks the present."""
    figure, ends = go.Figure(), [0, edge.values[-1]]
    along = {"x": edge.values, "mode": "lines+markers", "marker_size": 5, "hovertemplate": "%{y:.2f}<extra></extra>"}
    figure.add_scatter(y=edge.radii, line=_EDGE_LINE, name="Edge of chaos", **along)
    if model.bias:
        figure.add_scatter(y=without_bias.radii, line={"color": GREY, "dash": "dot"}, name="With no bias", **along)
    figure.add_scatter(x=ends, y=[safe, safe], mode="lines", line=_SAFE_LINE, name="Stable on any input")
    present = {"marker": {"color": ORANGE, "size": 11}, "mode": "markers", "cliponaxis": False}
    figure.add_scatter(x=[model.input_scale], y=[model.spectral_radius], name="Yours", **present)
    xaxis = {"title": "Input scale", "range": [0, 1.02 * ends[1]], "fixedrange": True}
    yaxis = {"title": "Spectral radius", "range": [0, RADII[-1]], "dtick": 1, "fixedrange": True}
    return finish(figure, height=320, xaxis=xaxis, yaxis=yaxis, **stamps)
