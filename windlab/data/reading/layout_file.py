"""Layouts as JSON: in the file that `--save-layout` writes, and inside saved models and their logs."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from windlab.data.layout import IGNORE, ROLES, TIME_ROLES, UNDECIDED, Column, Layout, Layouts
from windlab.data.reading.cells.leads import LEAD_UNITS
from windlab.data.reading.cells.timestamps import TIME_FORMATS
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.notes import in_words
from windlab.data.reading.units import UNITS, unit_named
from windlab.data.time_zone import zone_name
from windlab.errors import InputError
from windlab.hints import without_hints
from windlab.settings import unknown

KIND, FORMAT = "windlab layout", 1
_KINDS = ("readings", "sites", "forecasts", "prices", "curve")


@cache
def _adapter() -> TypeAdapter[Layouts]:
    return TypeAdapter(Layouts)


def as_json(layouts: Layouts) -> dict[str, Any]:
    """Only what differs from the defaults is written, but for the keys that a person is likeliest to edit."""
    content = _adapter().dump_python(layouts, mode="json", exclude_defaults=True)
    for entry, layout in zip(content.get("layouts", ()), layouts.layouts, strict=True):
        entry |= {"stamps": layout.stamps} if layout.having("time") else {}
        if layout.questions:
            entry["questions"] = [without_hints(in_words(question)) for question in layout.questions]
        entry["columns"] = [
            {"name": column.name, "role": column.role, **_worth_showing(column), **written}
            | ({"why": without_hints(column.why)} if column.why else {})
            for column, written in zip(layout.columns, entry.pop("columns"), strict=True)
        ]
    return {"kind": KIND, "format": FORMAT, **content}


def _worth_showing(column: Column) -> dict[str, Any]:
    if column.role in TIME_ROLES:
        return {"format": column.format, "zone": column.zone}
    return {"unit": column.unit} if column.variable in ("speed", "power") else {}


def as_text(layouts: Layouts) -> str:
    """With each column on a line of its own."""
    text = json.dumps(as_json(layouts), indent=2, ensure_ascii=False)
    return (
        re.sub(
            r'(?s)\{\n {10}"name".*?\n {8}\}',
            lambda column: json.dumps(json.loads(column[0]), ensure_ascii=False),
            text,
        )
        + "\n"
    )


def parsed(content: bytes, name: str) -> dict[str, Any]:
    try:
        document: dict[str, Any] = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is no layout: it is not whole JSON ({error}).") from None
    from_json(document, name)
    return document


def from_json(content: Any, name: str = "The layout") -> Layouts:
    """Checked layouts. Their questions, and the doubts about columns in use, were for whoever edited them, and go."""
    if not isinstance(content, dict) or content.get("kind") != KIND or type(content.get("format")) is not int:
        raise InputError(f"{name} is no layout. Write one with `windlab inspect DATA --save-layout FILE.json`.")
    if content["format"] > FORMAT:
        raise InputError(
            f"{name} has format {content['format']}, from a newer windlab; this one reads {FORMAT}. Upgrade windlab."
        )
    body = {key: value for key, value in content.items() if key not in ("kind", "format")}
    if isinstance(body.get("layouts"), list):
        body["layouts"] = [entry | {"questions": ()} if isinstance(entry, dict) else entry for entry in body["layouts"]]
    try:
        layouts = _adapter().validate_python(body)
        Corrections(**layouts.settings())
        return replace(layouts, layouts=tuple(map(_checked, layouts.layouts)))
    except ValidationError as error:
        problem = error.errors()[0]
        said = (
            "is no key of a layout"
            if "unexpected" in problem["type"]
            else problem["msg"].lower().replace("a valid tuple", "a list, in [ ]")
        )
        raise InputError(f"{name} has a fault at {'.'.join(map(str, problem['loc']))}: {said}.") from None
    except ValueError as error:
        raise InputError(f"{name} has a fault. {str(error).removesuffix('.')}.") from None


def _checked(layout: Layout) -> Layout:
    dialect = {name: getattr(layout.dialect, name) for name in ("encoding", "separator", "decimal")}
    validated = Corrections(
        **dialect, **{name: getattr(layout, name) for name in ("stamps", "interval", "first_time", "repeats")}
    )
    for span in filter(None, (layout.lead, layout.shift)):
        pd.Timedelta(span)
    if layout.kind not in _KINDS:
        raise ValueError(unknown("kind", layout.kind, list(_KINDS)))
    columns = tuple(map(_checked_column, layout.columns))
    return replace(layout, columns=columns, dialect=replace(layout.dialect, encoding=validated.encoding))


def _checked_column(column: Column) -> Column:
    is_lead = column.role == "lead"
    column = replace(column, unit=column.unit if is_lead else column.unit and (unit_named(column.unit) or column.unit))
    for fault in _faults(column):
        raise ValueError(f"Column '{column.name}': {fault}")
    try:
        zone = zone_name(column.zone)
    except ValueError as error:
        raise ValueError(f"Column '{column.name}': Its zone {error}") from None
    keeps_why = column.role in (IGNORE, UNDECIDED) or (column.role in TIME_ROLES and column.format is None)
    return replace(column, zone=zone, why=column.why if keeps_why else "")


def _faults(column: Column) -> Iterator[str]:
    roles = [*ROLES, UNDECIDED]
    for role in (claimed for claimed in (column.role, *column.could_be) if claimed not in (*roles, *TIME_FORMATS)):
        yield unknown("role", role, roles)
    if column.role == UNDECIDED and not column.could_be:
        yield "Give it a role."
    formats = list(TIME_FORMATS) if column.role in TIME_ROLES else ["signed", "running total"]
    if column.format and column.format not in formats and column.role not in (IGNORE, UNDECIDED):
        yield unknown("format", column.format, formats)
    units = (
        [*LEAD_UNITS, "steps"]
        if column.role == "lead"
        else [name for name, unit in UNITS.items() if unit.variable == column.variable]
    )
    if column.role not in (IGNORE, UNDECIDED) and (column.unit or column.role == "lead") and column.unit not in units:
        yield unknown(f"{column.variable} unit", str(column.unit), units)
    if column.pattern and "(?P<value>" not in column.pattern:
        yield "Its pattern needs a group named value."
