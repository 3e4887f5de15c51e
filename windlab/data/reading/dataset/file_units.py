"""Speeds and powers that state no unit. They stay in the file's unit, until something needs to know it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windlab.data.dataset import Dataset
from windlab.data.layout import VALUE_ROLES, Answer, Column, Layout, Question
from windlab.data.reading.corrections import fix
from windlab.data.reading.notes import Notes, OpenQuestionError
from windlab.data.reading.units import OWN_UNITS, SHARE
from windlab.data.variables import USUAL_UNITS
from windlab.errors import InputError
from windlab.text import FILE_UNIT, in_prose

#: A turbine's highest readings are within these shares of its capacity. In MW or W they would be far outside.
_NEAR_CAPACITY = (0.02, 20)
#: Power that is written as a share of capacity peaks between these.
_NEAR_A_FULL_SHARE = (0.5, 1.05)
#: A share of capacity. A small turbine's MW also peak near 1, so MW are ruled out only if the peak would be below this.
_TOO_LOW_FOR_MW = 0.3


def columns_by_variable(layouts: Sequence[Layout]) -> dict[str, list[Column]]:
    """The columns that hold a speed or a power, by the variable that they become."""
    by_variable = defaultdict[str, list[Column]](list)
    values = (column for layout in layouts if layout.kind == "readings" for column in layout.having(*VALUE_ROLES))
    for column in values:
        if column.variable in USUAL_UNITS:
            by_variable[column.role.replace("east", "speed").replace("north", "speed")].append(column)
    return dict(by_variable)


def converted_from(layouts: Sequence[Layout], variable: str) -> str | None:
    """The unit that a variable was written in, if that is not windlab's own."""
    units = (column.unit for column in columns_by_variable(layouts).get(variable, ()))
    return next((unit for unit in units if unit and unit not in OWN_UNITS), None)


def unit_question(why: str, key: str, variable: str, first: str | None = None) -> OpenQuestionError:
    """Ask for the unit of the column or variable `key`."""
    units = dict.fromkeys(filter(None, (first, *USUAL_UNITS[variable])))
    return OpenQuestionError.asking(Question(why, tuple(Answer(unit, "units", unit, key) for unit in units)))


def require_unit(data: Dataset, variable: str, what: str) -> None:
    """Ask for the unit of the "speed" or the "power", if the files state none. `what` is the thing that needs it."""
    if data.unit(variable) == FILE_UNIT:
        raise unit_question(
            f"{what} needs the unit of the {variable}, and the file states none. What is it?", variable, variable
        )


def with_units(data: Dataset, layouts: Sequence[Layout]) -> Dataset:
    """Say which variables are in the file's unit."""
    present = {variable for _, variable in data.readings} | {"limit"}
    by_variable = {name: columns for name, columns in columns_by_variable(layouts).items() if name in present}
    # A limit that states no unit is in the power's. That is in doubt only if the power was converted.
    limits = [column for column in by_variable.pop("limit", []) if column.unit or converted_from(layouts, "power")]
    for variable, columns in by_variable.items():
        _refuse_a_mix(columns + (limits if variable == "power" else []))
    kinds = {
        _kind_of_power(column.unit) for column in by_variable.get("power") or by_variable.get("forecast_power", [])
    }
    if len(kinds) > 1:
        raise InputError("Some columns give power in kW and others as a share of capacity. Load them separately.")
    if kinds == {SHARE}:
        data = replace(data, sites=tuple(replace(site, capacity=site.capacity or 1.0) for site in data.sites))
    unstated = tuple(variable for variable, columns in by_variable.items() if not columns[0].unit)
    return replace(data, power_unit=next(iter(kinds), "kW"), in_file_unit=unstated)


def _refuse_a_mix(columns: Sequence[Column]) -> None:
    """Columns that go together must all state a unit, or none."""
    stated = next((column for column in columns if column.unit and column.unit != "% of capacity"), None)
    if stated and (other := next((column for column in columns if not column.unit), None)):
        why = f"'{other.title}' states no unit, and goes with '{stated.title}' in {stated.unit}. What is its unit?"
        raise unit_question(why, other.title, other.variable, stated.unit)


def _kind_of_power(unit: str | None) -> str:
    if unit is None:
        return FILE_UNIT
    return SHARE if "capacity" in unit else "kW"


def with_power_by_capacity(data: Dataset, layouts: Sequence[Layout], notes: Notes) -> tuple[Dataset, list[Layout]]:
    """A capacity is a bound in kW, so the power's unit is needed. If only one unit fits it, that holds."""
    rated = [site for site in data.sites if site.capacity and (site.name, "power") in data.readings]
    if data.power_unit != FILE_UNIT or not rated:
        return data, list(layouts)
    highest = {site: np.nanquantile(data.readings[site.name, "power"], 0.99) for site in rated}
    in_kw = max(peak / (site.capacity or 1) for site, peak in highest.items())
    if _NEAR_CAPACITY[0] < in_kw < _NEAR_CAPACITY[1]:
        unit = "kW"
    elif _NEAR_A_FULL_SHARE[0] < max(highest.values()) < _NEAR_A_FULL_SHARE[1] and 1000 * in_kw < _TOO_LOW_FOR_MW:
        unit = SHARE
        data = replace(data, sites=tuple(replace(site, capacity=site.capacity or 1.0) for site in data.sites))
    else:
        raise unit_question("The power states no unit, and its capacity is in kW. What is its unit?", "power", "power")
    notes.note(f"The power states no unit. It is taken as {unit}, since only that fits its capacity.")
    still_unstated = tuple(variable for variable in data.in_file_unit if variable != "power")
    data = replace(data, power_unit=unit, in_file_unit=still_unstated)
    return data, [_with_power_unit(layout, unit) for layout in layouts]


def _with_power_unit(layout: Layout, unit: str) -> Layout:
    columns = (replace(column, unit=unit) if column.role == "power" else column for column in layout.columns)
    return replace(layout, columns=tuple(columns))


def note_file_units(data: Dataset, notes: Notes) -> None:
    if names := [variable.replace("_", " ") for variable in data.in_file_unit]:
        notes.note(
            f"No unit is stated for the {in_prose(names)}, so results are in the file's unit. A power curve or a cost "
            f"needs one: set {fix('units')}."
        )
