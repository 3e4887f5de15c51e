"""A model's input columns: the `Inputs` settings, and the standardised table that they make."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from typing import Annotated, NamedTuple, Self, TypedDict

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, model_validator

from windlab.arrays import Floats, change, frozen, lagged
from windlab.data.dataset import Dataset
from windlab.data.variables import VARIABLES
from windlab.errors import InputError
from windlab.features.clock import time_of_day
from windlab.features.column import FEATURES, PHYSICAL, Column
from windlab.features.gaps import gap_free
from windlab.features.physical import PhysicalInputs
from windlab.features.wavelets import MOST_LEVELS, WAVELETS, band_names, causal_bands, causal_reach, whole_record_bands
from windlab.features.weather_forecasts import weather_series
from windlab.settings import Names, Settings, pairs, setting
from windlab.text import listing

#: De Jong's neighbours: two sums of the bands of a six-level db4 transform (the thesis's appendix A).
SMOOTHED = {"slow": ("smooth", "d6"), "medium": ("d5", "d4")}
_SMOOTHING = ("db4", 6)
#: Physical inputs are held within this many standard deviations, so that a faulty sensor cannot run away with them.
_FARTHEST = 6


class Inputs(Settings):
    """What a model is shown at each time step."""

    source: str = setting(
        "measurements",
        "Forecast from",
        "Past measurements; weather forecasts for the valid time, which ignore the other input settings; or both.",
        choices={"measurements": "Measurements", "weather": "Weather forecasts", "both": "Both"},
    )
    variables: Names | None = setting(
        None,
        "Variables",
        "What is measured at each input site. By default, the variable being forecast.",
        choices={name: variable.label for name, variable in VARIABLES.items()},
    )
    features: Names = setting(
        ("value", "change", "clock"),
        "Features",
        "Each variable's latest value and last change, and the time of day. The others are physical inputs: they take "
        "the wind, pressure and temperature of the input sites, as far as the data has them.",
        choices=FEATURES,
    )
    wavelet: str = setting(
        "db2", "Wavelet", "The filter that splits a series into bands. Higher numbers are smoother.", choices=WAVELETS
    )
    levels: int = setting(
        4,
        "Wavelet levels",
        "How many detail bands to split off, each twice as slow as the last. 0 turns the bands off.",
        low=0,
        high=MOST_LEVELS,
        step=1,
    )
    bands: Names | None = setting(
        None,
        "Bands",
        "Which bands to use: d1 is the fastest detail, and smooth is what remains. By default, all.",
        choices={name: name for name in band_names(MOST_LEVELS)},
    )
    band_sites: str = setting(
        "target",
        "Split into bands",
        "Whose series are split: the target's, or every site's. The thesis gives the others two smooth bands each.",
        choices={"target": "Target", "all": "Every site", "smoothed": "Target, and smooth the others"},
    )
    band_variables: Names | None = setting(
        None,
        "Variables in bands",
        "Which variables are split into bands. By default, all.",
        choices={name: variable.label for name, variable in VARIABLES.items()},
    )
    delays: Annotated[tuple[tuple[str, int], ...], BeforeValidator(pairs)] = setting(
        (),
        "Delayed inputs",
        "Series that act late, as 'SITE VARIABLE:STEPS'. Each goes in as its value and its change that many steps ago.",
        low=0,
        high=1000,
    )
    look_ahead: bool = setting(
        False,
        "As published: inputs see the future",
        "Compute the bands from the whole record, as the papers do. Each band then contains later wind.",
    )

    @model_validator(mode="after")
    def _bands_exist(self) -> Self:
        for band in self.bands or ():
            if band not in band_names(self.levels) or self.levels == 0:
                raise ValueError(f"There is no band {band} with {self.levels} wavelet levels. Use more levels.")
        return self

    @property
    def chosen_bands(self) -> list[str]:
        every = band_names(self.levels) if self.levels else []
        return [band for band in every if self.bands is None or band in self.bands]

    @property
    def looks_ahead(self) -> bool:
        """Whether any input contains later wind. The switch acts on the bands alone."""
        return self.look_ahead and bool(self.chosen_bands) and self.source != "weather"


class InputScaling(TypedDict):
    """All that the inputs take from the training rows. With it, the same inputs can be made from other data."""

    #: The mean and spread of each input, by name.
    columns: dict[str, tuple[float, float]]
    #: `PhysicalInputs.means`.
    means: dict[str, float]
    #: How many rows back an input looks.
    reach: int
    #: The time of the first training row, as ISO text.
    start: str


class InputTable(NamedTuple):
    columns: list[Column]
    #: (rows, inputs), standardised on the training rows alone.
    values: Floats
    #: Which features the data could not give, and why.
    notes: tuple[str, ...]
    scaling: InputScaling


def build_inputs(
    data: Dataset,
    inputs: Inputs,
    *,
    target: str,
    variable: str,
    sites: Sequence[str],
    training_rows: int,
    lead: int = 1,
    known: InputScaling | None = None,
) -> InputTable:
    """From weather forecasts for one lead, if that is the source, and otherwise from measurements."""
    if inputs.source == "weather":
        weather = weather_series(data, target, sites, lead, repeats=bool(known))
        named = {Column(f"{site} {name}", site, "value"): values for (site, name), values in weather.items()}
        return _standardised([], (), named | _clock(data, known), data.rows(0, training_rows), known)
    columns = measured_columns(data, inputs, target, variable, sites)

    def values() -> Iterator[Floats]:
        for (site, name), group in groupby(columns, lambda column: (str(column.site), str(column.variable))):
            terms = list(dict.fromkeys(column.term for column in group))
            for series in channels(gap_free(data, site, name, target, training_rows), name):
                yield from _terms(series, terms, inputs)

    physical = PhysicalInputs(
        data, target, variable, sites, training_rows, inputs.variables or [variable], known["means"] if known else None
    )
    others = (
        _delayed(data, inputs, target, training_rows)
        | (_clock(data, known) if "clock" in inputs.features else {})
        | physical.series(inputs.features)
    )
    table = _standardised(columns, values(), others, data.rows(0, training_rows), known)
    reaches = [1, physical.reach, causal_reach(inputs.wavelet, inputs.levels), *(it + 1 for _, it in inputs.delays)]
    reaches += [causal_reach(*_SMOOTHING)] * any(column.term in SMOOTHED for column in columns)
    table.scaling.update({"means": physical.means, "reach": max(reaches)})
    return table._replace(notes=tuple(physical.notes))


def measured_columns(data: Dataset, inputs: Inputs, target: str, variable: str, sites: Sequence[str]) -> list[Column]:
    """The inputs that come from measurements, without working out their values."""
    variables = (variable,) if inputs.variables is None else tuple(dict.fromkeys(inputs.variables))
    for wanted in variables:
        if sites and not any((site, wanted) in data.readings for site in sites):
            raise InputError(f"None of the input sites ({listing(sites)}) has {wanted}. Choose other inputs.")

    def terms(site: str, name: str) -> list[str]:
        plain: list[str] = [term for term in ("value", "change") if term in inputs.features]
        if not inputs.chosen_bands or (inputs.band_variables is not None and name not in inputs.band_variables):
            return plain
        if inputs.band_sites == "all" or site == target or target not in sites:
            return plain + inputs.chosen_bands
        return plain + list(SMOOTHED) * (inputs.band_sites == "smoothed")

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
    columns = []
    for series, steps in inputs.delays:
        site, _, variable = series.rpartition(" ")
        names = (
            f"{site} {it} {kind} {steps} steps ago" for it in _channel_names(variable) for kind in ("value", "change")
        )
        columns += [Column(name, site, "delayed", variable) for name in names]
    return columns


def _delayed(data: Dataset, inputs: Inputs, target: str, training_rows: int) -> dict[Column, Floats]:
    values = []
    for series, steps in inputs.delays:
        site, _, variable = series.rpartition(" ")
        for channel in channels(np.asarray(gap_free(data, site, variable, target, training_rows), float), variable):
            values += [then := lagged(channel, steps + 1)[:, 0], change(then, 1)]
    return dict(zip(delayed_columns(inputs), values, strict=True))


def _channel_names(variable: str) -> tuple[str, ...]:
    return ("direction sine", "direction cosine") if variable == "direction" else (variable,)


def _clock(data: Dataset, known: InputScaling | None) -> dict[Column, Floats]:
    parts = time_of_day(data, origin=pd.Timestamp(known["start"]) if known else None)
    return {Column(f"clock {part}", None, "clock"): values for part, values in parts.items()}


def _standardised(
    columns: list[Column],
    terms: Iterable[Floats],
    others: dict[Column, Floats],
    training: Dataset,
    known: InputScaling | None,
) -> InputTable:
    """`terms` gives the values of `columns`, one at a time. The `others` follow them."""
    others = {column: values for column, values in others.items() if not known or column.name in known["columns"]}
    columns, table, scales = [*columns, *others], np.empty(0), {}
    for number, values in enumerate(chain(terms, others.values())):
        table = table if number else np.empty((len(columns), len(values)))
        name = columns[number].name
        mean, spread = scales[name] = known["columns"][name] if known else standardiser(values[: len(training)])
        row = np.subtract(values, mean, out=table[number])
        row /= spread
        if columns[number].term in PHYSICAL:
            np.clip(row, -_FARTHEST, _FARTHEST, out=row).round(8, out=row)  # or trees would split on rounding errors
    return InputTable(
        columns, frozen(table.T), (), InputScaling(columns=scales, means={}, reach=0, start=training.start.isoformat())
    )


def standardiser(training: Floats) -> tuple[float, float]:
    """The mean and spread to standardise by. A series that does not vary is only shifted."""
    mean, spread = float(training.mean(dtype=np.float64)), float(training.std(dtype=np.float64))
    return mean, spread if spread > 1e-9 * max(1.0, abs(mean)) else 1.0


def channels(series: Floats, variable: str) -> list[Floats]:
    """The series as a model should see it."""
    if variable == "direction":  # 359° is next to 0°
        return [np.sin(np.radians(series)), np.cos(np.radians(series))]
    return [series]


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
