"""A measured power curve, with the readings of standstill and curtailment marked."""

import plotly.graph_objects as go

from windlab.figures.theme import BLUE, FAINT, GREEN, RED, axis_title, finish
from windlab.studies.power_curve import CURTAILMENT, RUNNING, STANDSTILL, PowerCurve

_MOST_POINTS = 1500
_STATES = {RUNNING: ("Running", FAINT), STANDSTILL: ("Standstill", RED), CURTAILMENT: ("Curtailed", GREEN)}


def power_curve_chart(curve: PowerCurve, height: int = 320) -> go.Figure:
    figure, data = go.Figure(), curve.data
    for state, (name, colour) in _STATES.items():
        rows = curve.readings[curve.readings["state"] == state]
        if len(some := rows.iloc[:: len(rows) // _MOST_POINTS + 1]):
            marker = {"color": colour, "size": 3 if state == RUNNING else 4}
            figure.add_scatter(x=some["speed"], y=some["power"], mode="markers", name=name, marker=marker)
    figure.add_scatter(x=curve.table["speed"], y=curve.table["power"], mode="lines", name="Curve", line_color=BLUE)
    xaxis, yaxis = ({"title": axis_title(data, name)} for name in ("speed", "power"))
    return finish(figure, height=height, simulated=data.simulated, xaxis=xaxis, yaxis=yaxis)
