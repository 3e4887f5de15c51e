"""Analog forecasts: one moment's fan, their uncertainty, and their sensitivity."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from windlab.evaluation.result import Result
from windlab.figures.forecast import lead_axis
from windlab.figures.phase_portrait import HEIGHT
from windlab.figures.theme import BLUE, GREY, RED, add_band, axis_title, epoch_ms, finish, model_line
from windlab.studies.diagnostics.analog import Moment, error_by_spread, uncertainty_by_lead

_MEMBERS = {"color": "rgba(213, 94, 0, 0.22)", "width": 1}
_SPREAD = "rgba(213, 94, 0, 0.15)"


def fan_chart(result: Result, now: Moment) -> go.Figure:
    """The members, their mean and their spread, against what happened."""
    problem, row = result.problem, now.row
    data, leads = problem.data, np.array(problem.leads)
    ahead = epoch_ms(pd.DatetimeIndex(data.times[row] + leads * data.step))
    forecast = result.prediction.values[row]
    figure = go.Figure()
    if result.prediction.spread is not None and len(now.members):
        spread = result.prediction.spread[row]
        add_band(figure, ahead, np.maximum(forecast - spread, 0), forecast + spread, "± their spread", _SPREAD)
        # One trace with a break after each member draws much faster than a trace each.
        members = (
            np.pad(np.maximum(now.members, 0), ((0, 0), (0, 1)), constant_values=np.nan).ravel().astype(np.float32)
        )
        x = np.tile(np.append(ahead, ahead[-1]), len(now.members))
        figure.add_scatter(x=x, y=members, name="Analogs", mode="lines", line=_MEMBERS, hoverinfo="skip")
    around = slice(max(0, row - leads[-1] // 2), row + leads[-1] + 1)
    for name, x, y, line in (
        ("Observed", epoch_ms(data.times[around]), problem.observed[around], {"color": GREY, "width": 3}),
        ("Persistence", ahead, np.full(len(leads), problem.observed[row]), model_line("persistence")),
        ("Forecast", ahead, forecast, model_line("analog") | {"width": 3}),
    ):
        figure.add_scatter(x=x, y=y, name=name, mode="lines", line=line, yhoverformat=".2f")
    figure.add_vline(data.times[row].isoformat(), line={"color": GREY, "dash": "dash", "width": 1})
    yaxis = {"title": axis_title(data, problem.variable), "rangemode": "tozero"}
    return finish(
        figure, height=HEIGHT - 90, simulated=data.simulated, xaxis={"type": "date"}, yaxis=yaxis, hovermode="x"
    )


def uncertainty_chart(result: Result) -> go.Figure:
    """The members' spread, which the paper takes as the predicted uncertainty, against the actual errors."""
    problem, table = result.problem, uncertainty_by_lead(result)
    x, title = lead_axis(problem)
    figure = go.Figure()
    add_band(figure, x, table["mean"] - table["std"], table["mean"] + table["std"], "Its usual range")
    figure.add_scatter(x=x, y=table["mean"], name="Spread", mode="markers", marker_color=BLUE)
    figure.add_scatter(x=x, y=result.by_lead["mae"], name="MAE", line=model_line("analog"))
    figure.add_scatter(
        x=x, y=result.persistence.by_lead["mae"], name="Persistence's MAE", line=model_line("persistence")
    )
    yaxis = {"title": f"Error or spread ({problem.data.unit(problem.variable)})"}
    return finish(figure, height=320, simulated=result.simulated, xaxis={"title": title}, yaxis=yaxis)


def spread_chart(result: Result) -> go.Figure:
    """Whether forecasts with a wider spread really miss by more."""
    table, unit = error_by_spread(result), result.problem.data.unit(result.problem.variable)
    figure = go.Figure()
    figure.add_scatter(
        x=table["spread"], y=table["spread"], name="Error = spread", mode="lines", line={"color": GREY, "dash": "dash"}
    )
    figure.add_scatter(x=table["spread"], y=table["rmse"], name="RMSE", line_color=BLUE)
    figure.add_scatter(x=table["spread"], y=table["mae"], name="MAE", line_color=RED)
    xaxis, yaxis = {"title": f"Spread ({unit}), in ten equal groups"}, {"title": f"Actual error ({unit})"}
    stamps = {"simulated": result.simulated, "looks_ahead": result.looks_ahead, "reanalysis": result.from_reanalysis}
    return finish(figure, height=290, **stamps, xaxis=xaxis, yaxis=yaxis)


def sensitivity_chart(result: Result, name: str, indices: dict[int, float], reference: Result) -> go.Figure:
    """The performance index for each value of one setting."""
    x, now = [str(value) for value in indices], str(getattr(result.model, name))
    figure = go.Figure()
    figure.add_scatter(
        x=x,
        y=[100 * index for index in indices.values()],
        name=result.model.label,
        line=model_line("analog"),
        marker={"size": [13 if value == now else 6 for value in x]},
        yhoverformat=".1f",
    )
    level = [100 * reference.performance_index] * len(x)
    figure.add_scatter(x=x, y=level, name=reference.model.label, mode="lines", line=model_line("reference"))
    xaxis = {"title": type(result.model).spec(name).label, "type": "category"}
    return finish(figure, height=260, simulated=result.simulated, xaxis=xaxis, yaxis={"title": "Performance index (%)"})
