"""The total of GEFCom2012's seven farms, bid at 11:00 for the next day: windlab's default against LightGBM.

    python -m benchmarks.total FOLDER        # needs the extra "benchmarks"

The competition gave no capacities, so these are made up. Both models train until July 2010, are tested on the rest of
that year, and see the run of the same midnight. LightGBM's inputs are read from the files here, without windlab.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import windlab

CAPACITY = {"wp1": 20_000, "wp2": 35_000, "wp3": 15_000, "wp4": 50_000, "wp5": 10_000, "wp6": 30_000, "wp7": 25_000}
TEST_FROM, END = "2010-07-01", "2010-12-31"
#: The forecast speed is also given for so many hours before and after.
AROUND = (-3, -2, -1, 1, 2, 3)


def hours(column: "pd.Series[Any]") -> "pd.Series[Any]":
    return pd.to_datetime(column.astype(str), format="%Y%m%d%H")


def runs_table(folder: Path) -> pd.DataFrame:
    """A row for each run and lead: every farm's wind, their weighted means, and the `total` that came."""
    farms = {}
    for number, farm in enumerate(CAPACITY, 1):
        table = pd.read_csv(folder / f"windforecasts_wf{number}.csv.gz")
        table = table.assign(run=hours(table["date"])).set_index(["run", "hors"])[["ws", "u", "v"]]
        farms[farm] = table.assign(**{f"ws{ahead}": table["ws"].groupby("run").shift(-ahead) for ahead in AROUND})
    means: Any = sum(farms[farm] * size for farm, size in CAPACITY.items()) / sum(CAPACITY.values())
    table = pd.concat([own.add_suffix(f"_{name}") for name, own in (farms | {"mean": means}).items()], axis="columns")
    table = table.reset_index()
    valid = table["run"] + pd.to_timedelta(table["hors"], unit="h")
    power = pd.read_csv(folder / "train.csv.gz")
    total = (power[list(CAPACITY)] @ pd.Series(CAPACITY)).set_axis(hours(power["date"]))
    return pd.DataFrame(table.assign(valid_time=valid, hour=valid.dt.hour, total=total.reindex(valid).to_numpy()))


def lightgbm_errors(folder: Path, forecasts: pd.DataFrame) -> Any:
    import lightgbm

    table = runs_table(folder)
    inputs = [name for name in table.columns if name not in ("run", "valid_time", "total")]
    training = table[(table["valid_time"] < TEST_FROM) & table["total"].notna()]
    settings = {"learning_rate": 0.03, "num_leaves": 15, "min_data_in_leaf": 40, "feature_fraction": 0.5, "verbose": -1}
    model = lightgbm.train(settings, lightgbm.Dataset(training[inputs], training["total"]), 400)
    tested = forecasts.assign(run=forecasts["issue_time"].dt.normalize()).merge(table, on=["run", "valid_time"])
    assert len(tested) == len(forecasts) and np.allclose(tested["total"], tested["observed"], atol=1)
    return model.predict(tested[inputs]) - tested["total"]


def main(folder: str) -> None:
    files = [Path(folder, "train.csv.gz"), *sorted(Path(folder).glob("windforecasts_*"))]
    data = windlab.load(files, capacity=CAPACITY)
    result = windlab.backtest(data, target="total", issue_at="11:00", lead="tomorrow", test_from=TEST_FROM, end=END)
    tables = {own.model.name: own.point_forecasts() for own in (result, result.against("esn"), result.persistence)}
    errors = {name: table["forecast"] - table["observed"] for name, table in tables.items()}
    errors["lightgbm"] = lightgbm_errors(Path(folder), tables[result.model.name])
    for name, own in errors.items():
        rmse, mae = (value / sum(CAPACITY.values()) for value in (np.sqrt(np.mean(own**2)), np.abs(own).mean()))
        print(f"{name}: RMSE {rmse:.2%} of capacity, MAE {mae:.2%}")
    print(f"The 90% band held {result.coverage:.1%} of the outcomes.")


if __name__ == "__main__":
    main(*sys.argv[1:])
