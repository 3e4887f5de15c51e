"""A Dask cluster as joblib's backend. Importing this needs the `dask` extra."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

import cloudpickle  # type: ignore[import-untyped]
from distributed import Client, WorkerPlugin, get_worker
from joblib import parallel_config

from windlab.errors import InputError

_CONNECT_SECONDS = 10


@dataclass
class _Holder(WorkerPlugin):  # type: ignore[misc]
    """Holds the data on every worker: the scheduler hands a plugin to each, even those that join late.

    Scattered data would not do: Dask drops spare copies, and the last one is lost with its worker.
    """

    data: object


@dataclass(frozen=True)
class OnWorker:
    """What a job carries in place of the data."""

    name: str
    #: Never sent. While the cluster has only one thread, joblib runs the jobs in this process.
    local: object = None

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return OnWorker, (self.name,)

    def __call__(self) -> Any:
        return get_worker().plugins[self.name].data if self.local is None else self.local


@contextmanager
def on_cluster(address: str, data: object) -> Iterator[OnWorker]:
    """Send the data once, and have joblib run its jobs on the cluster."""
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at '{address}': {error}.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"The scheduler at '{address}' has no workers. Start one with `dask worker`.") from None
        name = f"windlab-{uuid4().hex}"
        try:
            client.register_plugin(_Holder(data), name=name)
        except ImportError as error:
            raise InputError(f"The workers need the same windlab as this computer: {error}.") from None
        try:
            with parallel_config("dask", client=client):
                yield OnWorker(name, data)
        finally:
            client.unregister_worker_plugin(name)


def with_its_code(value: object) -> bytes:
    """Pickled so that a worker can load it, even if its class is from a notebook, a script or a file beside one.

    The workers must have any installed package that it uses.
    """
    modules = [sys.modules.get(kind.__module__) for kind in type(value).__mro__]
    loose = {module for module in modules if module and _is_loose_file(module.__name__, vars(module).get("__file__"))}
    loose = {module for module in loose if module.__name__ not in cloudpickle.list_registry_pickle_by_value()}
    for module in loose:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    finally:
        for module in loose:
            cloudpickle.unregister_pickle_by_value(module)


def _is_loose_file(name: str, file: str | None) -> bool:
    """Whether a module is neither Python's, nor windlab's, nor from an installed package."""
    if file is None or name.partition(".")[0] in {"windlab", *sys.stdlib_module_names}:
        return False
    return not {"site-packages", "dist-packages"} & set(Path(file).parts)
