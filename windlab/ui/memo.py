"""A cache for all visitors that is bounded by size, and can hold work that reports its progress to the page.

Streamlit's own cache counts entries, not bytes, and replays whatever the work draws.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


class Memo(Generic[_Value]):
    """Drops the least recently used values beyond `most`, counted by `size`. The newest always stays."""

    def __init__(self, most: int, size: Callable[[_Value], int] = lambda value: 1) -> None:
        self._most, self._size = most, size
        self._lock = threading.Lock()
        self._kept: OrderedDict[Hashable, tuple[_Value, int]] = OrderedDict()

    def peek(self, key: Hashable) -> _Value | None:
        with self._lock:
            if key not in self._kept:
                return None
            self._kept.move_to_end(key)
            return self._kept[key][0]

    def get(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """The value kept for the key, or else what `make` returns. If `make` raises, nothing is kept."""
        if (value := self.peek(key)) is not None:
            return value
        value = make()
        with self._lock:
            value, _ = self._kept.setdefault(key, (value, self._size(value)))
            while len(self._kept) > 1 and sum(size for _, size in self._kept.values()) > self._most:
                self._kept.popitem(last=False)
        return value
