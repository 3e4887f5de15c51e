"""The next hours with their paths, and the chance of a window for each start."""

import pandas as pd
import plotly.graph_objects as go

from windlab.data.time_zone import on_local_clock
from windlab.figures.forecast import next_hours_chart
from windlab.figures.theme import GREEN, GREY, RED, epoch_ms
from windlab.forecaster.windows import Windows

_PATHS_SHOWN = 25


def windows_chart(chances: Windows, height: int = 420) -> go.Figure:
    made, table, best, question = chances.traces.made, chances.table, chances.best, chances.question
    paths = pd.DataFrame(chances.traces.factor * made.issued.paths(_PATHS_SHOWN).T)
    paths.insert(0, "now", made.history.iloc[-1])
    figure = next_hours_chart(made, height, paths.to_numpy())
    starts = epoch_ms(on_local_clock(made.experiment.data, table["start"]))
    figure.add_bar(
        x=starts,
        y=100 * table["chance"],
        yaxis="y2",
        name="Chance, by start",
        marker_color=GREEN,
        opacity=0.6,
        yhoverformat=".0f",
    )
    marker = {"color": GREY, "symbol": "diamond", "size": 6 if len(table) < 30 else 3}
    figure.add_scatter(
        x=starts,
        y=100 * table["held"],
        yaxis="y2",
        name="Came true before",
        mode="markers",
        marker=marker,
        yhoverformat=".0f",
    )
    if gusts := chances.traces.gusts:
        times = epoch_ms(on_local_clock(made.experiment.data, [made.issue_time, *made.table["valid_time"]]))
        line = {"color": GREY, "dash": "dashdot", "width": 1.5}
        speeds = [gusts.made.history.iloc[-1], *gusts.made.table["forecast"]]
        figure.add_scatter(x=times, y=speeds, name="Gusts", mode="lines", line=line, yhoverformat=".1f")
    limits = [("Your limit", question.below), ("Your limit", question.above), ("Your gust limit", question.gust_below)]
    for name, limit in limits:
        if limit is not None:
            figure.add_hline(
                limit,
                line={"color": RED, "dash": "dash", "width": 1.5},
                annotation_text=name,
                annotation_position="top left",
            )
    if best["chance"]:
        start, end = on_local_clock(made.experiment.data, best[["start", "end"]])
        span = {"x0": start.isoformat(), "x1": end.isoformat()}
        figure.add_shape(type="rect", yref="y domain", y0=0, y1=1, fillcolor=GREEN, opacity=0.12, line_width=0, **span)
    return figure.update_layout(
        xaxis={"anchor": "y2"},
        yaxis={"domain": [0.3, 1]},
        yaxis2={"domain": [0, 0.23], "title": "Chance (%)", "range": [0, 105], "tickvals": [0, 50, 100]},
        legend_font_size=11,
    )
