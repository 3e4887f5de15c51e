"""The blocks that a model's inputs are made of. Each says which series it reads, and how far back and ahead."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import ClassVar

import numpy as np
import pandas as pd

from windlab.arrays import Floats, change, lagged
from windlab.data.dataset import Dataset, Key
from windlab.data.variables import COMPONENTS
from windlab.errors import InputError
from windlab.features.clock import time_of_day
from windlab.features.column import OWN, Column
from windlab.features.gaps import gap_free
from windlab.features.inputs import Inputs
from windlab.features.physical import PhysicalInputs
from windlab.features.wavelets import causal_bands, causal_reach, whole_record_bands
from windlab.features.weather_forecasts import STEPS_AROUND, weather_keys, weather_series
from windlab.settings import unknown
from windlab.text import listing

#: De Jong's neighbours: two sums of the bands of a six-level db4 transform (the thesis's appendix A).
SMOOTHED = {"slow": ("smooth", "d6"), "medium": ("d5", "d4")}
_SMOOTHING = ("db4", 6)


@dataclass(frozen=True, eq=False)
class InputScaling:
    """All that the inputs take from the training rows. With it, the same inputs can be made from other data."""

    #: The mean and spread of each input, by name.
    columns: Mapping[str, tuple[float, float]]
    #: The training mean of each 'SITE VARIABLE' that the physical inputs use.
    means: Mapping[str, float]
    #: How many rows before the issue time the inputs read.
    rows_back: int
    #: The time of the first training row.
    start: pd.Timestamp


@dataclass(frozen=True, eq=False)
class InputRequest:
    """Whose inputs to build, and from which data."""

    data: Dataset
    inputs: Inputs
    target: str
    variable: str
    sites: Sequence[str]
    #: Statistics are taken from the rows before this one, unless a trained model brings its `scaling`.
    training_rows: int
    leads: Sequence[int] = (1,)
    scaling: InputScaling | None = None

    def gap_free(self, site: str, variable: str) -> Floats:
        return gap_free(self.data, site, variable, self.target, self.training_rows)


@dataclass(frozen=True, eq=False)
class BlockColumns:
    """What one block gives for a request."""

    columns: Sequence[Column]
    #: Each column's values, in order. They may be worked out one at a time, to save memory.
    values: Iterable[Floats]
    #: The series that it reads, and how many rows before the issue time.
    series: Sequence[Key] = ()
    rows_back: int = 0
    #: Which features the data could not give, and why.
    notes: Sequence[str] = ()
    #: Its part of `InputScaling.means`.
    means: Mapping[str, float] = field(default_factory=dict)


class InputBlock(ABC):
    """One kind of input. A measured value becomes known at its own time stamp, so it is never read ahead."""

    #: Whether its series are known before their time stamps, as weather forecasts are.
    known_ahead: ClassVar[bool] = False
    #: For such a block, how many rows past the valid time it reads.
    rows_past_valid_time: ClassVar[int] = 0

    def rows_ahead(self, lead: int) -> int:
        """How many rows after the issue time it reads."""
        return lead + self.rows_past_valid_time if self.known_ahead else 0

    @abstractmethod
    def build(self, request: InputRequest) -> BlockColumns: ...


class Measured(InputBlock):
    """Each chosen variable at each site: its latest value, its last change and its wavelet bands."""

    def build(self, request: InputRequest) -> BlockColumns:
        inputs = request.inputs
        columns = measured_columns(request.data, inputs, request.target, request.variable, request.sites)

        def values() -> Iterator[Floats]:
            for (site, variable), group in groupby(columns, _series_of):
                terms = list(dict.fromkeys(column.term for column in group))
                for channel in channels(request.gap_free(site, variable), variable):
                    yield from _terms(channel, terms, inputs)

        rows_back = max(1, causal_reach(inputs.wavelet, inputs.levels))
        if any(column.term in SMOOTHED for column in columns):
            rows_back = max(rows_back, causal_reach(*_SMOOTHING))
        return BlockColumns(columns, values(), list(map(_series_of, columns)), rows_back)


class Delayed(InputBlock):
    """Series that act late: their value and their change some steps ago."""

    def build(self, request: InputRequest) -> BlockColumns:
        columns, values = delayed_columns(request.inputs), []
        for series, steps in request.inputs.delays:
            site, _, variable = series.rpartition(" ")
            for channel in channels(np.asarray(request.gap_free(site, variable), float), variable):
                earlier = lagged(channel, steps + 1)[:, 0]
                values += [earlier, change(earlier, 1)]
        rows_back = max((steps + 1 for _, steps in request.inputs.delays), default=0)
        return BlockColumns(columns, values, list(map(_series_of, columns)), rows_back)


class Clock(InputBlock):
    """The time of day at the issue time."""

    def build(self, request: InputRequest) -> BlockColumns:
        waves = time_of_day(request.data, origin=request.scaling.start if request.scaling else None)
        return BlockColumns([Column(f"clock {name}", None, "clock") for name in waves], waves.values())


class Physical(InputBlock):
    """Recent changes, wind vectors, differences between sites, the pressure gradient and the calendar."""

    def build(self, request: InputRequest) -> BlockColumns:
        physical = PhysicalInputs(
            request.data,
            request.target,
            request.variable,
            request.sites,
            request.training_rows,
            request.inputs.variables or [request.variable],
            request.scaling.means if request.scaling else None,
        )
        values = physical.series(request.inputs.features)
        series = [key for key in request.data.readings if " ".join(key) in physical.means]
        return BlockColumns(list(values), values.values(), series, physical.reach, physical.notes, physical.means)


class OwnMeasured(InputBlock):
    """The user's own measured columns: each one's latest value and last change."""

    def build(self, request: InputRequest) -> BlockColumns:
        columns, values, series = [], [], own_series(request, "input")
        for site, name in series:
            filled = np.asarray(request.gap_free(site, name), dtype=np.float64)
            columns += [Column(f"{site} {name}{end}", site, OWN, name) for end in ("", ", last change")]
            values += [filled, change(filled, 1)]
        return BlockColumns(columns, values, series, rows_back=1)


class OwnKnown(InputBlock):
    """The user's own columns that are known ahead: each one now, and at every lead."""

    known_ahead = True

    def build(self, request: InputRequest) -> BlockColumns:
        data, columns, values = request.data, [], []
        series = own_series(request, "known", *(["limit"] if request.variable == "power" else []))
        for site, name in series:
            given = data.series(site, name)
            if name in data.columns_of("limit"):  # only how far it holds the power back matters
                most = (request.scaling.means if request.scaling else self._means(request, series))[f"{site} {name}"]
                filled = np.fmin(given, most)
            else:
                filled = request.gap_free(site, name)
            for lead in (0, *request.leads):
                columns.append(Column(f"{site} {name} in {lead} steps", site, OWN, name))
                later = filled[np.minimum(np.arange(len(data)) + lead, len(data) - 1)].astype(np.float64)
                # These columns feed the forecasts at every lead. A limit is applied after the model, so the model is
                # told only when one is lifted.
                values.append(np.maximum(later - filled, 0) if lead and name in data.columns_of("limit") else later)
        return BlockColumns(columns, values, series, means={} if request.scaling else self._means(request, series))

    @staticmethod
    def _means(request: InputRequest, series: Sequence[Key]) -> dict[str, float]:
        """For each limit, the target's highest power in training."""
        power = request.data.series(request.target, request.variable)[: request.training_rows]
        return {" ".join(key): float(np.nanmax(power)) for key in series if key[1] in request.data.columns_of("limit")}


