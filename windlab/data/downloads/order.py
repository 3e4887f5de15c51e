"""The place and years to download, and the interface of a download service."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Protocol

import pandas as pd
from pydantic import BeforeValidator

from windlab.errors import InputError
from windlab.settings import Settings, setting

MOST_YEARS = 10
_DAY_AHEAD = "_day-ahead"
#: Latitude and longitude.
Point = tuple[float, float]


def _years(value: object) -> object:
    """2011, '2011-2012', or a list of those."""
    years: set[int] = set()
    for part in ",".join(map(str, value if isinstance(value, list | tuple | range) else [value])).split(","):
        parsed = re.fullmatch(r"\s*(\d{4})(?:\s*[-–]\s*(\d{4}))?\s*", part)
        if not parsed or int(parsed[2] or parsed[1]) < int(parsed[1]):
            raise ValueError(f"must look like 2011 or 2011-2012; got '{part}'")
        years.update(range(int(parsed[1]), int(parsed[2] or parsed[1]) + 1))
    if max(years) - min(years) >= MOST_YEARS:
        raise ValueError(f"must lie within {MOST_YEARS} years; got {min(years)} to {max(years)}")
    return tuple(sorted(years))


class Order(Settings):
    """The place and years to download. The defaults are those of de Jong's thesis: Diamond, Missouri."""

    latitude: float = setting(37.028, "Latitude", "Degrees north; south is negative.", low=-89.5, high=89.5)
    longitude: float = setting(-94.326, "Longitude", "Degrees east; west is negative.", low=-180, high=180)
    years: Annotated[tuple[int, ...], BeforeValidator(_years)] = setting(
        (2011, 2012), "Years", "One year, or a span such as 2011-2012."
    )
    day_ahead: bool = setting(
        False,
        "Add day-ahead forecasts",
        "Real past weather forecasts, for day-ahead power. Open-Meteo only, from March 2024.",
    )

    @property
    def point(self) -> Point:
        return self.latitude, self.longitude

    def name(self, service: str) -> str:
        """The name of the downloaded file. `named_order` parses it."""
        years = years_text(self.years).replace(",", "+")
        suffix = _DAY_AHEAD if self.day_ahead else ""
        return f"{service}_{self.latitude:.8g}_{self.longitude:.8g}_{years}{suffix}"


def years_text(years: Sequence[int]) -> str:
    unbroken = len(years) == years[-1] - years[0] + 1 > 1
    return f"{years[0]}-{years[-1]}" if unbroken else ",".join(map(str, years))


def named_order(file_name: str) -> tuple[str, Order] | None:
    """The service and the order, if the file still has the name that its download gave it."""
    parsed = re.fullmatch(rf"([a-z-]+)_([^_]+)_([^_]+)_([^_]+)({_DAY_AHEAD})?\.parquet", file_name)
    if parsed:
        with suppress(InputError):
            years, day_ahead = parsed[4].replace("+", ","), bool(parsed[5])
            return parsed[1], Order(latitude=parsed[2], longitude=parsed[3], years=years, day_ahead=day_ahead)
    return None


@dataclass(frozen=True)
class Part:
    """One request's answer: a year at one cell."""

    #: Where the service says that the cell is.
    cell: Point
    #: By time, in UTC; a column for each variable, in windlab's units.
    table: pd.DataFrame


@dataclass(frozen=True)
class Request:
    #: The cache key: everything that determines the answer, and nothing secret.
    key: str
    fetch: Callable[[], Part]
    #: Given the cached part, it returns that or a fuller one. It is for a service that fills its gaps in later.
    mend: Callable[[Part], Part] = lambda cached: cached


class NoDataHereError(InputError):
    """The service does not cover a point."""


class Service(Protocol):
    label: str

    def check(self, order: Order) -> None:
        """Refuse an order that the service cannot fill, without contacting it."""

    def centre(self, order: Order) -> Point: ...

    def neighbour(self, centre: Point, east: int, north: int) -> Point:
        """The point `east` and `north` grid cells away from `centre`."""

    def requests(self, order: Order, point: Point, year: int) -> list[Request]: ...

    def notes(self, order: Order) -> list[str]:
        """The credit and the terms, and what the values are."""


#: Called with the share done and the current step. It may raise, to stop the download.
Progress = Callable[[float, str], object]
