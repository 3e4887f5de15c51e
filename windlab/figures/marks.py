"""The figure of a class's marks: what each entry claimed, against what it did on the hidden period."""

import plotly.graph_objects as go

from windlab.figures.theme import BLUE, finish, plain
from windlab.studies.marking import Marks, label


def claims_chart(marks: Marks) -> go.Figure:
    """The errors as shares of persistence's, which takes out much of how the two periods' weather differs."""
    default = marks.default
    shown = [mark for mark in marks.ranked if mark.entry.claimed_gain is not None]
    claimed = [100 * (1 - (mark.entry.claimed_gain or 0)) for mark in shown]
    hidden = [100 * (mark.nrmse or 0) / default.persistence_nrmse for mark in shown]
    figure = go.Figure().add_scatter(
        x=claimed,
        y=hidden,
        mode="markers+text",
        marker={"color": BLUE, "size": 9},
        text=[str(marks.rank_of(mark)) for mark in shown],
        textposition="top center",
        hovertext=[plain(label(mark)) for mark in shown],
        hovertemplate="%{hovertext}: claimed %{x:.1f}%, hidden %{y:.1f}%<extra></extra>",
        cliponaxis=False,
    )
    xaxis, yaxis = {"title": "Claimed error (% of persistence's)"}, {"title": "Hidden error (% of persistence's)"}
    return finish(figure, height=400, simulated=default.simulated, xaxis=xaxis, yaxis=yaxis)
