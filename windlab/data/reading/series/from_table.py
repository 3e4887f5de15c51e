"""One table of readings as a Dataset."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Floats, Ints, Mask
from windlab.data.dataset import Dataset, Key, Site
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.numbers import read_numbers, uses_decimal_commas
from windlab.data.reading.columns import sites as site_columns
from windlab.data.reading.columns.layouts import known_layout
from windlab.data.reading.columns.times import find_time_columns, read_times
from windlab.data.reading.columns.variables import Candidate, by_site, find_candidates, unnamed_sites, with_given_units
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.series.time_grid import make_grid, report_repeats
from windlab.data.reading.series.values import Converter
from windlab.data.reading.table import Cells, Finding, Log, NotWindDataError, Table
from windlab.errors import InputError
from windlab.settings import just_after
from windlab.text import counted, listing

_MOST_SITES = 5000


def read_table(table: Table, corrections: Corrections, log: Log) -> Dataset | site_columns.Register:
    """The table's readings; or, for a table of sites, their places."""
    for name, sample in zip(table.header, table.sample, strict=True):
        log.columns.setdefault(name, Finding(name, next(filter(None, sample), "")[:40], "ignore"))
    layout = known_layout(table.header)
    time_columns = find_time_columns(table, corrections)
    fact_columns = site_columns.fact_columns(table)
    taken = {*time_columns.values(), *fact_columns.values()}
    candidates = find_candidates(table, layout, taken, corrections)
    ignored = {name for name, role in corrections.columns if role == "ignore"}
    taken |= {at for at, name in enumerate(table.header) if name in ignored}
    only_sites = not candidates or site_columns.is_register(table, fact_columns, {it.variable for it in candidates})
    if fact_columns and (only_sites or not (time_columns or corrections.interval)):
        return site_columns.Register.of(table)
    options = site_columns.site_column_options(table, layout, taken | {it.at for it in candidates}, corrections)
    if not candidates and time_columns:
        labels = {at for at in options[:1] if _labels_rows(table, at)}
        candidates = unnamed_sites(table, taken | labels, corrections, log)
        options = [at for at in options if at not in {it.at for it in candidates}]
    if not candidates:
        raise NotWindDataError(
            f"No column was recognised as wind speed or power. It has: {listing(table.header)}. "
            f"Say which is which with {fix('columns', 'NAME=speed')}."
        )
    if layout:
        log.note(f"Read as {layout.name}. {layout.note}".strip())
    candidates = with_given_units(candidates, corrections)

    height_column = site_columns.height_columns(table)
    wanted = sorted({*taken, *options, *height_column, *(it.at for it in candidates)})
    columns, lines = table.read(wanted)
    cells = dict(zip(wanted, columns, strict=True))
    if not len(lines):
        raise NotWindDataError("It has a header but no rows.")
    _mark(log, table, list(time_columns.values()), "time")

    timed = {part: cells[at] for part, at in time_columns.items()}
    site_column, sites, names = _sites(table, options, cells, timed, corrections)
    _mark(log, table, [] if site_column is None else [site_column], "site")
    if site_column is None and {"latitude", "longitude"} <= fact_columns.keys():
        sites, names = _grid_points(cells[fact_columns["latitude"]], cells[fact_columns["longitude"]], timed, sites)
    seconds = read_times(timed, sites, corrections, log)
    keep = _timed_rows(seconds, cells, list(timed.values()), lines, log) & _in_period(seconds, corrections)
    if site_column is not None:
        keep &= _sited_rows(sites, names, keep, lines, log)
    for at in height_column:
        keep &= _at_height(read_numbers(cells[at]).values, corrections.height, log)
    if np.count_nonzero(keep) < 2:
        raise InputError("It has fewer than two rows with a time in the period, which is no time series.")

    converter = Converter(cells, lines, keep, uses_decimal_commas(table.sample), corrections, log)
    groups = by_site(candidates, has_site_column=len(names) > 1)
    if "" not in groups:  # a site's name may hold a word that makes its column look like something else
        used = {it.name for it in candidates}
        if passed := [name for name in table.header if "speed" in parse_name(name).meanings and name not in used]:
            log.note(f"Not taken as a site's wind speed: {listing(passed, 4)}. If one is, set {fix('columns')}.")
    series = {site: converter.variables(own) for site, own in groups.items()}
    _check_some(series, candidates)
    kept = slice(None) if keep.all() else keep
    present = pd.unique(sites[kept])  # in order of appearance, and so renumbered
    numbers = np.zeros(len(names), np.int16)
    numbers[present] = np.arange(len(present))
    sites = numbers[sites[kept]]
    firsts = np.searchsorted(np.maximum.accumulate(sites), np.arange(len(present), dtype=np.int16))
    first_rows = np.searchsorted(lines, lines[kept][firsts])
    own_name, own_facts = site_columns.from_preamble(table.preamble)
    names = [names[code] or own_name or "" for code in present]
    facts = site_columns.read_facts(table, fact_columns, cells, first_rows)
    seconds, lines, power_unit = seconds[kept], lines[kept], min(converter.power_units or {"kW"})
    del cells, columns, timed, converter  # the text is no longer needed, and takes the most room

    every = [values for variables in series.values() for values in variables.values()]
    grid = make_grid(seconds, sites, lines, len(every) * len(names), corrections, log)
    report_repeats(grid, every, seconds, lines, log)
    del every, seconds, lines
    readings: dict[Key, Floats] = {}
    for column_site, variables in series.items():
        for variable in list(variables):  # each column is let go once it is on the grid
            for name, row in zip(names, grid.spread(variables.pop(variable), len(names)), strict=True):
                readings |= {} if np.isnan(row).all() else {(column_site or name, variable): row}
    known = {name: (own_facts if len(names) == 1 else {}) | fact for name, fact in zip(names, facts, strict=True)}
    made = tuple(Site(name, alias=None, **known.get(name, {})) for name in (names if "" in series else series))
    if silent := [site.name for site in made if site.name not in {owner for owner, _ in readings}]:
        log.note(f"There are no readings at all for {listing(silent, 5)}.")
    if layout:
        log.sites_by_layout.setdefault(layout.name, set()).update(site.name for site in made)
    return Dataset(table.name, grid.start, grid.step, made, readings, power_unit=power_unit)


