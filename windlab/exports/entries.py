"""Reading a class's entries: experiment files with a name. Whatever data they name is never opened."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from windlab.errors import InputError
from windlab.exports.experiment import KIND, SavedExperiment
from windlab.exports.saved_json import LARGEST, read_json
from windlab.hints import without_hints
from windlab.studies.marking import Entry

MOST_ENTRIES, _LONGEST_NAME = 500, 80


def read_entry(content: bytes, file: str) -> Entry:
    """A file that cannot be read is an entry with a problem."""

    def entry(fields: dict[str, Any]) -> Entry:
        name = "".join(filter(str.isprintable, " ".join(str(fields.get("name", "")).split())))[:_LONGEST_NAME]
        try:
            saved = SavedExperiment.of(fields)
        except InputError as error:
            return Entry(file, name, problem=f"It is damaged. {without_hints(str(error))}")
        claimed, theirs = saved.nrmse, float(fields["scores"].get("persistence_nrmse", 0))
        if not (math.isfinite(claimed) and math.isfinite(theirs)):
            return Entry(file, name, saved.recipe, digest=saved.digest)
        return Entry(file, name, saved.recipe, claimed, 1 - claimed / theirs if theirs else None, saved.digest)

    try:
        return read_json(content, file, {KIND: entry})
    except InputError as error:
        return Entry(file, problem=without_hints(str(error)))


def entries_in(paths: Iterable[Path]) -> list[Entry]:
    """Of files, and of all the files in folders, also those within them. Hidden files are passed over."""
    files: dict[Path, str] = {}
    for path in paths:
        if not path.exists():
            raise InputError(f"There is no file or folder {path}.")
        within = sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
        names = {file: file.relative_to(path) if path.is_dir() else Path(file.name) for file in within}
        files |= {
            file: name.as_posix() for file, name in names.items() if not any(p.startswith(".") for p in name.parts)
        }
    require_a_class(len(files))
    return [_from_disk(path, name) for path, name in files.items()]


def require_a_class(count: int) -> None:
    if not 0 < count <= MOST_ENTRIES:
        raise InputError(f"There are {count:,} files to mark. Give from 1 to {MOST_ENTRIES}.")


def _from_disk(path: Path, name: str) -> Entry:
    try:
        with path.open("rb") as stream:
            return read_entry(stream.read(LARGEST + 1), name)
    except OSError as error:
        return Entry(name, problem=f"It cannot be read: {error.strerror}.")
