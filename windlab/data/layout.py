"""Layout: what a file means. `reading/suggest` proposes one, a person may edit it, and reading follows it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, ConfigDict, Field, PlainSerializer

from windlab.data.variables import EXTRAS, FORECAST, OWN_ROLES, VARIABLES

_MEASURED = (*VARIABLES, "east", "north")
#: Columns of numbers that become series. East and north are the wind's U and V components.
VALUE_ROLES = (*_MEASURED, *(FORECAST + role for role in _MEASURED), *OWN_ROLES, *EXTRAS)
#: Several columns may share one of these roles, as a date and an hour do. They then add up to one time.
TIME_ROLES = ("time", "start", "end", "issue_time", "published")
PLACE_ROLES = ("latitude", "longitude", "x", "y", "capacity")
#: What a MWh above and below the bid costs; or the market's prices, from which that follows.
PRICE_ROLES = ("price_over", "price_under", "day_ahead", "imbalance", "long", "short")
#: `model` names a row's weather model or ensemble member, and `source` says whether the row was measured.
LABEL_ROLES = ("site", "lead", "model", "quality", "source")
IGNORE = "ignore"
#: The role of a column that `suggest` could not settle. It stays an open question until it is changed.
UNDECIDED = "undecided"
ROLES = (*VALUE_ROLES, *TIME_ROLES, *LABEL_ROLES, *PLACE_ROLES, *PRICE_ROLES, IGNORE)

_AS_OBJECT = (
    BeforeValidator(lambda value: tuple(value.items()) if isinstance(value, Mapping) else value),
    PlainSerializer(dict),
)
#: Some of a table's rows: those that have each of these texts in the column of that name.
Selection = Annotated[tuple[tuple[str, str], ...], *_AS_OBJECT]


class _Checked:
    """In a layout's JSON, a misspelt key is an error."""

    __pydantic_config__: ClassVar[ConfigDict] = ConfigDict(extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True)
class Dialect(_Checked):
    """How a file becomes cells under names. Lines count from 1."""

    #: Only for text that is not UTF-8, UTF-16 or Western European.
    encoding: str | None = None
    separator: str | None = None
    #: The lines that make up the names. Most files have one, and a file with none has "column 1" and so on.
    header_lines: tuple[Annotated[int, Field(ge=1, le=10**6)], ...] = ()
    #: The first row of data.
    first_line: Annotated[int, Field(ge=1, le=10**6)] = 1
    #: The header lacks a name for the first column, as when R writes its row names.
    row_names: bool = False
    #: "point" or "comma": how to read 1.450 and 1,450. None is an open question.
    decimal: str | None = "point"
    allow_cut_off: bool = False


@dataclass(frozen=True)
class Column(_Checked):
    """What one column holds. With `rows`, it is only a part of the column, as in a table with a row per variable."""

    name: str
    role: str = IGNORE
    rows: Selection = ()
    #: What those rows are called, such as the name of their variable.
    label: str = ""
    #: None leaves a speed or a power in the file's unit.
    unit: str | None = None
    #: In a table with a column for each site or bidding area, this column's.
    site: str = ""
    #: A price's currency, such as EUR, if the file says.
    currency: str = ""
    #: In metres.
    height: float | None = None
    #: One of `TIME_FORMATS` for a time; "signed" for a direction from -180 to 180; "running total" for a meter.
    format: str | None = None
    #: The zone of times that carry no offset: "UTC", "UTC+01:00" or "Europe/Paris".
    zone: str | None = None
    #: For a cell that packs several values: a regular expression whose group `value` is the reading.
    pattern: str | None = None
    #: Numbers that mean "no value" in this column, beside the usual ones.
    missing: tuple[float, ...] = ()
    #: For a gust that is reported only when it stands out: the highest of it and these columns, in its unit, holds.
    highest_with: tuple[str, ...] = ()
    #: For a forecast: its weather model or ensemble member; its lead in hours, if it has one alone; its quantile.
    model: str = ""
    lead: Annotated[float, Field(ge=0, le=10**6)] | None = None
    quantile: Annotated[float, Field(gt=0, lt=1)] | None = None
    #: For a `quality` or `source` column: the columns that it is about, and the codes that make a reading a gap.
    governs: tuple[str, ...] = ()
    reject: tuple[str, ...] = ()
    #: The roles that an undecided or ignored column may have, such as that of a speed at another height.
    could_be: tuple[str, ...] = ()
    #: Why it is ignored; or for a column in use, a doubt that results should show.
    why: str = ""
    #: What stands under its name, such as a unit. A file in which that has changed does not fit the layout.
    under: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """What messages and corrections call it."""
        return self.label or self.name

    @property
    def variable(self) -> str:
        """The variable whose units it has: "speed" for a gust, a component or a forecast of either."""
        quantity = self.role.removeprefix(FORECAST)
        if quantity in ("east", "north", "gust", "closing speed"):
            return "speed"
        if self.role in PRICE_ROLES:
            return "price"
        return {"dew point": "temperature", "limit": "power", "capacity": "power"}.get(quantity, quantity)


