"""Bounding the uploaded data that the shared caches keep alive, through the results that were made on it."""

import ctypes
import gc
import threading
from contextlib import suppress

import pyarrow as pa

from windlab.data.dataset import Dataset
from windlab.execution.shared_cache import OWNER, drop_all_of

_MOST_BYTES = 100 * 10**6
_lock = threading.Lock()
#: Each uploaded dataset's bytes by its digest, the most recently used last.
_held: dict[str, int] = {}


def work_on(data: Dataset) -> None:
    """What this run goes on to cache belongs to the data. The results on the uploads longest unused make room."""
    OWNER.set(None if data.origin.sample else data.digest)
    if data.origin.sample:
        return
    with _lock:
        _held.pop(data.digest, None)
        _held[data.digest] = sum(values.nbytes for values in data.readings.values())
        dropped = []
        while len(_held) > 1 and sum(_held.values()) > _MOST_BYTES:
            dropped.append(oldest := next(iter(_held)))
            del _held[oldest]
    let_go(*dropped)


def let_go(*digests: str) -> None:
    """Drop every result on these datasets, and hand the memory back to the system."""
    for digest in digests:
        drop_all_of(digest)
    if digests:
        gc.collect()
        pa.default_memory_pool().release_unused()
        with suppress(OSError, AttributeError):  # only glibc has it, and needs it
            ctypes.CDLL("libc.so.6").malloc_trim(0)