def own_series(request: InputRequest, *roles: str) -> list[Key]:
    """The chosen columns of these roles, the target's first. One that several sites share is given once."""
    data, chosen, series = request.data, request.inputs.columns, list[Key]()
    for name in chosen or ():
        if name not in dict(data.own_columns):
            raise InputError(unknown("column of your own", name, data.columns_of("input", "known", "limit")))
    for name in (name for name in data.columns_of(*roles) if chosen is None or name in chosen):
        sites = (
            [request.target] if name in data.columns_of("limit") else dict.fromkeys([request.target, *request.sites])
        )
        seen = set[bytes]()
        for site in (site for site in sites if (site, name) in data.readings):
            training = data.series(site, name)[: request.training_rows].tobytes()
            trained_on = request.scaling and request.scaling.columns.keys() & {
                f"{site} {name}",
                f"{site} {name} in 0 steps",
            }
            if trained_on if request.scaling else training not in seen:
                series.append((site, name))
            seen.add(training)
    return series


class Weather(InputBlock):
    """The weather forecast for the valid time, and its wind speed for a few steps on either side."""

    known_ahead = True
    rows_past_valid_time = STEPS_AROUND

    def build(self, request: InputRequest) -> BlockColumns:
        data = request.data
        values = weather_series(
            data, request.target, request.sites, request.leads[0], request.training_rows, repeats=bool(request.scaling)
        )
        columns = [Column(f"{site} {name}", site, "value") for site, name in values]
        series = weather_keys(data, [request.target, *request.sites])
        return BlockColumns(columns, values.values(), series, rows_back=STEPS_AROUND)


