"""Figures of a trial of forecasts, and of a track record."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from windlab.data.time_zone import named_zone, on_local_clock
from windlab.evaluation.metrics import well_filled
from windlab.figures.theme import BLUE, GREY, RED, add_band, axis_title, epoch_ms, finish, model_line, plain
from windlab.forecaster.place_record import PlaceRecord
from windlab.studies.vendors.track_record import TrackRecord
from windlab.studies.vendors.trial import Trial

#: On either side of a track record. Left to itself, Plotly would spread a lone day's axis over a millisecond.
_MARGIN = pd.Timedelta("2D")


def trial_chart(trial: Trial) -> go.Figure:
    """Each one's error on the shared times. A file that is not reliable is red, and what is no file is grey."""
    table = trial.table
    colours = [GREY if name not in trial.files else RED if trial.faults[name] else BLUE for name in table.index]
    figure = go.Figure().add_bar(
        y=[plain(name) for name in table.index],
        x=table["mae"],
        orientation="h",
        marker_color=colours,
        texttemplate="%{x:.3~r}",
    )
    xaxis = {"title": f"Mean absolute error ({trial.problem.data.unit(trial.problem.variable)})"}
    return finish(
        figure,
        height=110 + 36 * len(table),
        simulated=trial.problem.data.simulated,
        xaxis=xaxis,
        yaxis={"autorange": "reversed", "type": "category"},
    )


def checked_forecast_chart(record: PlaceRecord) -> go.Figure:
    """One logged forecast, beside the reports that have come since."""
    rows, data, figure = record.latest, record.data, go.Figure()
    times, (issued,) = epoch_ms(on_local_clock(data, rows["valid_time"])), on_local_clock(data, rows["issue_time"][:1])
    if record.variable != "direction":
        add_band(figure, times, rows["q05"], rows["q95"], "90% band")
    for name, column, line in (
        ("Persistence", "persistence", model_line("persistence")),
        (f"Forecast at {issued:%H:%M on %d %b}", "forecast", {"color": BLUE}),
        ("Reported since", "observed", {"color": GREY, "width": 2.5}),
    ):
        mode = "lines+markers" if column == "observed" else "lines"
        figure.add_scatter(x=times, y=rows[column], name=name, line=line, mode=mode, yhoverformat=".2f")
    xaxis, yaxis = {"type": "date", "title": named_zone(data)}, {"title": axis_title(data, record.variable)}
    return finish(figure, height=300, simulated=data.simulated, xaxis=xaxis, yaxis=yaxis)


def track_record_chart(record: TrackRecord) -> go.Figure:
    """Gain, bias and coverage over time, one above the other, each with a dashed line to judge it by.

    A day or a week that the file hardly touches is left out, since its score is mere luck and would set the scale.
    """
    problem, figure = record.matches.problem, go.Figure()
    table = record.table[well_filled(record.table["count"].to_numpy())]
    panels = [
        ("Gain (%)", 100 * table["gain"], 0.0),
        (f"Bias ({problem.data.unit(problem.variable).removesuffix(' of capacity')})", table["bias"], 0.0),
    ]
    panels += [("Coverage (%)", 100 * table["coverage"], 100 * record.nominal)] if record.nominal else []
    axes: dict[str, Any] = {}
    for number, (title, values, level) in enumerate(panels, 1):
        axis = f"y{number if number > 1 else ''}"
        figure.add_scatter(x=table["start"], y=values, yaxis=axis, name=title, line_color=BLUE, mode="lines+markers")
        figure.add_shape(
            type="line",
            xref="paper",
            x0=0,
            x1=1,
            yref=axis,
            y0=level,
            y1=level,
            line={"color": GREY, "dash": "dash", "width": 1},
        )
        axes[f"yaxis{axis[1:]}"] = {
            "title": title,
            "domain": [1 - number / len(panels) + 0.05, 1 - (number - 1) / len(panels)],
        }
    return finish(
        figure,
        height=130 * len(panels),
        simulated=problem.data.simulated,
        showlegend=False,
        xaxis={"anchor": axis, "range": [table["start"].min() - _MARGIN, table["start"].max() + _MARGIN]},
        **axes,
    )
