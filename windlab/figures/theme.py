"""Colours, layout and warning stamps for every figure. The colours are mostly from colour-blind-safe sets."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from windlab.arrays import Floats, Ints
from windlab.data.dataset import Dataset
from windlab.data.variables import label

# From Okabe and Ito's set; most of the models' others are from Tol's.
BLUE, ORANGE, GREEN, PINK, SKY, RED = "#1583C7", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
GREY = "#808793"
FAINT = "rgba(128, 135, 147, 0.45)"
PALE_SHADE, SHADE, DEEP_SHADE = "rgba(21, 131, 199, 0.16)", "rgba(21, 131, 199, 0.28)", "rgba(21, 131, 199, 0.45)"
PINK_SHADE = "rgba(204, 121, 167, 0.6)"
#: For lines that are not models, such as sites.
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED, "#B5A800", GREY)
#: A colour scale from low to high that shows on light and dark pages.
LEVELS = (SKY, GREEN, "#F0E442", ORANGE)
#: A longer line is thinned to its highs and lows.
MOST_POINTS = 2400
#: Each model keeps its colour and its line throughout.
_MODEL_LINES = {
    "esn": {"color": BLUE},
    "persistence": {"color": ORANGE, "dash": "dot"},
    "reference": {"color": GREEN, "dash": "dash"},
    "ensemble": {"color": SKY},
    "analog": {"color": RED},
    "linear": {"color": PINK, "dash": "dashdot"},
    "boosting": {"color": "#CC3311", "dash": "longdash"},
    "clustered": {"color": "#999933"},
    "logistic": {"color": "#AA4499", "dash": "longdashdot"},
    "mlp": {"color": "#99662B", "dash": "dashdot"},
    "arima": {"color": "#44AA99", "dash": "dashdot"},
    "grnn": {"color": "#CC6677", "dash": "longdash"},
    "blend": {"color": "#7B4FD0"},
    "nvar": {"color": "#B5A800", "dash": "dash"},
    "pooled": {"color": "#117733", "dash": "dashdot"},
}
_SYMBOLS = (
    *("circle", "line-ew-open", "square", "circle-open", "triangle-up", "diamond"),
    *("x", "star", "triangle-down", "cross", "diamond-open", "square-open", "star-diamond", "pentagon", "bowtie"),
)


def model_line(name: str) -> dict[str, Any]:
    """A model's line colour and dash; grey if it has no style of its own."""
    return _MODEL_LINES.get(name, {"color": GREY, "dash": "longdash"})


def model_marker(name: str) -> dict[str, Any]:
    """A model's marker. Each has a shape too, as a dozen colours are too many to tell apart."""
    symbol = dict(zip(_MODEL_LINES, _SYMBOLS, strict=True)).get(name, "hexagon")
    return {"color": model_line(name)["color"], "symbol": symbol, "size": 7}


def stamp(*, simulated: bool = False, looks_ahead: bool = False, reanalysis: bool = False) -> str:
    """The warning that a picture must carry, if any."""
    applies = {
        "AS PUBLISHED: sees the future": looks_ahead,
        "SIMULATED": simulated,
        "REANALYSIS, not a forecast": reanalysis,
    }
    return " · ".join(text for text, applying in applies.items() if applying)


def finish(
    figure: go.Figure,
    *,
    height: int,
    simulated: bool = False,
    looks_ahead: bool = False,
    reanalysis: bool = False,
    **layout: Any,
) -> go.Figure:
    """Apply the shared layout, and stamp the figure if it shows simulated data or has had help from hindsight."""
    stamps = stamp(simulated=simulated, looks_ahead=looks_ahead, reanalysis=reanalysis)
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 28 if stamps else 10, "b": 10},
        legend={"orientation": "h", "x": 0, "yref": "container", "y": 1, "yanchor": "top", "traceorder": "normal"},
    )
    figure.update_layout(modebar_orientation="v", **layout)
    if stamps:
        figure.add_annotation(
            text=stamps,
            xref="paper",
            yref="paper",
            x=1,
            y=1,
            xanchor="right",
            yanchor="bottom",
            yshift=-5,  # clear of the legend
            showarrow=False,
            font={"color": "white", "size": 11},
            bgcolor=RED if looks_ahead else "#5F6773",
            borderpad=2,
        )
    return figure


