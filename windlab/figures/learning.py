"""Figures of how a network learns, where its gain comes from, and why it made one forecast."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from windlab.data.grid import Cells
from windlab.evaluation.result import Result
from windlab.figures.theme import (
    BLUE,
    GREEN,
    GREY,
    PINK,
    RED,
    add_play,
    axis_title,
    epoch_ms,
    finish,
    model_line,
    plain,
)
from windlab.studies.diagnostics.training_replay import TrainingReplay
from windlab.text import rough_duration

_MOST_WEIGHTS, _MOST_VARIABLES = 60, 2


def _finish(figure: go.Figure, result: Result, height: int, **layout: Any) -> go.Figure:
    return finish(figure, height=height, simulated=result.simulated, looks_ahead=result.looks_ahead, **layout)


def replay_chart(replay: TrainingReplay, height: int) -> go.Figure:
    """The forecast, the readout's weights and the error on later data, with a frame for each solve."""
    problem, rmse = replay.result.problem, replay.rmse
    data, rows = problem.data, np.array(replay.shown)
    days = np.maximum(replay.arrived, replay.arrived[1] / 1.5) * (data.step / pd.Timedelta("1D"))
    times, observed, weights = epoch_ms(data.times[rows]), problem.observed[rows], replay.weights[:, :_MOST_WEIGHTS]

    def changing(frame: int) -> list[go.Scatter | go.Bar]:
        return [
            go.Scatter(x=times, y=replay.forecasts[frame].round(3), name="ESN", line_color=BLUE, mode="lines"),
            go.Bar(y=weights[frame].round(4), xaxis="x2", yaxis="y2", marker_color=PINK, name="Readout weights"),
            go.Scatter(
                x=days[: frame + 1], y=rmse[: frame + 1], xaxis="x3", yaxis="y3", line_color=BLUE, showlegend=False,
                mode="lines+markers", marker_size=4,
            ),
        ]  # fmt: skip

    figure = go.Figure(changing(0))
    figure.add_scatter(x=times, y=observed, name="Observed", mode="lines", line={"color": GREY, "width": 2})
    level = {"y": [replay.persistence_rmse] * 2, "line": model_line("persistence"), "mode": "lines"}
    figure.add_scatter(x=days[[0, -1]], xaxis="x3", yaxis="y3", name="Persistence's error", **level)
    names = ["nothing", *(rough_duration(count * data.step) for count in replay.arrived[1:])]
    add_play(figure, [changing(frame) for frame in range(len(names))], names, "Learnt from ")
    largest, fixed = 1.1 * max(float(np.abs(weights[len(weights) // 2 :]).max()), 1e-3), {"fixedrange": True}
    low, high = min(rmse.min(), replay.persistence_rmse), max(rmse[0], replay.persistence_rmse)
    return _finish(
        figure,
        replay.result,
        height,
        xaxis={"type": "date", "domain": [0, 0.6], "nticks": 4, "tickformat": "%d %b %H:%M", "tickangle": 0, **fixed},
        yaxis={"title": axis_title(data, problem.variable), "range": [0, 1.15 * np.nanmax(observed)], **fixed},
        xaxis2={"domain": [0.7, 1], "anchor": "y2", "visible": False, **fixed},
        yaxis2={"domain": [0.68, 1], "anchor": "x2", "range": [-largest, largest], "showticklabels": False, **fixed},
        xaxis3={
            "domain": [0.7, 1], "anchor": "y3", "type": "log", "range": np.log10(days[[0, -1]]) + np.array([-0.1, 0.1]),
            "dtick": 1, "ticksuffix": " d", **fixed,
        },
        yaxis3={"domain": [0, 0.62], "anchor": "x3", "title": "RMSE", "range": [0.85 * low, 1.15 * high], **fixed},
    )  # fmt: skip


def gain_steps_chart(gains: dict[str, float], result: Result, height: int) -> go.Figure:
    """What each step adds to the gain over persistence."""
    steps = [0, *(100 * (after - before) for before, after in pairwise(gains.values()))]
    figure = go.Figure().add_waterfall(
        y=[*gains, "In all"],
        x=[*steps, 0],
        measure=["relative"] * len(steps) + ["total"],
        text=["0", *(f"{step:+z.1f}" for step in steps[1:]), f"{sum(steps):.1f}%"],
        textposition="outside",
        cliponaxis=False,
        orientation="h",
        increasing_marker_color=GREEN,
        decreasing_marker_color=RED,
        totals_marker_color=BLUE,
        connector_line_color=GREY,
        hoverinfo="skip",
    )
    ends = 100 * np.array([min(gains.values()), max(gains.values())])
    xaxis = {"title": "Gain over persistence (%)", "range": ends + np.ptp(ends) * np.array([-0.08, 0.12])}
    return _finish(figure, result, height, xaxis=xaxis, yaxis={"autorange": "reversed"})


def contributions_chart(table: pd.DataFrame, cells: Cells, result: Result, height: int) -> go.Figure:
    """One lead's contributions on the 3×3 grid: each site's total, and its largest variables."""
    totals, figure = table.groupby("site")["contribution"].sum(), go.Figure()
    largest = max(float(totals.abs().max()), 1e-9)
    digits = max(0, 1 - int(np.floor(np.log10(largest))) + (largest >= 1))
    for cell, site in enumerate(cells):
        x, y, total = cell % 3, 2 - cell // 3, totals.get(site or "")
        tint = f"{'21, 131, 199' if (total or 0) > 0 else '213, 94, 0'}, {0.06 + 0.5 * abs(total or 0) / largest:.2f}"
        box = {"x0": x - 0.48, "x1": x + 0.48, "y0": y - 0.48, "y1": y + 0.48}
        figure.add_shape(
            type="rect",
            fillcolor=f"rgba({tint if total else '128, 135, 147, 0.08'})",
            line_width=0,
            layer="below",
            **box,
        )
        lines = [plain(site[:14])] if site else []
        if total is not None:
            site_rows = table[table["site"] == site].sort_values("contribution", key=abs, ascending=False)
            lines = [f"<b>{lines[0]}</b>", f"<b style='font-size:24px'>{total:+z.{digits}f}</b>"]
            lines += [
                f"{plain(name.replace('_', ' ')[:14])} {share:+z.{digits}f}"
                for name, share in site_rows[["variable", "contribution"]].head(_MOST_VARIABLES).itertuples(index=False)
            ]
        figure.add_annotation(x=x, y=y, text="<br>".join(lines), showarrow=False, font_size=15)
    axis = {"visible": False, "range": [-0.5, 2.5], "fixedrange": True}
    return _finish(figure, result, height, xaxis=axis, yaxis=axis).update_layout(margin={"l": 0, "r": 0, "b": 0})
