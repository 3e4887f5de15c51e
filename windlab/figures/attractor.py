"""The components that the attractor is drawn in."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from windlab.figures.theme import BLUE, GREY, SERIES, epoch_ms, finish, outline, plain, zoom_layout
from windlab.models.analog import Attractor
from windlab.text import duration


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
