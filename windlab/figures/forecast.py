"""Forecasts against observations, and their errors by lead and by fold."""

from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from windlab.arrays import Floats, Ints
from windlab.data.time_zone import named_zone, on_local_clock
from windlab.data.variables import turn
from windlab.evaluation.forecast_table import quantile_columns
from windlab.evaluation.result import Result
from windlab.evaluation.scored_cells import latest_cells
from windlab.figures.theme import (
    DEEP_SHADE,
    GREY,
    MOST_POINTS,
    PALE_SHADE,
    PINK_SHADE,
    RED,
    SHADE,
    add_band,
    add_lines,
    axis_title,
    epoch_ms,
    finish,
    model_line,
    outline,
    plain,
    zoom_layout,
)
from windlab.forecaster.forecast import Forecast
from windlab.forecaster.portfolio_forecast import PortfolioForecast
from windlab.models.common.problem import Problem
from windlab.text import when

#: Each result's latest window and band, since a whole class may be looking at the same one.
_bands: WeakKeyDictionary[Result, tuple[range, Floats | None]] = WeakKeyDictionary()


def _drawn(result: Result, window: range, values: Callable[[Ints, Ints], Floats]) -> Floats:
    """For each row in the window, the `values` at the issue row and lead column of its forecast. NaN if it has none."""
    rows, columns = latest_cells(result.problem, result.task)
    places = rows + np.array(result.problem.leads)[columns] - window.start
    inside = (places >= 0) & (places < len(window))
    drawn = values(rows[inside], columns[inside])
    line = np.full((len(window), *drawn.shape[1:]), np.nan, np.float32)
    line[places[inside]] = drawn
    return line


def _band(result: Result, window: range) -> Floats | None:
    """The 90% band's lower and upper edge, for the forecasts that are valid in the window."""
    kept, leads = _bands.get(result), result.problem.leads
    if kept is None or kept[0] != window:
        issued = range(max(window.start - leads[-1], result.problem.training_rows), window.stop - leads[0])
        edges = result.quantiles((0.05, 0.95), issued)
        band = _drawn(result, window, lambda rows, columns: edges[rows, columns]).T
        kept = _bands[result] = window, None if np.isnan(band).all() else band
    return kept[1]


