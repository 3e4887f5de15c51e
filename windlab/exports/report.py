"""A run as one HTML page that needs no network."""

from collections.abc import Iterable

from windlab.data.dataset import Dataset
from windlab.data.variables import label
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.metrics import valid_rows
from windlab.evaluation.result import Result
from windlab.exports.script import script_text
from windlab.exports.settings_in_words import setting_in_words
from windlab.exports.web_page import HEAD, credit_links, embedded, table, tag
from windlab.figures.forecast import error_by_fold, error_by_lead, forecast_chart
from windlab.text import after_number, duration, when
from windlab.version import VERSION

_SHOWN_ROWS = 500


def report_html(result: Result) -> str:
    """The report as an HTML page. All text passes through `tag`, which escapes it."""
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
        (duration(lead * problem.data.step), run.model.label, f"{run.nrmse:.4f}", f"{run.skill:+.1%}", f"{run.mae:.4g}")
        for lead in problem.leads
        for run in (each.at(lead) for each in reversed(results))
    ]
    charts = {f"Part of the test period, {ahead} ahead": forecast_chart(first, shown)}
    if len(problem.leads) > 1:
        charts["Error by lead"] = error_by_lead(results, False)
    if len(problem.splits) > 1:
        charts["Error by fold"] = error_by_fold(results, False)

    parts = [HEAD, tag("title", title), tag("h1", title), *(tag("strong", text) for text in result.warnings)]
    summary = f"NRMSE {result.nrmse:.4f}, against persistence's {result.persistence_nrmse:.4f}: {result.skill:+.1%}"
    absolute = (
        when(len(problem.leads) > 1, f"These are means over {len(problem.leads)} leads. ")
        + f"The mean absolute error (MAE) is {result.mae:.4g}{after_number(unit)}, against persistence's "
        f"{result.persistence.mae:.4g}: a performance index of {result.performance_index:+.1%}."
    )
    parts += [tag("h2", summary), tag("p", absolute), tag("p", result.band_sentence()), tag("p", about)]
    parts += embedded(charts)
    parts += [
        tag("h2", "Scores"),
        table(("Lead", "Model", "NRMSE", "Gain over persistence", f"MAE ({unit})"), scores),
    ]
    parts += settings_section("Settings", result.experiment, result.settings["folds"])
    parts += data_section(data, result.notes)
    parts += [tag("h2", f"To run it again, with windlab {VERSION}"), tag("pre", script_text(result))]
    return "\n".join([*parts, "</html>\n"])


def settings_section(title: str, experiment: Experiment, folds: int | None = None) -> list[str]:
    kind = type(experiment.model)
    settings = (setting_in_words(name, value, kind) for name, value in experiment.settings(folds).items())
    return [tag("h2", title), table(("Setting", "Value"), settings)]


def data_section(data: Dataset, notes: Iterable[str]) -> list[str]:
    """The credits, the data's own notes, and those of the answer."""
    every = (*data.notes, *notes, f"Digest: {data.digest}")
    return [tag("h2", "Data"), *credit_links(data), *(tag("p", note) for note in every)]
