"""Reading someone else's forecasts: a row for each, with its issue and valid time, or its valid time and lead."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd
import pyarrow as pa

from windlab.arrays import Floats, Mask
from windlab.data.dataset import Dataset
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.numbers import read_numbers, uses_decimal_commas
from windlab.data.reading.columns.times import find_time_columns, read_times
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.limits import check_size
from windlab.data.reading.table import Cells, File, Log, Table
from windlab.data.reading.tables.containers import Unpacker, open_table, sheets
from windlab.data.reading.units import SHARE, UNITS, fold, unit_named
from windlab.errors import InputError
from windlab.settings import Settings, setting, unknown
from windlab.text import duration, listing

_ISSUE = re.compile(
    r"issu|init|(?<![a-z])run|base|ref(erence)?(?![a-z])|reftime|creat|made|origin|cutoff|publish|erstell|emis"
)
_LEAD = re.compile(r"lead|horizon|ahead|^steps?$|fhr|fxx|forecast.?(hour|step|period)|vorlauf|echeance")
_NOT_A_FORECAST = re.compile(r"observ|actual|measured|truth|persistence|^[qp]\d\d?$|lower|upper|^id$|^#?\d*$")
_SECONDS = {r"h|hours?|hrs?|fhr|fxx": 3600, r"min|mins|minutes?": 60, r"d|days?": 86400, r"s|sec|seconds?": 1}
#: Codes for a missing value lie beyond this.
_LOWEST = -98


class VendorForm(Settings):
    """Corrections to how a forecast file is read."""

    column: str | None = setting(None, "Forecast column", "The column that holds the forecast.")
    unit: str | None = setting(None, "Unit", "The forecast's unit, such as km/h or MW.")
    timezone: str | None = setting(None, "Time zone", "The zone of the file's times, such as Europe/Amsterdam.")
    date_order: str | None = setting(
        None, "Date order", "For dates like 01/02/2024.", choices=Corrections.spec("date_order").choices
    )


@dataclass(frozen=True, eq=False)
class VendorFile:
    name: str
    #: issue_time, valid_time, and forecast in the data's unit. What could not be read is missing.
    rows: pd.DataFrame
    notes: tuple[str, ...]


def read_vendor_file(file: File, data: Dataset, target: str, variable: str, form: VendorForm) -> VendorFile:
    """`data` gives the step that a bare lead counts in, and the sites that a site column may name."""
    name, log = PurePath(file.name).name, Log()
    corrections = Corrections(timezone=form.timezone, date_order=form.date_order)
    check_size(name, len(file.content))
    try:
        tables = [
            open_table(member, sheets(member, corrections)[0], corrections, log) for member in Unpacker().files(file)
        ]
        rows = pd.concat([_Reading(table, data, corrections, log).rows(target, variable, form) for table in tables])
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except (ArithmeticError, LookupError, TypeError, ValueError, pa.ArrowException) as error:
        raise InputError(f"{name} is damaged, or in a form that windlab cannot read: {error}") from error
    return VendorFile(name, rows, tuple(log.lines()))


class _Reading:
    def __init__(self, table: Table, data: Dataset, corrections: Corrections, log: Log) -> None:
        self.table, self.data, self.corrections, self.log = table, data, corrections, log
        self.names, self.cells = [fold(name) for name in table.header], table.read(range(len(table.header)))[0]
        #: The columns that have not been given a meaning yet.
        self.left = list(range(len(self.names)))

    def rows(self, target: str, variable: str, form: VendorForm) -> pd.DataFrame:
        leads = [at for at in self.left if _LEAD.search(self.names[at]) and not parse_name(self.names[at]).quantity]
        others = [at for at in self.left if at not in leads]
        issue = self._times([at for at in others if _ISSUE.search(self.names[at])])
        valid = self._times([at for at in self.left if at not in leads])
        if (
            issue is None
            and valid is not None
            and (second := self._times([at for at in self.left if at not in leads])) is not None
        ):
            issue, valid = (second, valid) if np.nanmean(second) < np.nanmean(valid) else (valid, second)
            self.log.note("Of its two times, the earlier is taken as the issue time.")
        if leads and issue is None and valid is not None:
            issue = valid - self._lead(leads[0])
        elif leads and valid is None and issue is not None:
            valid = issue + self._lead(leads[0])
        if issue is None or valid is None:
            raise InputError(
                "A forecast needs an issue time and a valid time, or one of them and a lead. Name the columns "
                f"issue_time, valid_time and lead. It has: {listing(self.table.header)}."
            )
        self.left = [at for at in self.left if at not in leads]
        own = self._rows_for(target)
        times = {
            name: pd.to_datetime(np.round(seconds), unit="s")
            for name, seconds in (("issue_time", issue), ("valid_time", valid))
        }
        return pd.DataFrame(times | {"forecast": self._values(target, variable, form)})[own]

    def _times(self, among: Sequence[int]) -> Floats | None:
        part = replace(
            self.table, header=[self.table.header[at] for at in among], sample=[self.table.sample[at] for at in among]
        )
        found = {role: among[at] for role, at in find_time_columns(part, self.corrections).items()}
        if not found:
            return None
        self.left = [at for at in self.left if at not in found.values()]
        # A time comes once for each lead, so a repeat says nothing about the clocks going back.
        cells = {role: self.cells[at] for role, at in found.items()}
        return read_times(cells, np.arange(len(self.cells[0])), self.corrections, self.log)

    def _lead(self, at: int) -> Floats:
        """The lead times in a column, in seconds."""
        texts = self.cells[at].cast(pa.string()).to_pandas().str.lower()
        parts = texts.str.extract(r"^\s*(?:pt?|t)?\+?(-?\d+(?:[.,]\d+)?)\s*(.*)")
        numbers, after = parts[0].str.replace(",", ".").astype(float).to_numpy(), parts[1].fillna("")
        if after.str.contains(":").any():
            clocks = texts.where(texts.str.count(":") != 1, texts + ":00")
            return np.asarray(pd.to_timedelta(clocks, errors="coerce").dt.total_seconds())
        words = " ".join(
            [*self.table.subheader[at], re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.table.header[at])]
        ).lower()
        if not (usual := _unit_of_time(words)) and not after.any():
            self.log.note(
                f"'{self.table.header[at]}' counts the data's steps of {duration(self.data.step)}. For hours, "
                "call it lead_hours."
            )
        sizes = {text: _unit_of_time(text) or usual or self.data.step.total_seconds() for text in after.unique()}
        return np.asarray(numbers * after.map(sizes))

    def _rows_for(self, target: str) -> Mask:
        """The rows for the target site, if the file has a site column."""
        for at in self.left:
            if "site" in parse_name(self.table.header[at]).meanings and not parse_name(self.table.header[at]).quantity:
                self.left.remove(at)
                sites = self.cells[at].cast(pa.string()).to_pandas().replace(self.data.aliases)
                if (own := (sites.str.lower() == target.lower()).to_numpy()).any():
                    return np.asarray(own)
                if sites.nunique() > 1 or sites[0] in self.data.site_names:
                    raise InputError(
                        f"It has no forecasts for '{target}', only for {listing(sites.unique())}. Choose that target."
                    )
                self.log.note(f"Its site '{sites[0]}' is taken to be {target}.")
                break
        return np.ones(len(self.cells[0]), bool)

    def _values(self, target: str, variable: str, form: VendorForm) -> Floats:
        at = self._forecast_column(target, variable, form)
        header, commas = self.table.header[at], uses_decimal_commas(self.table.sample)
        numbers, ours = read_numbers(self.cells[at], large=variable == "power", commas=commas), self.data.unit(variable)
        stated = [parse_name(header).unit, *map(unit_named, self.table.subheader[at]), numbers.unit]
        missing_codes = [999, 9999, 99999] if variable == "speed" else []
        values = np.where((numbers.values < _LOWEST) | np.isin(numbers.values, missing_codes), np.nan, numbers.values)
        if (unit := (unit_named(form.unit) or form.unit) if form.unit else next(filter(None, stated), None)) is None:
            self.log.note(f"No unit is stated for '{header}'; assumed {ours}.")
            return values
        if unit not in UNITS or UNITS[unit].variable != variable:
            raise InputError(
                f"'{header}' is in {unit}, which is no unit of {variable}. Choose the variable or the unit "
                "that it holds."
            )
        share, capacity = unit in (SHARE, "% of capacity"), self.data.site(target).capacity
        if variable == "power" and share != (ours == SHARE) and not (share and capacity):
            raise InputError(
                f"'{header}' is in {unit}, and the data in {ours}. Give the site's capacity, or convert one."
            )
        if unit != ours:
            self.log.note(f"'{header}' is converted from {unit} to {ours}.")
        return UNITS[unit].convert(values) * (capacity if share and ours != SHARE and capacity else 1)

    def _forecast_column(self, target: str, variable: str, form: VendorForm) -> int:
        header = self.table.header
        if form.column:
            if form.column not in header:
                raise InputError(unknown("column", form.column, header))
            return header.index(form.column)
        found = [at for at in self.left if _numeric(self.cells[at]) and not _NOT_A_FORECAST.search(self.names[at])]
        found = [at for at in found if parse_name(header[at]).quantity in (None, variable)] or found
        for test in (
            lambda at: parse_name(header[at]).quantity == variable,
            lambda at: re.search("forecast|predict|fcst|prognos|^value|^mean", self.names[at]),
            lambda at: fold(target) in self.names[at],
        ):
            found = list(filter(test, found)) or found
        if len(found) != 1 or parse_name(header[found[0]]).quantity not in (None, variable):
            choices = listing(header[at] for at in found or self.left) or "no other"
            raise InputError(
                f"It is not clear which column holds the forecast {variable}; it has {choices}. Name it as the "
                "'Forecast column' (--against-column)."
            )
        return found[0]


def _unit_of_time(text: str) -> int | None:
    return next((size for spelt, size in _SECONDS.items() if re.search(rf"(?<![a-z])({spelt})(?![a-z])", text)), None)


def _numeric(cells: Cells) -> bool:
    return not pa.types.is_timestamp(cells.type) and not np.isnan(read_numbers(cells[:2000]).values).all()
