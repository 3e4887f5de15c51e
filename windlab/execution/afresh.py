"""Doing work afresh, with no help from what earlier work left in the caches, so that it can be timed."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import TypeVar

from windlab.execution.private_owner import PrivateOwner
from windlab.execution.shared_cache import OWNER, SharedCache, drop_all_of

_Value = TypeVar("_Value")


@contextmanager
def afresh() -> Iterator[None]:
    """Within this, every `SharedCache` starts empty for this thread and its helpers. Other threads notice nothing."""
    owner = PrivateOwner()
    token = OWNER.set(owner)
    try:
        yield
    finally:
        OWNER.reset(token)
        drop_all_of(owner)


def remembered(most: int) -> Callable[[Callable[..., _Value]], Callable[..., _Value]]:
    """Like `lru_cache` for positional arguments, but in a `SharedCache`, so that `afresh` passes it by."""

    def decorate(function: Callable[..., _Value]) -> Callable[..., _Value]:
        cache: SharedCache[_Value] = SharedCache(most)

        @wraps(function)
        def recall(*arguments: Hashable) -> _Value:
            return cache.get(arguments, partial(function, *arguments))

        return recall

    return decorate
