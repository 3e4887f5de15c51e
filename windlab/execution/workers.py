"""Running many jobs on one dataset through joblib: on this computer's cores, or on a Dask cluster."""

import hashlib
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, nullcontext
from importlib.util import find_spec
from types import TracebackType
from typing import Any, Protocol, Self, TypeVar
from warnings import filterwarnings

from joblib import Parallel, delayed

from windlab.errors import InputError
from windlab.execution.job_store import Arrays, JobStore
from windlab.execution.threads import single_threaded_blas, stoppable, usable_cores
from windlab.version import VERSION

_Key = TypeVar("_Key")
_Found = TypeVar("_Found")
#: NumPy's work leaves the interpreter free, so threads do as well as processes, and they share the data.
_MOST_THREADS = 8

filterwarnings("ignore", r"\d+ tasks (have been successfully|which were still)", UserWarning)  # joblib, on a stop


class Shared(Protocol):
    """What all the jobs work on, such as a Dataset. It is sent to a cluster once."""

    @property
    def digest(self) -> str: ...


class Job(Protocol):
    """A unit of work. It must be picklable, and its `repr` must include everything that determines its result."""

    def __call__(self, data: Any) -> Arrays: ...


class NotDoneError(Exception):
    """A job's result is not in the store, and `recall_only` forbids computing it."""


class Workers:
    """Runs jobs, as a context manager. Each result goes into `store` at once, and no stored job is run again."""

    def __init__(
        self,
        data: Shared,
        store: JobStore | None = None,
        *,
        scheduler: str | None = None,
        serial: bool = False,
        recall_only: bool = False,
        give_way: Callable[[], object] | None = None,
    ) -> None:
        """Local jobs call `give_way` now and then. It may block, to let more urgent work go first."""
        self._give_way = None if scheduler else give_way
        self.data, self.store = data, store or JobStore()
        self.scheduler, self.serial, self.recall_only = scheduler, serial, recall_only
        #: Counts of jobs.
        self.computed = self.recalled = 0
        self._identity = f"{VERSION} {data.digest}"
        self._fetch: Callable[[], Shared] = lambda: data
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        if self.scheduler:
            if find_spec("distributed") is None:
                raise InputError('A scheduler needs Dask. Install windlab with its extra: pip install ".[dask]"')
            from windlab.execution.dask_cluster import on_cluster

            self._fetch = self._exits.enter_context(on_cluster(self.scheduler, self.data))
        self._exits.callback(self.store.close)
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self._exits.close()

    def run(self, jobs: Sequence[Job]) -> Iterator[Arrays]:
        """The jobs' results, in order."""
        keys = [hashlib.sha256(f"{self._identity} {job!r}".encode()).hexdigest() for job in jobs]
        todo = {key: job for key, job in zip(keys, jobs, strict=True) if key not in self.store}
        self.recalled += len(jobs) - len(todo)
        with closing(self.as_finished(todo)) as finished:
            for key in keys:
                while (stored := self.store.get(key)) is None:
                    self.store.put(*next(finished))
                    self.computed += 1
                yield stored

    def as_finished(self, todo: Mapping[_Key, Callable[[Any], _Found]]) -> Generator[tuple[_Key, _Found], None, None]:
        """Each job's key and result, as it ends. Nothing is stored or recalled, so a result may be large."""
        if self.recall_only:
            raise NotDoneError
        threads = -1 if self.scheduler else 1 if self.serial else min(usable_cores(), _MOST_THREADS)
        parallel = Parallel(threads, prefer="threads", return_as="generator_unordered", batch_size=1)
        for key, arrays in parallel(delayed(_work)(self._fetch, key, job, self._give_way) for key, job in todo.items()):
            if isinstance(arrays, InputError):
                raise arrays
            yield key, arrays


def _work(
    fetch: Callable[[], Shared], key: _Key, job: Callable[[Any], _Found], give_way: Callable[[], object] | None
) -> tuple[_Key, _Found | InputError]:
    try:
        with single_threaded_blas(), stoppable(give_way) if give_way else nullcontext():
            return key, job(fetch())
    except InputError as error:  # as a value, so that no worker logs it as a crash
        return key, error
