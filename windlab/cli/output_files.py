"""The files that a command writes. None may be an input or another output, and a stranger's file is backed up."""

import itertools
import os
import shutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import typer

from windlab.cli import receipts
from windlab.errors import InputError
from windlab.paths import write_whole
from windlab.text import when

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class OutputFile:
    """A file to write, checked when its flag is parsed so that a mistake is found before the work."""

    path: Path
    #: The command with its flag, such as 'fit --out'.
    writer: str = ""

    def __post_init__(self) -> None:
        if os.path.isdir(self.path) or not os.path.isdir(self.path.parent):  # noqa: PTH112  (these never raise)
            raise InputError(f"Cannot write {self.path}: name a file in a folder that exists.")

    def write(self, content: str | bytes) -> None:
        """What the same command and flag last wrote there is replaced. Anything else is copied to a backup first."""
        content = content.encode() if isinstance(content, str) else content
        holds_something = os.path.isfile(self.path) and self.path.stat().st_size > 0  # noqa: PTH113
        if holds_something and not receipts.matches(self.path, self.writer):
            backup = _back_up(self.path)
            typer.echo(f"windlab: {self.path} held something else, which is kept as a backup in {backup}.", err=True)
        write_whole(self.path, content)
        receipts.keep(self.path, self.writer, content)


def write_exports(exports: Mapping[str, Callable[[_Result], str]], result: _Result, **files: OutputFile | None) -> None:
    """Write each kind of export that has a file."""
    for kind, file in files.items():
        if file:
            file.write(exports[kind](result))


def refuse_clashes(outputs: Iterable[OutputFile | None], inputs: Iterable[str | Path]) -> None:
    """Raise if an output is the same file as an input or as another output, by any path or link."""
    read = {_identity(Path(path)): path for path in inputs}
    written: dict[object, Path] = {}
    for path in (output.path for output in outputs if output):
        if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113  (a pipe or a device)
            continue
        if (identity := _identity(path)) in read:
            raise InputError(f"Cannot write {path}: it is the input {read[identity]}. Name another file to write.")
        if identity in written:
            raise InputError(f"Two outputs, {written[identity]} and {path}, are the same file. Give each its own.")
        written[identity] = path


def _identity(path: Path) -> object:
    """A key that is the same for every name of one file, whether or not the file exists yet."""
    real = Path(os.path.realpath(path))
    try:
        status = real.stat()
    except OSError:
        return os.path.normcase(real)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(real)


def _back_up(path: Path) -> Path:
    """Copy the file to the first free name of NAME.bak, NAME.2.bak and so on."""
    names = (path.with_name(f"{path.name}{when(number > 1, f'.{number}')}.bak") for number in itertools.count(1))
    backup = next(name for name in names if not os.path.lexists(name))
    try:
        shutil.copy2(path, backup)
    except OSError as error:
        raise InputError(f"Cannot write {path}: a file is in the way, and its backup failed: {error}.") from error
    return backup
