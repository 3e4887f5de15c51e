"""Figures of a dataset: coverage, series, wind rose, speed distribution, daily cycle and power curve."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import scipy

from windlab.arrays import Floats, Ints
from windlab.data.dataset import Dataset
from windlab.data.variables import is_direction
from windlab.figures.theme import (
    BLUE,
    FAINT,
    MOST_POINTS,
    ORANGE,
    RED,
    SERIES,
    add_band,
    axis_title,
    epoch_ms,
    finish,
    outline,
    plain,
    zoom_layout,
)
from windlab.studies import wind_climate
from windlab.text import duration

HEIGHT = 300
_SPEED_COLOURS = ("#9ECAE1", "#4A9BD1", "#1B5FA8", "#E69F00", "#D55E00")


def coverage_chart(data: Dataset, variable: str, sites: Sequence[str]) -> go.Figure:
    table = wind_climate.coverage(data, variable, sites)
    figure = go.Figure(
        go.Heatmap(
            x=epoch_ms(table.index),
            y=[plain(site) for site in sites],
            z=(100 * table.to_numpy().T).astype(np.float32),
            zmin=0,
            zmax=100,
            ygap=3,
            colorscale=[[0, ORANGE], [1, BLUE]],
            colorbar={"ticksuffix": "%", "thickness": 10, "tickvals": [0, 100]},
            hovertemplate="%{y}, around %{x}: %{z:.0f}% usable<extra></extra>",
        )
    )
    yaxis = {"type": "category", "autorange": "reversed", "dtick": 1}
    return finish(figure, height=90 + 20 * len(sites), simulated=data.simulated, xaxis={"type": "date"}, yaxis=yaxis)


def series_chart(data: Dataset, site: str, variable: str, window: range) -> go.Figure:
    """The rows in `window`, with flagged readings marked."""
    rows = slice(window.start, window.stop)
    lines = [("Readings", data.series(site, variable)[rows], BLUE)]
    if (site, variable) in data.flags:
        lines.append(
            ("Flagged", np.where(data.flags[site, variable], data.readings[site, variable], np.nan)[rows], RED)
        )
    figure = go.Figure()
    for name, values, colour in lines:
        shown = _evenly(values) if is_direction(variable) else outline(values)
        sparse = name == "Flagged" or is_direction(variable) or np.isnan(values[shown]).mean() > 0.4
        figure.add_scatter(
            x=epoch_ms(data.times[rows][shown]),
            y=values[shown].astype(np.float32),
            name=name,
            mode="markers" if sparse else "lines+text",
            line={"color": colour, "width": 1.2},
            marker={"color": colour, "size": 3},
            yhoverformat=".2f",
        )
    return finish(figure, height=260, simulated=data.simulated, **zoom_layout(data, variable))


def _evenly(values: Floats) -> Ints:
    """Positions of an even sample of the readings. The lowest and highest of a stretch of degrees are both north."""
    present = np.flatnonzero(~np.isnan(values))
    return present[:: len(present) // MOST_POINTS + 1]


def rose_chart(data: Dataset, site: str) -> go.Figure:
    table = wind_climate.wind_rose(data.series(site, "speed"), data.series(site, "direction"))
    figure = go.Figure()
    for low, high, colour in zip(table, [*table.columns[1:], None], _SPEED_COLOURS, strict=True):
        name = (f"{low}–{high}" if high else f"over {low}") + f" {data.unit('speed')}"
        figure.add_barpolar(r=100 * table[low], theta=table.index, name=name, marker_color=colour)
    polar = {
        "bgcolor": "rgba(0,0,0,0)",
        "angularaxis": {"direction": "clockwise", "tickvals": table.index[::2], "gridcolor": FAINT, "linecolor": FAINT},
        "radialaxis": {
            "ticksuffix": "%",
            "angle": 67.5,
            "tickangle": 67.5,
            "nticks": 4,
            "gridcolor": FAINT,
            "showline": False,
        },
    }
    legend = {"orientation": "v", "yref": "paper", "y": 0.5, "yanchor": "middle", "x": 1}
    return finish(
        figure, height=HEIGHT, simulated=data.simulated, polar=polar, legend=legend, margin={"t": 30, "b": 30}
    )


def histogram_chart(data: Dataset, site: str) -> go.Figure:
    speed = data.series(site, "speed")
    speed = speed[~np.isnan(speed)]
    counts = np.bincount(np.maximum(speed, 0).astype(int), minlength=1)
    figure = go.Figure()
    figure.add_bar(
        x=np.arange(len(counts)) + 0.5, y=100 * counts / max(len(speed), 1), name="Readings", marker_color=BLUE
    )
    if fit := wind_climate.weibull(speed):
        x = np.linspace(0.1, len(counts), 200)
        y = 100 * np.mean(speed > 0) * scipy.stats.weibull_min.pdf(x, fit[0], scale=fit[1])
        figure.add_scatter(x=x, y=y, name=f"Weibull: shape {fit[0]:.2f}, scale {fit[1]:.2f}", line_color=ORANGE)
    return _framed(figure, data, axis_title(data, "speed"), "Share of the time (%)")


def daily_cycle_chart(data: Dataset, site: str, variable: str) -> go.Figure:
    figure = _mean_and_quartiles(wind_climate.daily_cycle(data, site, variable))
    return _framed(figure, data, "Hour of the day, as stamped", axis_title(data, variable))


def correlation_chart(data: Dataset, target: str, sites: Sequence[str], variable: str) -> go.Figure:
    table = wind_climate.lagged_correlation(data, target, sites, variable)
    figure = go.Figure()
    for site, colour in zip(table, SERIES, strict=False):
        figure.add_scatter(x=table.index, y=table[site], name=plain(str(site)), line_color=colour, yhoverformat=".2f")
    x_title = f"Steps of {duration(data.step)} by which the other site is ahead"
    return _framed(figure, data, x_title, "Correlation of changes").update_layout(showlegend=True)


def _mean_and_quartiles(table: pd.DataFrame) -> go.Figure:
    figure = go.Figure()
    add_band(figure, table.index, table["low"], table["high"], "Middle half")
    return figure.add_scatter(x=table.index, y=table["mean"], name="Mean", mode="lines", line_color=BLUE, zorder=1)


def _framed(figure: go.Figure, data: Dataset, x_title: str, y_title: str) -> go.Figure:
    return finish(figure, height=HEIGHT, simulated=data.simulated, xaxis={"title": x_title}, yaxis={"title": y_title})
