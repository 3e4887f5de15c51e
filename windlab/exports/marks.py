"""A class's marks for people: a table, and a report that opens offline."""

from windlab.exports.web_page import HEAD, credit_links, embedded, table, tag
from windlab.figures.marks import claims_chart
from windlab.studies.marking import Marks

HEADER = ("Rank", "Name", "File", "Hidden NRMSE", "Gain", "Claimed NRMSE", "Remark")
ABOUT_CLAIMS = (
    "Each student kept the settings that did best on the lab's own test, so that score flatters them. Where a better "
    "claim brings no better hidden score, the tuning has fitted chance. The two periods also differ in their weather."
)


def mark_rows(marks: Marks) -> list[tuple[str, ...]]:
    """The ranking with the two baselines in their places, and then the entries that have a problem."""
    default = marks.default
    baselines = [
        {"name": "windlab's default", "nrmse": default.nrmse, "gain": default.skill},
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
            str(row.get("problem") or _remark(row.get("same_as"), row.get("clearly_ahead_of_next"))),
        )
        for row in rows
    ]


def _number(value: object, form: str) -> str:
    return "" if value is None else format(value, form)


def _remark(same_as: object, is_ahead: object) -> str:
    if same_as:
        return f"The same settings as {same_as}."
    return "Ahead of the next entry by no more than luck." if is_ahead is False else ""


def marks_report(marks: Marks) -> str:
    parts = [HEAD, tag("title", "Marks"), tag("h1", "Marks"), tag("p", marks.sentence())]
    parts += [*(tag("strong", warning) for warning in marks.default.warnings), table(HEADER, mark_rows(marks))]
    parts += [*embedded({"Claimed against hidden": claims_chart(marks)}), tag("p", ABOUT_CLAIMS)]
    return "\n".join([*parts, *credit_links(marks.default.source)])
