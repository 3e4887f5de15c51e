"""A comparison as a report that opens offline."""

from windlab.evaluation.scored_cells import scored_period
from windlab.exports.web_page import HEAD, credit_links, embedded, table, tag
from windlab.figures.comparison import gain_chart
from windlab.hints import without_hints
from windlab.studies.comparison.comparison import Comparison
from windlab.text import duration, p_value


def duels_table(comparison: Comparison, baseline: str) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """`comparison.against(baseline)` for people: its header and its rows."""
    step = comparison.problem.data.step
    rows = [
        (row["label"], duration(row["lead"] * step), f"{row['gain']:+.1%}", p_value(row["p"]), row["verdict"])
        for row in comparison.against(baseline).to_dict("records")
    ]
    return (f"Against {baseline}", "Lead", "Gain", "Luck", "Verdict"), list(rows)


def _settings_rows(comparison: Comparison) -> list[tuple[str, str]]:
    """Each model's label, beside the call that makes it."""
    return [(comparison.labels[name], repr(result.model)) for name, result in comparison.named.items()]


def comparison_report(comparison: Comparison, baseline: str | None = None) -> str:
    title = f"Models compared: {comparison.problem.variable} at {', '.join(comparison.targets)}"
    parts = [HEAD, tag("title", title), tag("h1", title)]
    parts += [tag("strong", without_hints(warning)) for warning in comparison.warnings]
    parts += [tag("p", comparison.recommendation(lead)) for lead in comparison.problem.leads]
    parts += [
        tag("p", f"{comparison.results[0].source.name}, scored from {scored_period(comparison.problem)}."),
        table(list(comparison.compact.columns), comparison.compact.to_numpy().tolist()),
        tag("p", comparison.compact_key),
    ]
    parts += [table(*duels_table(comparison, baseline))] if baseline else []
    parts += embedded({"Gain over persistence": gain_chart(comparison)})
    parts += [table(("Model", "In Python"), _settings_rows(comparison))]
    parts += [tag("p", without_hints(note)) for note in comparison.notes]
    return "\n".join([*parts, *credit_links(comparison.results[0].source), "</html>\n"])
