"""File locations, and writing a file whole or not at all."""

import os
import re
import stat
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path

from platformdirs import user_cache_path

from windlab.errors import InputError

_PACKAGE = Path(__file__).resolve().parent
# The dashboard and the sample are beside the package in a checkout, and inside it in a wheel.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

APP = _ROOT / "app.py"
SAMPLE_DATA = _ROOT / "sample_data"
_LOCK_SECONDS = 600
#: The files that this thread has locked, for which it must not wait.
_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())
_RENAME_PAUSES = (0.02, 0.05, 0.1, 0.25, 0.5, 1.0)


def cache_folder() -> Path:
    """For what can be made or fetched again. It may not exist yet."""
    return Path(os.environ.get("WINDLAB_CACHE") or user_cache_path("windlab", appauthor=False))


def write_whole(path: Path, content: bytes, *, make_folder: bool = False, like: Path | None = None) -> None:
    """Whatever happens on the way, `path` ends up with all of the content, or as it was.

    It keeps its permissions, or takes those of the file `like`.
    """
    real = Path(os.path.realpath(path))
    draft = real.with_name(f"{_hidden_name(real)}.{uuid.uuid4().hex}.part")
    try:
        if make_folder:
            path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(content)
            return
        with draft.open("wb") as stream:
            _copy_permissions(like or real, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        _rename(draft, real)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def locked(path: Path, *, make_folder: bool = False) -> Iterator[None]:
    """Wait until no other process is changing this file, and keep them out. A killed process gives up its lock."""
    from filelock import FileLock, Timeout

    real = Path(os.path.realpath(path))
    lock = FileLock(real.with_name(f"{_hidden_name(real)}.lock"), mode=0o666)
    try:
        if make_folder:
            real.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire(_LOCK_SECONDS)
    except Timeout:
        raise InputError(
            f"Another run has been changing {path} for {_LOCK_SECONDS // 60} minutes. Try later."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot lock {path} for writing: {error.strerror or error}.") from error
    before = _held.set(_held.get() | {real})
    try:
        yield
    finally:
        _held.reset(before)
        lock.release()


def write_in_turn(path: Path, content: bytes) -> None:
    """`write_whole`, once no other process is changing the file."""
    with locked(path) if path.is_file() and Path(os.path.realpath(path)) not in _held.get() else nullcontext():
        write_whole(path, content)


def clear_drafts(path: Path) -> None:
    """Delete what killed runs of `write_whole` left of this file. The caller must hold it `locked`."""
    real = Path(os.path.realpath(path))
    for draft in real.parent.glob(".*.part"):
        with suppress(OSError):
            if re.fullmatch(rf"{re.escape(_hidden_name(real))}\.[0-9a-f]{{32}}\.part", draft.name):
                draft.unlink()


def _hidden_name(path: Path) -> str:
    return f".{path.name[:50]}"


def _copy_permissions(source: Path, target: Path) -> None:
    """The mode, and as far as this user may, the group and the owner."""
    if not source.exists():
        return
    status = source.stat()
    if sys.platform != "win32":
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(target, owner, group)
    with suppress(OSError):  # some file systems have no modes
        target.chmod(stat.S_IMODE(status.st_mode))


def _rename(source: Path, target: Path) -> None:
    """On Windows, a reader or a virus scanner that has either file open makes a rename fail for a moment."""
    for pause in _RENAME_PAUSES:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    source.replace(target)