def blocks_of(inputs: Inputs, data: Dataset) -> list[InputBlock]:
    """The blocks that these settings ask for, in the order of their columns."""
    blocks: list[InputBlock] = [Weather()] if inputs.uses_weather else []
    known = [OwnKnown()] if data.columns_of("known", "limit") else []
    if not inputs.uses_measurements:
        return [*blocks, Clock(), *known]
    clock = [Clock()] if "clock" in inputs.features else []
    return [*blocks, Measured(), Delayed(), *clock, Physical(), OwnMeasured(), *known]


def rows_ahead(inputs: Inputs, data: Dataset, lead: int) -> int:
    """How many rows after the issue time a forecast at this lead reads. It is 0 for measurements alone."""
    return max(block.rows_ahead(lead) for block in blocks_of(inputs, data))


def measured_columns(data: Dataset, inputs: Inputs, target: str, variable: str, sites: Sequence[str]) -> list[Column]:
    """The columns of the `Measured` block, without working out their values."""
    variables = (variable,) if inputs.variables is None else tuple(dict.fromkeys(inputs.variables))
    if variable in COMPONENTS:
        variables = (*COMPONENTS, *(inputs.variables or ()))
    for wanted in variables:
        if sites and not any((site, wanted) in data.readings for site in sites):
            raise InputError(f"None of the input sites ({listing(sites)}) has {wanted}. Choose other inputs.")

    def terms(site: str, name: str) -> list[str]:
        plain: list[str] = [term for term in ("value", "change") if term in inputs.features]
        if not inputs.chosen_bands or (inputs.band_variables is not None and name not in inputs.band_variables):
            return plain
        if inputs.band_sites == "all" or site == target or target not in sites:
            return plain + inputs.chosen_bands
        return [*plain, *SMOOTHED] if inputs.band_sites == "smoothed" else plain

    columns = [
        Column(f"{site} {channel} {term}", site, term, name)
        for site in sites
        for name in variables
        if (site, name) in data.readings
        for channel in _channel_names(name)
        for term in terms(site, name)
    ]
    if not columns:
        raise InputError(
            "No inputs are chosen. Choose at least one site, one variable, and its value, its change or a wavelet band."
        )
    return columns


def delayed_columns(inputs: Inputs) -> list[Column]:
    """The columns of the `Delayed` block, without working out their values."""
    columns = []
    for series, steps in inputs.delays:
        site, _, variable = series.rpartition(" ")
        columns += [
            Column(f"{site} {channel} {term} {steps} steps ago", site, "delayed", variable)
            for channel in _channel_names(variable)
            for term in ("value", "change")
        ]
    return columns


def channels(series: Floats, variable: str) -> list[Floats]:
    """The series as a model should see it: a direction as its sine and cosine, since 359° is next to 0°."""
    return [np.sin(np.radians(series)), np.cos(np.radians(series))] if variable == "direction" else [series]


def _channel_names(variable: str) -> tuple[str, ...]:
    return ("direction sine", "direction cosine") if variable == "direction" else (variable,)


def _series_of(column: Column) -> Key:
    return str(column.site), str(column.variable)


def _terms(series: Floats, terms: Sequence[str], inputs: Inputs) -> list[Floats]:
    series = np.asarray(series, dtype=np.float64)
    split = whole_record_bands if inputs.look_ahead else causal_bands
    made: dict[str, Floats] = {"value": series}
    if "change" in terms:
        made["change"] = np.diff(series, prepend=series[0])
    if "slow" in terms:
        bands = split(series, *_SMOOTHING)
        made |= {term: bands[first] + bands[second] for term, (first, second) in SMOOTHED.items()}
    elif not made.keys() >= set(terms):
        made |= split(series, inputs.wavelet, inputs.levels)
    return [made[term] for term in terms]
