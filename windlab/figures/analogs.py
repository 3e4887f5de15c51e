"""Analog forecasts: their uncertainty, and their sensitivity."""

import plotly.graph_objects as go

from windlab.evaluation.result import Result
from windlab.figures.forecast import lead_axis
from windlab.figures.theme import BLUE, GREY, RED, add_band, finish, model_line
from windlab.studies.diagnostics.analog import error_by_spread, uncertainty_by_lead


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