def plain(text: str) -> str:
    """Users' text, made safe from Plotly's HTML tags and hover templates."""
    return html.escape(text, quote=False).replace("%", "&#37;")


def axis_title(data: Dataset, variable: str) -> str:
    return "Value" if data.is_textbook else f"{label(variable)} ({data.unit(variable)})"


def epoch_ms(times: pd.Index) -> Floats:
    """Times as numbers, which a date axis reads and which travel to the browser in binary."""
    return times.to_numpy().astype("datetime64[ms]").astype(np.float64)


def zoom_layout(data: Dataset, variable: str) -> dict[str, Any]:
    """For a series that is zoomed by dragging. Plotly offers that only on traces with markers or text."""
    yaxis = {"title": axis_title(data, variable), "fixedrange": True}
    return {"xaxis": {"type": "date"}, "yaxis": yaxis, "dragmode": "select", "selectdirection": "h"}


def add_band(figure: go.Figure, x: object, low: object, high: object, name: str, colour: str = SHADE) -> None:
    """Shade the area between two lines."""
    edge = {"x": x, "mode": "lines", "line_width": 0, "hoverinfo": "skip"}
    figure.add_scatter(y=low, showlegend=False, **edge)
    figure.add_scatter(y=high, name=name, fill="tonexty", fillcolor=colour, **edge)


def add_lines(figure: go.Figure, x: Floats, lines: Floats, colour: str, name: str | None = None) -> None:
    """Many thin lines, one for each row, as one trace."""
    y = np.pad(lines.astype(np.float32), ((0, 0), (0, 1)), constant_values=np.nan).ravel()
    style = {"mode": "lines", "line": {"color": colour, "width": 1}, "hoverinfo": "skip", "showlegend": bool(name)}
    figure.add_scatter(x=np.tile(np.append(x, x[-1]), len(lines)), y=y, name=name, **style)


def add_play(
    figure: go.Figure,
    frames: Sequence[Sequence[Any]],
    names: Sequence[str],
    prefix: str,
    pace: int = 300,
    at_end: bool = False,
) -> None:
    """Play, Pause and a slider, which run in the browser. Each frame replaces the figure's first traces."""
    figure.frames = [
        go.Frame(data=list(frame), traces=list(range(len(frame))), name=str(at)) for at, frame in enumerate(frames)
    ]
    jump = {"mode": "immediate", "frame": {"duration": 0, "redraw": True}, "transition": {"duration": 0}}
    play = jump | {"frame": {"duration": pace, "redraw": True}, "fromcurrent": not at_end}
    buttons = [
        {"label": "▶ Play", "method": "animate", "args": [None, play]},
        {"label": "Pause", "method": "animate", "args": [[None], jump]},
    ]
    steps = [{"label": name, "method": "animate", "args": [[str(at)], jump]} for at, name in enumerate(names)]
    below = {"y": 0, "yanchor": "top", "xanchor": "left"}
    style = {"bgcolor": "#DCEBF5", "font_color": "#111", "showactive": False}
    figure.update_layout(
        updatemenus=[
            {"type": "buttons", "direction": "left", "buttons": buttons, "x": 0, "pad": {"t": 36}, **below, **style}
        ],
        sliders=[
            {
                "steps": steps,
                "active": len(steps) - 1 if at_end else 0,
                "x": 0,
                "len": 1,
                "pad": {"t": 22, "l": 140},
                "currentvalue": {"prefix": prefix, "font": {"size": 12, "color": GREY}, "offset": 2},
                "font_color": "rgba(0, 0, 0, 0)",
                "font_size": 1,
                "ticklen": 0,
                "minorticklen": 0,
                **below,
            }
        ],
    )


def outline(values: Floats, most: int = MOST_POINTS) -> Ints:
    """Positions of at most about `most` values that keep a long line's shape: each bucket's lowest and highest."""
    if len(values) <= most:
        return np.arange(len(values))
    size = -(-2 * len(values) // most)
    buckets = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    missing, firsts = np.isnan(buckets), np.arange(len(buckets)) * size
    lowest = firsts + np.where(missing, np.inf, buckets).argmin(axis=1)
    highest = firsts + np.where(missing, -np.inf, buckets).argmax(axis=1)
    return np.union1d(lowest, highest)
