"""Which variable each column holds, by its name and by what the file says about it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windlab.data.layout import IGNORE, Column
from windlab.data.reading.cells.column_names import Name, parse_name
from windlab.data.reading.corrections import fix
from windlab.data.reading.suggest.samples import is_compass_point, mostly, numbers_of
from windlab.data.reading.suggest.units import are_shares, fits, legend_of, stated_unit, with_units_by_row
from windlab.data.reading.table import Table
from windlab.data.reading.units import UNITS, fold, states_another_unit, unit_named
from windlab.data.reading.vocabulary import OBSERVED, REANALYSES, WEATHER_MODELS
from windlab.data.variables import EXTRAS, FORECAST

#: Speed and direction, in German and in Spanish. They count only as a pair: WG alone may be a gust, and VV visibility.
_INITIALS = (("wg", "wr"), ("vv", "dv"))
#: The meanings in a name that says no more than "wind".
_BARE = {"wind", "filler", "forecast"}
#: No record of wind spends a tenth of its time above this, even in km/h.
_NO_SPEED = 120
#: In metres: the standard height of a weather station's anemometer. Smaller numbers in names count sites.
_LOWEST_HEIGHT = 10
#: In metres: about as high as masts and lidars measure. A number above it is a height only if it is a model's level.
_HIGHEST_MEASURED = 300
#: In metres. A weather model's upper levels are multiples of this.
_LEVEL_STEP = 50


def by_their_names(table: Table, columns: Sequence[Column]) -> list[Column]:
    """Those of the columns that name a variable. `site` holds whatever else the name says, until `sites.py` decides."""
    variables = [
        part for column in columns if (named := _named(table, column)) for part in with_units_by_row(table, named)
    ]
    variables = _with_initials(table, columns, variables)
    variables = _without_lone_components(_signed_as_components(table, _numbers_as_heights(variables)))
    return _bare_wind(table, variables)


def _described(table: Table, column: Column) -> tuple[Name, list[Name]]:
    """What a column's name says, and what the lines under it and above the header add."""
    name = parse_name(column.title)
    details = [parse_name(text) for text in table.under.get(column.name, ()) if not unit_named(text)]
    if not name.meanings - {"filler"}:  # 'i10fg (m/s)' says no more than its unit
        details += [parse_name(legend)] if (legend := legend_of(table, column.name)) else []
        if name.quantity is None and (detail := next((described for described in details if described.quantity), None)):
            name = replace(detail, rest="" if legend else column.title)
    if name.quantity == "speed" and any(detail.quantity == "gust" for detail in details):
        name = replace(name, quantity="gust", rest=name.rest if name.meanings - {"filler"} else "")
    return name, details


def _named(table: Table, column: Column) -> Column | None:
    name, details = _described(table, column)
    if name.quantity is None or any("veto" in detail.meanings for detail in details):
        return None
    pointing = name.quantity == "speed" and not column.rows and mostly(table.head(column.name), is_compass_point)
    role = FORECAST * ("forecast" in name.meanings) + ("direction" if pointing else name.quantity)
    bare_heights = (float(text) for text in table.under.get(column.name, ()) if re.fullmatch(r"\d{1,3}(\.\d+)?", text))
    heights = (column.height, name.height, *(detail.height for detail in details), *bare_heights)
    rest = re.sub(r" ?#?\d+$", "", name.rest) if " #" in column.title else name.rest
    column = replace(
        column, role=role, site=rest, height=next((height for height in heights if height is not None), None)
    )
    unit = stated_unit(table, column)
    unit = None if (unit, column.variable) == ("degrees", "temperature") else unit
    if not unit and not name.meanings - _BARE and states_another_unit(column.title):  # 'wind sea (m)'
        return None
    return replace(column, unit=unit) if not unit or fits(unit, column) else None


def with_role(table: Table, column: Column, role: str) -> Column:
    """The column in the role that the user gave it, with the unit and height that its name states."""
    if role in (column.role, IGNORE):
        return replace(column, role=role, why="you set it to be ignored" * (role == IGNORE), could_be=())
    name = parse_name(column.title)
    changed = replace(column, role=role, height=column.height or name.height, format=None, could_be=(), why="")
    percent = "% of capacity" if role == "limit" and re.search(r"%|percent|pct", column.title.lower()) else None
    units = (percent, column.unit, stated_unit(table, changed), EXTRAS[role].unit if role in EXTRAS else None)
    return replace(changed, unit=next((unit for unit in units if fits(unit, changed)), None))


def _with_initials(table: Table, columns: Sequence[Column], named: list[Column]) -> list[Column]:
    """Add a speed and a direction that are named only by a pair of initials, if no other column is a speed."""
    by_initials = {column.title.lower().split(" ")[0]: column for column in columns}
    for initials in (pair for pair in _INITIALS if set(pair) <= by_initials.keys()):
        pair = [by_initials[name] for name in initials]
        others = [column for column in named if column.title not in (member.title for member in pair)]
        if not any(column.role == "speed" for column in others):
            return [with_role(table, pair[0], "speed"), with_role(table, pair[1], "direction"), *others]
    return named


