"""The stretch of the test period that the Forecast page's pictures show. They all share it."""

from windlab.evaluation.metrics import valid_rows
from windlab.evaluation.result import Result
from windlab.ui.widgets import charts

_FIRST_ROWS = 120


def whole_and_first(result: Result) -> tuple[range, range]:
    """The rows that are forecast, and those that a chart opens on."""
    return valid_rows(result.problem, result.problem.leads[0], _FIRST_ROWS)


def in_view(result: Result) -> range:
    return charts.rows_in_view(result.problem.data, *whole_and_first(result), "zoom")
