"""A run as a file: an experiment that can be run again, its forecasts, a script, or a report."""

from collections.abc import Callable

from windlab.evaluation.result import Result
from windlab.exports.experiment import experiment_text
from windlab.exports.report import report_html
from windlab.exports.script import script_text
from windlab.spreadsheet import csv_text

EXPORTS: dict[str, Callable[[Result], str]] = {
    "experiment": experiment_text,
    "forecasts": lambda result: csv_text(result.forecasts),
    "script": script_text,
    "report": report_html,
}
