"""Release 2's code, from this clone's history, to race against."""

import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_COMMIT = "1ed0ca7"


@contextmanager
def release_2() -> Iterator[Path]:
    """A folder in which `python -m` finds that release's windlab before the installed one."""
    archive = subprocess.check_output(["git", "archive", _COMMIT], cwd=Path(__file__).parents[1])
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)
