"""A trial of forecasts as a page for a manager: the recommendation and its caveats first."""

import pandas as pd

from windlab.data.variables import label
from windlab.exports.web_page import HEAD, credit_links, embedded, table, tag
from windlab.figures.vendors import track_record_chart, trial_chart
from windlab.studies.vendors.track_record import TrackRecord
from windlab.studies.vendors.trial import Trial
from windlab.text import p_value

_COLUMNS = {
    "mae": ("Mean absolute error", "{:.4g}"),
    "nrmse": ("NRMSE", "{:.3f}"),
    "pinball": ("Pinball loss", "{:.4g}"),
    "coverage": ("Range held", "{:.0%}"),
    "delivered": ("Delivered", "{:.0%}"),
    "cost": ("Cost a year", "{:,.0f}"),
}
_HOW_TO_READ = (
    "All are scored on the same times, and lower errors are better. NRMSE is the typical error as a share of how much "
    "the series varies. The pinball loss also scores the forecast's range. Persistence assumes that nothing changes. "
    "p is how often luck with the weather would give so large a gap to the lowest."
)


def trial_rows(trial: Trial) -> pd.DataFrame:
    """The trial's table as text, without the columns that no one has."""
    scores = trial.table
    rows = {
        title: ["–" if pd.isna(value) else form.format(value) for value in scores[name]]
        for name, (title, form) in _COLUMNS.items()
        if scores[name].notna().any()
    }
    verdicts = [f"Lowest {trial.measure}", *map(p_value, scores["p_against_best"].iloc[1:])]
    return pd.DataFrame({"Forecast": scores.index, **rows, "Against the lowest": verdicts})


def trial_report(trial: Trial, record: TrackRecord, warnings: list[str]) -> str:
    problem, rows = trial.problem, trial_rows(trial)
    title = f"Which forecast of the {label(problem.variable).lower()} at {problem.target}?"
    parts = [HEAD, tag("title", title), tag("h1", title), tag("h2", "Recommendation"), tag("p", trial.recommendation())]
    parts += [
        tag("h2", "Caveats"),
        *(tag("strong", text) for text in warnings),
        "<ul>",
        *(tag("li", text) for text in trial.caveats),
        "</ul>",
    ]
    parts += [
        tag("h2", f"The scores ({problem.data.unit(problem.variable)})"),
        table(list(rows.columns), rows.to_numpy().tolist()),
        tag("p", _HOW_TO_READ),
    ]
    parts += embedded(
        {"The errors": trial_chart(trial), f"{record.matches.file.name} over time": track_record_chart(record)}
    )
    return "\n".join([*parts, tag("p", record.sentence()), *credit_links(problem.data), "</html>\n"])
