"""Suggesting the Layout of a table of readings, of weather runs, or of sites."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from windlab.data.layout import IGNORE, VALUE_ROLES, Column, Dialect, Layout
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.leads import lead_in_name
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.notes import NotWindDataError
from windlab.data.reading.series.step import no_fixed_step
from windlab.data.reading.suggest import registers, sites, splitting, variables
from windlab.data.reading.suggest.decimals import with_decimal
from windlab.data.reading.suggest.generation import only_wind
from windlab.data.reading.suggest.quality_codes import quality_columns, source_columns
from windlab.data.reading.suggest.samples import Repeats, holds_values, mostly
from windlab.data.reading.suggest.services import service_key, service_of
from windlab.data.reading.suggest.times import time_columns
from windlab.data.reading.suggest.units import fits, with_shares
from windlab.data.reading.suggest.unnamed import as_sites
from windlab.data.reading.suggest.unused import with_the_rest
from windlab.data.reading.table import Table
from windlab.data.reading.units import fold, unit_named
from windlab.data.variables import FORECAST, OWN_ROLES

_MODEL = re.compile(
    r"(?:(?:weather|nwp|forecast).?)?(?:model|provider|source|system)(?:.?(?:name|id))?|nwp|member|number"
)
_MONTH = re.compile(r"(19|20)\d\d[-/m]?(0\d|1[0-2])|\d\d?[-/.](19|20)\d\d|[a-z]{3,9}[- ](19|20)?\d\d")
_METAR = re.compile(r"\b\d{6}Z .*\d{2}(KT|MPS)\b")
#: So many different leads in the columns' names make a table of runs. Fewer may be averaging times, as in 'speed 1h'.
_FEWEST_LEADS = 3
_HOURS_A_YEAR = 8760
#: A SAM file's first line has at least so many cells: number, city, state, country, year, latitude and longitude.
_SAM_SITE_CELLS = 7
#: In rows. Two years of them show that a column holds months.
_MONTHS_LOOKED_AT = 24


def suggest_readings(table: Table, dialect: Dialect, corrections: Corrections) -> Layout:
    """Find the times, then the columns that label the rows, and then the variables among the rest.

    Where several columns could supply one series, all are left in use here. `choice.py` chooses, after the corrections.
    """
    times, stamps = time_columns(table, corrections)
    times, leads = _leads_in_names(table, times, corrections)
    layout = _dated(Layout(table.name, "readings", tuple(times), dialect, service_of(table).name, stamps), table)
    in_runs = layout.holds_runs or bool(leads)
    labels = _Labels.of(table, times, in_runs, corrections)

    free = _other_than([name for name in table.columns if name not in labels.names], times)
    numbers = [name for name in free if holds_values(table, name) or corrections.role_of(name)]
    parts = [leads.get(part.name, part) for part in splitting.parts_of(table, numbers, labels.splitters, labels.sites)]
    values = _values(table, parts, labels, corrections, in_runs, is_timed=bool(times))
    if registers.only_lists_sites(table, labels.places, values, is_timed=bool(times or corrections.interval)):
        return registers.register_layout(table, dialect, labels.places, values)
    if not times and not layout.first_time:
        _refuse_months(table)
    if not values:
        _refuse_metar(table)

    unused = [name for name in _other_than(free, values) if not corrections.role_of(name)]
    known = [*times, *labels.columns(table, values), *values, *quality_columns(table, unused, values)]
    columns = with_the_rest(table, known, parts)
    return replace(layout, columns=columns, dialect=with_decimal(dialect, table, columns))


def _other_than(names: Iterable[str], taken: Sequence[Column]) -> list[str]:
    taken_names = {column.name for column in taken}
    return [name for name in names if name not in taken_names]


@dataclass(frozen=True)
class _Labels:
    """The columns that say what a row is about."""

    places: list[Column]
    #: A run's weather model, or a reading's source.
    others: list[Column]
    splitters: splitting.Splitters
    sites: list[str]

    @classmethod
    def of(cls, table: Table, times: Sequence[Column], in_runs: bool, corrections: Corrections) -> "_Labels":
        free = [name for name in _other_than(table.columns, times) if not corrections.role_of(name)]
        places = registers.place_columns(table, free)
        free = _other_than(free, places)
        models = [Column(name, "model") for name in free if _MODEL.fullmatch(fold(name))][:1]
        others = models if in_runs else source_columns(table, free)
        time_names = list(dict.fromkeys(column.name for column in times if column.role != IGNORE))
        splitters = splitting.find_splitters(table, free, Repeats(table, time_names))
        keys = [*time_names, *splitters.names, *(column.name for column in others)]
        repeats, free = Repeats(table, list(dict.fromkeys(keys))), [name for name in free if name not in keys]
        return cls(places, others, splitters, sites.site_columns(table, free, places, repeats, corrections))

    @property
    def names(self) -> set[str]:
        return {*(column.name for column in (*self.places, *self.others)), *self.splitters.names, *self.sites}

    def columns(self, table: Table, values: Sequence[Column]) -> list[Column]:
        """The labels as the layout lists them, beside these columns of values."""
        # A column with one name in it, beside columns that name sites, names the farm that those are the parts of.
        names_the_farm = any(column.site for column in values) and sites.count_of_sites(table, self.sites) == 1
        site_columns = [] if names_the_farm else [Column(name, "site") for name in self.sites]
        return [*site_columns, *self.places, *self.others]


def _values(
    table: Table, parts: Sequence[Column], labels: _Labels, corrections: Corrections, in_runs: bool, is_timed: bool
) -> list[Column]:
    """The columns that hold a variable, each with its site: by the service, by their names, and as the user says."""
    values, free = _known_to_the_service(table, parts)
    values += variables.with_forecasts_marked(only_wind(table, variables.by_their_names(table, free)), in_runs)
    given = {part.title: role for part in parts if (role := corrections.role_of(part.title, part.name))}
    values = _with_given_roles(table, values, parts, given)
    if is_timed and all(column.role in OWN_ROLES for column in values):  # no column names a variable
        unnamed = [part for part in free if part.title not in given]
        values += variables.with_forecasts_marked(as_sites(table, unnamed, bool(labels.sites)), in_runs)

    values = sites.with_sites(values, set(given), sites.count_of_sites(table, labels.sites))
    if generation := labels.splitters.generation:
        values = [replace(column, site=dict(column.rows).get(generation, "")) for column in values]
    return with_shares(table, values)


def _known_to_the_service(table: Table, parts: Sequence[Column]) -> tuple[list[Column], list[Column]]:
    """The values that a known service's layout lists, and the other columns, which are left to be read by name."""
    service = service_of(table)
    values = [replace(column, unit=_under(table, column) or column.unit) for column in service.columns_in(table)]
    described = {*(service_key(column.name) for column in values), *service.unused}
    return values, [part for part in parts if service.open and service_key(part.name) not in described]


