"""An animation of the sites' winds as the weather crosses them, beside the forecast."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from windlab.data.grid import Cells
from windlab.evaluation.result import Result
from windlab.figures.forecast import forecast_chart
from windlab.figures.theme import GREY, LEVELS, epoch_ms, plain
from windlab.text import after_number

_FRAME_MS = 350


def crossing_chart(result: Result, cells: Cells, rows: range) -> go.Figure:
    """A frame for each row. An arrow points the way the wind blows, and grows with it. The browser plays it."""
    problem, data = result.problem, result.problem.data
    variable = "speed" if (problem.target, "speed") in data.readings else problem.variable
    placed = {site: divmod(cell, 3) for cell, site in enumerate(cells) if site and (site, variable) in data.readings}

    def table(name: str) -> Any:
        missing = np.full(len(data), np.nan)
        return np.array(
            [(data.series(site, name) if (site, name) in data.readings else missing)[rows] for site in placed]
        ).T

    strengths, directions, times = table(variable), table("direction"), data.times[rows]
    most = max(float(np.nan_to_num(strengths).max()), 1e-9)

    def traces(at: int) -> list[go.Scatter]:
        share, pointing = np.clip(np.nan_to_num(strengths[at]) / most, 0, 1), ~np.isnan(directions[at])
        marker = {"size": (12 + 36 * share).round().tolist(), "color": share.round(2).tolist(), "cmin": 0, "cmax": 1}
        marker |= {"symbol": np.where(pointing, "arrow", "circle").tolist(), "colorscale": list(LEVELS)}
        marker["angle"] = (np.nan_to_num(directions[at]) % 360 - 180).round().tolist()
        values = [
            "no reading" if np.isnan(strength) else f"{strength:.3g}{after_number(data.unit(variable))}"
            for strength in strengths[at]
        ]
        labels = [
            f"{'◎ ' if site == problem.target else ''}{plain(site)}<br>{value}"
            for site, value in zip(placed, values, strict=True)
        ]
        y, x = np.array(list(placed.values())).T
        # An arrow's tip lies on its point, so it is moved on by half its length.
        turn, reach = np.radians(marker["angle"]), pointing * np.array(marker["size"]) / 200
        on_map = {"xaxis": "x2", "yaxis": "y2", "showlegend": False, "hoverinfo": "skip"}
        now = epoch_ms(times[[at, at]]).tolist()
        return [
            go.Scatter(
                x=(x + reach * np.sin(turn)).tolist(),
                y=(y - reach * np.cos(turn)).tolist(),
                mode="markers",
                marker=marker,
                **on_map,
            ),
            go.Scatter(x=x.tolist(), y=(y + 0.42).tolist(), mode="text", text=labels, textfont_size=11, **on_map),
            go.Scatter(x=now, y=[0, 1], yaxis="y3", mode="lines", line_color=GREY, showlegend=False, hoverinfo="skip"),
        ]

    figure = forecast_chart(result, rows, height=460)
    moving = list(range(len(figure.data), len(figure.data) + 3))
    figure.add_traces(traces(0))
    figure.frames = [go.Frame(data=traces(at), traces=moving, name=str(at)) for at in range(len(rows))]
    jump = {"mode": "immediate", "frame": {"duration": _FRAME_MS, "redraw": True}, "transition": {"duration": 0}}
    buttons = [("▶ Play", None, jump | {"fromcurrent": True}), ("Pause", [None], jump)]
    steps = [
        {"label": f"{time:%d %b %Y %H:%M}", "method": "animate", "args": [[str(at)], jump]}
        for at, time in enumerate(times)
    ]
    bare = {"visible": False, "fixedrange": True}
    return figure.update_layout(
        xaxis_domain=[0.46, 1],
        xaxis2={"domain": [0, 0.38], "range": [-0.5, 2.5], "anchor": "y2", **bare},
        yaxis2={"range": [2.7, -0.4], "anchor": "x2", **bare},
        yaxis3={"range": [0, 1], "overlaying": "y", **bare},
        legend_x=0.46,
        dragmode=False,
        updatemenus=[
            {"type": "buttons", "direction": "left", "x": 0, "y": -0.2, "xanchor": "left", "yanchor": "top"}
            | {
                "showactive": False,
                "buttons": [{"label": button[0], "method": "animate", "args": button[1:]} for button in buttons],
            }
        ],
        sliders=[
            {
                "x": 0.18,
                "len": 0.82,
                "y": -0.1,
                "steps": steps,
                "font_color": "rgba(0,0,0,0)",
                "currentvalue": {"font": {"color": GREY}},
            }
        ],
    )
