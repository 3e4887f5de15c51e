"""One table of readings as a Dataset."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from windlab.arrays import Floats, Ints, Mask
from windlab.data.dataset import Dataset, Key, Site
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.numbers import uses_decimal_commas
from windlab.data.reading.columns import generation
from windlab.data.reading.columns import sites as site_columns
from windlab.data.reading.columns.by_site import by_site
from windlab.data.reading.columns.candidates import Candidate, holds_values, with_given_units
from windlab.data.reading.columns.layouts import Layout, known_layout
from windlab.data.reading.columns.preamble import from_preamble
from windlab.data.reading.columns.quality_codes import QualityColumn, quality_columns
from windlab.data.reading.columns.runs import RunColumns, note_other_time
from windlab.data.reading.columns.times import TimeColumns, find_time_columns, read_times, refuse_months
from windlab.data.reading.columns.unnamed import unnamed_sites
from windlab.data.reading.columns.unused import explain_unused
from windlab.data.reading.columns.variables import find_candidates
from windlab.data.reading.columns.zones import named_zone
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.series import chosen_rows, forecast_rows
from windlab.data.reading.series.energy import as_power
from windlab.data.reading.series.time_grid import make_grid, report_repeats
from windlab.data.reading.series.values import Converter
from windlab.data.reading.table import Cells, Finding, Log, NotWindDataError, Table, TooFewRowsError
from windlab.data.variables import OWN_ROLES, describe, own_name
from windlab.errors import InputError
from windlab.text import counted, listing


@dataclass(frozen=True)
class _Columns:
    """The columns' roles, as inferred from the header and the first rows."""

    layout: Layout | None
    times: TimeColumns
    facts: dict[str, int]
    candidates: list[Candidate]
    #: The columns that may name each row's site.
    site_options: list[int]
    #: For a table of forecasts, its issue times and leads.
    runs: RunColumns | None


def read_table(table: Table, corrections: Corrections, log: Log) -> Dataset | site_columns.Register:
    """The table's readings; or, for a table of sites, their places."""
    for name, sample in zip(table.header, table.sample, strict=True):
        log.columns.setdefault(name, Finding(name, next(filter(None, sample), "")[:40], "ignore"))
    columns = _understand(table, corrections, log)
    if columns is None:
        return site_columns.Register.of(table)
    data = _read_series(table, columns, corrections, log)
    explain_unused(table, columns.layout, columns.candidates, corrections, log)
    if columns.layout:
        log.sites_by_layout.setdefault(columns.layout.name, set()).update(data.site_names)
    return data


def _understand(table: Table, corrections: Corrections, log: Log) -> _Columns | None:
    """Infer the columns' roles. None for a table that only lists sites."""
    layout, runs = known_layout(table.header), forecast_rows.forecast_times(table, corrections)
    times = runs.time or runs.issue if runs else find_time_columns(table, corrections)
    ignored = {at for at, name in enumerate(table.header) if (name, "ignore") in corrections.columns}
    given = {name.lower() for name, _ in corrections.columns}
    facts = {fact: at for fact, at in site_columns.fact_columns(table).items() if table.header[at].lower() not in given}
    taken = {*times.values(), *facts.values(), *(runs.taken if runs else ()), *site_columns.height_columns(table)}
    candidates = generation.only_wind(table, find_candidates(table, layout, taken, corrections, log))
    taken |= ignored
    only_sites = not candidates or site_columns.is_register(table, facts, {column.variable for column in candidates})
    timed = bool(times or corrections.interval)
    if facts and (not timed or (only_sites and not site_columns.stays_in_place(table, facts))):
        if not timed and candidates:
            refuse_months(table)
        return None
    options = site_columns.site_column_options(table, layout, taken | {column.at for column in candidates}, corrections)
    if not timed:
        refuse_months(table)
    if times and all(column.role in OWN_ROLES for column in candidates):
        labels = {at for at in options[:1] if _labels_rows(table, at)} | {column.at for column in candidates}
        candidates += unnamed_sites(table, taken | labels, corrections, log)
        options = [at for at in options if at not in {column.at for column in candidates}]
    if not candidates:
        numeric = [name for at, name in enumerate(table.header) if at not in taken and holds_values(table, at)]
        if times and len(numeric) == 1:
            name = numeric[0] if re.fullmatch(r"[\w-]+", numeric[0]) else "NAME"  # others would need a shell's quotes
            raise NotWindDataError(
                f"No column was recognised as wind speed or power. What does '{numeric[0]}' hold? "
                f"Mark it as speed or as power with {fix('columns', f'{name}=speed')}."
            )
        raise NotWindDataError(
            f"No column was recognised as wind speed or power. It has: {listing(table.header)}. "
            f"Say which is which with {fix('columns', 'NAME=speed')}."
        )
    if layout:
        log.note(f"Read as {layout.name}. {layout.note}".strip())
    if runs:
        candidates = forecast_rows.as_forecasts(candidates, log)
    try:
        candidates = with_given_units(candidates, corrections)
    except InputError:  # the Data page still shows what each column was taken for
        _mark(log, table, times.values(), "time")
        for column in candidates:
            _mark(log, table, [column.at], column.role)
        raise
    return _Columns(layout, times, facts, candidates, options, runs)


