"""What each command last wrote to each file, so that its own untouched output is all that it ever replaces.

A receipt is a digest in the cache folder. Without one, the file in the way is backed up, so losing them loses nothing.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from windlab.errors import InputError
from windlab.paths import cache_folder, write_whole

#: The writer of a model, also once an update has changed it. A monthly refit would otherwise pile up backups.
FIT = "fit --out"


def keep(path: Path, writer: str, content: bytes) -> None:
    """`writer` is the command with its flag, such as 'fit --out'."""
    with suppress(InputError):  # a cache that cannot be written must not fail the command
        write_whole(_receipt_of(path), _text(writer, hashlib.sha256(content).hexdigest()), make_folder=True)


def matches(path: Path, writer: str) -> bool:
    """Whether the file is, byte for byte, what this writer last put there."""
    try:
        with path.open("rb") as stream:
            return _receipt_of(path).read_bytes() == _text(writer, hashlib.file_digest(stream, "sha256").hexdigest())
    except OSError:
        return False


def _receipt_of(path: Path) -> Path:
    return cache_folder() / "receipts" / hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()


def _text(writer: str, digest: str) -> bytes:
    return f"{digest} {writer}\n".encode()
