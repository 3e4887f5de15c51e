"""Threads for NumPy work that is made of many small matrix products.

BLAS's own threads only slow such products down, so they are switched off while ours run. That limit is
process-wide and runs overlap, so the first run in sets it and the last one out lifts it.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from windlab.execution.shared_cache import OWNER

_Item = TypeVar("_Item")
_Out = TypeVar("_Out")
_Check = Callable[[], object]

#: A backtest has too few pieces to keep more threads busy.
_MOST_THREADS = 8
_lock = threading.Lock()
_limit = ExitStack()
_holders = 0
#: What the calling thread, and what its helpers, call between items.
_checks = ContextVar[tuple[_Check, _Check]]("checks", default=(lambda: None, lambda: None))
_unhelped = ContextVar("unhelped", default=False)


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)

    return ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread. Safe to nest and to enter from several threads."""
    global _holders
    with _lock:
        if _holders == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _limit.close()


@contextmanager
def stoppable(check: _Check, for_helpers: _Check = lambda: None) -> Iterator[None]:
    """Have this thread call `check` between the items of every `thread_map`. It raises to give the work up.

    The threads that help it call `for_helpers`, which may pause them.
    """
    token = _checks.set((check, for_helpers))
    try:
        yield
    finally:
        _checks.reset(token)


@contextmanager
def unhelped(applies: bool = True) -> Iterator[None]:
    """Have this thread do all of its `thread_map`s itself. Where the cores are busy, that takes half the CPU time."""
    token = _unhelped.set(applies or _unhelped.get())
    try:
        yield
    finally:
        _unhelped.reset(token)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for all the runs of a process. A forked child, whose threads are gone, gets its own."""
    return ThreadPoolExecutor(max(1, _cores() - 1))


@cache
def usable_cores() -> int:
    """The cores that this process may use. In a container that is its limit, and not the host's number."""
    import joblib  # slow to import

    return int(joblib.cpu_count())


def _cores() -> int:
    return min(usable_cores(), _MOST_THREADS)


def thread_map(function: Callable[[_Item], _Out], items: Iterable[_Item]) -> list[_Out]:
    """`map`, in order. The calling thread does the work, and the pool's threads help it whenever they are free."""
    todo = deque(enumerate(items))
    done: dict[int, _Out] = {}

    owner, threads = OWNER.get(), 1 if _unhelped.get() else _cores()

    def work(check: _Check) -> None:
        OWNER.set(owner)
        try:
            while todo:
                check()  # before taking an item, so that a thread which pauses holds none back
                try:
                    index, item = todo.popleft()
                except IndexError:
                    return
                done[index] = function(item)
        finally:
            todo.clear()  # one's failure ends the others' work too

    own_check, helpers_check = _checks.get()
    with single_threaded_blas():
        helpers = [_pool(os.getpid()).submit(work, helpers_check) for _ in range(min(len(todo), threads) - 1)]
        try:
            work(own_check)
        finally:
            wait(begun := [helper for helper in helpers if not helper.cancel()])
        for helper in begun:
            helper.result()
    return [done[index] for index in range(len(done))]
