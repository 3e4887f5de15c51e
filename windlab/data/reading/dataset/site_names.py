"""Naming the sites of files that name none, and telling whether two such files are one site."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import PurePath

from windlab.data.dataset import Dataset, Site
from windlab.data.reading.corrections import fix
from windlab.data.reading.notes import Notes
from windlab.text import listing

_PERIOD = re.compile(r"(?:^|[-_. ]+|(?<=[a-z]{3}))(?:19|20)\d\d(?:[-_.]?[01]\d(?:[-_.]?[0-3]\d)?)?(?!\d)")


@dataclass(frozen=True)
class Part:
    """One table's data. A site that it does not name is called ""."""

    data: Dataset
    file: str
    #: The sheet's name, if the workbook has several.
    sheet: str | None = None


def name_sites(parts: list[Part], notes: Notes, separate: bool) -> list[Dataset]:
    """Name nameless sites after their files. Files that never hold the same thing at the same time are one site."""
    measures = any(part.data.variables() for part in parts)
    shared = [part for part in parts if measures and "" in part.data.site_names and not part.data.variables()]
    nameless = [part for part in parts if "" in part.data.site_names and not any(part is other for other in shared)]
    named = {site for part in parts for site in part.data.site_names} - {""}
    labels = [_label(part) for part in nameless]
    if separate:
        paths = [PurePath(part.file) for part in nameless]
        stems = [part.sheet or path.stem for part, path in zip(nameless, paths, strict=True)]
        fuller = [
            " ".join(filter(None, (path.parent.name, path.stem, part.sheet)))
            for part, path in zip(nameless, paths, strict=True)
        ]
        labels = next((names for names in (labels, stems) if len(set(names)) == len(names)), fuller)
    elif len(nameless) > 1 and not _any_differ(nameless):
        labels = [labels[0]] * len(labels)
        files = listing((part.data.name for part in nameless), 4)
        notes.note(f"{files} are taken as one site, '{labels[0]}'. If they are not, set {fix('separate_files')}.")
    elif _labels_clash(nameless):
        folders = [PurePath(part.file).parent.name for part in nameless]
        # Either north/data.csv and south/data.csv; or 2001.csv and 2002.csv, which number sites and not years.
        labels = folders if len(set(folders)) > 1 else [PurePath(part.file).stem for part in nameless]
    names = {id(part): label for part, label in zip(nameless, labels, strict=True)}

    tables, measuring = [], sorted(named | set(labels))
    owners = {id(part): _sites_meant(part, shared, measuring) for part in shared}
    for_all = {_label(part) for part in shared if part.data.runs and owners[id(part)] == measuring}
    for part in parts:
        data = part.data
        if id(part) in names:
            data = replace(
                data,
                sites=(replace(data.sites[0], name=names[id(part)]),),
                **data.series_renamed({"": [names[id(part)]]}),
            )
        elif id(part) in owners:
            if len(for_all) > 1 and owners[id(part)] == measuring:  # each file is a weather model
                data = replace(data, runs={(*key[:2], key[2] or _label(part)): own for key, own in data.runs.items()})
            elif len(owners[id(part)]) < len(measuring):
                notes.note(f"{data.name} is taken to be for {owners[id(part)][0]}, going by its name.")
            data = replace(
                data, sites=tuple(map(Site, owners[id(part)])), **data.series_renamed({"": owners[id(part)]})
            )
        tables.append(data)
    return tables


def _sites_meant(part: Part, shared: list[Part], sites: list[str]) -> list[str]:
    """A nameless file of forecasts or plans serves every site, unless its name has one's name, or its number."""
    label = _label(part)
    named = [site for site in sites if re.search(rf"(?i)(?<![^\W_]){re.escape(site)}(?![^\W_])", label)]
    numbers = {tuple(map(int, re.findall(r"\d{1,9}", site))): site for site in sites}
    if not named and len(numbers) == len(sites) and len({_label(other) for other in shared}) > 1:
        number = tuple(map(int, re.findall(r"\d{1,9}", label)))
        named = [numbers[number]] if number and number in numbers else []
    return [max(named, key=len)] if named else sites


def _label(part: Part) -> str:
    stem = part.sheet or PurePath(part.file).stem
    return _PERIOD.sub("", stem).strip("-_. ") or stem


def _any_differ(parts: list[Part]) -> bool:
    """Whether any two parts are different sites: they overlap in time, or differ in name and partly in variables."""
    labels = defaultdict[frozenset[str], set[str]](set)
    for part in parts:
        labels[frozenset(part.data.variables())].add(_label(part))
    for (ours, our_labels), (theirs, their_labels) in combinations(labels.items(), 2):
        if ours & theirs and ours - theirs and theirs - ours and len(our_labels | their_labels) > 1:
            return True
    return any(_overlapping(parts))


def _overlapping(parts: list[Part]) -> Iterator[tuple[Part, Part]]:
    """Pairs of parts that hold one variable over much of the same time. A shared day at the join does not count."""
    running: list[Part] = []
    for part in sorted(parts, key=lambda part: part.data.start):
        data = part.data
        running = [earlier for earlier in running if earlier.data.end > data.start]
        for other in running:
            shared = min(data.end, other.data.end) - data.start
            shorter = min(data.end - data.start, other.data.end - other.data.start)
            if data.readings.keys() & other.data.readings.keys() and shared > shorter / 2:
                yield other, part
        running.append(part)


def _labels_clash(parts: list[Part]) -> bool:
    """Whether two files that overlap would get one name."""
    by_label = defaultdict[str, list[Part]](list)
    for part in parts:
        by_label[_label(part)].append(part)
    return any(a.file != b.file for same in by_label.values() for a, b in _overlapping(same))


def one_spelling(tables: list[Dataset]) -> list[Dataset]:
    """Merge site names that differ only in how an accent is encoded. The first spelling is kept."""
    first: dict[str, str] = {}
    spelt = []
    for data in tables:
        names = {name: first.setdefault(unicodedata.normalize("NFC", name), name) for name in data.site_names}
        if any(name != same for name, same in names.items()):
            sites = tuple(replace(site, name=names[site.name]) for site in data.sites)
            data = replace(data, sites=sites, **data.series_renamed({name: [same] for name, same in names.items()}))
        spelt.append(data)
    return spelt
