"""File locations, and writing a file whole or not at all."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from windlab.errors import InputError

_PACKAGE = Path(__file__).resolve().parent
# The dashboard and the sample are beside the package in a checkout, and inside it in a wheel.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

APP = _ROOT / "app.py"
SAMPLE_DATA = _ROOT / "sample_data"


def cache_folder() -> Path:
    """For what can be made or fetched again. It may not exist yet."""
    return Path(os.environ.get("WINDLAB_CACHE") or user_cache_path("windlab", appauthor=False))


def write_whole(path: Path, content: bytes, *, make_folder: bool = False) -> None:
    """Whatever happens on the way, `path` ends up with all of the content, or as it was."""
    real = Path(os.path.realpath(path))
    draft = real.parent / f".{uuid.uuid4().hex}.part"
    try:
        if make_folder:
            path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(content)
            return
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(real)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()
