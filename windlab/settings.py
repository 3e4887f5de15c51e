"""Frozen, validated settings. One declaration feeds validation, the control on a page and the command's flag."""

import datetime as dt
import difflib
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Self

import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails

from windlab.errors import InputError
from windlab.settings_help import HelpfulClass, docstring_with
from windlab.text import listing


@dataclass(frozen=True)
class Spec:
    """What a setting is called, what it does and what it may hold."""

    label: str
    help: str
    low: float | None = None
    high: float | None = None
    step: float | None = None
    #: Values worth offering, for a range too wide for an even slider. Any value in the range is still allowed.
    stops: tuple[float, ...] = ()
    #: The allowed values, each with its label.
    choices: Mapping[str, str] | None = None

    def in_words(self) -> str:
        """Its help, and what it may hold."""
        if self.choices is not None:
            return f"{self.help} Choose from: {listing(self.choices, 30)}."
        if self.low is not None and self.high is not None:
            return f"{self.help} From {self.low:.10g} to {self.high:.10g}."
        return self.help

    def check(self, value: object) -> None:
        """Raise ValueError unless the value, or every item of it, is allowed."""
        if isinstance(value, tuple):
            for item in value:
                self.check(item)
        elif isinstance(value, str):
            if self.choices is not None and value not in self.choices:
                raise ValueError(f"must be one of {listing(self.choices, 30)}; got '{value}'")
        elif isinstance(value, int | float) and self.low is not None and self.high is not None:  # noqa: SIM102
            if not self.low <= value <= self.high:
                raise ValueError(f"must be between {self.low:.10g} and {self.high:.10g}; got {value}")


def setting(default: Any, label: str, help: str, **limits: Any) -> Any:
    """Declare a field of a `Settings` class. `limits` are the other fields of `Spec`."""
    field = Field(default=default, title=label, description=help)
    field.metadata.append(Spec(label, help, **limits))
    return field


if TYPE_CHECKING:  # mypy cannot follow a metaclass that is derived at run time
    _Base = BaseModel
else:

    class _Base(BaseModel, metaclass=HelpfulClass):
        pass


class Settings(_Base):
    """Base of every settings object: immutable, hashable, and checked when it is made."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)  # each is compiled on first use

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            problems = dict.fromkeys(self._explain(problem) for problem in error.errors())
            raise InputError(" ".join(problems)) from None
        except UnicodeError:
            raise InputError("A setting holds a character that is not valid text.") from None

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        cls.__doc__ = docstring_with(cls.__doc__, {name: cls.spec(name).in_words() for name in cls.model_fields})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Settings) and type(self) is type(other) and self.non_default == other.non_default

    def __hash__(self) -> int:
        hashes = []
        for value in self.non_default.values():
            with suppress(TypeError):  # a user's model may have a list among its settings
                hashes.append(hash(value))
        return hash((type(self), *hashes))

    def __str__(self) -> str:
        return repr(self)

    def __repr_args__(self) -> list[tuple[str, Any]]:
        return list(self.non_default.items())

    @classmethod
    def spec(cls, name: str) -> Spec:
        """The declaration of one setting. A plain annotated field has its name as its label, and no limits."""
        declared = (item for item in cls.model_fields[name].metadata if isinstance(item, Spec))
        return next(declared, None) or Spec(name.replace("_", " ").capitalize(), "")

    def replace(self, /, **changes: Any) -> Self:
        """A checked copy with some settings changed."""
        return type(self)(**self.stated | changes)

    @property
    def stated(self) -> dict[str, Any]:
        """The settings that were given, rather than left at their defaults."""
        return {name: value for name, value in self if name in self.model_fields_set}

    @property
    def non_default(self) -> dict[str, Any]:
        """The settings whose values differ from their defaults."""
        values = vars(self)
        return {name: values[name] for name, field in type(self).model_fields.items() if values[name] != field.default}

    @field_validator("*")
    @classmethod
    def _allowed(cls, value: object, info: ValidationInfo) -> object:
        cls.spec(str(info.field_name)).check(value)
        return value

    @classmethod
    def _explain(cls, problem: ErrorDetails) -> str:
        reason = problem["msg"].removeprefix("Value error, ")
        if not problem["loc"]:
            return reason
        name = str(problem["loc"][0])
        if name not in cls.model_fields:
            return unknown("setting", name, list(cls.model_fields))
        if problem["type"] == "missing":
            reason = "must be given"
        elif problem["type"] != "value_error":
            reason = f"{reason.removeprefix('Input ').split(', unable')[0]}; got {problem['input']!r}"
        return f"{cls.spec(name).label} ({name}) {reason}."


def unknown(kind: str, name: str, known: list[str]) -> str:
    """The message for a name that does not exist, with the nearest one that does."""
    by_lower_case = {item.lower(): item for item in known}
    close = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.7)
    hint = f" Did you mean '{by_lower_case[close[0]]}'?" if close else ""
    choices = f" Choose from: {listing(known, 30)}." if known else ""
    return f"There is no {kind} '{name}'.{hint}{choices}"


def _split(value: object) -> object:
    if isinstance(value, str):
        return tuple(part.strip() for part in value.split(",") if part.strip())
    return tuple(map(str, value)) if isinstance(value, list | tuple) else value


def pairs(value: object) -> object:
    """A dict, or 'a:0.5,b:2', as sorted pairs."""
    if isinstance(value, str):
        parts = [part.rpartition(":") for part in value.split(",") if part.strip()]
        if not all(name for name, _, _ in parts):
            raise ValueError(f"must look like 'name:0.5,other:2'; got '{value}'")
        value = {name.strip(): number for name, _, number in parts}
    return tuple(sorted(value.items())) if isinstance(value, Mapping) else value


def _moment(value: object) -> object:
    """ISO text. A date stays a date, so that as an end it can include its whole day."""
    if isinstance(value, dt.date):
        value = value.isoformat()
    if value is None:
        return None
    try:
        if not isinstance(value, str) or not re.match(r"\d{4}-\d\d?-\d\d?", value):
            raise ValueError
        moment = pd.Timestamp(value)
    except ValueError:
        raise ValueError(f"must be a date like 2014-12-31; got {value!r}") from None
    if len(value) <= len("2014-12-31"):
        return moment.date().isoformat()
    return (moment.tz_convert(None) if moment.tzinfo else moment).isoformat()


def _span(value: object) -> object:
    if value is None:
        return None
    try:
        span = pd.Timedelta(value) if isinstance(value, str | dt.timedelta) else pd.NaT
    except ValueError:
        span = pd.NaT
    if not isinstance(span, pd.Timedelta) or span < pd.Timedelta(seconds=1):
        raise ValueError(f"must be a length of time like 30min or 1h; got {value!r}")
    return f"{span.total_seconds():.0f}s"


def just_after(end: str) -> pd.Timestamp:
    """The first instant that an end, given as a `Moment`, does not include."""
    return pd.Timestamp(end) + pd.Timedelta("1us" if "T" in end else "1D")


#: A date or a time, as ISO text.
Moment = Annotated[str | None, BeforeValidator(_moment)]
#: A length of time, as text that pandas reads.
Span = Annotated[str | None, BeforeValidator(_span)]
#: Several names: a list, or 'a,b' from a command line.
Names = Annotated[tuple[str, ...], BeforeValidator(_split)]
#: A number for each of several names: a dict, or 'a:0.5,b:2' from a command line.
Factors = Annotated[tuple[tuple[str, float], ...], BeforeValidator(pairs)]
