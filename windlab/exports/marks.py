"""A class's marks for people: a table, and a report that opens offline."""

from collections.abc import Mapping
from typing import Any

from windlab.exports.web_page import HEAD, credit_links, embedded, table, tag
from windlab.figures.marks import claims_chart
from windlab.studies.marking import Marks

HEADER = ("Rank", "Name", "File", "Hidden NRMSE", "Gain", "Claimed NRMSE", "Remark")
ABOUT_CLAIMS = (
    "Each dot is an entry, with its rank. The weather moves them all up or down together, so look at their order: "
    "where a dot further left lies no lower, its better claim came from tuning to chance. That is overfitting."
)
_ABOUT_THE_DEFAULT = "It is a larger network than the lab's, with more kinds of input."
_STYLE = "<style>body { max-width: 80rem; } th, td:not(:last-child) { overflow-wrap: normal; }</style>"


def mark_rows(marks: Marks) -> list[tuple[str, ...]]:
    """The ranking with the two baselines in their places, and then the entries that have a problem."""
    default = marks.default
    baselines = [
        {"name": "windlab's default", "nrmse": default.nrmse, "gain": default.skill, "about": _ABOUT_THE_DEFAULT},
        {"name": "Persistence", "nrmse": default.persistence_nrmse, "gain": 0.0},
    ]
    rows = sorted([*marks.rows, *baselines], key=lambda row: (row["nrmse"] is None, row["nrmse"] or 0))
    return [
        (
            str(row.get("rank") or ""),
            str(row["name"]),
            str(row.get("file", "")),
            _number(row["nrmse"], ".4f"),
            _number(row["gain"], "+.1%"),
            _number(row.get("claimed_nrmse"), ".4f"),
            _remarks(row),
        )
        for row in rows
    ]


def _number(value: object, form: str) -> str:
    return "" if value is None else format(value, form)


def _remarks(row: Mapping[str, Any]) -> str:
    remarks = {
        "Tuned on the hidden period.": row.get("saw_hidden_period"),
        f"The same settings as {row.get('same_as')}.": row.get("same_as"),
        f"The same name as {row.get('same_name_as')}.": row.get("same_name_as"),
        "Ahead of the next rank by no more than luck.": row.get("clearly_ahead_of_next") is False,
    }
    return str(row.get("about") or row.get("problem") or " ".join(text for text, holds in remarks.items() if holds))


def marks_report(marks: Marks) -> str:
    parts = [HEAD, _STYLE, tag("title", "Marks"), tag("h1", "Marks"), tag("p", marks.sentence())]
    parts += [*(tag("strong", warning) for warning in marks.warnings), table(HEADER, mark_rows(marks))]
    parts += [*embedded({"Claimed against hidden": claims_chart(marks)}), tag("p", ABOUT_CLAIMS)]
    return "\n".join([*parts, *credit_links(marks.default.source)])
