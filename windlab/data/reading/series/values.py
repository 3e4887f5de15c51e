"""From a site's candidate columns to its variables in windlab's units, with codes and impossible values removed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Floats, Ints, Mask
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.columns.candidates import Candidate, in_order
from windlab.data.reading.columns.quality_codes import QualityColumn
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.series.missing_codes import CODES_IF_IMPOSSIBLE, missing_codes
from windlab.data.reading.table import Cells, Finding, Log
from windlab.data.reading.units import UNITS, likely_unit
from windlab.data.variables import EXTRAS, FORECAST, OWN_ROLES, VARIABLES, describe, from_components
from windlab.errors import InputError
from windlab.text import counted, listing

_OWN_UNITS = ("m/s", "degrees", "kW", "°C", "hPa", "kg/m³")
_PLAINLY_MISSING = (-999, -9999, -99999, -999.9, -9999.9)
#: Units that the size of the values leaves in no doubt.
_BEYOND_DOUBT = ("degrees", "K", "Pa", "hPa", "kPa", "inHg", "kg/m³")


@dataclass
class Converter:
    """Converts the columns of one table, each at most once."""

    cells: Mapping[int, Cells]
    lines: Ints
    #: The rows that have a time. Only they are kept.
    keep: Mask
    decimal_commas: bool
    corrections: Corrections
    log: Log
    quality: list[QualityColumn]
    #: The units that the table's columns state.
    stated_units: frozenset[str]
    power_units: set[str] = field(default_factory=set)
    limit_units: dict[str, set[str]] = field(default_factory=dict)
    #: The series that are still in kWh, by their identity. They wait for the interval to be known.
    energies: set[int] = field(default_factory=set)
    _done: dict[tuple[int, str], Floats] = field(default_factory=dict)

    def variables(self, candidates: list[Candidate]) -> dict[str, Floats]:
        """For each variable, its best column that is not empty."""
        chosen: dict[str, tuple[Candidate, Floats]] = {}
        ranked = in_order(candidates, self.corrections.height)
        for candidate in ranked:
            if candidate.series in chosen:
                continue
            if not np.isnan(values := self._values(candidate)).all() or candidate.role in OWN_ROLES:
                chosen[candidate.series] = candidate, values
        self._note_alternatives(ranked, [candidate for candidate, _ in chosen.values()])

        series = {role: values for role, (_, values) in chosen.items()}
        for prefix in ("", FORECAST):
            east, north = series.pop(prefix + "east", None), series.pop(prefix + "north", None)
            if east is not None and north is not None:
                speed, direction = from_components(east, north)
                direction = direction if prefix else np.where(speed == 0, np.nan, direction)  # a calm has none
                for name, values in (("speed", speed), ("direction", direction)):
                    if prefix + name not in series:
                        series[prefix + name] = values
                        self.log.note(f"The {prefix.replace('_', ' ')}{name} comes from the U and V components.")
        return series

    def _note_alternatives(self, ranked: list[Candidate], chosen: list[Candidate]) -> None:
        for used in chosen:
            if used.role.startswith(FORECAST):
                self.log.note(f"'{used.name}' is a weather forecast, known ahead of its time.")
            if used.role.removeprefix(FORECAST) not in ("speed", "east", "power"):
                continue
            others = [other for other in ranked if other.role == used.role and other.at != used.at]
            heights = sorted({sensor.height for sensor in (used, *others) if sensor.height is not None})
            self.log.heights.update(heights)
            if len(heights) > 1 and used.height is not None:
                offer = listing(f"{height:g}" for height in heights)
                self.log.note(
                    f"Using '{used.name}', at {used.height:g} m, of {offer} m. To change, set {fix('height')}."
                )
            elif others:
                names = listing((f"'{other.name}'" for other in others), 4)
                say = (
                    self.log.note
                    if used.given or all(own.known for own in (used, *others))
                    else partial(self.log.guess, variable=used.role)
                )
                say(f"Using '{used.name}' rather than {names}. To change, set {fix('columns')}.")

    def _values(self, column: Candidate) -> Floats:
        if (column.at, column.role) not in self._done:
            unitless = column.role in (*OWN_ROLES, *EXTRAS) and not column.unit
            self._done[column.at, column.role] = self._as_it_stands(column) if unitless else self._convert(column)
        return self._done[column.at, column.role]

    def _as_it_stands(self, column: Candidate) -> Floats:
        cells = self.cells[column.at]
        if pa.types.is_string(cells.type):
            for words, digit in (("true|yes|y|on", "1"), ("false|no|n|off", "0")):
                cells = pc.replace_substring_regex(cells, f"(?i)^({words})$", digit)
        numbers = read_numbers(
            cells, self.corrections.decimal, commas=self.decimal_commas, large=column.role == "limit"
        )
        if np.count_nonzero(numbers.unreadable) > 0.5 * np.count_nonzero(
            numbers.unreadable | ~np.isnan(numbers.values)
        ) or pa.types.is_timestamp(cells.type):
            example = str(self.cells[column.at][int(numbers.unreadable.argmax())].as_py())[:30]
            raise InputError(
                f"'{column.name}' holds text, such as '{example}', and only numbers can be used. Code it as 0 and 1."
            )
        codes = [*_PLAINLY_MISSING, *read_numbers(pa.array(self.corrections.missing, pa.string())).values]
        self._found(column, None)
        return np.where(np.isin(numbers.values, codes), np.nan, numbers.values)[self.keep]

    def _found(self, column: Candidate, unit: str | None) -> None:
        if column.role not in EXTRAS or self.log.columns[column.name].role == "ignore":
            self.log.columns[column.name] = Finding(
                column.name, self.log.columns[column.name].example, column.role, unit, column.height
            )

    def _convert(self, column: Candidate) -> Floats:
        cells, variable, name = self.cells[column.at], column.variable, column.name
        rejected = self._rejected(column)
        if column.pattern:
            parts = pc.extract_regex(cells.cast(pa.string()), column.pattern)
            cells = pc.struct_field(parts, "value").fill_null("")
            if "?P<bad>" in column.pattern:
                rejected |= pc.not_equal(pc.struct_field(parts, "bad").fill_null(""), "").to_numpy(zero_copy_only=False)
        large = variable in ("power", "pressure")
        numbers = read_numbers(
            cells, self.corrections.decimal, large=large, commas=self.decimal_commas, compass=variable == "direction"
        )
        raw = numbers.values if self.keep.all() else numbers.values[self.keep]
        if (unreadable := np.flatnonzero(numbers.unreadable & self.keep)).size:
            example = f"'{cells[unreadable[0]].as_py()[:30]}' on line {self.lines[unreadable[0]]}"
            self.log.note(
                f"'{name}': {counted(len(unreadable), 'cell')} without a number became gaps, such as {example}."
            )
        if numbers.decimal_comma:
            self.log.note("Commas in numbers are read as decimal marks.")

        if (spoilt := rejected[self.keep] & ~np.isnan(raw)).any():
            self.log.note(f"'{name}': {counted(int(spoilt.sum()), 'reading')} with a bad quality code became gaps.")
            raw = np.where(spoilt, np.nan, raw)
        raw = self._without_forecasts(column, raw)
        own_codes = read_numbers(pa.array(self.corrections.missing, pa.string())).values
        coded = missing_codes(raw, variable) | np.isin(raw, own_codes)
        usable = np.where(coded, np.nan, raw) if coded.any() else raw
        if np.isnan(usable).all():
            self._leave_out(name, "it has no readings")
            return usable
        some = usable[:: len(usable) // 50_000 + 1]
        unit = self._unit(column, numbers.unit, some[~np.isin(some, CODES_IF_IMPOSSIBLE)])
        if unit is None:
            return np.full(len(raw), np.nan)
        values = UNITS[unit].convert(usable)
        if variable == "direction" and np.mean((values < -1) & (values >= -180)) > 0.05:
            self.log.note(f"'{name}' runs from -180° to 180°; turned to 0-360°.")
            values = np.where((values < 0) & (values >= -180), values + 360, values)

        limits = describe(column.role if column.role == "gust" else variable)
        low = -limits.high if column.role.endswith(("east", "north")) else limits.low
        impossible = (values < low) | (values > limits.high + 1e-6)
        coded[impossible] = np.isin(raw[impossible], CODES_IF_IMPOSSIBLE)
        if coded.any():
            codes = listing(f"{code:g}" for code in np.unique(raw[coded]))
            self.log.note(f"'{name}': {counted(int(coded.sum()), 'missing-value code')} ({codes}) became gaps.")
        if (wrong := np.flatnonzero(impossible & ~coded)).size:
            example = f"{raw[wrong[0]]:g} {unit} on line {self.lines[self.keep][wrong[0]]}"
            self.log.note(f"'{name}': {counted(len(wrong), 'impossible value')} became gaps, such as {example}.")
        self._found(column, unit)
        values = np.where(impossible, np.nan, values) if impossible.any() else values
        if UNITS[unit].energy:
            self.energies.add(id(values))
        elif np.isnan(values).all():
            self._leave_out(name, f"every value is impossible in {unit}")
        return values

    def _rejected(self, column: Candidate, by_source: bool = False) -> Mask:
        rejected = np.zeros(len(self.keep), bool)
        for codes in (flags for flags in self.quality if column.at in flags.governs and flags.of_sources == by_source):
            if (found := codes.rejected(self.cells[codes.at])).any():
                rejected |= found
                self.log.columns[codes.name] = replace(self.log.columns[codes.name], role="quality", reason="")
        return rejected

    def _without_forecasts(self, column: Candidate, values: Floats) -> Floats:
        forecast = self._rejected(column, by_source=True)[self.keep] & ~np.isnan(values)
        if not forecast.any():
            return values
        self.log.note(
            f"'{column.name}': {counted(int(forecast.sum()), 'value')} that the file marks as forecast, not measured, "
            "became gaps."
        )
        return np.where(forecast, np.nan, values)

    def _leave_out(self, name: str, reason: str) -> None:
        self.log.columns[name] = Finding(name, self.log.columns[name].example, "ignore", reason=reason)

    def _unit(self, column: Candidate, in_cells: str | None, values: Floats) -> str | None:
        """The column's unit, or None to leave it out. An assumed unit is noted, and a doubtful one is an error."""
        variable, name = column.variable, column.name
        unit = column.unit or (in_cells if in_cells and UNITS[in_cells].variable == variable else None)
        unit = unit or self.log.usual_units.get(column.role)
        if unit is None:
            unit = None if column.ask_unit else likely_unit(variable, values, self.stated_units)
            if unit is None and column.role.endswith("gust"):
                self._leave_out(name, f"its unit is not stated; set {fix('units')}")
                return None
            if unit is None and variable == "direction":
                why = f"sector numbers, up to {values.max():g}, that do not say which is north; set {fix('units')}"
                self._leave_out(name, why)
                self.log.note(f"'{name}' is left out. It holds {why}, such as to '16 sectors, 0 = north'.")
                return None
            strange = re.search(r"[(\[][^)\]]*(/|\bper\b)[^)\]]*[)\]]", name) and variable == "speed"
            if unit is None or strange:
                self.log.columns[name] = Finding(name, self.log.columns[name].example, column.role)
                why = "is not one that windlab knows" if strange else "is not stated, and the values do not tell"
                why = "is not stated, and this service has several" if column.ask_unit and not strange else why
                known = listing(known for known in UNITS if UNITS[known].variable == variable)
                raise InputError(
                    f"The unit of '{name}' {why}. Set {fix('units', f'{variable}=UNIT')} to one of: {known}."
                )
            say = (
                self.log.note
                if unit in _BEYOND_DOUBT
                else partial(self.log.guess, variable=column.role.replace("east", "speed").replace("north", "speed"))
            )
            say(f"No unit is stated for {variable}; assumed {unit}. If that is wrong, set {fix('units')}.")
        elif UNITS[unit].energy:
            self.log.note(f"Energy in {unit} for each interval is converted to mean power in kW.")
        elif unit not in _OWN_UNITS and "capacity" not in unit:
            self.log.note(f"The {variable} is converted from {unit} to {VARIABLES[variable].unit}.")
        if variable == "power":
            own = self.limit_units.setdefault(name, set()) if column.role == "limit" else self.power_units
            own.add("share of capacity" if "capacity" in unit else "kW")
        return unit
