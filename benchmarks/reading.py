"""Loading a 40 MB CSV against plain `pandas.read_csv` with date parsing, and ten times that size.

python -m benchmarks.reading
"""

import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import windlab
from benchmarks.measure import describe_machine, in_new_process

ROWS = 880_000  # about 40 MB


def write(path: Path, rows: int, day_first: bool) -> None:
    """Four turbines in long format: with ISO times, or as a European spreadsheet saves them."""
    rng = np.random.default_rng(0)
    times = pd.date_range("1980-01-01", periods=rows // 4, freq="10min")
    table = pd.DataFrame(
        {
            "time": times.strftime("%d.%m.%Y %H:%M:%S" if day_first else "%Y-%m-%d %H:%M:%S").repeat(4),
            "turbine": np.tile(["T1", "T2", "T3", "T4"], rows // 4),
            "speed": (8 * rng.weibull(2, rows)).round(2),
            "direction": rng.uniform(0, 360, rows).round(1),
            "power": rng.uniform(0, 2000, rows).round(1),
            "temperature": rng.normal(10, 5, rows).round(1),
        }
    )
    table.to_csv(path, index=False, sep=";" if day_first else ",", decimal="," if day_first else ".")


def main() -> None:
    print(describe_machine())
    with tempfile.TemporaryDirectory() as folder:
        iso, european, large = (Path(folder, name) for name in ("iso.csv", "european.csv", "large.csv"))
        for path, rows in ((iso, ROWS), (european, ROWS), (large, 10 * ROWS)):
            in_new_process(partial(write, path, rows, day_first=path == european))
        plain = partial(pd.read_csv, parse_dates=["time"])
        contestants: dict[str, Callable[[], object]] = {
            "pandas iso": partial(plain, iso),
            "pandas european": partial(plain, european, sep=";", decimal=",", dayfirst=True),
            **{path.stem: partial(windlab.load, path) for path in (iso, european, large)},
        }
        # Each runs twice in a row. A virtual machine takes back idle memory, and the first run pays to get it again.
        rounds = [
            {name: [in_new_process(work) for _ in range(2)] for name, work in contestants.items()} for _ in range(3)
        ]
    for turn, title in enumerate(("First load", "Second load")):
        took = {name: statistics.median(run[name][turn][0] for run in rounds) for name in contestants}
        print(title)
        for name in ("iso", "european"):
            print(f"  40 MB, {name}: {took[name]:.2f} s, {took[name] / took[f'pandas {name}']:.2f}x pandas")
        print(f"  Ten times the size: {took['large'] / took['iso']:.1f}x the time, {rounds[0]['large'][0][1]:,.0f} MB")


if __name__ == "__main__":
    main()
