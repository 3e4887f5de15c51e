"""A queue in which visitors take turns at training. Work that nobody waits for any more is never started.

Streamlit starts a new run at every slider move, and can stop the old one only between its own calls. Without a queue,
a class dragging sliders would have dozens of stale trainings under way at once.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: A training run keeps two cores busy.
_AT_ONCE = max(1, (os.cpu_count() or 1) // 2)
#: A run that has taken this many seconds stops holding up the others, until there are `_MOST` in all.
_SLOW, _MOST = 1.5, _AT_ONCE + 3

_changed = threading.Condition()
_waiting: list[object] = []
_running: dict[object, float] = {}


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


def give_way(still_wanted: Callable[[], object]) -> None:
    """For work that can wait: return once nobody is training or in line, or after a while all the same."""
    until = time.monotonic() + _SLOW
    still_wanted()
    while (_waiting or _running) and time.monotonic() < until:
        time.sleep(0.02)
        still_wanted()
