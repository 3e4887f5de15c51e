"""A comparison as a report that opens offline."""

from windlab.exports.web_page import HEAD, credit_links, embedded, table, tag
from windlab.figures.comparison import gain_chart
from windlab.hints import without_hints
from windlab.studies.comparison.comparison import Comparison


def comparison_report(comparison: Comparison) -> str:
    title = f"Models compared: {comparison.problem.variable} at {', '.join(comparison.targets)}"
    parts = [HEAD, tag("title", title), tag("h1", title)]
    parts += [tag("strong", without_hints(warning)) for warning in comparison.warnings]
    parts += [tag("p", comparison.recommendation(lead)) for lead in comparison.problem.leads]
    parts += [
        table(list(comparison.compact.columns), comparison.compact.to_numpy().tolist()),
        tag("p", comparison.compact_key),
    ]
    parts += embedded({"Gain over persistence": gain_chart(comparison)})
    parts += [tag("p", without_hints(note)) for note in comparison.notes]
    return "\n".join([*parts, *credit_links(comparison.results[0].source), "</html>\n"])
