"""Which site a value belongs to: the one in its row, or the one in its column's name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from windlab.data.layout import Column
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.kinds import kind
from windlab.data.reading.cells.name_words import words_in
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.limits import MOST_SITES
from windlab.data.reading.suggest.samples import Repeats, mostly
from windlab.data.reading.suggest.services import service_key, service_of
from windlab.data.reading.suggest.variables import is_modelled
from windlab.data.reading.table import Table
from windlab.data.reading.units import fold, unit_named
from windlab.data.reading.vocabulary import MEANINGS
from windlab.data.variables import OWN_ROLES
from windlab.errors import InputError

#: Words that tell sensors on one site apart, rather than sites.
SENSOR = re.compile(
    r"sensor|anem|\bch ?\d|channel|adjust|correct|estimat|calibrat|nacelle|"
    r"^(?:[qj]|est|raw|filtered|backup|primary|secondary|redundant|cup|(?:ultra)?sonic|median|sum|first|last)$"
)


class _Evidence(NamedTuple):
    """What speaks for a column as the one that names the sites, the weightiest first."""

    repeats_explained: int
    is_plainly_named: bool
    has_a_word_for_a_site: bool
    has_a_word_for_a_label: bool


def site_columns(
    table: Table, free: Sequence[str], places: Sequence[Column], repeats: Repeats, corrections: Corrections
) -> list[str]:
    """The column that names each row's site, or else the two coordinates that tell the rows of one time apart."""
    given = [name for name in table.columns if corrections.role_of(name) == "site"]
    if stated := given or [name for name in table.columns if service_key(name) == service_of(table).site]:
        return stated[:1]
    if options := {name: evidence for name in free if (evidence := _evidence(table, name, repeats))}:
        return [max(options, key=options.__getitem__)]
    point = [column.name for role in ("latitude", "longitude") for column in places if column.role == role]
    return point if len(point) == 2 and repeats.told_apart_by(*point) else []


def _evidence(table: Table, name: str, repeats: Repeats) -> _Evidence | None:
    """What speaks for a column as the one that names the sites, or None if too little does.

    It needs two of three signs: it tells the rows of one time apart, it is plainly named, and its values recur.
    """
    cells, meanings = table.head(name), parse_name(name).meanings
    kinds = set(map(kind, cells)) - {"blank"}
    if not kinds or "time" in kinds or meanings - {"site", "label", "wind", "filler", "veto"}:
        return None
    is_a_label = meanings & {"site", "label"} and not re.search(r"type|status|quality|elev|height|alt\b", name.lower())
    if not (is_a_label or name.lower() == "unit" or (kinds == {"text"} and "veto" not in meanings)):
        return None
    if any(re.fullmatch(r"\d+[.,]\d*[1-9]", cell) for cell in cells) or (
        "unit" in name.lower() and mostly(cells, unit_named)
    ):
        return None
    evidence = _Evidence(repeats.told_apart_by(name), _is_plainly_a_site(name), "site" in meanings, bool(is_a_label))
    names_recur = len(table.labels(name)[1]) <= max(2, len(table) // 2)
    return evidence if bool(evidence.repeats_explained) + evidence.is_plainly_named + names_recur >= 2 else None


def _is_plainly_a_site(name: str) -> bool:
    """Whether its name alone shows that a column holds sites: 'Turbine ID', but not 'Turbine state' or 'Turbine 2'."""
    meanings = {MEANINGS.get(word) for word in words_in(name) if word not in ("code", "unit")}
    plain = "site" in meanings and meanings <= {"site", "label", "wind", "filler"}
    return (plain and not re.search(r"\d|[ _][A-Z]$", name)) or name.lower() in ("name", "title", "alternative title")


def count_of_sites(table: Table, site_names: Sequence[str]) -> int:
    """How many sites the rows name."""
    if len(site_names) == 1:
        return len(list(filter(None, table.labels(site_names[0])[1])))
    return len(table.groups(site_names)) if site_names else 0


def with_sites(columns: Sequence[Column], given: set[str], sites_in_rows: int) -> list[Column]:
    """Keep in each column's `site` only what is a site. `given` are the titles of those whose role the user gave."""
    wind = [column for column in columns if column.role not in OWN_ROLES]
    names = [] if sites_in_rows > 1 else _site_names(wind, given, has_site_column=sites_in_rows == 1)
    if len(names) > MOST_SITES:
        raise InputError(f"It has columns for {len(names):,} sites; the limit is {MOST_SITES:,}. Export fewer.")
    spelling, sited = {name.lower(): name for name in names}, []
    for column in columns:
        site = spelling.get(column.site.lower(), "")
        if column.role in OWN_ROLES:  # it belongs to the site that its name mentions, or else to all
            site = next((name for name in names if _mentions(column.title, name)), "")
        elif names and not site and column.role == "power":  # the farm's total, or a turbine without an anemometer
            site = column.site or "Farm"
        elif names and not site and column.site and not SENSOR.search(fold(column.site)) and column.role != "speed":
            continue  # it is of some other place
        sited.append(replace(column, site=site))
    return sited


def _mentions(title: str, site: str) -> bool:
    return bool(re.search(rf"(?i)(?<![^\W_]){re.escape(site)}(?![^\W_])", title))


def _site_names(columns: Sequence[Column], given: set[str], has_site_column: bool) -> list[str]:
    """The sites among what is left of the columns' names. The speeds decide, or failing those the powers."""
    leading = _leading_columns(columns, given)
    names = list(dict.fromkeys(column.site for column in leading if not SENSOR.search(fold(column.site))))
    power_names = list(dict.fromkeys(column.site for column in columns if column.role == "power"))
    if _are_numbers(names):
        if has_site_column or (_are_numbers(power_names) and set(power_names).isdisjoint(names)):
            return []  # speed_5 beside power_41 numbers a turbine's signals
        if _are_sensors_on_a_mast(names, leading):
            names = []
    if len(names) > 1 and "" not in names:
        return names
    # One mast may stand beside the numbered turbines of a farm.
    return power_names if _are_numbered_turbines(power_names) else []


def _leading_columns(columns: Sequence[Column], given: set[str]) -> list[Column]:
    """The columns whose names decide the sites: the speeds, or else the components, or else the powers.

    If the user gave the role of some of them, only those count. Measurements come before a weather model's values.
    """
    by_role = ([column for column in columns if column.role == role] for role in ("speed", "east", "power"))
    leading = next(filter(None, by_role), list(columns))
    return sorted([column for column in leading if column.title in given] or leading, key=is_modelled)


def _are_numbers(names: Sequence[str]) -> bool:
    return bool(names) and all(map(str.isdigit, names))


def _are_sensors_on_a_mast(numbers: Sequence[str], columns: Sequence[Column]) -> bool:
    """Whether each column has a number of its own and a height, and the heights differ, as in WS1_100m and WS2_80m."""
    heights = {column.height for column in columns}
    return len(numbers) == len(columns) and len(heights) > 1 and None not in heights


def _are_numbered_turbines(names: Sequence[str]) -> bool:
    """Whether the names differ only in their numbers, as T1 and T2 do, and are not the phases L1, L2 and L3."""
    differ_in_number = len(names) > 1 and len({re.sub(r"\d+", "#", name) for name in names}) == 1
    return differ_in_number and not re.fullmatch(r"(?i)(l|ph|phase) ?\d", names[0])
