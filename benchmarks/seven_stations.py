"""The Dutch seven-station benchmark of Trebing and Mehrkanoon (2020), from the public library alone.

It trains on 2011-2018 and tests on the next 10,872 hours, less the first 30. The target is KNMI's FF, the mean speed of
the hour's last ten minutes. The score is the MAE in 0.1 m/s, over seven stations and five leads.

python -m benchmarks.seven_stations FOLDER             # the last word printed is the mean MAE
python -m benchmarks.seven_stations FOLDER --validate  # 2017-2018, on which the settings were chosen

FOLDER holds KNMI's hourly files uurgeg_N_2011-2020.zip, for each N in STATIONS.
"""

import argparse
import time
from pathlib import Path

import pandas as pd

import windlab

STATIONS = (240, 260, 270, 280, 344, 370, 380)
LEADS = [2, 4, 6, 8, 10]
#: The benchmark allows FF, DD, T, TD, P and RH, which is the hour's rainfall. Left alone, the reader would take the
#: hourly mean FH as the speed, and gusts, sunshine and the rain's duration too.
#: As an "input", every station's dew point goes in, and not only the target's and their mean.
COLUMNS = {"FF": "speed", "TD": "input", "RH": "rain", "FH": "ignore", "FX": "ignore", "SQ": "ignore", "DR": "ignore"}
#: The first and last hour. KNMI stamps an hour at its end, so a year's first is at 01:00.
TEST = ("2019-01-01 01:00", "2020-03-29 00:00")
VALIDATION = ("2017-01-01 01:00", "2019-01-01 00:00")
#: No forecast is issued in this first part of the period.
RUN_IN = pd.Timedelta(hours=30)
TENTHS_IN_A_METRE = 10

MODEL = windlab.PooledMLP(layers=2, networks=10, passes=60, loss="absolute")
INPUTS = windlab.Inputs(variables="speed,pressure,temperature")


def load(folder: Path) -> windlab.Dataset:
    return windlab.load([folder / f"uurgeg_{station}_2011-2020.zip" for station in STATIONS], columns=COLUMNS)


def mean_errors(data: windlab.Dataset, model: windlab.Model, period: tuple[str, str]) -> pd.DataFrame:
    """The MAE in 0.1 m/s, with a row for persistence and one for the model, and a column for each lead."""
    first, last = period
    results = (
        windlab.backtest(data, model, target=site, sites="all", lead=LEADS, test_from=first, end=last, inputs=INPUTS)
        for site in data.site_names
    )
    table = pd.concat(result.forecasts for result in results)
    table = table[table["issue_time"] >= pd.Timestamp(first) + RUN_IN]
    errors = table[["persistence", "forecast"]].sub(table["observed"], axis=0).abs()
    return TENTHS_IN_A_METRE * errors.groupby(table["lead"]).mean().T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--validate", action="store_true")
    arguments = parser.parse_args()
    data, start = load(arguments.folder), time.process_time()
    errors = mean_errors(data, MODEL, VALIDATION if arguments.validate else TEST)
    table = errors.rename(columns="{} h".format).rename_axis(columns=None).assign(mean=errors.mean(axis=1))
    print(table.rename({"forecast": "pooled MLP"}).to_string(float_format="{:.2f}".format))
    print(
        f"In {time.process_time() - start:.0f} CPU seconds, the mean MAE in 0.1 m/s is {table['mean']['forecast']:.3f}"
    )


if __name__ == "__main__":
    main()
