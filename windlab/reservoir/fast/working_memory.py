"""Memory that is reused from run to run. Saves touching fresh pages, which can cost as much as the run."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from windlab.arrays import Floats

_spare: deque[Floats] = deque(maxlen=2)


@contextmanager
def scratch(size: int) -> Iterator[Floats]:
    """A buffer of at least `size` bytes, reused from an earlier run if one is free."""
    try:
        memory = _spare.pop()
    except IndexError:
        memory = np.empty(0)
    if memory.nbytes < size:
        memory = np.empty(size // 8 + 1)
    yield memory
    _spare.append(memory)
