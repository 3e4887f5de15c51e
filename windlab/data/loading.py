"""From a sample's name or from paths to a Dataset, and to the layouts that say what the files mean."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from windlab.data import dutch_grid
from windlab.data.dataset import Dataset
from windlab.data.layout import Layout, Layouts
from windlab.data.reading import layout_file
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.limits import check_size
from windlab.data.reading.notes import OpenQuestionError
from windlab.data.reading.reader import read_files
from windlab.data.reading.sources import Reading
from windlab.data.reading.table import File, distinct
from windlab.data.reading.tables.frames import Frame, frame_file, is_frame
from windlab.data.samples import SAMPLES, is_sample, load_sample
from windlab.errors import InputError
from windlab.paths import SAMPLE_DATA, write_whole
from windlab.text import listing

Source = str | os.PathLike[str]
Loadable = Source | Sequence[Source] | Frame


def load(source: Loadable, **corrections: Any) -> Dataset:
    """Load a sample, your own files, or a DataFrame. What was assumed on the way is in the result's `notes`.

    Args:
        source: "la-haute-borne", "simulated-grid", "dutch-grid" (once downloaded),
            a path, or a list of paths: CSV, text, xlsx, Parquet, NetCDF, JSON, zip or gzip. Or a DataFrame or Series
            (pandas, polars or Arrow), long or wide, which is read by the rules for files and left as it is.
        **corrections: Overrule the reader, such as `units={"speed": "knots"}`, `columns={"WS2": "speed"}`,
            `date_order="day-first"`, `timezone="Europe/Paris"` or `height=80`. docs/data.md lists them all.
            `layout` is a file from `save_layout`, or what `suggest` gave: it is followed, and nothing is guessed.

    Raises:
        InputError: With a message that names the cause. If a file can be read in several ways, it offers the answers.

    >>> import windlab
    >>> windlab.load("la-haute-borne").site_names
    ['R80711', 'R80721', 'R80736', 'R80790']
    """
    return sample_of(source, corrections) or read_files(
        files_in(source), Reading.following(as_corrections(corrections))
    )


def load_as_before(
    source: Loadable, layouts: Layouts, corrections: Mapping[str, Any], usual: Mapping[str, Any] = {}
) -> Dataset:
    """`load`, following the layouts that earlier files of the same source had, wherever they fit.

    `usual` are the corrections that those files had, which serve for a file that fits none.
    """
    given = as_corrections(corrections)
    reading = Reading.following(given) if given.layout else Reading(given, layouts, binding=False, usual=usual)
    return sample_of(source, corrections) or read_files(files_in(source), reading)


def suggest(source: Loadable, **corrections: Any) -> Layouts:
    """What windlab takes some files to mean: a layout for each table, with the `questions` that it leaves open.

    It takes what `load` takes. Keep the result with `save_layout`, or give it to `load` as its `layout`.

    >>> import pandas as pd, windlab
    >>> frame = pd.DataFrame({"time": pd.date_range("2024-01-01", periods=3, freq="h"), "speed (kt)": [5, 6, 7]})
    >>> [(column.name, column.role, column.unit) for column in windlab.suggest(frame).layouts[0].columns]
    [('time', 'time', None), ('speed (kt)', 'speed', 'knots')]
    """
    if sample_of(source, corrections):
        raise InputError("A sample is no file, and has no layout.")
    reading = Reading.following(as_corrections(corrections))
    try:
        return read_files(files_in(source), reading).layouts
    except OpenQuestionError as error:
        if not reading.layouts:
            raise
        first, *others = reading.layouts
        asked = {question for layout in reading.layouts for question in layout.questions}
        between_files = tuple(question for question in error.questions if question not in asked)
        return replace(reading.settings(), layouts=(replace(first, questions=first.questions + between_files), *others))


def save_layout(layouts: Layouts, path: Source) -> None:
    """Write what `suggest` gave, or a Dataset's `layouts`, as JSON that a person can edit.

    >>> import pandas as pd, tempfile, windlab
    >>> frame = pd.DataFrame({"time": pd.date_range("2024-01-01", periods=3, freq="h"), "WS2": [3.6, 7.2, 10.8]})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     layouts = windlab.suggest(frame, columns={"WS2": "speed"}, units={"WS2": "km/h"})
    ...     windlab.save_layout(layouts, f"{folder}/mast.json")
    ...     windlab.load(frame, layout=f"{folder}/mast.json").unit("speed")
    'm/s'
    """
    write_whole(Path(path), layout_file.as_text(layouts).encode())


def as_corrections(given: Mapping[str, Any]) -> Corrections:
    """The keywords of `load`. Here alone, `layout` may name a file."""
    layout = given.get("layout")
    if isinstance(layout, str | os.PathLike):
        file = as_file(layout)
        layout = layout_file.parsed(file.content, PurePath(file.name).name)
    elif isinstance(layout, Layout | Layouts):
        layout = layout_file.as_json(layout if isinstance(layout, Layouts) else Layouts((layout,)))
    return Corrections(**{**given, "layout": layout})


def sample_of(source: Loadable, corrections: Mapping[str, Any]) -> Dataset | None:
    """The sample that is named, if any is."""
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not (samples := [item for item in sources if is_sample(item)]):
        return None
    if len(sources) > 1 or corrections:
        raise InputError(f"The sample {samples[0]} is loaded alone, with no other files and no corrections.")
    return load_sample(samples[0])


def files_in(source: Loadable) -> list[File]:
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not sources or not all(isinstance(item, str | os.PathLike) or is_frame(item) for item in sources):
        raise InputError(f"Give the name of a sample ({listing(SAMPLES)}), a path, a list of paths, or a DataFrame.")
    return [as_file(item) for item in sources]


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
        return File(path.as_posix(), path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
