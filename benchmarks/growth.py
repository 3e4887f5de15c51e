"""Ten times the rows, sites, files, runs, paths, targets or columns: the time and the memory that they take.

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
from windlab.data.reading.cells import kinds, timestamps
from windlab.models.presets import QUICK_ESN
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
    for cached in (kinds.kind, timestamps.is_date):
        cached.cache_clear()  # or a few files' cells would be remembered from the run before, and many files' not
    windlab.load(paths)


def quick_backtest(data: windlab.Dataset) -> None:
    windlab.backtest(replace(data), QUICK_ESN, sites="all", lead=3)


def with_runs(days: int) -> windlab.Dataset:
    """One site, and a weather run of 48 hours twice a day."""
    readings = table(24 * days, 1)[["T0 speed"]].set_axis(["speed"], axis=1)
    issued, leads = np.repeat(np.arange(0, len(readings) - 48, 12), 48), np.arange(1, 49)
    valid = issued + np.resize(leads, len(issued))
    speeds = readings["speed"].to_numpy()[valid] + np.random.default_rng(1).uniform(0, 2, len(valid))
    runs = pd.DataFrame({"issue_time": readings.index[issued], "valid_time": readings.index[valid], "speed": speeds})
    with tempfile.TemporaryDirectory() as folder:
        readings.to_csv(first := Path(folder, "readings.csv"))
        runs.to_csv(second := Path(folder, "runs.csv"), index=False)
        return windlab.load([first, second])


def from_runs(data: windlab.Dataset) -> None:
    inputs = windlab.Inputs(source="both")
    windlab.backtest(replace(data), QUICK_ESN, lead=24, folds=4, inputs=inputs)


def with_columns(count: int) -> windlab.Dataset:
    own = {f"own {number}": np.random.default_rng(number).normal(size=20_000) for number in range(count)}
    wind = table(20_000, 1)
    return windlab.load(wind.join(pd.DataFrame(own, wind.index)), columns=dict.fromkeys(own, "input"))


def for_targets(data: windlab.Dataset, count: int) -> None:
    windlab.fit(replace(data), QUICK_ESN, targets=data.site_names[:count], lead="1-6")


def peak(work: Callable[[], object]) -> int:
    """Bytes that Python and NumPy allocate. pyarrow's own are not counted."""
    working_memory._spare.clear()  # or the last run's memory would go uncounted
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def report(what: str, small: Callable[[], object], large: Callable[[], object]) -> None:
    took = race({"small": small, "large": large}, rounds=2)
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
                report(f"A backtest, {what}", *(partial(quick_backtest, windlab.load(path)) for path in paths))
    report("Weather runs", *(partial(from_runs, with_runs(days)) for days in (200, 2000)))
    report("Own columns", *(partial(quick_backtest, with_columns(count)) for count in (10, 100)))
    data = windlab.load(table(5000, 20))
    report("A portfolio's targets", *(partial(for_targets, data, count) for count in (2, 20)))
    forecaster = windlab.fit(data, QUICK_ESN, lead="1-24")
    report("Paths", *(partial(forecaster.paths, data, count) for count in (200, 2000)))


if __name__ == "__main__":
    main()
