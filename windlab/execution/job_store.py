"""Finished jobs' results on disk, so that work that was stopped or killed can resume."""

import json
import sqlite3
from pathlib import Path
from typing import Any, Self

import numpy as np

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.paths import cache_folder

#: A job's result: a few small arrays.
Arrays = dict[str, Floats]
#: The file's name carries its format, and changes with it.
_FILE = "study-runs-1.sqlite"
_MOST_RESULTS = 20_000


def as_codes(text: str) -> Floats:
    """Encode a message as an array of code points, so that it can be stored like a job's result."""
    return np.array(list(map(ord, text)), float)


def as_text(codes: Floats) -> str:
    return "".join(chr(int(code)) for code in codes)


class JobStoreError(InputError):
    """The store could not be read or written. The data is not at fault."""


class JobStore:
    """Job results, keyed by a digest of the data and the job; no readings or names. Without a path, in memory."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        try:
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path or ":memory:", timeout=60, isolation_level=None)
            self._db.execute("CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, arrays TEXT)")
            self._db.execute("DELETE FROM runs WHERE rowid <= (SELECT max(rowid) FROM runs) - ?", [_MOST_RESULTS])
        except (OSError, sqlite3.Error) as error:
            raise self._unusable(error) from None

    @classmethod
    def on_disk(cls) -> Self:
        return cls(cache_folder() / _FILE)

    def __contains__(self, key: str) -> bool:
        return self._row("SELECT 1 FROM runs WHERE key = ?", key) is not None

    def get(self, key: str) -> Arrays | None:
        if (row := self._row("SELECT arrays FROM runs WHERE key = ?", key)) is None:
            return None
        try:
            return {name: np.array(values) for name, values in json.loads(row[0]).items()}
        except ValueError as error:
            raise self._unusable(error) from None

    def put(self, key: str, arrays: Arrays) -> None:
        text = json.dumps({name: values.tolist() for name, values in arrays.items()})
        self._row("INSERT OR REPLACE INTO runs VALUES (?, ?)", key, text)

    def _row(self, statement: str, *values: str) -> Any:
        try:
            return self._db.execute(statement, values).fetchone()
        except sqlite3.Error as error:
            raise self._unusable(error) from None

    def close(self) -> None:
        self._db.close()

    def _unusable(self, error: Exception) -> JobStoreError:
        return JobStoreError(
            f"Finished runs cannot be kept in {self.path}: {error}. Delete that file if it is damaged, or set "
            "WINDLAB_CACHE to a folder that can be written."
        )
