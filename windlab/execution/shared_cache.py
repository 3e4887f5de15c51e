"""A cache that all threads share. It is bounded by size, and work that several ask for at once is done once.

Streamlit's own cache counts entries, not bytes, and replays whatever the work draws.
"""

import threading
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from typing import Any, Generic, NamedTuple, TypeVar
from weakref import WeakSet

from cachetools import Cache, LRUCache, cached

from windlab.execution.private_owner import PrivateOwner

_Value = TypeVar("_Value")
#: Whom the values that this thread makes belong to, such as a dataset. A key or a value may keep its owner alive.
OWNER = ContextVar[Hashable]("owner", default=None)
_every: "WeakSet[SharedCache[Any]]" = WeakSet()


def drop_all_of(owner: Hashable) -> None:
    """Empty every cache of what was made for this owner."""
    for cache in list(_every):
        cache.drop(owner)


class _Entry(NamedTuple, Generic[_Value]):
    value: _Value
    owner: Hashable


class SharedCache(Generic[_Value]):
    """Drops the least recently used values beyond `most`, counted by `size`. The newest always stays."""

    def __init__(self, most: int, size: Callable[[_Value], int] = lambda value: 1) -> None:
        self._lock = threading.Condition()
        self._kept = LRUCache[Hashable, _Entry[_Value]](most, lambda entry: min(size(entry.value), most))
        self._kept_or_made = cached(self._kept, key=lambda key, make: key, condition=self._lock)(self._made)
        self._making: set[Hashable] = set()
        _every.add(self)

    def drop(self, owner: Hashable) -> None:
        with self._lock:
            for key in list(self._kept):
                if Cache.__getitem__(self._kept, key).owner == owner:  # a look that does not count as a use
                    del self._kept[key]

    def make_room(self, size: int) -> None:
        """Drop now what a value of this size will push out, so that the new value can take over its memory."""
        with self._lock:
            while self._kept and self._kept.currsize + size > self._kept.maxsize:
                self._kept.popitem()

    def peek(self, key: Hashable) -> _Value | None:
        with self._lock:
            entry = self._kept.get(key)
        return None if entry is None else entry.value

    def in_hand(self, key: Hashable) -> bool:
        """Whether some thread is computing this value now."""
        return key in self._making

    def get(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """The value kept for the key, or else what `make` returns.

        When a whole class asks at once, one makes it and the rest wait. If its `make` raises, the next has a go.
        """
        key = (OWNER.get(), key) if isinstance(OWNER.get(), PrivateOwner) else key
        return self._kept_or_made(key, make).value

    def _made(self, key: Hashable, make: Callable[[], _Value]) -> _Entry[_Value]:
        self._making.add(key)
        try:
            return _Entry(make(), OWNER.get())
        finally:
            self._making.remove(key)