def _read_series(table: Table, found: _Columns, corrections: Corrections, log: Log) -> Dataset:
    heights, types = site_columns.height_columns(table), generation.type_column(table)
    quality = quality_columns(table, found.candidates, corrections)
    wanted = {*found.times.values(), *found.facts.values(), *found.site_options, *heights}
    model = forecast_rows.model_column(table) if found.runs else None
    wanted |= (found.runs.taken if found.runs else set()) | ({model} if model is not None else set())
    wanted |= (
        {column.at for column in found.candidates}
        | {column.at for column in quality}
        | ({types} if types is not None else set())
    )
    columns, lines = table.read(sorted(wanted))
    cells = dict(zip(sorted(wanted), columns, strict=True))
    if not len(lines):
        raise NotWindDataError("It has a header but no rows.")
    del columns
    sites, names, issued, seconds, keep = _place_rows(table, found, cells, lines, quality, corrections, log)

    stated = frozenset(column.unit for column in found.candidates if column.unit)
    converter = Converter(cells, lines, keep, uses_decimal_commas(table.sample), corrections, log, quality, stated)
    published = None
    if found.runs and issued is not None:
        published = forecast_rows.publication_times(table, found.runs, issued, cells, corrections, log)
        issued = issued if published is None else published
    by_model = forecast_rows.by_weather_model(found.candidates) if found.runs else {"": found.candidates}
    groups, *_ = model_groups = [by_site(own, has_site_column=len(names) > 1) for own in by_model.values()]
    if "" not in groups:  # a site's name may hold a word that makes its column look like something else
        used = {column.name for column in found.candidates}
        if passed := [name for name in table.header if "speed" in parse_name(name).meanings and name not in used]:
            log.note(f"Not taken as a site's wind speed: {listing(passed, 4)}. If one is, set {fix('columns')}.")
    series, *_ = model_series = [
        {site: converter.variables(own) for site, own in each.items()} for each in model_groups
    ]
    _check_some(series, found.candidates)
    if generation.has_a_column_for_each_type(table):  # a country without offshore wind still gets the column
        series = {site: variables for site, variables in series.items() if variables}
    kept = slice(None) if keep.all() else keep
    present = pd.unique(sites[kept])  # in order of appearance, and so renumbered
    numbers = np.zeros(len(names), np.int16)
    numbers[present] = np.arange(len(present))
    sites = numbers[sites[kept]]
    firsts = np.searchsorted(np.maximum.accumulate(sites), np.arange(len(present), dtype=np.int16))
    first_rows = np.searchsorted(lines, lines[kept][firsts])
    stated_name, own_facts = from_preamble(table.preamble)
    names = [names[code] or stated_name or "" for code in present]
    facts = site_columns.read_facts(table, found.facts, cells, first_rows)
    seconds, lines, power_unit = seconds[kept], lines[kept], min(converter.power_units or {"kW"})
    energies = {
        (site, name) for site, own in series.items() for name, values in own.items() if id(values) in converter.energies
    }
    runs = {}
    if issued is not None:
        models = (
            cells[model].cast(pa.string()).fill_null("").to_pandas()[keep] if model is not None else [""] * len(sites)
        )
        run_rows = forecast_rows.RunRows(sites, pd.Series(list(models)), issued[kept], seconds)
        runs = run_rows.runs(dict(zip(by_model, model_series, strict=True)), names)
        newest, series = run_rows.newest(series)
        seconds, sites, lines = seconds[newest], sites[newest], lines[newest]
        log.note(
            f"It holds {counted(len(np.unique(issued[kept])), 'weather run')}. A forecast sees only those issued by "
            "its own time."
        )
    del model_series
    roles = tuple((column.series, column.role) for column in found.candidates if column.role in OWN_ROLES)
    log.limit_units |= {own_name(name): min(units) for name, units in converter.limit_units.items()}
    del cells, converter  # the text is no longer needed, and takes the most room

    every = [values for variables in series.values() for values in variables.values()]
    grid = make_grid(seconds, sites, lines, len(every) * len(names), corrections, log)
    report_repeats(grid, every, seconds, lines, log)
    del every, seconds, lines
    readings: dict[Key, Floats] = {}
    for column_site, variables in series.items():
        for variable in list(variables):  # each column is let go once it is on the grid
            if (column_site, variable) in energies:
                rows = as_power(variables.pop(variable), grid, len(names), log)
            else:
                rows = grid.spread(variables.pop(variable), len(names), describe(variable).averaging)
            for name, row in zip(names, rows, strict=True):
                readings |= (
                    {}
                    if np.isnan(row).all() and variable not in dict(roles)
                    else {(column_site or name, variable): row}
                )
    if not readings:
        raise NotWindDataError("None of its readings falls on its time grid.")
    known = {name: (own_facts if len(names) == 1 else {}) | fact for name, fact in zip(names, facts, strict=True)}
    made = tuple(Site(name, alias=None, **known.get(name, {})) for name in (names if "" in series else series))
    owners = {owner for owner, _ in readings}
    if silent := [site.name for site in made if site.name not in owners]:
        log.note(f"There are no readings at all for {listing(silent, 5)}.")
    return Dataset(
        table.name,
        grid.start,
        grid.step,
        made,
        readings,
        power_unit=power_unit,
        own_columns=roles,
        runs=runs,
        runs_are_published=published is not None,
    )


