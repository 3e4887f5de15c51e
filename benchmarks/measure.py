"""Timing and memory for the benchmarks."""

import multiprocessing
import platform
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy  # noqa: F401  (loads the BLAS that is reported)
from threadpoolctl import threadpool_info

from windlab.execution.threads import usable_cores


def race(contestants: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The median seconds of each. They take turns, so that a busy spell on the machine slows them all alike."""
    times: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(rounds):
        for name, work in contestants.items():
            time.sleep(0.3)  # BLAS threads keep spinning for a moment after the last contestant's work
            spent = 0.0
            while spent < 1:
                start = time.perf_counter()
                work()
                times[name].append(time.perf_counter() - start)
                spent += times[name][-1]
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def peak_memory_mb() -> float:
    """The most memory that this process has held. NaN on Windows."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the peak of the parent process too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _timed(work: Callable[[], object]) -> tuple[float, float]:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start, peak_memory_mb()


def in_new_process(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds and peak MB of one run in a process of its own. Starting the process is not timed."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_timed, work).result()


def describe_machine() -> str:
    kernels = {library.get("architecture") for library in threadpool_info() if library["user_api"] == "blas"}
    return f"{usable_cores()} cores, {platform.machine()}, BLAS kernels: {', '.join(map(str, kernels))}"
