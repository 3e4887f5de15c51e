"""The figure of a class's marks: what each entry claimed, against what it did on the hidden period."""

import plotly.graph_objects as go

from windlab.figures.theme import BLUE, GREY, finish, model_line, plain
from windlab.studies.marking import Marks, label


def claims_chart(marks: Marks) -> go.Figure:
    """The two periods differ in their weather, so the dots' order tells more than their distance from the diagonal."""
    shown = [mark for mark in marks.ranked if mark.entry.claimed_nrmse is not None]
    claimed, hidden = [mark.entry.claimed_nrmse or 0 for mark in shown], [mark.nrmse or 0 for mark in shown]
    default = marks.default
    ends = [pick(*claimed, *hidden, default.nrmse, default.persistence_nrmse) for pick in (min, max)]
    figure = go.Figure().add_scatter(x=ends, y=ends, mode="lines", name="As claimed", line={"color": GREY, "width": 1})
    for name, level, line in (
        ("Persistence", default.persistence_nrmse, model_line("persistence")),
        ("windlab's default", default.nrmse, model_line("reference")),
    ):
        figure.add_scatter(x=ends, y=[level] * 2, mode="lines", name=name, line=line)
    figure.add_scatter(
        x=claimed,
        y=hidden,
        mode="markers",
        name="Entries",
        marker={"color": BLUE, "size": 9},
        text=[plain(label(mark)) for mark in shown],
        hovertemplate="%{text}: claimed %{x:.4f}, hidden %{y:.4f}<extra></extra>",
    )
    xaxis, yaxis = {"title": "Claimed NRMSE, after tuning"}, {"title": "NRMSE on the hidden period"}
    return finish(figure, height=400, simulated=default.simulated, xaxis=xaxis, yaxis=yaxis)
