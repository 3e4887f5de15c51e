"""The queues in which visitors take turns at drawing and training. What nobody waits for is never started.

Streamlit starts a new run at every slider move, and can stop the old one only between its own calls. Without a queue,
a class dragging sliders would have dozens of stale trainings under way at once.
"""

import math
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from windlab.execution.threads import usable_cores

#: A training keeps two cores busy if it has them to itself, and one if others are under way.
_CORES = usable_cores()
_PAIRS = max(1, _CORES // 2)
#: A run that has taken this many seconds stops holding up the others.
_SLOW = 1.5
#: More visitors than this, who moved a control within so many seconds, are a crowd.
_CROWD, _LATELY = 4 * _PAIRS, 15

_seen: dict[Hashable, float] = {}
_seen_lock = threading.Lock()


class Queue:
    """First come, first served, `at_once` at a time. A turn that outlasts `slow` seconds lets the next begin too."""

    def __init__(self, at_once: int, slow: float) -> None:
        self.at_once, self.slow = at_once, slow
        #: A ticket is set to wake its thread. Waking all fifty at every change would cost more than their work.
        self.waiting: list[threading.Event] = []
        self.running: dict[threading.Event | None, float] = {}
        self._emptied = threading.Condition()
        self._ticket = ContextVar[threading.Event | None]("ticket", default=None)

    @contextmanager
    def turn(self, still_wanted: Callable[[], object]) -> Iterator[None]:
        """Wait in line. `still_wanted` is called meanwhile, and once more at the front; it raises to leave the line."""
        token = self._ticket.set(ticket := threading.Event())
        try:
            self._wait(ticket, still_wanted)
            yield
        finally:
            self._leave(ticket)
            self._ticket.reset(token)

    @contextmanager
    def lent(self, still_wanted: Callable[[], object]) -> Iterator[None]:
        """Lend this thread's turn to the next in line for a while, and then take the next one that comes free."""
        if (ticket := self._ticket.get()) is None or ticket not in self.running:
            yield
            return
        self._leave(ticket)
        yield
        self._wait(ticket, still_wanted, in_front=True)

    @property
    def is_shared(self) -> bool:
        """Whether more than one is running or waiting."""
        return len(self.running) + len(self.waiting) > 1

    def give_way(self, still_wanted: Callable[[], object] = lambda: None, patience: float = _SLOW) -> None:
        """For low-priority work: wait until the queue is empty, or for `patience` seconds at most."""
        until = time.monotonic() + patience
        still_wanted()
        while (self.waiting or self.running) and (left := until - time.monotonic()) > 0:
            with self._emptied:
                self._emptied.wait_for(lambda: not (self.waiting or self.running), timeout=min(left, 0.2))
            still_wanted()

    def _wait(self, ticket: threading.Event, still_wanted: Callable[[], object], in_front: bool = False) -> None:
        with self._emptied:
            self.waiting.insert(0 if in_front else len(self.waiting), ticket)
        while not self._begins(ticket):
            ticket.wait(0.03 if ticket in self.waiting[:1] else 0.5)
            still_wanted()
        still_wanted()

    def _begins(self, ticket: threading.Event) -> bool:
        with self._emptied:
            ticket.clear()
            under_way = sum(time.monotonic() - began < self.slow for began in self.running.values())
            if self.waiting[0] is not ticket or under_way >= self.at_once:
                return False
            self.running[self.waiting.pop(0)] = time.monotonic()
            self._wake_the_next()
            return True

    def _leave(self, ticket: threading.Event) -> None:
        with self._emptied:
            self.running.pop(ticket, None)
            if ticket in self.waiting:
                self.waiting.remove(ticket)
            self._wake_the_next()

    def _wake_the_next(self) -> None:
        if self.waiting:
            self.waiting[0].set()
        elif not self.running:
            self._emptied.notify_all()


TRAINING = Queue(min(_CORES, 4), _SLOW)
#: Work that is known to be long has a line of its own, so that short work always gets through and memory is bounded.
HEAVY = Queue(_PAIRS, math.inf)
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
