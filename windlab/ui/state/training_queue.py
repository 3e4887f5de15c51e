"""A queue in which visitors take turns at training. Work that nobody waits for any more is never started.

Streamlit starts a new run at every slider move, and can stop the old one only between its own calls. Without a queue,
a class dragging sliders would have dozens of stale trainings under way at once.
"""

import os
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager

#: A training run keeps two cores busy.
_AT_ONCE = max(1, (os.cpu_count() or 1) // 2)
#: A run that has taken this many seconds stops holding up the others, until there are `_MOST` in all.
_SLOW, _MOST = 1.5, _AT_ONCE + 3
#: More visitors than this, who moved a control within so many seconds, are a crowd.
_CROWD, _LATELY = 4 * _AT_ONCE, 15

_changed = threading.Condition()
_waiting: list[object] = []
_running: dict[object, float] = {}
_seen: dict[Hashable, float] = {}


def _is_next(ticket: object) -> bool:
    recent = sum(time.monotonic() - began < _SLOW for began in _running.values())
    return _waiting[0] is ticket and recent < _AT_ONCE and len(_running) < _MOST


@contextmanager
def turn(still_wanted: Callable[[], object]) -> Iterator[None]:
    """Wait in line. `still_wanted` is called meanwhile, and once more at the front; it raises to leave the line."""
    ticket = object()
    try:
        with _changed:
            _waiting.append(ticket)
        while ticket not in _running:
            with _changed:
                if _changed.wait_for(lambda: _is_next(ticket), timeout=0.2):
                    _running[_waiting.pop(0)] = time.monotonic()
                    _changed.notify_all()
            still_wanted()
        yield
    finally:
        with _changed:
            if _running.pop(ticket, None) is None:
                _waiting.remove(ticket)
            _changed.notify_all()


def give_way(still_wanted: Callable[[], object] = lambda: None, patience: float = _SLOW) -> None:
    """For work that can wait: return once nobody is training or in line, or after `patience` seconds all the same."""
    until = time.monotonic() + patience
    still_wanted()
    while (_waiting or _running) and (left := until - time.monotonic()) > 0:
        with _changed:
            _changed.wait_for(lambda: not (_waiting or _running), timeout=min(left, 0.2))
        still_wanted()


def is_crowded(visitor: Hashable) -> bool:
    """Count this visitor in, and say whether so many are at work that only their headlines can be kept up with."""
    now = time.monotonic()
    with _changed:
        _seen[visitor] = now
        for gone in [it for it, seen in _seen.items() if now - seen > _LATELY]:
            del _seen[gone]
        return len(_seen) > _CROWD
