"""A cache that all threads share. It is bounded by size, and work that several ask for at once is done once.

Streamlit's own cache counts entries, not bytes, and replays whatever the work draws.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from typing import Any, Generic, TypeVar
from weakref import WeakSet

from windlab.execution.private_owner import PrivateOwner

_Value = TypeVar("_Value")
#: Whom the values that this thread makes belong to, such as a dataset. A key or a value may keep its owner alive.
OWNER = ContextVar[Hashable]("owner", default=None)
_every: "WeakSet[SharedCache[Any]]" = WeakSet()


def drop_all_of(owner: Hashable) -> None:
    """Empty every cache of what was made for this owner."""
    for cache in list(_every):
        cache.drop(owner)


class SharedCache(Generic[_Value]):
    """Drops the least recently used values beyond `most`, counted by `size`. The newest always stays."""

    def __init__(self, most: int, size: Callable[[_Value], int] = lambda value: 1) -> None:
        self._most, self._size = most, size
        self._lock = threading.Condition()
        self._making: set[Hashable] = set()
        self._kept: OrderedDict[Hashable, tuple[_Value, int, Hashable]] = OrderedDict()
        self._total = 0
        _every.add(self)

    def drop(self, owner: Hashable) -> None:
        with self._lock:
            for key in [key for key, (_, _, own) in self._kept.items() if own == owner]:
                self._total -= self._kept.pop(key)[1]

    def peek(self, key: Hashable) -> _Value | None:
        with self._lock:
            if key not in self._kept:
                return None
            self._kept.move_to_end(key)
            return self._kept[key][0]

    def in_hand(self, key: Hashable) -> bool:
        """Whether some thread is computing this value now."""
        with self._lock:
            return key in self._making

    def get(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """The value kept for the key, or else what `make` returns.

        When a whole class asks at once, one makes it and the rest wait. If its `make` raises, the next has a go.
        """
        key = (OWNER.get(), key) if isinstance(OWNER.get(), PrivateOwner) else key
        with self._lock:
            self._lock.wait_for(lambda: key not in self._making)
            if (value := self.peek(key)) is not None:
                return value
            self._making.add(key)
        try:
            value = make()
            self._keep(key, value)
        finally:
            with self._lock:
                self._making.remove(key)
                self._lock.notify_all()
        return value

    def _keep(self, key: Hashable, value: _Value) -> None:
        with self._lock:
            size = self._size(value)
            self._total -= self._kept.pop(key, (None, 0, None))[1]  # a value of None is made again
            self._kept[key] = value, size, OWNER.get()
            self._total += size
            while len(self._kept) > 1 and self._total > self._most:
                _, (_, dropped, _) = self._kept.popitem(last=False)
                self._total -= dropped