def _place_rows(
    table: Table,
    found: _Columns,
    cells: dict[int, Cells],
    lines: Ints,
    quality: list[QualityColumn],
    corrections: Corrections,
    log: Log,
) -> tuple[Ints, list[str], Floats | None, Floats, Mask]:
    """A number for each row's site, the sites' names, each row's issue time if any and its time, and the rows kept."""
    _mark(log, table, found.times.values(), "time")
    timed, types = {part: cells[at] for part, at in found.times.items()}, generation.type_column(table)
    issued, model = None, forecast_rows.model_column(table) if found.runs else None
    sources = {column.at for column in quality if column.of_sources and column.rejected(cells[column.at]).any()}
    options = [at for at in found.site_options if at not in (types, model, *sources)]
    site_column, sites, names = chosen_rows.row_sites(table, options, cells, timed, corrections)
    _mark(log, table, [position for position in (site_column, types) if position is not None], "site")
    _mark(log, table, found.facts.values(), "place")
    if site_column is None and {"latitude", "longitude"} <= found.facts.keys():
        latitudes, longitudes = (cells[found.facts[fact]] for fact in ("latitude", "longitude"))
        sites, names = chosen_rows.grid_points(latitudes, longitudes, timed, sites)
    if types is not None:
        sites, names = generation.by_type(sites, names, cells[types])
    if found.runs:
        _mark(log, table, found.runs.taken, "time")
        issued, seconds = forecast_rows.issue_and_valid_times(table, found.runs, cells, corrections, log)
    else:
        seconds = read_times(timed, sites, corrections, log, named_zone(table, found.times.values()))
        note_other_time(table, found.times, corrections, log)
    keep = chosen_rows.timed_rows(seconds, cells, list(timed.values()), lines, log)
    keep &= chosen_rows.in_period(seconds, corrections)
    if site_column is not None:
        keep &= chosen_rows.sited_rows(sites, names, keep, lines, log)
    if types is not None:
        keep &= generation.wind_rows(cells[types])
        log.note(f"Only the rows whose '{table.header[types]}' is wind are used.")
    for at in site_columns.height_columns(table):
        keep &= chosen_rows.at_height(site_columns.read_heights(cells[at]), sites, corrections.height, log)
        _mark(log, table, [at], "height")
    if np.count_nonzero(keep) < (1 if corrections.interval else 2):
        raise TooFewRowsError("It has fewer than two rows with a time in the period, which is no time series.")
    return sites, names, issued, seconds, keep


def _labels_rows(table: Table, at: int) -> bool:
    """Whether a column names each row's site, as 'Station' does, and is not itself one, as 'Station A' is."""
    return not re.search(r"\d|[ _][A-Z]$", table.header[at]) and not any(
        re.fullmatch(r"\d+[.,]\d*[1-9]", cell) for cell in table.sample[at]
    )


def _mark(log: Log, table: Table, columns: Iterable[int], role: str) -> None:
    for at in columns:
        log.columns[table.header[at]] = replace(log.columns[table.header[at]], role=role, reason="")


def _check_some(series: dict[str, dict[str, Floats]], candidates: list[Candidate]) -> None:
    if not any(series.values()):
        names = listing((f"'{column.name}'" for column in candidates), 5)
        raise NotWindDataError(f"There is no usable number in {names}: every value is missing or impossible.")
