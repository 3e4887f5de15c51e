"""Physical inputs: recent changes, wind vectors, differences between sites, the pressure gradient, the calendar, gusts.

Each is made from the present and the past. Where the data cannot give one, it is left out with a note.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from windlab.arrays import Floats, carry_forward, change, window_mean
from windlab.data.dataset import Dataset
from windlab.data.grid import positions
from windlab.data.variables import to_components
from windlab.execution.threads import thread_map
from windlab.features.clock import time_of_day, time_of_year
from windlab.features.column import FEATURES, PHYSICAL, Column
from windlab.features.gaps import gap_free
from windlab.features.pressure_gradient import plane_slopes, spans_a_plane
from windlab.text import duration

_HOUR, _DAY = pd.Timedelta("1h"), pd.Timedelta("1D")
#: With less to learn from, the time of year would only be extrapolated.
_MOST_OF_A_YEAR = 330 * _DAY
#: The air's level drifts with the seasons, so it goes in as its departure from its mean over this long.
_AIR = {"pressure": 3 * _DAY, "temperature": _DAY}
_WIND = ("speed", "direction")
#: Two winds whose difference has less than this share of their variance count as one.
_REPEATS = 0.08
#: An input's name, its site if it has one, and its values.
_Made = Iterator[tuple[str, str | None, Floats]]


@dataclass(eq=False)
class PhysicalInputs:
    data: Dataset
    target: str
    variable: str
    sites: Sequence[str]
    training_rows: int
    #: The variables that go in already, as they were measured.
    variables: Collection[str]
    #: For a trained model, the `means` that training found. Every input is then made, for the caller to choose from.
    known_means: Mapping[str, float] | None = None
    #: Filled by `series`: what was left out, and why; the training mean of each 'SITE VARIABLE' that was used; and
    #: how many rows back an input looks.
    notes: list[str] = field(default_factory=list)
    means: dict[str, float] = field(default_factory=dict)
    reach: int = 0

    def series(self, features: Collection[str]) -> dict[Column, Floats]:
        makers = (self._trend, self._vector, self._differences, self._gradient, self._calendar, self._extras)
        return {
            Column(name, site, feature): values
            for feature, make in zip(PHYSICAL, makers, strict=True)
            if feature in features
            for name, site, values in make()
        }

    def _trend(self) -> _Made:
        """How the sites' mean has been changing, and where the target stands against its last hours and day."""
        means = {f"mean {name}": air.mean(axis=0) for name, (_, air) in self._air.items()}
        for name in self._air:
            level = means[f"mean {name}"]
            yield f"mean {name} against its usual", None, self._departure(level, _AIR[name])
        if sites := self._having(self.variable):
            means[f"mean {self.variable}"] = np.mean([self._filled(site, self.variable) for site in sites], axis=0)
        if self._winds:
            means["mean U"], means["mean V"] = np.mean(list(self._winds.values()), axis=0)
        for name, mean in means.items():
            yield from self._changes(name, mean)
        if self.target in sites:
            latest = self._filled(self.target, self.variable)
            for span in (6 * _HOUR, _DAY):
                name = f"{self.target} {self.variable} against its last {duration(span)}"
                yield name, self.target, self._departure(latest, span)

    def _vector(self) -> _Made:
        """Each site's U and V, but not where they only repeat another's, as within one farm."""
        kept: list[Floats] = []
        for site in sorted(self._winds, key=lambda site: site != self.target):
            training = np.array(self._winds[site])[:, : self.training_rows]
            differs = (np.square(training - other).mean() > _REPEATS * other.var(axis=1).mean() for other in kept)
            if self.known_means is not None or all(differs):
                kept.append(training)
                yield from ((f"{site} {name}", site, part) for name, part in zip("UV", self._winds[site], strict=True))
        if "speed" not in self.variables:
            yield from ((f"{site} speed", site, self._filled(site, "speed")) for site in self._having("speed"))
        if not self._winds:
            self._leave_out("vector", "no input site has both a wind speed and a direction")

    def _differences(self) -> _Made:
        shared = {name: measured for name, measured in self._air.items() if len(measured[0]) > 1}
        for name, (sites, air) in shared.items():
            for site, deviation in zip(sites, air - air.mean(axis=0), strict=True):
                yield f"{site} {name} less the mean", site, deviation
        if not shared:
            self._leave_out("differences", "they need pressure or temperature at two input sites")

    def _gradient(self) -> _Made:
        sites, pressures = self._air.get("pressure", ([], np.empty(0)))
        where = positions(self.data)
        placed = [number for number, site in enumerate(sites) if site in where]
        places = np.array([where[sites[number]] for number in placed])
        if not spans_a_plane(places):
            lacking = "their coordinates" if len(sites) > 2 > len(placed) - 1 else "pressure"
            self._leave_out("gradient", f"it needs three input sites, apart and not in a line, with {lacking}")
            return
        east, north = plane_slopes(places, pressures[placed])
        for name, values in (("east", east), ("north", north), ("size", np.hypot(east, north))):
            yield f"pressure gradient {name}", None, values
            yield from self._changes(f"pressure gradient {name}", values)

    def _calendar(self) -> _Made:
        """The daily cycle's second harmonic; the time of year; and how the daily cycle swells in summer."""
        if self.data.step < 6 * _HOUR:
            yield from ((f"half-day {part}", None, wave) for part, wave in time_of_day(self.data, 2).items())
        if self.known_means is None and self.training_rows * self.data.step < _MOST_OF_A_YEAR:
            self.notes.append("Time of year is left out: there is less than a year of data before testing begins.")
            return
        year = time_of_year(self.data)
        yield from ((f"time of year {part}", None, wave) for part, wave in year.items())
        yield from (
            (f"daily {part} by season", None, wave * year["cosine"]) for part, wave in time_of_day(self.data).items()
        )

    def _extras(self) -> _Made:
        """How far gusts and the hour's last minutes stand above the mean wind; and the sky over all the sites."""
        for name, level in (
            ("gust", "speed"),
            ("closing speed", "speed"),
            ("dew point", "temperature"),
            ("sunshine", ""),
            ("rain", ""),
        ):
            sites = [site for site in self._having(name) if not level or site in self._having(level)]
            if not sites:
                continue
            values = np.array(
                [self.data.series(site, name) - (self.data.series(site, level) if level else 0) for site in sites]
            )
            present, title = ~np.isnan(values), f"{name} above the {level}" if level else name
            mean = np.nansum(values, axis=0) / np.where(present.any(axis=0), present.sum(axis=0), np.nan)
            mean = np.nan_to_num(mean if level == "speed" else carry_forward(mean))
            if len(sites) > 1 or self.target not in sites:
                yield f"mean {title}", None, mean
            if level != "speed":
                yield f"mean {title}, last change", None, change(mean, 1)
            for site, series in zip(sites, np.where(present, values, mean), strict=True):
                if level == "speed" or site == self.target:
                    yield f"{site} {title}", site, series
            self.reach = max(self.reach, 1)

    def _departure(self, series: Floats, span: pd.Timedelta) -> Floats:
        """From the mean over the latest span."""
        self.reach = max(self.reach, steps := span // self.data.step, 3)
        return series - window_mean(series, steps)

    def _changes(self, name: str, series: Floats) -> _Made:
        """Over one and three steps, and on finer data over one and three hours too."""
        for steps in sorted({1, 3, _HOUR // self.data.step, 3 * _HOUR // self.data.step} - {0}):
            self.reach = max(self.reach, steps)
            yield f"{name}, change in {duration(steps * self.data.step)}", None, change(series, steps)

    def _leave_out(self, feature: str, reason: str) -> None:
        self.notes.append(f"'{FEATURES[feature]}' is left out: {reason}.")

    def _having(self, variable: str) -> list[str]:
        """The input sites that measured it for a good part of the time before testing begins."""
        if self.known_means is not None:
            self.means = dict(self.known_means)
        for site in self.sites if self.known_means is None else ():
            if (site, variable) in self.data.readings and f"{site} {variable}" not in self.means:
                training = self.data.series(site, variable)[: self.training_rows]
                if np.isnan(training).mean() < 0.8:
                    self.means[f"{site} {variable}"] = float(np.nanmean(training, dtype=np.float64))
        return [site for site in self.sites if f"{site} {variable}" in self.means]

    def _filled(self, site: str, variable: str) -> Floats:
        return np.asarray(gap_free(self.data, site, variable, self.target, self.training_rows), dtype=np.float64)

    @cached_property
    def _winds(self) -> dict[str, tuple[Floats, Floats]]:
        """By site, U and V."""
        directed = self._having("direction")
        sites = [site for site in self._having("speed") if site in directed]
        winds = thread_map(lambda site: to_components(*(self._filled(site, name) for name in _WIND)), sites)
        return dict(zip(sites, winds, strict=True))

    @cached_property
    def _air(self) -> dict[str, tuple[list[str], Floats]]:
        """For pressure and temperature: the sites, and (sites, rows) less each one's training mean, without gaps."""
        by_variable = {}
        for name in _AIR:
            if sites := self._having(name):
                air = np.array([self.data.series(site, name) for site in sites], dtype=np.float64)
                by_variable[name] = sites, _bridged(air - [[self.means[f"{site} {name}"]] for site in sites])
        return by_variable


def _bridged(anomalies: Floats) -> Floats:
    """A site that falls silent follows the others' mean, since a stale pressure would look like a steep gradient."""
    present = ~np.isnan(anomalies)
    mean = np.nansum(anomalies, axis=0) / np.where(present.any(axis=0), present.sum(axis=0), np.nan)
    return np.where(present, anomalies, np.nan_to_num(carry_forward(mean)))
