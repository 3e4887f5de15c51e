"""The GEFCom2014 wind track by its rules: each month of 2013, ten zones, 99 quantiles.

For a month, only earlier power is known, and weather forecasts only up to that month's end.

python benchmarks/gefcom2014.py FOLDER         # 2013. The last word printed is the mean pinball loss
python benchmarks/gefcom2014.py FOLDER --2012  # September to December 2012, on which settings are chosen
"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import windlab

LEVELS = np.arange(1, 100) / 100
LOW = "speed at 10 m"


def load(folder: Path) -> windlab.Dataset:
    """The ten zones, with the forecast wind speed at 10 m as one more column that is known ahead."""
    table = pd.concat(map(pd.read_csv, sorted(folder.glob("*.csv"))))
    return windlab.load(table.assign(**{LOW: np.hypot(table["U10"], table["V10"])}), columns={LOW: "known"})


def main(folder: str, *flags: str) -> None:
    data, losses, held = load(Path(folder)), [], []
    first, last = ("2012-09", "2013-01") if "--2012" in flags else ("2013-01", "2014-01")
    for start, end in pairwise(pd.date_range(first, last, freq="MS")):
        for zone in data.site_names:
            # From the weather alone, no reading of the month goes in, and so every lead gives the same.
            month = windlab.backtest(
                data,
                windlab.Stacked(),
                target=zone,
                test_from=start,
                end=end,
                inputs=windlab.Inputs(source="weather"),
                quantiles=LEVELS,
            ).forecasts
            misses = month[["observed"]].to_numpy() - month.filter(regex=r"^q\d").to_numpy()
            losses.append((misses * (LEVELS - (misses < 0))).mean())
            held.append(month["observed"].between(month["q05"], month["q95"]).mean())
    print(f"The 90% band held {np.mean(held):.1%}; mean pinball loss {np.mean(losses):.5f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
