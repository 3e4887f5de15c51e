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
    """Name nameless sites after their files. Files that never hold the same thing at the same time are one site.

    A nameless file that has only forecasts or plans is no site of its own: it serves the sites that were measured.
    """
    any_measured = any(part.data.variables() for part in parts)
    nameless = {at: part for at, part in enumerate(parts) if "" in part.data.site_names}
    shared = {at: part for at, part in nameless.items() if any_measured and not part.data.variables()}
    measured = {at: part for at, part in nameless.items() if at not in shared}
    names = _names_from_files(list(measured.values()), notes, separate)
    sites = sorted(_stated_sites(parts) | set(names))

    tables = [part.data for part in parts]
    for at, name in zip(measured, names, strict=True):
        tables[at] = _named(tables[at], name)
    for at, data in zip(shared, _shared_among(list(shared.values()), sites, notes), strict=True):
        tables[at] = data
    return tables


def _stated_sites(parts: list[Part]) -> set[str]:
    return {site for part in parts for site in part.data.site_names} - {""}


def _named(data: Dataset, name: str) -> Dataset:
    return replace(data, sites=(replace(data.sites[0], name=name),), **data.series_renamed({"": [name]}))


def _names_from_files(parts: list[Part], notes: Notes, separate: bool) -> list[str]:
    """A site's name for each part. Parts that are taken as one site get the same."""
    if separate:
        return _distinct_names(parts)
    labels = [_label(part) for part in parts]
    if len(parts) > 1 and not _any_differ(parts):
        files = listing((part.data.name for part in parts), 4)
        notes.note(f"{files} are taken as one site, '{labels[0]}'. If they are not, set {fix('separate_files')}.")
        return [labels[0]] * len(parts)
    if _labels_clash(parts):
        folders = [PurePath(part.file).parent.name for part in parts]
        # Either north/data.csv and south/data.csv; or 2001.csv and 2002.csv, which number sites and not years.
        return folders if len(set(folders)) > 1 else [PurePath(part.file).stem for part in parts]
    return labels


def _distinct_names(parts: list[Part]) -> list[str]:
    """The shortest names that tell the parts apart: without their dates, with them, or with their folders too."""
    undated = [_label(part) for part in parts]
    dated = [part.sheet or PurePath(part.file).stem for part in parts]
    for names in (undated, dated):
        if len(set(names)) == len(names):
            return names
    return [
        " ".join(filter(None, (PurePath(part.file).parent.name, PurePath(part.file).stem, part.sheet)))
        for part in parts
    ]


def _shared_among(shared: list[Part], sites: list[str], notes: Notes) -> list[Dataset]:
    """Give each file of forecasts or plans to the sites that it serves.

    If several files of weather runs each serve every site, each is a weather model, named after its file.
    """
    served = [(part, _sites_meant(part, shared, sites)) for part in shared]
    models = {_label(part) for part, its_sites in served if part.data.runs and its_sites == sites}
    tables = []
    for part, its_sites in served:
        data = part.data
        if len(models) > 1 and its_sites == sites:
            data = replace(data, runs={(*key[:2], key[2] or _label(part)): runs for key, runs in data.runs.items()})
        elif len(its_sites) < len(sites):
            notes.note(f"{data.name} is taken to be for {its_sites[0]}, going by its name.")
        tables.append(replace(data, sites=tuple(map(Site, its_sites)), **data.series_renamed({"": its_sites})))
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
    """The name of the part's sheet or file, without any date in it: 'mast' for mast_2024-01.csv."""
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
