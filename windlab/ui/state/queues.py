"""The queues in which visitors take turns at drawing and training. What nobody waits for is never started.

Streamlit starts a new run at every slider move, and can stop the old one only between its own calls. Without a queue,
a class dragging sliders would have dozens of stale trainings under way at once.
"""

import math
import os
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager

#: A training run keeps two cores busy.
_AT_ONCE = max(1, (os.cpu_count() or 1) // 2)
#: A run that has taken this many seconds stops holding up the others.
_SLOW = 1.5
#: More visitors than this, who moved a control within so many seconds, are a crowd.
_CROWD, _LATELY = 4 * _AT_ONCE, 15

_seen: dict[Hashable, float] = {}
_seen_lock = threading.Lock()


class Queue:
    """First come, first served, `at_once` at a time. A turn that outlasts `slow` seconds lets the next begin too."""

    def __init__(self, at_once: int, slow: float) -> None:
        self.at_once, self.slow = at_once, slow
        self.waiting: list[object] = []
        self.running: dict[object, float] = {}
        self._changed = threading.Condition()

    def _is_next(self, ticket: object) -> bool:
        if self.waiting[0] is not ticket:
            return False
        return sum(time.monotonic() - began < self.slow for began in self.running.values()) < self.at_once

    @contextmanager
    def turn(self, still_wanted: Callable[[], object]) -> Iterator[None]:
        """Wait in line. `still_wanted` is called meanwhile, and once more at the front; it raises to leave the line."""
        ticket = object()
        try:
            with self._changed:
                self.waiting.append(ticket)
            while ticket not in self.running:
                with self._changed:
                    timeout = 0.03 if ticket in self.waiting[:2] else 0.2
                    if self._changed.wait_for(lambda: self._is_next(ticket), timeout):
                        self.running[self.waiting.pop(0)] = time.monotonic()
                        self._changed.notify_all()
                still_wanted()
            yield
        finally:
            with self._changed:
                if self.running.pop(ticket, None) is None:
                    self.waiting.remove(ticket)
                self._changed.notify_all()

    def give_way(self, still_wanted: Callable[[], object] = lambda: None, patience: float = _SLOW) -> None:
        """For low-priority work: wait until the queue is empty, or for `patience` seconds at most."""
        until = time.monotonic() + patience
        still_wanted()
        while (self.waiting or self.running) and (left := until - time.monotonic()) > 0:
            with self._changed:
                self._changed.wait_for(lambda: not (self.waiting or self.running), timeout=min(left, 0.2))
            still_wanted()


TRAINING = Queue(_AT_ONCE, _SLOW)
#: Work that is known to be long has a line of its own, so that short work always gets through and memory is bounded.
HEAVY = Queue(_AT_ONCE, math.inf)
#: Python draws one page at a time. If fifty were begun at once, each would be done only when the last was.
DRAWING = Queue(1, 0.2)


def is_crowded(visitor: Hashable) -> bool:
    """Record this visitor as active, and say whether so many are that only their main backtests should run."""
    now = time.monotonic()
    with _seen_lock:
        _seen[visitor] = now
        for gone in [other for other, seen in _seen.items() if now - seen > _LATELY]:
            del _seen[gone]
        return len(_seen) > _CROWD
