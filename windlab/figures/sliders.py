"""Figures of what the sliders do: response curves, and the map of radius against leak rate."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from windlab.figures.theme import BLUE, LEVELS, ORANGE, add_band, finish
from windlab.models.esn import ESN
from windlab.studies.response_curves import POINTS, ResponseCurve

#: In points of gain. A flat curve must look flat.
_LEAST_SPAN = 3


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


def map_chart(table: pd.DataFrame, model: ESN, *, simulated: bool, looks_ahead: bool) -> go.Figure:
    """A square for each row of `response_map`, since a heat map takes no clicks. A ring marks the present."""
    names, gains = ("spectral_radius", "leak_rate"), 100 * table["gain"]
    x, y = ([POINTS[name].index(value) for value in table[name]] for name in names)
    marker = {"symbol": "square", "size": 42, "color": gains, "colorscale": list(LEVELS), "cmax": gains.max()}
    marker["cmin"] = gains.max() - max(
        gains.max() - gains.quantile(0.2), _LEAST_SPAN
    )  # a few collapses would flatten the rest
    figure = go.Figure().add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        marker=marker,
        text=gains.map("{:.1f}".format),
        textfont_color="#111",
        hoverinfo="none",
    )
    here = [np.interp(getattr(model, name), POINTS[name], range(len(POINTS[name]))) for name in names]
    figure.add_shape(
        type="circle",
        xsizemode="pixel",
        ysizemode="pixel",
        xanchor=here[0],
        yanchor=here[1],
        x0=-19,
        x1=19,
        y0=-19,
        y1=19,
        line_color="#111",
    )
    xaxis, yaxis = (
        {"title": ESN.spec(name).label, "tickvals": list(range(len(POINTS[name]))), "ticktext": POINTS[name]}
        | {"range": [-0.6, len(POINTS[name]) - 0.4], "showgrid": False, "zeroline": False, "fixedrange": True}
        for name in names
    )
    return finish(figure, height=360, simulated=simulated, looks_ahead=looks_ahead, xaxis=xaxis, yaxis=yaxis)
