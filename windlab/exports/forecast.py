"""A forecast past the end of the record as a file: an experiment that can be run again, a table, a script, a report."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, Field

from windlab.data.dataset import Dataset, Origin
from windlab.data.time_zone import time_zone
from windlab.data.variables import label
from windlab.evaluation.forecast_table import quantile_columns
from windlab.exports.experiment import SavedExperiment, experiment_entries
from windlab.exports.report import data_section, settings_section
from windlab.exports.saved_json import data_differences, json_text
from windlab.exports.script import script
from windlab.exports.web_page import HEAD, embedded, table, tag
from windlab.figures.forecast import next_hours_chart
from windlab.forecaster.forecast import Forecast, forecast
from windlab.spreadsheet import csv_text

KIND = "windlab forecast"
#: Another processor or BLAS rounds differently, by less than this share of the forecasts.
_SAME_FORECAST = 1e-3


def experiment_text(made: Forecast) -> str:
    """A forecast's experiment file. Its scores are those of the accompanying backtest."""
    entries = experiment_entries(made.past) | {"settings": made.experiment.settings(), "warnings": list(made.warnings)}
    horizon = made.table["valid_time"].iloc[-1] - made.issue_time
    return json_text(
        KIND, **entries, horizon_seconds=horizon.total_seconds(), forecasts=made.table["forecast"].tolist()
    )


def script_text(made: Forecast) -> str:
    return script(made.experiment.with_task(folds=None), "forecast", ["print(result)"])


def report_html(made: Forecast) -> str:
    experiment, past = made.experiment, made.past
    title = (
        f"{experiment.model.label}: {label(experiment.variable).lower()} at {experiment.target}, from {made.issue_time}"
    )
    columns = ["forecast", "persistence", *quantile_columns(made.table)]
    rows = [
        (str(row["valid_time"]), *(f"{row[name]:.4g}" for name in columns)) for row in made.table.to_dict("records")
    ]
    parts = [HEAD, tag("title", title), tag("h1", title), *(tag("strong", text) for text in made.warnings)]
    parts += [tag("p", made.sentence()), tag("p", f"In a backtest on the same record: {past.sentence()}")]
    parts += [*embedded({"The next hours": next_hours_chart(made)}), tag("h2", f"The forecast ({made.unit})")]
    parts += [table(("For", *columns), rows), *settings_section("Settings", made.experiment)]
    parts += data_section(experiment.data, made.notes)
    return "\n".join([*parts, tag("h2", "To run it again"), tag("pre", script_text(made)), "</html>\n"])


def labelled_csv(made: Forecast) -> str:
    """The command's table, followed by columns that say what its numbers and times are."""
    experiment = made.experiment
    labels = {"site": experiment.target, "variable": experiment.variable, "unit": made.unit}
    return csv_text(made.table.assign(**labels, time_zone=time_zone(experiment.data)))


FORECAST_EXPORTS: dict[str, Callable[[Forecast], str]] = {
    "experiment": experiment_text,
    "forecasts": lambda made: csv_text(made.table),
    "script": script_text,
    "report": report_html,
}


class _File(BaseModel):
    horizon_seconds: float = Field(gt=0, lt=1e9)
    forecasts: list[float]


@dataclass(frozen=True)
class SavedForecast:
    baseline: SavedExperiment
    horizon_seconds: float
    forecasts: list[float]

    @classmethod
    def of(cls, content: dict[str, Any]) -> Self:
        file = _File.model_validate(content)
        return cls(SavedExperiment.of(content), file.horizon_seconds, file.forecasts)

    @property
    def origin(self) -> Origin:
        return self.baseline.origin

    def repeat(self, data: Dataset) -> tuple[Forecast, list[str]]:
        """A new run, and how it departs from the saved one."""
        made = forecast(self.baseline.recipe.resolve(data))
        differences, now = data_differences(self.origin, self.baseline.digest, data), made.table["forecast"]
        tolerance = _SAME_FORECAST * np.abs(self.forecasts).max(initial=0)
        if len(now) != len(self.forecasts) or not np.allclose(now, self.forecasts, rtol=0, atol=tolerance):
            differences.append("The forecasts are not those that were saved.")
        return made, differences