def forecast_chart(
    result: Result, window: range, height: int = 300, before: Result | None = None, with_band: bool = True
) -> go.Figure:
    """A result over the rows in `window`, each forecast drawn at the time that it is for.

    `before`, an earlier run on the same rows, is drawn faintly. A direction is drawn as dots, since it wraps round.
    """
    problem, valid = result.problem, np.arange(window.start, window.stop)
    dotted = problem.variable == "direction"
    sparse = bool(result.task.issue_at) and len(problem.leads) == 1

    with_band &= result.prediction.validated and not (dotted or sparse)

    def forecasts(run: Result) -> Floats:
        return _drawn(run, window, lambda rows, columns: run.prediction.values[rows, columns])

    latest = _drawn(result, window, lambda rows, _: problem.observed[rows])
    lines = {
        "Observed": (problem.observed[valid], {"color": GREY, "width": 2.5}),
        "Persistence": (latest, model_line("persistence") | {"width": 1.8}),
    }
    if before:
        name = "Before the last change" + when(before.looks_ahead, " (as published)")
        lines[name] = forecasts(before), {"color": PINK_SHADE, "width": 1.5}
    lines[plain(result.model.title)] = forecasts(result), model_line(result.model.name)
    figure = go.Figure()
    if len(valid) > MOST_POINTS:  # at this distance persistence and a band would only hide the others
        del lines["Persistence"]
    elif with_band and (band := _band(result, window)) is not None:
        add_band(figure, epoch_ms(problem.data.times[valid]), band[0], band[1], "90% band", PALE_SHADE)
    for name, (values, line) in lines.items():
        shown = np.arange(0, len(values), -(-len(values) // MOST_POINTS)) if dotted else outline(values)
        figure.add_scatter(
            x=epoch_ms(problem.data.times[valid[shown]]),
            y=values[shown].astype(np.float32),
            name=name,
            line=line,
            mode="markers" if dotted or (sparse and name != "Observed") else "lines+text",
            yhoverformat=".2f",
        )
    return finish(
        figure,
        height=height,
        simulated=result.simulated,
        looks_ahead=result.looks_ahead,
        reanalysis=result.from_reanalysis,
        hovermode="x unified",
        **zoom_layout(problem.data, problem.variable),
    )


def moment_chart(result: Result, valid: Ints, chosen: int, height: int) -> go.Figure:
    """A one-lead result's forecasts for some rows, as points that take a click. The chosen one is ringed."""
    problem, figure = result.problem, go.Figure()
    times, forecasts = epoch_ms(problem.data.times[valid]), result.prediction.values[valid - problem.leads[0], 0]
    figure.add_scatter(
        x=times, y=problem.observed[valid], name="Observed", mode="lines", line_color=GREY, hoverinfo="skip"
    )
    style = {"line": model_line(result.model.name), "marker_size": 5, "yhoverformat": ".2f"}
    figure.add_scatter(x=times, y=forecasts, name=plain(result.model.title), mode="lines+markers", **style)
    ring = {"symbol": "circle-open", "size": 15, "color": RED, "line_width": 3}
    figure.add_scatter(
        x=times[valid == chosen], y=forecasts[valid == chosen], marker=ring, showlegend=False, hoverinfo="skip"
    )
    return finish(
        figure,
        height=height,
        simulated=result.simulated,
        hovermode="x",
        hoverdistance=-1,
        dragmode=False,
        xaxis={"type": "date", "nticks": 3, "tickformat": "%d %b %H:%M", "fixedrange": True},
        yaxis={"title": axis_title(problem.data, problem.variable), "fixedrange": True},
    )


def lead_axis(problem: Problem, leads: Sequence[int] | None = None) -> tuple[Floats, str]:
    """The problem's leads, or others, as lengths of time, and their axis title."""
    step = problem.data.step
    unit, size = ("hours", pd.Timedelta("1h")) if step >= pd.Timedelta("30min") else ("minutes", pd.Timedelta("1min"))
    return np.array(leads or problem.leads) * (step / size), f"Lead ({unit})"


def error_by_lead(results: Sequence[Result], as_gain: bool, metric: str = "nrmse") -> go.Figure:
    """One of each result's errors against the lead. The first result must be persistence's."""
    errors = [result.by_lead[metric] for result in results]
    return _errors(results, errors, *lead_axis(results[0].problem), as_gain)


def error_by_fold(results: Sequence[Result], as_gain: bool) -> go.Figure:
    """Each result's NRMSE in each fold. The first result must be persistence's."""
    errors = [result.by_fold["nrmse"] for result in results]
    return _errors(results, errors, errors[0].index, "Start of the fold's test", as_gain)


def _errors(
    results: Sequence[Result], errors: Sequence[pd.Series], x: object, x_title: str, as_gain: bool
) -> go.Figure:
    unit = results[0].problem.data.unit(results[0].problem.variable)
    titles = {"mae": f"MAE ({unit})", "rmse": f"RMSE ({unit})", "bias": f"Forecast - observed ({unit})"}
    figure = go.Figure()
    for result, error in zip(results, errors, strict=True):
        figure.add_scatter(
            x=x,
            y=100 * (1 - error / errors[0]) if as_gain else error,
            name=plain(result.model.title),
            mode="lines+markers",
            line=model_line(result.model.name),
            marker={"size": 5},
            yhoverformat=".1f" if as_gain else ".4f",
        )
    return finish(
        figure,
        height=320,
        simulated=results[0].simulated,
        looks_ahead=any(result.looks_ahead for result in results),
        xaxis={"title": x_title},
        yaxis={
            "title": "Gain over persistence (%)"
            if as_gain
            else titles.get(str(errors[0].name), "NRMSE (lower is better)")
        },
        hovermode="x unified",
    )


def next_hours_chart(forecast: Forecast, height: int = 300, paths: Floats | None = None) -> go.Figure:
    """The end of the record, and the forecast that goes on from it.

    Each of the `paths` starts with the latest reading.
    """
    table, experiment, model = forecast.table, forecast.experiment, forecast.experiment.model
    recent = forecast.history.iloc[-max(experiment.task.lead[-1], 6) :]
    times = epoch_ms(on_local_clock(experiment.data, [forecast.issue_time, *table["valid_time"]]))
    now = recent.iloc[-1]
    figure, quantiles = go.Figure(), quantile_columns(table)
    if experiment.variable == "direction":
        recent, table = _unwrapped(recent, table)
    start = np.nan if experiment.task.tomorrow else now  # the rest of today is not forecast
    bands = [("q05", "q95", "90% band", SHADE), ("q25", "q75", "50% band", DEEP_SHADE)]
    if experiment.task.quantiles:
        bands = [(quantiles[0], quantiles[-1], f"{quantiles[0]} to {quantiles[-1]}", SHADE)]
    for low, high, name, colour in bands:
        add_band(figure, times, [start, *table[low]], [start, *table[high]], name, colour)
    if paths is not None:
        add_lines(figure, times, paths, "rgba(21, 131, 199, 0.3)", "Possible paths")
    for name, x, y, line in (
        (
            "Observed",
            epoch_ms(on_local_clock(experiment.data, recent.index)),
            recent.to_numpy(),
            {"color": GREY, "width": 2.5},
        ),
        ("Persistence", times, [now] * len(times), model_line("persistence")),
        (plain(model.title), times, [start, *table["forecast"]], model_line(model.name)),
    ):
        figure.add_scatter(x=x, y=y, name=name, line=line, mode="lines", yhoverformat=".2f")
    return finish(
        figure,
        height=height,
        simulated=experiment.data.simulated,
        reanalysis=experiment.from_reanalysis,
        xaxis={"type": "date", "title": named_zone(experiment.data)},
        yaxis={"title": axis_title(forecast.trained.data, experiment.variable)},
    )


def _unwrapped(recent: "pd.Series[float]", table: pd.DataFrame) -> tuple["pd.Series[float]", pd.DataFrame]:
    """Directions that go on below 0° or past 360° from the latest reading, where they would jump across north."""
    known = recent.dropna()[::-1]
    line = np.unwrap([known.iloc[0], *table["forecast"]], period=360)[1:]
    edges = {name: line + turn((table[name] - table["forecast"]).to_numpy()) for name in quantile_columns(table)}
    past = pd.Series(np.unwrap(known, period=360), known.index).reindex(recent.index)
    return past, table.assign(forecast=line, **edges)


def portfolio_chart(made: PortfolioForecast) -> go.Figure:
    """The total with its band; or where there is none, each site's forecast."""
    table, figure = made.table, go.Figure()
    if made.total:
        table, quantiles = table[table["site"] == made.total.experiment.target], quantile_columns(table)
        add_band(
            figure, table["valid_time"], table[quantiles[0]], table[quantiles[-1]], f"{quantiles[0]} to {quantiles[-1]}"
        )
    for site, site_rows in table.groupby("site", sort=False):
        figure.add_scatter(x=site_rows["valid_time"], y=site_rows["forecast"], name=plain(str(site)), mode="lines")
    return finish(
        figure,
        height=320,
        simulated=made.forecasts[0].experiment.data.simulated,
        yaxis={"title": table["unit"].iloc[0]},
    )
