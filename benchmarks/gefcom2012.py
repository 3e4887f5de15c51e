"""The GEFCom2012 wind track: seven farms, and 156 hidden blocks of 48 hours, each forecast from its start.

A forecast uses only the readings and the weather runs that were known then. The model is trained again every quarter.

python benchmarks/gefcom2012.py FOLDER         # the last word printed is the RMSE
python benchmarks/gefcom2012.py FOLDER --2010  # the second half of 2010, on which settings are chosen
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import windlab

LEADS, BLOCKS_A_TRAINING = "1-48", 26
WEEK = pd.Timedelta("7D")


def main(folder: str, *flags: str) -> None:
    data = windlab.load([Path(folder, "train.csv.gz"), *sorted(Path(folder).glob("windforecasts_*"))])
    hidden = windlab.load(Path(folder, "test.csv.gz"))
    starts = pd.date_range(hidden.start - data.step, hidden.end - pd.Timedelta("48h"), freq="84h")
    if "--2010" in flags:
        hidden, starts = data, pd.date_range("2010-07-01", periods=52, freq="84h")
    truth, squares = hidden.to_frame().xs("power", axis=1, level=1).stack(), {"windlab": [], "persistence": []}  # type: ignore[var-annotated]
    warnings.simplefilter("ignore")  # that shares have no total, and that the hidden hours are gaps
    for number, start in enumerate(starts):
        if number % BLOCKS_A_TRAINING == 0:
            # By the competition's rules, a run was known at its start.
            model = windlab.fit(data, "stacked", targets="all", lead=LEADS, test_from=start + data.step, run_delay="0h")
        table = model.predict(data.rows(data.row_at(start - WEEK), data.row_at(start) + 1), quantiles=0.5)
        assert (table["issue_time"] == start).all()
        observed = truth[list(zip(table["valid_time"], table["site"], strict=True))].to_numpy()
        for name, column in (("windlab", "forecast"), ("persistence", "persistence")):
            squares[name].append(np.mean((table[column] - observed) ** 2))
    ours, theirs = (np.sqrt(np.mean(own)) for own in squares.values())
    print(f"{len(starts)} blocks. Persistence's RMSE is {theirs:.4f}, and windlab's {ours:.4f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
