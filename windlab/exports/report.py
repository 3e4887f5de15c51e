"""A run as one HTML page that needs no network."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.metadata import version

from windlab.data.variables import label
from windlab.evaluation.metrics import valid_rows
from windlab.evaluation.result import Result
from windlab.exports.script import script_text
from windlab.exports.settings_in_words import setting_in_words
from windlab.figures.forecast import error_by_fold, error_by_lead, forecast_chart
from windlab.text import duration

_SHOWN_ROWS = 500
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
<style>
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; color: #222; }
table { border-collapse: collapse; }
th, td { text-align: left; padding: 0.2rem 1.5rem 0.2rem 0; border-bottom: 1px solid #ddd; overflow-wrap: anywhere; }
pre { background: #f4f4f2; padding: 1rem; white-space: pre-wrap; }
strong { display: block; background: #fde8d7; padding: 0.5rem 1rem; margin: 0.5rem 0; }
</style>"""


def report_html(result: Result) -> str:
    """All text passes through `_tag`, which escapes it."""
    data, problem, first = result.source, result.problem, result.at(result.problem.leads[0])
    results, unit = [result.persistence, result.reference, result], problem.data.unit(problem.variable)
    shown, ahead = valid_rows(problem, problem.leads[0], _SHOWN_ROWS)[1], duration(problem.leads[0] * problem.data.step)
    title = f"{result.model.label}: {label(problem.variable).lower()} at {problem.target}"
    about = (
        f"{data.name}, {problem.data.start:%Y-%m-%d} to {problem.data.end:%Y-%m-%d}, every "
        f"{duration(problem.data.step)}. {int(result.scores.count.sum()):,} forecasts were scored, from "
        f"{problem.data.times[problem.training_rows]:%Y-%m-%d} on. NRMSE is the typical error as a share of how much "
        "the series varies. Persistence assumes that nothing changes; the reference model blends that with the mean."
    )
    scores = [
        (duration(lead * problem.data.step), it.model.label, f"{it.nrmse:.4f}", f"{it.skill:+.1%}", f"{it.mae:.4g}")
        for lead in problem.leads
        for it in (each.at(lead) for each in reversed(results))
    ]
    charts = {f"Part of the test period, {ahead} ahead": forecast_chart(first, shown)}
    if len(problem.leads) > 1:
        charts["Error by lead"] = error_by_lead(results, False)
    if len(problem.splits) > 1:
        charts["Error by fold"] = error_by_fold(results, False)

    parts = [_HEAD, _tag("title", title), _tag("h1", title), *(_tag("strong", text) for text in result.warnings)]
    summary = f"NRMSE {result.nrmse:.4f}, against persistence's {result.persistence_nrmse:.4f}: {result.skill:+.1%}"
    absolute = (
        f"These are means over {len(problem.leads)} leads. "
        * (len(problem.leads) > 1)
        + f"The mean absolute error (MAE) is {result.mae:.4g} {unit}, against persistence's "
        f"{result.persistence.mae:.4g}: a performance index of {result.performance_index:+.1%}."
    )
    parts += [_tag("h2", summary), _tag("p", absolute), _tag("p", about)]
    for number, (heading, figure) in enumerate(charts.items()):
        figure.update_layout(template="plotly_white", dragmode="zoom", margin_t=40)
        options = {"full_html": False, "include_plotlyjs": number == 0, "config": {"displayModeBar": False}}
        parts += [_tag("h2", heading), figure.to_html(**options, default_height=f"{figure.layout.height}px")]
    parts += [
        _tag("h2", "Scores"),
        _table(("Lead", "Model", "NRMSE", "Gain over persistence", f"MAE ({unit})"), scores),
    ]
    settings = (setting_in_words(name, value, type(result.model)) for name, value in result.settings.items())
    parts += [_tag("h2", "Settings"), _table(("Setting", "Value"), settings)]
    parts += [
        _tag("h2", "Data"),
        *(_tag("p", note) for note in (*data.notes, *result.prediction.notes, f"Digest: {data.digest}")),
    ]
    parts += [_tag("h2", f"To run it again, with windlab {version('windlab')}"), _tag("pre", script_text(result))]
    return "\n".join([*parts, "</html>\n"])


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["".join(_tag("th", cell) for cell in header), *("".join(_tag("td", cell) for cell in row) for row in rows)]
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
