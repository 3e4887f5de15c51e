"""The user's edits to a layout: keywords of `windlab.load`, flags, and the Data page's controls."""

import codecs
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from windlab.data.layout import ROLES
from windlab.data.reading.units import UNITS, unit_named
from windlab.data.time_zone import zone_name
from windlab.hints import hint
from windlab.settings import Moment, Names, Settings, Span, setting
from windlab.text import listing

#: The corrections that are given once for each name.
REPEATED = ("columns", "units", "coordinates", "capacity", "reject", "rows")


def _by_name(value: Any) -> Any:
    """A dict, or texts like 'name=value', as pairs."""
    if isinstance(value, Mapping):
        return tuple((str(name), item) for name, item in value.items())
    items = [value] if isinstance(value, str) else value
    if isinstance(items, list | tuple) and all(isinstance(item, str) for item in items):
        if wrong := [item for item in items if "=" not in item]:
            raise ValueError(f"must look like NAME=VALUE; got '{wrong[0]}'")
        return tuple(tuple(part.strip() for part in item.rsplit("=", 1)) for item in items)
    return value


def _roles(pairs: tuple[tuple[str, str], ...]) -> tuple[tuple[str, str], ...]:
    for _, role in pairs:
        if role not in ROLES:
            raise ValueError(f"must each be one of {listing(ROLES, 60)}; got '{role}'")
    return pairs


def _units(pairs: tuple[tuple[str, str], ...]) -> tuple[tuple[str, str], ...]:
    for _, unit in pairs:
        if unit_named(unit) not in UNITS:
            raise ValueError(f"must each be one of {listing(UNITS, 60)}; got '{unit}'")
    return tuple((name, str(unit_named(unit))) for name, unit in pairs)


def _point(value: Any) -> Any:
    return tuple(value.split(",")) if isinstance(value, str) else value


def _on_the_globe(point: tuple[float, float]) -> tuple[float, float]:
    if not (abs(point[0]) <= 90 and abs(point[1]) <= 180):
        raise ValueError(f"must be a latitude within ±90 and a longitude within ±180; got {point}")
    return point


def _positive(number: float) -> float:
    if not 0 < number < float("inf"):
        raise ValueError(f"must be above zero; got {number}")
    return number


def _encoding(name: str | None) -> str | None:
    try:
        return name and b"test".decode(name, "replace") and codecs.lookup(name).name
    except (LookupError, UnicodeError):
        raise ValueError(f"must be a name like utf-8 or cp1250; got '{name}'") from None


_Pairs = Annotated[tuple[tuple[str, str], ...], BeforeValidator(_by_name)]
_Point = Annotated[tuple[float, float], BeforeValidator(_point), AfterValidator(_on_the_globe)]
_Positive = Annotated[float, AfterValidator(_positive)]


