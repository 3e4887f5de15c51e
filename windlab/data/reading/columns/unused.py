"""The reason why each unused column was not read."""

from dataclasses import replace

from windlab.data.reading.cells.column_names import parse_name, what_else
from windlab.data.reading.columns.candidates import Candidate, first_numbers, holds_values
from windlab.data.reading.columns.generation import has_a_column_for_each_type, is_other_generation, is_wind
from windlab.data.reading.columns.layouts import Layout, layout_key
from windlab.data.reading.columns.legends import legend_of
from windlab.data.reading.columns.variables import is_energy
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.table import Log, Table
from windlab.data.reading.tables.header import kind
from windlab.data.reading.vocabulary import WHAT_ELSE


def explain_unused(
    table: Table, layout: Layout | None, candidates: list[Candidate], corrections: Corrections, log: Log
) -> None:
    """Give a reason to each column that has neither a role nor a reason yet."""
    ignored = {name.lower() for name, role in corrections.columns if role == "ignore"}
    offered = {candidate.at: candidate for candidate in candidates}
    used = {
        candidate.role: candidate
        for candidate in reversed(candidates)
        if log.columns[candidate.name].role == candidate.role
    }
    by_type = has_a_column_for_each_type(table)
    any_wind_power = any(column.role == "power" and is_wind(column.name) for column in candidates)
    for at, name in enumerate(table.header):
        finding = log.columns[name]
        if finding.role != "ignore" or finding.reason:
            continue
        if name.lower() in ignored:
            reason = "you set it to be ignored"
        elif at in offered and (better := used.get(offered[at].role)):
            reason = "another height" if offered[at].height != better.height else f"'{better.name}' is used instead"
        elif (
            (by_type or any_wind_power)
            and not is_wind(name)
            and (is_other_generation(name) or parse_name(name).quantity == "power")
        ):
            reason = "not wind generation"
        else:
            reason = (layout.unused.get(layout_key(name)) if layout else None) or _from_content(table, at, layout)
        log.columns[name] = replace(
            finding, reason=reason, spare=len(set(first_numbers(table, at))) > 0 and not reason.startswith("the time")
        )


def _from_content(table: Table, at: int, layout: Layout | None) -> str:
    name, kinds = table.header[at], set(map(kind, table.sample[at][:20]))
    parsed = parse_name(name)
    if "time" in kinds or (parsed.meanings & {"time", "year", "month", "day", "hour"} and not parsed.quantity):
        return "the time comes from another column"
    if other := what_else(" ".join([name, *table.subheader[at], legend_of(table, name)])):
        return f"{other}; to apply it, set {fix('reject')}" if other == WHAT_ELSE["quality"] else other
    if kinds <= {"blank"}:
        return "its first rows are empty"
    if not holds_values(table, at):
        return "text, not numbers"
    if parsed.quantity == "power" and is_energy(name, parsed.unit):
        return "energy, and there is power already" if parsed.unit else f"energy without a unit; set {fix('units')}"
    if parsed.quantity and not layout:
        return f"not read as this site's {parsed.quantity}; if it is, set {fix('columns')}"
    return "not a variable that windlab knows"