def _labels_rows(table: Table, at: int) -> bool:
    """Whether a column names each row's site, as 'Station' does, and is not itself one, as 'Station A' is."""
    return not re.search(r"\d|[ _][A-Z]$", table.header[at]) and not any(
        re.fullmatch(r"\d+[.,]\d*[1-9]", cell) for cell in table.sample[at]
    )


def _mark(log: Log, table: Table, columns: list[int], role: str) -> None:
    for at in columns:
        log.columns[table.header[at]] = replace(log.columns[table.header[at]], role=role)


def _sites(
    table: Table, options: list[int], cells: dict[int, Cells], timed: dict[str, Cells], corrections: Corrections
) -> tuple[int | None, Ints, list[str]]:
    """The site column, a number for each row's site, and the names.

    A column that is not plainly named counts only if it tells rows with the same time apart.
    """
    rows = len(next(iter(cells.values())))
    head = pd.DataFrame({part: column[:50_000].cast(pa.string()).to_pandas() for part, column in timed.items()})
    choices = []
    for rank, at in enumerate(options):
        codes, names = site_columns.site_codes(cells[at])
        stated = (corrections.site_column or "").lower() == table.header[at].lower()
        if len(names) > (_MOST_SITES if stated else min(_MOST_SITES, max(2, rows // 2))):
            continue
        removed = int(head.duplicated().sum() - head.assign(site=codes[:50_000]).duplicated().sum()) if timed else 0
        telling = removed > len(head) // 10
        if stated or telling or site_columns.is_plainly_a_site(table.header[at]):
            choices.append((removed if telling else 0, -rank, at, codes, names))
    if not choices:
        return None, np.zeros(rows, np.int64), [""]
    return max(choices, key=lambda choice: choice[:2])[2:]


def _grid_points(latitudes: Cells, longitudes: Cells, timed: dict[str, Cells], sites: Ints) -> tuple[Ints, list[str]]:
    """Sites named after their coordinates, if the first rows put one time at several places; otherwise `sites`."""
    head = pd.DataFrame({at: it[:50_000].to_pandas() for at, it in enumerate([latitudes, longitudes, *timed.values()])})
    if not timed or head.iloc[:, 2:].duplicated().sum() - head.duplicated().sum() <= len(head) // 10:
        return sites, [""]
    codes, names = site_columns.site_codes(
        pc.binary_join_element_wise(latitudes.cast(pa.string()), longitudes.cast(pa.string()), " ")
    )
    return (codes, names) if len(names) <= _MOST_SITES else (sites, [""])


def _timed_rows(seconds: Floats, cells: dict[int, Cells], timed: list[Cells], lines: Ints, log: Log) -> Mask:
    """The rows that have a time. Empty rows and footers have none; if many others have none, the reading is wrong."""
    untimed = np.flatnonzero(np.isnan(seconds))
    texts = [column.take(untimed).cast(pa.string()).fill_null("") for column in (*timed, *cells.values())]
    filled = np.flatnonzero(np.any([pc.not_equal(text, "").to_numpy(zero_copy_only=False) for text in texts], axis=0))
    if len(filled):
        text = " ".join(column[filled[0]].as_py() for column in texts[: len(timed)])
        example = f"'{text[:40]}' on line {lines[untimed[filled[0]]]}"
        last_timed = len(seconds) - 1 - int(np.isnan(seconds[::-1]).argmin())
        within = np.count_nonzero(untimed[filled] < last_timed)
        if within > max(3, 0.1 * len(seconds)) or len(filled) > max(40, 0.1 * len(seconds)):
            raise InputError(
                f"The time cannot be read in {len(filled):,} of its {len(seconds):,} rows, such as {example}. "
                f"Check {fix('time_columns')} and {fix('date_order')}."
            )
        log.note(f"Set aside {counted(len(filled), 'row')} without a readable time, such as {example}.")
    return ~np.isnan(seconds)


def _sited_rows(sites: Ints, names: list[str], timed: Mask, lines: Ints, log: Log) -> Mask:
    """The rows that have a site. A name that occurs once, among sites with many rows, is a slip."""
    counts = np.bincount(sites if timed.all() else sites[timed], minlength=len(names))
    real = np.array([bool(name) for name in names]) & ((counts > 1) | (counts.max() < 50))
    if (lost := timed & ~real[sites]).any():
        example = f"'{names[sites[lost][0]][:40]}' on line {lines[lost][0]}"
        log.note(f"Set aside {counted(int(lost.sum()), 'row')} with no site or a stray one, such as {example}.")
    return np.asarray(real[sites])


def _in_period(seconds: Floats, corrections: Corrections) -> Mask:
    first = pd.Timestamp(corrections.first_time).timestamp() if corrections.first_time else -np.inf
    stop = just_after(corrections.last_time).timestamp() if corrections.last_time else np.inf
    return (seconds >= first) & (seconds < stop)


def _at_height(heights: Floats, wanted: float, log: Log) -> Mask:
    """For a table with a row for each height: the rows of the nearest one."""
    offered = np.unique(heights[~np.isnan(heights)])
    if not 1 < len(offered) <= 50:
        return np.ones(len(heights), bool)
    nearest = offered[np.abs(offered - wanted).argmin()]
    log.heights.update(offered.tolist())
    log.note(
        f"Using the rows at {nearest:g} m, of {listing(f'{h:g}' for h in offered)} m. To change, set {fix('height')}."
    )
    return np.asarray(heights == nearest)


def _check_some(series: dict[str, dict[str, Floats]], candidates: list[Candidate]) -> None:
    if not any(series.values()):
        names = listing((f"'{it.name}'" for it in candidates), 5)
        raise NotWindDataError(f"There is no usable number in {names}: every value is missing or impossible.")
