"""From a sample's name or from paths to a Dataset."""

import mmap
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from windlab.data import dutch_grid
from windlab.data.dataset import CAVEATS, Dataset, Habits
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.limits import check_size
from windlab.data.reading.reader import read_files
from windlab.data.reading.table import File, Log
from windlab.data.reading.tables.frames import Frame, frame_file, is_frame
from windlab.data.reading.tables.header import distinct
from windlab.data.samples import SAMPLES, is_sample, load_sample
from windlab.errors import InputError
from windlab.paths import SAMPLE_DATA
from windlab.text import listing

Source = str | os.PathLike[str]
Loadable = Source | Sequence[Source] | Frame
_WORTH_MAPPING = 2**24  # bytes


def load(source: Loadable, **corrections: Any) -> Dataset:
    """Load a sample, your own files, or a DataFrame. What was assumed on the way is in the result's `notes`.

    Args:
        source: "la-haute-borne", "simulated-grid", "dutch-grid" (once downloaded),
            a path, or a list of paths: CSV, text, xlsx, Parquet, NetCDF, JSON, zip or gzip. Or a DataFrame or Series
            (pandas, polars or Arrow), long or wide, which is read by the rules for files and left as it is.
        **corrections: Overrule the reader, such as `units={"speed": "knots"}`, `columns={"WS2": "speed"}`,
            `date_order="day-first"`, `timezone="Europe/Paris"` or `height=80`. docs/data.md lists them all.

    Raises:
        InputError: With a message that names the cause.

    >>> import windlab
    >>> windlab.load("la-haute-borne").site_names
    ['R80711', 'R80721', 'R80736', 'R80790']
    """
    return load_as_usual(source, Habits(), corrections)


def load_as_usual(source: Loadable, habits: Habits, corrections: Mapping[str, Any]) -> Dataset:
    """`load`, with the source's habits in place of guesses about its units, its dates and its zone."""
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not sources or not all(isinstance(item, str | os.PathLike) or is_frame(item) for item in sources):
        raise InputError(f"Give the name of a sample ({listing(SAMPLES)}), a path, a list of paths, or a DataFrame.")
    if samples := [item for item in sources if is_sample(item)]:
        if len(sources) > 1 or corrections:
            raise InputError(f"The sample {samples[0]} is loaded alone, with no other files and no corrections.")
        return load_sample(samples[0])
    usual = {"date_order": habits.date_order, "timezone": habits.zone if "/" in (habits.zone or "") else None}
    data = read_files(
        [as_file(item) for item in sources],
        Corrections(**usual | dict(corrections)),
        Log(usual_units=dict(habits.units)),
    )
    for item in sources:
        if isinstance(item, pd.DataFrame | pd.Series) and isinstance(caveats := item.attrs.get(CAVEATS), dict):
            data = replace(
                data,
                simulated=data.simulated or bool(caveats.get("simulated")),
                reanalysis=data.reanalysis or bool(caveats.get("reanalysis")),
                derived=tuple(dict.fromkeys([*data.derived, *caveats.get("derived", ())])),
            )
    return data


def files_of(sources: Sequence[str]) -> list[Path]:
    """The files that loading these may read."""
    samples = [*SAMPLE_DATA.glob("la-haute-borne*"), dutch_grid.sample_file()]
    return [path for source in sources for path in (samples if source in SAMPLES else [Path(source)])]


def named_files(given: Source | Frame | File | Sequence[Source | Frame] | Mapping[str, Source | Frame]) -> list[File]:
    """One or several, each with its own name: its key in a dict, or else its file's, with the folder if need be."""
    if isinstance(given, Mapping):
        return [replace(as_file(source), name=str(name)) for name, source in given.items()]
    files = [as_file(source) for source in (given if isinstance(given, list | tuple) else [given])]  # type: ignore[arg-type]
    names = [PurePath(file.name).name for file in files]
    names = [name if names.count(name) == 1 else file.name for name, file in zip(names, files, strict=True)]
    return [replace(file, name=name) for file, name in zip(files, distinct(names), strict=True)]


def as_file(source: Source | Frame | File) -> File:
    if isinstance(source, File):
        return source
    if not isinstance(source, str | os.PathLike):
        if not is_frame(source):
            raise InputError(f"Give a path or a DataFrame; got {type(source).__name__}.")
        return frame_file(source)
    path = Path(source)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the files in it, such as {path / '*.csv'}.")
        if not path.is_file():
            raise InputError(f"There is no file {path}, and it is not a sample ({listing(SAMPLES)}).")
        check_size(path.name, path.stat().st_size)
        with path.open("rb") as stream:
            large = path.stat().st_size > _WORTH_MAPPING
            return File(
                path.as_posix(), mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) if large else stream.read()
            )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
