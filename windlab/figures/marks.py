"""The figure of a class's marks: what each entry claimed, against what it did on the hidden period."""

import plotly.graph_objects as go

from windlab.figures.theme import BLUE, GREY, finish, model_line, plain
from windlab.studies.marking import Marks, label


def claims_chart(marks: Marks) -> go.Figure:
    """The errors as shares of persistence's, which takes out much of how the two periods' weather differs."""
    default = marks.default
    shown = [mark for mark in marks.ranked if mark.entry.claimed_gain is not None]
    claimed = [100 * (1 - (mark.entry.claimed_gain or 0)) for mark in shown]
    hidden = [100 * (mark.nrmse or 0) / default.persistence_nrmse for mark in shown]
    ends = [pick([*claimed, *hidden, 100 * (1 - default.skill), 100]) for pick in (min, max)]
    figure = go.Figure().add_scatter(x=ends, y=ends, mode="lines", name="As claimed", line={"color": GREY, "width": 1})
    for name, level, line in (
        ("Persistence", 100, model_line("persistence")),
        ("windlab's default", 100 * (1 - default.skill), model_line("reference")),
    ):
        figure.add_scatter(x=ends, y=[level] * 2, mode="lines", name=name, line=line)
    figure.add_scatter(
        x=claimed,
        y=hidden,
        mode="markers",
        name="Entries",
        marker={"color": BLUE, "size": 9},
        text=[plain(label(mark)) for mark in shown],
        hovertemplate="%{text}: claimed %{x:.1f}%, hidden %{y:.1f}%<extra></extra>",
    )
    xaxis, yaxis = {"title": "Claimed error (% of persistence's)"}, {"title": "Hidden error (% of persistence's)"}
    return finish(figure, height=400, simulated=default.simulated, xaxis=xaxis, yaxis=yaxis)
