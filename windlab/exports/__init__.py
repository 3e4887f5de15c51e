"""A run as a file: an experiment that can be run again, its forecasts, a script, or a report."""

from collections.abc import Callable
from typing import Any

from windlab.evaluation.result import Result
from windlab.exports import experiment, forecast, free_run, what_if
from windlab.exports.experiment import SavedExperiment, experiment_text
from windlab.exports.free_run import SavedFreeRun
from windlab.exports.report import report_html
from windlab.exports.saved_json import read_json
from windlab.exports.script import script_text
from windlab.spreadsheet import csv_text

Saved = SavedExperiment | SavedFreeRun | forecast.SavedForecast | what_if.SavedWhatIf
EXPORTS: dict[str, Callable[[Result], str]] = {
    "experiment": experiment_text,
    "forecasts": lambda result: csv_text(result.forecasts),
    "script": script_text,
    "report": report_html,
}


def read_saved(content: bytes, name: str) -> Saved:
    """Read an experiment file of any kind. `name` is the file's name in messages."""
    readers: dict[str, Callable[[Any], Saved]] = {
        experiment.KIND: SavedExperiment.of,
        forecast.KIND: forecast.SavedForecast.of,
        what_if.KIND: what_if.SavedWhatIf.of,
        free_run.KIND: SavedFreeRun.of,
    }
    return read_json(content, name, readers)
