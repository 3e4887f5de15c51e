"""The one Dataset: named sites on a regular time grid, in fixed units, with gaps as NaN."""

import hashlib
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask, frozen
from windlab.data.layout import Layouts
from windlab.data.runs import RunKey, Runs
from windlab.data.variables import (
    COMPONENTS,
    EXTRAS,
    FORECAST,
    VARIABLES,
    describe,
    is_direction,
    vector_mean,
)
from windlab.errors import InputError
from windlab.settings import unknown
from windlab.text import FILE_UNIT, counted, duration, listing

#: A site's name and a variable.
Key = tuple[str, str]
#: The key in a frame's `attrs` under which `to_frame` passes on what its columns cannot hold.
FRAME_LABEL = "windlab"
_AT_ONCE = pd.Timedelta(0)


@dataclass(frozen=True)
class Site:
    """A turbine, mast, station or grid cell."""

    name: str
    latitude: float | None = None
    longitude: float | None = None
    #: Metres east and north in a local map, for farms that publish no latitude and longitude.
    x: float | None = None
    y: float | None = None
    #: In kW. For power that is a share of a capacity which is not stated, 1.
    capacity: float | None = None
    #: Another name that it answers to, such as a station's number. Not in the repr, which goes into the digest.
    alias: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Origin:
    """How to load a dataset again: a sample's name, or the names of files and the reader's corrections as JSON."""

    sample: str | None = None
    files: tuple[str, ...] = ()
    corrections: str = "{}"


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Wind records. Immutable, so that one copy can serve every visitor.

    A value belongs to the interval that ends at its stamp, and is known from then on. Stamps carry no time zone; they
    are UTC if the source's `zone` is known.
    """

    name: str
    start: pd.Timestamp
    step: pd.Timedelta
    sites: tuple[Site, ...]
    #: Every reading, flagged ones included. `series` gives the ones fit to use.
    readings: Mapping[Key, Floats]
    #: True where a reading is doubtful, such as those of a stuck sensor.
    flags: Mapping[Key, Mask] = field(default_factory=dict)
    #: What was assumed, converted or set aside on the way in.
    notes: tuple[str, ...] = ()
    simulated: bool = False
    #: The forecast variables are really a reanalysis, made with hindsight.
    reanalysis: bool = False
    #: kW, "share of capacity", or `FILE_UNIT`.
    power_unit: str = "kW"
    #: The variables whose source states no unit, and which are as it wrote them.
    in_file_unit: tuple[str, ...] = ()
    #: A textbook system stands in for a speed, but is no wind and has no unit.
    is_textbook: bool = False
    #: The site to forecast when the user names none.
    main_site: str | None = None
    #: Variables that were worked out from the others.
    derived: tuple[str, ...] = ()
    origin: Origin = field(default_factory=Origin)
    #: The files' columns that were left unused, each with the reason.
    unused: tuple[tuple[str, str], ...] = ()
    #: The notes that could change a result, each after the variable that it is about, or "" for any.
    guesses: tuple[tuple[str, str], ...] = ()
    #: The notes about readings that were lost on the way in.
    losses: tuple[str, ...] = ()
    #: The variables that are the user's own columns, each with one of `OWN_ROLES`.
    own_columns: tuple[tuple[str, str], ...] = ()
    #: The `unused` columns that hold numbers, and so could be inputs.
    spare_columns: tuple[str, ...] = ()
    #: Weather forecasts that came with issue times. Their `readings` hold the newest run's values, only for show.
    runs: Mapping[RunKey, Runs] = field(default_factory=dict)
    #: Whether every run is stamped with the time at which it was published, rather than with its start.
    runs_are_published: bool = False
    #: How long after its time stamp a run can be used. An experiment sets it.
    run_delay: pd.Timedelta = _AT_ONCE
    #: For forecasts without issue times, the longest lead at which they are sure to have been known.
    forecast_reach: pd.Timedelta | None = None
    #: The zone that the times were given in: UTC, a name such as Europe/Paris, or an offset such as UTC+02:00.
    zone: str | None = None
    #: What its files were taken to mean. A trained model keeps these, so that later files are not guessed at.
    layouts: Layouts = field(default_factory=Layouts)

    def __post_init__(self) -> None:
        if len({len(values) for values in self.readings.values()}) != 1:
            raise InputError("A dataset needs at least one series, and all its series must be equally long.")
        for name in ("readings", "flags"):
            arrays = {key: frozen(values) for key, values in getattr(self, name).items()}
            object.__setattr__(self, name, MappingProxyType(arrays))

    def __len__(self) -> int:
        return len(next(iter(self.readings.values())))

    def __repr__(self) -> str:
        times = f"{self.start} to {self.end}, every {duration(self.step)}"
        return f"Dataset({self.name!r}, {counted(len(self.sites), 'site')}, {times})"

    def __reduce__(self) -> tuple[Any, ...]:
        """Read-only mappings do not pickle, so workers get plain ones."""
        values = (getattr(self, name) for name in self.__dataclass_fields__)
        return type(self), tuple(dict(value) if isinstance(value, Mapping) else value for value in values)

    @property
    def end(self) -> pd.Timestamp:
        """The last stamp."""
        return self.start + (len(self) - 1) * self.step

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start, periods=len(self), freq=self.step, name="time")

    @property
    def site_names(self) -> list[str]:
        return [site.name for site in self.sites]

    @cached_property
    def aliases(self) -> dict[str, str]:
        """The sites' names, by their aliases, or as a keyboard spells their accents."""
        names = set(self.site_names)
        pairs = ((site.alias or unicodedata.normalize("NFC", site.name), site.name) for site in self.sites)
        return {alias: name for alias, name in pairs if alias not in names}

    def site(self, name: str) -> Site:
        """By its name, or its alias."""
        for site in self.sites:
            if site.name == self.aliases.get(name, name):
                return site
        raise InputError(unknown("site", name, self.site_names))

    def variables(self, site: str | None = None) -> list[str]:
        """The measured variables of one site, or of any."""
        if site is not None:
            return [variable for variable in VARIABLES if (self.aliases.get(site, site), variable) in self.readings]
        present = {variable for _, variable in self.readings}
        return [variable for variable in VARIABLES if variable in present]

    def full_power(self, site: str) -> float | None:
        """A site's stated capacity, in the unit of its power."""
        capacity = self.site(site).capacity
        return 1.0 if capacity and self.power_unit.startswith("share") else capacity

    def columns_of(self, *roles: str) -> list[str]:
        """The user's own columns that have one of these roles."""
        return [name for name, role in self.own_columns if role in roles]

    def is_known_ahead(self, variable: str) -> bool:
        return variable.startswith(FORECAST) or variable in self.columns_of("known", "limit")

    def unit(self, variable: str) -> str:
        if self.is_textbook or ("speed" if variable in COMPONENTS else variable) in self.in_file_unit:
            return FILE_UNIT
        is_power = variable.removeprefix(FORECAST) in ("power", *self.columns_of("limit"))
        return self.power_unit if is_power else describe(variable).unit

    def guesses_about(self, *variables: str) -> list[str]:
        """What the reader assumed that could change a result for these variables."""
        return [text for variable, text in self.guesses if not variable or variable in variables]

    def series(self, site: str, variable: str) -> Floats:
        """One variable of one site, with gaps and flagged readings as NaN."""
        key = (self.aliases.get(site, site), variable)
        if key not in self.readings:
            has = listing(self.variables(self.site(site).name)) or "no measurements"
            raise InputError(f"Site '{site}' has no {variable}. It has: {has}.")
        if key in self.flags:
            return frozen(np.where(self.flags[key], np.nan, self.readings[key]))
        return self.readings[key]

    def excluding(self, key: Key, rows: Mask) -> "Dataset":
        """With more of one series' readings flagged."""
        return replace(self, flags={**self.flags, key: rows | self.flags.get(key, False)}) if rows.any() else self

    def to_frame(self) -> pd.DataFrame:
        """Every usable reading, with a (site, variable) column for each series.

        Its `attrs` hold the units, the sites' places and capacities, and what results must warn of, so that
        `windlab.load` gives the same data back.
        """
        frame = pd.DataFrame({key: self.series(*key) for key in self.readings}, index=self.times)
        frame = frame.rename_axis(columns=["site", "variable"])
        variables = dict.fromkeys(variable for _, variable in self.readings)
        frame.attrs[FRAME_LABEL] = {
            "sites": [asdict(site) for site in self.sites],
            "units": {name: self.unit(name) for name in variables if self.unit(name) != FILE_UNIT},
            "roles": {name: name for name in variables if name in EXTRAS} | dict(self.own_columns),
            "zone": self.zone,
            "main_site": self.main_site,
            "simulated": self.simulated,
            "reanalysis": self.reanalysis or bool(self.runs),  # a frame holds only each time's newest run
            "derived": list(self.derived),
            "forecast_reach": None if self.forecast_reach is None else self.forecast_reach.total_seconds(),
        }
        return frame

    def seconds(self, rows: Ints) -> Ints:
        """The times of any rows, within the record or not, in seconds since 1970."""
        return np.asarray((self.start.timestamp() + rows * self.step.total_seconds()).round().astype(np.int64))

    def row_at(self, time: pd.Timestamp) -> int:
        """The first row stamped at or after `time`; `len(self)` if there is none."""
        return 0 if time <= self.start else len(self) if time > self.end else -((self.start - time) // self.step)

    def rows(self, first: int, stop: int) -> "Dataset":
        """The rows from `first` up to `stop`, sharing this dataset's memory."""
        if (first, stop) == (0, len(self)):
            return self
        return replace(
            self,
            start=self.start + first * self.step,
            readings={key: values[first:stop] for key, values in self.readings.items()},
            flags={key: values[first:stop] for key, values in self.flags.items()},
        )

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the whole content: one changed value changes it."""
        labels = (self.start.isoformat(), self.step.isoformat(), self.sites, self.simulated, self.power_unit)
        digest = hashlib.sha256(repr(labels + self.own_columns + self.in_file_unit).encode())
        for arrays in (self.readings, self.flags):
            for key, values in sorted(arrays.items()):
                digest.update(repr(key).encode())
                digest.update(np.ascontiguousarray(values).data)
        for name, runs in sorted(self.runs.items()):
            digest.update(repr(name).encode() + runs.issued.tobytes() + runs.valid.tobytes() + runs.values.tobytes())
        return digest.hexdigest()

    def series_renamed(self, names: Mapping[str, Sequence[str]]) -> dict[str, Any]:
        """The `readings` and `runs`, with each site's under the new names that it has, if any."""
        return {
            part: {
                (name, *key[1:]): series
                for key, series in getattr(self, part).items()
                for name in names.get(key[0], key[:1])
            }
            for part in ("readings", "runs")
        }

    def has_digest(self, digest: str) -> bool:
        """Whether a saved digest, or the start of one, is this data's."""
        return bool(digest) and self.digest.startswith(digest)

    def summary(self, only: str | None = None) -> dict[str, Any]:
        """What `windlab inspect` reports, for every site or `only` one. Counts and means include flagged readings.

        A direction also has a `vector_mean`, which is the one to show: its `mean` puts 350° and 10° at 180°.
        """
        sites: dict[str, dict[str, Any]] = {name: {} for name in self.site_names}
        for (site, variable), values in self.readings.items():
            if only not in (None, site):
                continue
            present = values[~np.isnan(values)]
            sites[site][variable] = {
                "count": len(present),
                "mean": float(present.mean()) if len(present) else None,
                "unit": self.unit(variable),
                "flagged": int(np.count_nonzero(self.flags.get((site, variable), False))),
            }
            if is_direction(variable):
                sites[site][variable]["vector_mean"] = vector_mean(present)
        seconds = self.step.total_seconds()
        return {
            "name": self.name,
            "simulated": self.simulated,
            "step_seconds": int(seconds) if seconds.is_integer() else seconds,
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            "sites": sites,
            "notes": list(self.notes),
            "unused": dict(self.unused),
            "runs": len({start for runs in self.runs.values() for start in runs.starts.tolist()}),
        }