def _with_given_roles(
    table: Table, values: Sequence[Column], parts: Sequence[Column], given: dict[str, str]
) -> list[Column]:
    """Overrule the `values` with the roles that the user gave by title. A title that names no variable names a site."""
    recognised = {(column.title, column.rows): column for column in reversed(values)}
    columns = [column for column in values if column.title not in given]
    for part in parts:
        if given.get(part.title) in VALUE_ROLES:
            unrecognised = replace(part, site="" if parse_name(part.title).quantity else part.title)
            column = recognised.get((part.title, part.rows), unrecognised)
            columns.append(variables.with_role(table, column, given[part.title]))
    return columns


def _under(table: Table, column: Column) -> str | None:
    """A unit under a column's name overrules the one that its service usually has."""
    return next((unit for unit in map(unit_named, table.under.get(column.name, ())) if fits(unit, column)), None)


def _leads_in_names(
    table: Table, times: list[Column], corrections: Corrections
) -> tuple[list[Column], dict[str, Column]]:
    """In a table with a row for each run, the columns that have a lead in their name, such as 'speed +6h'."""
    named = {name: lead for name in table.columns if (lead := lead_in_name(name.lower()))}
    if len({(number, unit) for _, number, unit in named.values()}) < _FEWEST_LEADS or corrections.time_columns:
        return times, {}
    as_runs = time_columns(table, corrections, of_forecasts=True)[0]
    if not as_runs or {column.role for column in as_runs} - {"issue_time", "published"}:
        return times, {}
    leads = {}
    for name, (stem, number, unit) in named.items():
        label = " ".join(stem.replace("_", " ").split())
        why = "" if unit else "The leads in its columns' names are taken to count hours."
        if not label.strip("() "):
            label, why = f"{FORECAST}speed", "Its columns name no variable, and are taken as the forecast wind speed."
        leads[name] = Column(name, label=label, lead=number * (unit or 3600) / 3600, why=why)
    return as_runs, leads


def _dated(layout: Layout, table: Table) -> Layout:
    """A SAM wind resource file has no times. Its first line gives the year, whose 29 February it may leave out."""
    about = re.split("[,;\t]", next(filter(str.strip, table.preamble), ""))
    if layout.columns or len(about) < _SAM_SITE_CELLS or {len(texts) for texts in table.under.values() if texts} != {2}:
        return layout
    year = about[4].strip() if re.fullmatch(r"\s*(19|20)\d\d\s*", about[4]) else "2001"
    minutes = 60 // max(1, round(len(table) / _HOURS_A_YEAR))
    return replace(
        layout,
        service=f"a SAM wind resource file, whose rows are taken as the year {year}",
        first_time=f"{year}-01-01",
        interval=f"{minutes}min",
        no_leap_days=len(table) % (_HOURS_A_YEAR + 24) != 0,
    )


def _refuse_months(table: Table) -> None:
    """For a table without dates: say so if its rows or its columns are months."""
    meanings = {meaning for name in table.columns for meaning in parse_name(name).meanings}
    first_cells = [[cell.lower() for cell in table.head(name)[:_MONTHS_LOOKED_AT]] for name in list(table.columns)[:2]]
    if (
        ({"year", "month"} <= meanings and "day" not in meanings)
        or sum(name.lower()[:3] in ("jan", "feb", "nov") for name in table.columns) == 3
        or any(cells and all(map(_MONTH.fullmatch, cells)) for cells in first_cells)
    ):
        raise NotWindDataError(no_fixed_step("monthly"))


def _refuse_metar(table: Table) -> None:
    if name := next((name for name in table.columns if mostly(table.head(name), _METAR.search)), None):
        raise NotWindDataError(
            f"'{name}' holds METAR reports that are not decoded. Download them with the wind in columns of its own, "
            "as `windlab download airports` does."
        )