@dataclass(frozen=True)
class Answer:
    """A correction that settles a question: `setting=value`, or with a key, `setting={key: value}`."""

    label: str
    setting: str
    value: str
    key: str = ""


@dataclass(frozen=True)
class Question:
    text: str
    answers: tuple[Answer, ...] = ()


@dataclass(frozen=True)
class Layout(_Checked):
    """What one table means."""

    #: The file that it was made for, with the sheet if there are several. It serves any file with these columns.
    file: str
    #: "readings" (which includes weather runs), "sites", "forecasts" (a vendor's), "prices" or "curve".
    kind: str
    columns: tuple[Column, ...]
    dialect: Dialect = field(default_factory=Dialect)
    service: str = ""
    #: Which end of its interval a `time` is: "start" or "end". None if nothing says, which counts as the end.
    stamps: str | None = None
    #: What the file itself said of its "zone" and its "stamps". A later file that says otherwise is believed.
    stated: Selection = ()
    #: The time between rows, if it is not to be taken from the times themselves.
    interval: str | None = None
    #: For a table without dates, the time of its first row; and whether its calendar leaves out 29 February.
    first_time: str | None = None
    no_leap_days: bool = False
    #: For a vendor's file with no issue times, how long before the end of its interval each forecast was made.
    lead: str | None = None
    #: What is added to every time, such as "-1h".
    shift: str | None = None
    #: The only rows to read.
    rows: Selection = ()
    #: Of rows that share a time but disagree, the one that holds: "first" or "last". None asks, if there are many.
    repeats: str | None = None
    #: What has to be answered before it can be read. They follow from the rest, so editing that settles them.
    questions: tuple[Question, ...] = ()

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @property
    def in_use(self) -> list[Column]:
        return [column for column in self.columns if column.role not in (IGNORE, UNDECIDED)]

    @property
    def holds_runs(self) -> bool:
        """Whether its rows have an issue time as well as a valid time."""
        in_names = any(column.lead is not None for column in self.in_use)
        return in_names or bool(self.lead or self.having("issue_time", "published", "lead"))


@dataclass(frozen=True)
class Layouts(_Checked):
    """The layouts of files that are read together, and the corrections that hold for them all."""

    layouts: tuple[Layout, ...] = ()
    #: By site: its latitude and longitude, and its capacity in kW.
    coordinates: Annotated[tuple[tuple[str, tuple[float, float]], ...], *_AS_OBJECT] = ()
    capacity: Annotated[tuple[tuple[str, Annotated[float, Field(gt=0)]], ...], *_AS_OBJECT] = ()
    keep_flagged: bool = False
    separate_files: bool = False

    @property
    def questions(self) -> list[Question]:
        return [question for layout in self.layouts for question in layout.questions]

    def settings(self) -> dict[str, Any]:
        """All but the layouts, under the names that they have as corrections."""
        return {name: value for name, value in vars(self).items() if name != "layouts"}
