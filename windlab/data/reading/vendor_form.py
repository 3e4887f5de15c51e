"""VendorForm: the user's edits to the layout of one vendor's file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa

from windlab.data.layout import Answer, Layout
from windlab.data.reading.cells.leads import read_leads
from windlab.data.reading.corrections import Corrections
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.hints import hint
from windlab.settings import Settings, setting, unknown

_AS_CORRECTIONS = ("timezone", "date_order", "stamps", "decimal", "sheet")


class VendorForm(Settings):
    """Corrections to how a forecast file is read."""

    column: str | None = setting(None, "Forecast column", "The column that holds the forecast.")
    unit: str | None = setting(None, "Unit", "The forecast's unit, such as km/h or MW.")
    timezone: str | None = setting(None, "Time zone", "The zone of the file's times, such as Europe/Amsterdam.")
    stamps: str | None = setting(
        None, "Times mark the", "Which end of its interval a time is.", choices=Corrections.spec("stamps").choices
    )
    shift: str | None = setting(None, "Shift", "What to add to all its times, such as 1h or -30min.")
    date_order: str | None = setting(
        None, "Date order", "For dates like 01/02/2024.", choices=Corrections.spec("date_order").choices
    )
    issue_time: str | None = setting(None, "Issue time column", "The column that says when a forecast was made.")
    valid_time: str | None = setting(None, "Valid time column", "The column that says which time a forecast is for.")
    lead: str | None = setting(None, "Lead", "For a file with no issue times: how far ahead it was made, such as 24h.")
    rows: str | None = setting(None, "Rows", "Of several versions or models, the one to score, as COLUMN=VALUE.")
    decimal: str | None = setting(
        None, "Decimal mark", "The mark in 7.5 or 7,5.", choices=Corrections.spec("decimal").choices
    )
    sheet: str | None = setting(None, "Sheet", "The one sheet of a workbook to read.")

    def corrections(self, variable: str) -> Corrections:
        roles = {self.column: FORECAST + variable, self.issue_time: "issue_time", self.valid_time: "time"}
        return Corrections(
            columns={name: role for name, role in roles.items() if name},
            units={FORECAST + variable: self.unit} if self.unit else {},
            rows=re.split(r"[,;]\s*(?=[^,;=]+=)", self.rows) if self.rows else (),
            **{name: getattr(self, name) for name in _AS_CORRECTIONS},
        )

    def edit(self, layout: Layout, step: pd.Timedelta) -> Layout:
        """The edits that only a vendor's file takes. A lead with no unit counts the readings' `step`."""
        titles = list(dict.fromkeys(name for column in layout.columns for name in (column.name, column.title)))
        for name in filter(None, (self.column, self.issue_time, self.valid_time)):
            if name.lower() not in map(str.lower, titles):
                raise InputError(unknown("column", name, titles))
        if self.lead and not (layout.having("lead") or any(column.lead is not None for column in layout.in_use)):
            has_both = layout.having("issue_time", "published") and layout.having("time", "end")
            layout = layout if has_both else replace(layout, lead=self._span("lead", step))
        return replace(layout, shift=self._span("shift", pd.Timedelta("1h"))) if self.shift else layout

    def _span(self, name: str, bare: pd.Timedelta) -> str:
        text = getattr(self, name)
        seconds = read_leads(pa.array([text]), bare.total_seconds())[0]
        if not (0 if name == "lead" else -1e8) < seconds < 1e8:
            raise InputError(f"{vendor_fix(name)} must be a length of time such as 24h; got '{text}'.")
        return f"{seconds / 3600:g}h" if seconds % 3600 == 0 else f"{seconds / 60:.10g}min"


def forms_of(names: Sequence[str], read: Mapping[str, Any]) -> dict[str, VendorForm]:
    """Each file's form, from the keyword `read`.

    A value holds for every file, unless it begins with one file's name, as in "a.csv=1h". A key may have a list of
    values. A file's name may also be a key itself, with a dict of that file's own corrections.
    """
    shared, by_file = dict[str, Any](), {name: dict[str, Any]() for name in names}
    for key, given in read.items():
        if isinstance(given, Mapping):
            if key not in by_file:
                raise InputError(unknown("file of forecasts", key, list(names)))
            by_file[key] |= given
            continue
        for value in map(str, given if isinstance(given, list | tuple) else [given] * (given is not None)):
            file = next((name for name in names if value.startswith(f"{name}=")), None)
            if file is None and key != "rows" and re.match(r"[^=]+\.\w{2,7}=", value):
                raise InputError(unknown("file of forecasts", value.partition("=")[0], list(names)))
            (by_file[file] if file else shared)[key] = value.removeprefix(f"{file}=")
    return {name: VendorForm(**shared | by_file[name]) for name in names}


def as_vendor_answer(answer: Answer, only_for: str | None) -> Answer | None:
    """An answer as a key of `read`. With several files, it is for the one of this name."""
    key, value = answer.setting, answer.value
    if key == "columns":
        key, value = {"time": "valid_time", "issue_time": "issue_time"}.get(value, "column"), answer.key
    elif key == "rows":
        value = f"{answer.key}={value}"
    key = key.replace("units", "unit")
    value = f"{only_for}={value}" if only_for else value
    return Answer(answer.label, "read", value, key) if key in VendorForm.model_fields else None


def vendor_fix(name: str, example: str = "") -> str:
    """How a message points to a correction: by its label on the Compare page, and by its key in `read`."""
    return f"'{VendorForm.spec(name).label}' {hint('read', example, of=name)}"