class Corrections(Settings):
    """Edits to the files' layouts. Whatever is not given is as the layout says, or as the files suggest."""

    columns: Annotated[_Pairs, AfterValidator(_roles)] = setting(
        (),
        "Columns",
        "What a column holds, as COLUMN=ROLE: speed, gust, power, forecast_speed, ignore and so on. Any other number "
        "can be an input (measured), known (ahead), a limit on power, or a mark to exclude rows.",
    )
    units: Annotated[_Pairs, AfterValidator(_units)] = setting(
        (), "Units", "The unit of a column, or of a variable in every column, as NAME=UNIT, such as speed=knots."
    )
    usual_units: bool = setting(
        False, "Assume m/s and kW", "Take a speed with no stated unit as m/s, and such a power as kW."
    )
    height: float | None = setting(
        None,
        "Height (m)",
        "Of several measuring heights, the one nearest to this is used; by default 100.",
        low=0,
        high=1000,
    )
    time_columns: Names = setting((), "Time columns", "The column with the time; or several, from year to minute.")
    date_order: str | None = setting(
        None,
        "Date order",
        "How to read a date like 01/02/03.",
        choices={"day-first": "Day first", "month-first": "Month first", "year-first": "Year first"},
    )
    timezone: Annotated[str | None, AfterValidator(zone_name)] = setting(
        None, "Time zone", "The zone of times that do not state one, such as Europe/Paris or UTC+1. They become UTC."
    )
    stamps: str | None = setting(
        None,
        "Times mark the",
        "Which end of its interval a time is, in files that do not say.",
        choices={"start": "Start of the interval", "end": "End of the interval"},
    )
    rows: _Pairs = setting((), "Rows", "The only rows to read, as COLUMN=VALUE.")
    repeats: str | None = setting(
        None,
        "Repeated times",
        "Of rows that share a time but disagree, the one that holds.",
        choices={"first": "Keep the first", "last": "Keep the last"},
    )
    site_column: str | None = setting(None, "Site column", "The column that says which site a row belongs to.")
    separate_files: bool = setting(
        False, "Each file is a site", "Keep files without a site name apart, even if they never overlap in time."
    )
    coordinates: Annotated[tuple[tuple[str, _Point], ...], BeforeValidator(_by_name)] = setting(
        (), "Coordinates", "Where a site is, as SITE=LATITUDE,LONGITUDE."
    )
    capacity: Annotated[tuple[tuple[str, _Positive], ...], BeforeValidator(_by_name)] = setting(
        (), "Capacity", "A site's installed power in kW, as SITE=KW."
    )
    missing: Names = setting(
        (), "Missing-value codes", "Numbers that mean 'no value', beside the usual ones like -999."
    )
    reject: _Pairs = setting(
        (), "Rejected quality codes", "A quality column's code that makes its reading a gap, as COLUMN=CODE,CODE."
    )
    keep_flagged: bool = setting(False, "Use flagged readings", "Use readings that look stuck or wrapped round.")
    allow_cut_off: bool = setting(False, "Allow a cut-off file", "Read a text file that ends in the middle of a row.")
    first_time: Moment = setting(
        None, "First time", "Rows before this are left out. For a file without dates, the time of its first row."
    )
    last_time: Moment = setting(None, "Last time", "Rows after this are left out.")
    interval: Span = setting(None, "Interval", "The time between rows, such as 10min.")
    header_line: int | None = setting(None, "Header line", "The line with the column names.", low=1, high=100_000)
    separator: str | None = setting(
        None,
        "Separator",
        "What stands between the cells of a text file.",
        choices={"comma": "Comma", "semicolon": "Semicolon", "tab": "Tab", "bar": "Bar", "space": "Spaces"},
    )
    decimal: str | None = setting(
        None, "Decimal mark", "The mark in 7.5 or 7,5.", choices={"point": "Point", "comma": "Comma"}
    )
    encoding: Annotated[str | None, AfterValidator(_encoding)] = setting(
        None, "Encoding", "The character set of a text file, such as cp1250."
    )
    sheet: str | None = setting(None, "Sheet", "The one sheet of a workbook to read.")
    #: The JSON itself, and never a path: a link or an experiment file must not name a file to read.
    layout: dict[str, Any] | None = setting(
        None, "Layout", "A file from `windlab inspect --save-layout`, which says what the columns mean."
    )

    def role_of(self, *names: str) -> str | None:
        """The role that was given to the first of these columns that has one."""
        roles = {name.lower(): role for name, role in self.columns}
        roles |= {name.lower(): "time" for name in self.time_columns}
        roles |= {self.site_column.lower(): "site"} if self.site_column else {}
        return next((roles[name.lower()] for name in names if name.lower() in roles), None)


def corrections_in(texts: Sequence[str]) -> dict[str, Any]:
    """Keywords, from texts such as 'stamps=start' and 'rows=area=DK2'. A name such as a file's gets a list."""
    keywords: dict[str, Any] = {}
    for name, _, value in (text.partition("=") for text in texts):
        if (keyword := name.replace("-", "_")) in Corrections.model_fields and keyword not in REPEATED:
            keywords[keyword] = value
        else:
            keywords[name] = [*keywords.get(name, ()), value]
    return keywords


def fix(name: str, example: str = "") -> str:
    """How a message points to a correction: by its label on the Data page, and by its keyword."""
    key, _, value = example.rpartition("=")
    is_switch = Corrections.model_fields[name].default is False
    return f"'{Corrections.spec(name).label}' {hint(name, is_switch or value, of=key)}"