def _numbers_as_heights(columns: list[Column]) -> list[Column]:
    """In ws_80 and ws_z100 the numbers are heights; in ws_1 and ws_2 they are sites."""
    numbered = {
        column: int(number[1])
        for column in columns
        if column.height is None and (number := re.fullmatch(r"(?ai)[hz]? ?(\d+)", column.site))
    }
    numbers = {number for column, number in numbered.items() if column.variable in ("speed", "power")}
    if not numbers or any(column.variable == "power" for column in numbered) or min(numbers) < _LOWEST_HEIGHT:
        return columns
    if any(number + 1 in numbers or (number > _HIGHEST_MEASURED and number % _LEVEL_STEP) for number in numbers):
        return columns
    return [
        replace(column, height=float(numbered[column]), site="") if column in numbered else column for column in columns
    ]


def _signed_as_components(table: Table, columns: list[Column]) -> list[Column]:
    """wind_east and wind_north are components if they go below zero, and otherwise sites."""
    pair = [column for column in columns if column.role.endswith("speed") and column.site.lower() in ("east", "north")]
    if not any((numbers_of(table, column) < 0).any() for column in pair):
        return columns
    return [
        replace(column, role=column.role.replace("speed", column.site.lower()), site="") if column in pair else column
        for column in columns
    ]


def _without_lone_components(columns: list[Column]) -> list[Column]:
    """U and V count only as a pair. A lone V with a speed's unit is a velocity, and W or Z is vertical."""
    have, kept = {(column.role, column.height, column.site) for column in columns}, []
    any_east = any(column.role.endswith("east") for column in columns)
    any_plain = any(column.role == "speed" and not column.site for column in columns)
    for column in columns:
        letter = column.site.lower()
        if column.role.endswith("speed") and ((letter == "w" and any_east) or (letter == "z" and any_plain)):
            continue
        other = column.role.replace("east", "north") if "east" in column.role else column.role.replace("north", "east")
        if (other, column.height, column.site) in have:
            kept.append(column)
        elif column.unit or column.title.lower() == "v":
            kept.append(replace(column, role=re.sub("east|north", "speed", column.role)))
    return kept


def _bare_wind(table: Table, columns: list[Column]) -> list[Column]:
    """A column that says only 'wind' is a speed. If its values cannot be one, it is power, unless another is."""
    has_power, kept = any(column.role == "power" for column in columns), []
    for column in columns:
        bare = column.role.endswith("speed") and not (column.unit or parse_name(column.title).meanings - _BARE)
        numbers = numbers_of(table, column) if bare else np.zeros(0)
        fleet = re.search("(?i)o(n|ff)shore", column.title) and not column.height  # a grid operator's name for power
        if not len(numbers) or not (fleet or are_shares(numbers) or np.quantile(numbers, 0.9) > _NO_SPEED):
            kept.append(column)
        elif not has_power:
            why = f"'{column.title}' is taken as power, and not as a speed. If it is not, set {fix('columns')}."
            kept.append(replace(column, role=column.role.replace("speed", "power"), why=why))
    return kept


def is_modelled(column: Column) -> bool:
    """Whether it is named after a weather model or a reanalysis."""
    return bool(re.search(f"{WEATHER_MODELS}|{REANALYSES}", fold(column.title)))


def is_energy(column: Column) -> bool:
    meanings = parse_name(column.title).meanings
    return UNITS[column.unit].energy if column.unit else "energy" in meanings and "power" not in meanings


def with_forecasts_marked(columns: Sequence[Column], in_runs: bool) -> list[Column]:
    """Tell the forecasts from the measurements.

    Among readings, a forecast is named so, or after a weather model. In a table of runs everything is one, except what
    is named as measured, power beside the forecast wind, and a plain column beside a forecast of the same variable.
    """
    plain_roles = {column.role for column in columns if not is_modelled(column)}
    names_its_forecasts = any(FORECAST + role in plain_roles for role in plain_roles)
    has_wind = any(column.variable == "speed" for column in columns)
    presumed_forecast = in_runs and not names_its_forecasts
    marked = []
    for column in columns:
        if presumed_forecast and column.role == "power" and has_wind:
            why = (
                f"Beside the forecast wind, '{column.title}' is taken as measured. If it is not, set {fix('columns')}."
            )
            column = replace(column, why=why)
        elif presumed_forecast and not re.search(OBSERVED, fold(column.title)):
            column = _as_forecast(column)
        elif is_modelled(column):
            column = _modelled_column(column, has_plain_rival=column.role in plain_roles)
        marked.append(_with_model_out_of_site(column, in_runs))
    return marked


def _as_forecast(column: Column) -> Column:
    return replace(column, role=FORECAST + column.role.removeprefix(FORECAST))


def _modelled_column(column: Column, has_plain_rival: bool) -> Column:
    """Beside a plain column of its variable, a weather model's is a forecast. Alone, it stands in for measurements."""
    if has_plain_rival:
        return _as_forecast(column) if re.search(WEATHER_MODELS, fold(column.title)) else column
    if column.role not in ("speed", "power"):
        return column
    forecast = fix("columns", f"{column.title}={FORECAST}{column.role}")
    why = f"'{column.title}' is named after a model, but is used as measured. If it is not, set {forecast}."
    return replace(column, why=why)


def _with_model_out_of_site(column: Column, in_runs: bool) -> Column:
    """In a forecast such as 'GFS speed', GFS is no site. In a table of runs it is kept as the column's model."""
    model = re.search(WEATHER_MODELS, fold(column.title))
    if not (model and column.role.startswith(FORECAST)):
        return column
    site = re.sub(WEATHER_MODELS, "", column.site, flags=re.IGNORECASE).strip()
    return replace(column, site=site, model=model[0] if in_runs else "")
