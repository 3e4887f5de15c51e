"""Loading a 40 MB CSV against plain `pandas.read_csv` with date parsing, and ten times that size.

python -m benchmarks.reading
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import windlab
from benchmarks.measure import describe_machine, peak_memory_mb, race

ROWS = 880_000  # about 40 MB


def write(path: Path, rows: int, day_first: bool) -> Path:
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
    return path


def main() -> None:
    print(describe_machine())
    with tempfile.TemporaryDirectory() as folder:
        iso, european, large = (
            write(Path(folder, name), rows, day_first)
            for name, rows, day_first in (
                ("iso.csv", ROWS, False),
                ("eu.csv", ROWS, True),
                ("big.csv", 10 * ROWS, False),
            )
        )
        contestants = {
            "pandas": partial(pd.read_csv, iso, parse_dates=["time"]),
            "pandas, European": partial(
                pd.read_csv, european, sep=";", decimal=",", parse_dates=["time"], dayfirst=True
            ),
        }
        ours = {path.stem: partial(windlab.load, path) for path in (iso, european, large)}
        took = race({**contestants, **ours}, rounds=3)
        print(f"40 MB, ISO times: {took['iso'] / took['pandas']:.2f}x pandas ({took['iso']:.2f} s)")
        print(f"Day first, decimal commas: {took['eu'] / took['pandas, European']:.2f}x pandas ({took['eu']:.2f} s)")
        print(f"Ten times the size: {took['big'] / took['iso']:.1f}x the time, peak memory {peak_memory_mb():,.0f} MB")


if __name__ == "__main__":
    main()
