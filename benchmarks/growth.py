"""Ten times the rows, sites or files: the time and the memory of reading, and of a tuned backtest.

python -m benchmarks.growth
"""

import tempfile
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import windlab
from benchmarks.measure import describe_machine, race
from windlab.data.reading.tables import header
from windlab.models.tuned import QUICK_ESN
from windlab.reservoir.fast import working_memory


def table(rows: int, sites: int) -> pd.DataFrame:
    """A column for each site's speed and direction, every hour."""
    rng = np.random.default_rng(0)
    wind = 8 + pd.DataFrame(rng.normal(0, 8, (rows, sites))).ewm(alpha=0.1).mean().clip(-7, 20).to_numpy()
    columns = {f"T{at} speed": wind[:, at] for at in range(sites)}
    columns |= {f"T{at} direction": 30 * wind[:, at] % 360 for at in range(sites)}
    return pd.DataFrame(columns, pd.date_range("2001", periods=rows, freq="h", name="time")).round(2)


def written(folder: Path, rows: int, sites: int, files: int) -> list[Path]:
    whole, paths = table(rows * files, sites), []
    for number in range(files):
        paths.append(folder / f"{rows}-{sites}-{files} part {number}.csv")
        whole[number * rows :][:rows].to_csv(paths[-1])
    return paths


def read(paths: list[Path]) -> None:
    header.kind.cache_clear()  # or a few files' cells would be remembered from the run before, and many files' not
    windlab.load(paths)


def tuned(data: windlab.Dataset) -> None:
    windlab.backtest(replace(data), QUICK_ESN, tuned=True, sites="all", lead=3)


def peak(work: Callable[[], object]) -> int:
    """Bytes that Python and NumPy allocate. pyarrow's own are not counted."""
    working_memory._spare.clear()  # or the last run's memory would go uncounted
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def report(what: str, small: Callable[[], object], large: Callable[[], object]) -> None:
    took = race({"small": small, "large": large}, rounds=3)
    memory = peak(large) / peak(small)
    print(
        f"{what:28} {took['large'] / took['small']:5.1f}x the time ({took['large']:.1f} s), {memory:4.1f}x the memory"
    )


def main() -> None:
    print(describe_machine())
    with tempfile.TemporaryDirectory() as folder:
        for what, sizes in {
            "rows": ((20_000, 4, 1), (200_000, 4, 1)),
            "sites": ((20_000, 4, 1), (20_000, 40, 1)),
            "files": ((240, 1, 30), (240, 1, 300)),
        }.items():
            paths = [written(Path(folder), *size) for size in sizes]
            report(f"Reading, {what}", *(partial(read, path) for path in paths))
            if what != "files":
                report(f"A tuned backtest, {what}", *(partial(tuned, windlab.load(path)) for path in paths))


if __name__ == "__main__":
    main()
