"""A free run beside the truth: in time, and as phase portraits."""

import numpy as np
import plotly.graph_objects as go

from windlab.arrays import Floats
from windlab.figures.theme import BLUE, FAINT, GREY, RED, finish, model_marker, plain
from windlab.studies.free_run.runs import FreeRunResult


def _pair(result: FreeRunResult, channel: int) -> tuple[Floats, Floats]:
    """The truth and the run. One that blows up ends there: its later leaps across the picture would fill it in."""
    name = result.signal.channels[channel]
    true, generated = (np.array(result.table[f"{kind} {name}"], np.float32) for kind in ("true", "generated"))
    if result.blown_up_at is not None:
        generated[result.blown_up_at + 1 :] = np.nan
    return true, generated


def _axis(result: FreeRunResult, channel: int, title: str) -> dict[str, object]:
    """The signal's own range and a margin. A run that blows up leaves the picture."""
    true, generated = _pair(result, channel)
    values = result.signal.values[:, channel]
    if result.signal.measured is not None:  # wind's whole range would dwarf the stretch in view
        values = np.append(true, np.clip(generated, values.min(), values.max()))
        values = values[~np.isnan(values)]
    margin = 0.15 * np.ptp(values)
    return {"title": plain(title), "range": [values.min() - margin, values.max() + margin], "zeroline": False}


def time_chart(result: FreeRunResult, height: int = 360) -> go.Figure:
    (true, generated), signal, figure = _pair(result, 0), result.signal, go.Figure()
    along = {"x0": signal.row_time, "dx": signal.row_time, "mode": "lines", "yhoverformat": ".2f"}
    figure.add_scatter(y=true, name="Truth", line={"color": GREY, "width": 3}, **along)
    figure.add_scatter(y=generated, name="Network, on its own output", line={"color": BLUE, "width": 1.5}, **along)
    if result.outcome != "follows":
        parted = result.shown_valid_time + signal.row_time
        figure.add_shape(
            type="line", x0=parted, x1=parted, yref="paper", y0=0, y1=1, line={"color": RED, "dash": "dash"}
        )
        figure.add_annotation(
            x=parted, y=1, yref="paper", text=" They part", xanchor="left", showarrow=False, font_color=RED
        )
    if (step := round(result.shown_nvar_valid_time / signal.row_time)) < signal.steps:
        where = {"x": [(step + 1) * signal.row_time], "y": [true[step]], "mode": "markers", "hoverinfo": "x"}
        figure.add_scatter(name="NVAR parts, in this run", marker=model_marker("nvar") | {"size": 13}, **where)
    xaxis = {"title": f"Time since it was let go ({signal.unit})"}
    return finish(
        figure, height=height, simulated=signal.simulated, xaxis=xaxis, yaxis=_axis(result, 0, signal.channels[0])
    )


def portrait_chart(result: FreeRunResult, height: int = 360) -> go.Figure:
    """The first channel against the last; or, with one channel, against itself a little earlier."""
    signal, figure, delay = result.signal, go.Figure(), result.signal.portrait_delay
    for name, x, y, line in zip(
        ("Truth", "Network"),
        _pair(result, 0),
        _pair(result, -1),
        ({"color": FAINT, "width": 3}, {"color": BLUE, "width": 1.3}),
        strict=True,
    ):
        x, y = x[delay:], y[: len(y) - delay]
        figure.add_scatter(x=x, y=y, name=name, mode="lines", line=line, hoverinfo="skip")
    if result.outcome != "follows":
        at = [int(np.clip(round(result.shown_valid_time / signal.row_time) - delay, 0, len(x) - 1))]
        figure.add_scatter(x=x[at], y=y[at], name="They part", mode="markers", marker={"color": RED, "size": 11})
    other = f"{signal.channels[0]}, {delay} steps before" if delay else signal.channels[-1]
    xaxis, yaxis = _axis(result, 0, signal.channels[0]), _axis(result, -1, other)
    return finish(figure, height=height, simulated=signal.simulated, xaxis=xaxis, yaxis=yaxis)
