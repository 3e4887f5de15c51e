"""Joining the tables of several files into one Dataset."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import PurePath

import numpy as np

from windlab.arrays import Floats
from windlab.data.dataset import Dataset, Key, Site
from windlab.data.reading.corrections import fix
from windlab.data.reading.series.time_grid import check_grid
from windlab.data.reading.table import Log
from windlab.data.reading.units import SHARE
from windlab.data.resample import resample
from windlab.data.variables import FORECAST, from_components, to_components
from windlab.errors import InputError
from windlab.text import counted, duration, listing

_PERIOD = re.compile(r"(?:^|[-_. ]+|(?<=[a-z]{3}))(?:19|20)\d\d(?:[-_.]?[01]\d(?:[-_.]?[0-3]\d)?)?(?!\d)")


@dataclass(frozen=True)
class Part:
    """One table's data. A site that it does not name is called ""."""

    data: Dataset
    file: str
    #: If the workbook has several.
    sheet: str | None = None


def merge(parts: list[Part], name: str, log: Log, separate: bool = False) -> Dataset:
    """One dataset, on the step of the table that has the most sites and then the most rows."""
    tables = _name_sites(parts, log, separate)
    main = max(tables, key=lambda data: (bool(data.variables()), len(data.sites), len(data)))
    tables = [_to_step(data, main, log) for data in tables]
    # A table whose stamps fall between the main one's is moved later, never earlier.
    firsts = [-((main.start - data.start) // main.step) for data in tables]
    for data, first in zip(tables, firsts, strict=True):
        if late := main.start + first * main.step - data.start:
            log.note(f"The stamps of {data.name} are moved {duration(late)} later, onto those of {main.name}.")
    origin = min(firsts)
    length = max(-((main.start - data.end) // main.step) for data in tables) + 1 - origin
    earliest, latest = min(tables, key=lambda data: data.start), max(tables, key=lambda data: data.end)
    cause = f"{earliest.name} starts in {earliest.start.year} and {latest.name} ends in {latest.end.year}."
    check_grid(length, len({key for data in tables for key in data.readings}), cause)

    readings: dict[Key, Floats] = {}
    sites: dict[str, Site] = {}
    conflicts = Counter[str]()
    for data, first in zip(tables, firsts, strict=True):
        for site in data.sites:
            facts = {fact: value for fact, value in vars(site).items() if value is not None}
            sites[site.name] = replace(sites.get(site.name, site), **facts)
        for key, values in data.readings.items():
            if len(tables) == 1:
                readings[key] = values
                continue
            values = _stretched(values, data.step // main.step, key[1])
            place = readings.setdefault(key, np.full(length, np.nan))[first - origin :][: len(values)]
            conflicts[data.name] += int((np.abs(place - values) > 1e-9).sum())
            np.copyto(place, values, where=np.isnan(place))
    for source, count in (+conflicts).items():
        log.note(f"{source} disagrees with an earlier file on {counted(count, 'duplicate value')}; the first was kept.")

    units = {data.power_unit for data in tables if any(variable.endswith("power") for _, variable in data.readings)}
    if len(units) > 1:
        raise InputError("Some files give power in kW and others as a share of capacity. Load them separately.")
    unit = next(iter(units), "kW")
    ordered = [replace(site, capacity=1.0) if unit == SHARE else site for site in sites.values()]
    if len({re.sub(r"\d+", "", name) for name in sites}) == 1:  # T2 comes before T10
        ordered.sort(key=lambda site: [int(number) for number in re.findall(r"\d{1,15}", site.name)])
    return Dataset(name, main.start + origin * main.step, main.step, tuple(ordered), readings, power_unit=unit)


def _to_step(data: Dataset, main: Dataset, log: Log) -> Dataset:
    step = main.step
    if max(data.step, step) % min(data.step, step):
        raise InputError(
            f"{data.name} has a step of {duration(data.step)}, which does not fit the others' {duration(step)}."
        )
    if data.step < step:
        log.note(f"{data.name} is averaged from {duration(data.step)} to the other data's {duration(step)}.")
        return resample(data, step)
    if data.step > step and not data.variables():
        log.note(f"The forecasts in {data.name} are interpolated from a step of {duration(data.step)}.")
    elif data.step > step:
        log.note(
            f"{data.name} has a step of {duration(data.step)}, so it has gaps at the other data's {duration(step)}."
        )
    return data


def _stretched(values: Floats, factor: int, variable: str) -> Floats:
    """On a grid `factor` times finer. Only forecasts, which are known ahead, may be interpolated."""
    if factor == 1:
        return values
    fine = np.arange((len(values) - 1) * factor + 1) / factor
    if not variable.startswith(FORECAST):
        return np.where(fine % 1 == 0, values[fine.astype(int)], np.nan)
    if variable.endswith("direction"):
        east, north = (_stretched(part, factor, FORECAST) for part in to_components(1.0, values))
        return from_components(east, north)[1]
    return np.interp(fine, np.arange(len(values)), values)


def _name_sites(parts: list[Part], log: Log, separate: bool) -> list[Dataset]:
    """Name nameless sites after their files. Files that never hold the same thing at the same time are one site."""
    nameless = [part for part in parts if "" in part.data.site_names]
    named = {site for part in parts for site in part.data.site_names} - {""}
    labels = [_label(part) for part in nameless]
    clashes = [(a, b) for a, b in combinations(range(len(nameless)), 2) if _different_sites(nameless[a], nameless[b])]
    if separate:
        paths = [PurePath(part.file) for part in nameless]
        stems = [part.sheet or path.stem for part, path in zip(nameless, paths, strict=True)]
        fuller = [
            " ".join(filter(None, (it.parent.name, it.stem, part.sheet)))
            for part, it in zip(nameless, paths, strict=True)
        ]
        labels = next((names for names in (labels, stems) if len(set(names)) == len(names)), fuller)
    elif len(nameless) > 1 and not clashes:
        labels = [labels[0]] * len(labels)
        files = listing((part.data.name for part in nameless), 4)
        log.note(f"{files} are taken as one site, '{labels[0]}'. If they are not, set {fix('separate_files')}.")
    elif any(labels[a] == labels[b] and nameless[a].file != nameless[b].file for a, b in clashes):
        folders = [PurePath(part.file).parent.name for part in nameless]
        # Either north/data.csv and south/data.csv; or 2001.csv and 2002.csv, which number sites and not years.
        labels = folders if len(set(folders)) > 1 else [PurePath(part.file).stem for part in nameless]
    names = {id(part): label for part, label in zip(nameless, labels, strict=True)}

    tables = []
    measuring = sorted(named | {names[id(part)] for part in nameless if part.data.variables()})
    for part in parts:
        data = part.data
        if id(part) in names:  # a nameless file of forecasts serves every site
            owners = [names[id(part)]] if data.variables() or not measuring else measuring
            data = replace(
                data,
                sites=tuple(
                    replace(data.sites[0], name=owner) if data.variables() else Site(owner) for owner in owners
                ),
                readings={
                    (owner, variable): values for owner in owners for (_, variable), values in data.readings.items()
                },
            )
        tables.append(data)
    return tables


def _label(part: Part) -> str:
    stem = part.sheet or PurePath(part.file).stem
    return _PERIOD.sub("", stem).strip("-_. ") or stem


def _different_sites(first: Part, second: Part) -> bool:
    """Whether they overlap; or differ in name, and share some variables while each has others of its own."""
    ours, theirs = set(first.data.variables()), set(second.data.variables())
    unlike = bool(ours & theirs and ours - theirs and theirs - ours) and _label(first) != _label(second)
    return unlike or _overlap(first.data, second.data)


def _overlap(first: Dataset, second: Dataset) -> bool:
    """Whether both hold one variable over much of the same time. A shared day at the join does not count."""
    shared = min(first.end, second.end) - max(first.start, second.start)
    shorter = min(first.end - first.start, second.end - second.start)
    return bool(first.readings.keys() & second.readings.keys()) and shared > shorter / 2
