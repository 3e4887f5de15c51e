"""An hourly job on La Haute Borne: a month with faults, its alarms, and what an update costs on a busy machine.

python -m benchmarks.scheduled_job [replay|alarms|busy ...]
"""

import multiprocessing
import re
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import windlab
from benchmarks.measure import race

MONTH, WINDOW = pd.date_range("2015-03-01", "2015-03-31 23:00", freq="h"), pd.Timedelta("5D")
SILENT = slice("2015-03-08", "2015-03-17")
#: Each befalls one hour's feed in fifty.
FAULTS: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "in W": lambda feed: feed * 1000,
    "one row": lambda feed: feed[-1:],
    "late": lambda feed: feed[:-5],
    "a wrong date": lambda feed: pd.concat([feed, feed[-1:].shift(freq="400D")]),
    "a corrected row": lambda feed: pd.concat([feed, feed[-2:-1] + 50]),
    "a new turbine": lambda feed: feed.assign(power_New=feed.iloc[:, 0] + 1),
    "empty": lambda feed: feed[:0],
}


def _turbines() -> pd.DataFrame:
    power = windlab.load("la-haute-borne").to_frame().xs("power", axis=1, level=1)
    return pd.DataFrame(power.resample("h", closed="right", label="right").mean()).add_prefix("power_")


def replay() -> None:
    """Each hour loads the model, updates it, saves it and forecasts. For ten days one of four turbines is silent."""
    truth, rng, counts, held = _turbines(), np.random.default_rng(0), Counter[str](), []
    total, fed = truth.sum(axis=1, min_count=4).clip(lower=0), truth.copy()
    fed.loc[SILENT, fed.columns[1]] = np.nan
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "farm.windlab")
        windlab.fit(truth[: MONTH[0]][:-1], target="plant", lead="1-6", model=windlab.ESN(units=150)).save(path)
        for now in MONTH:
            fault = str(rng.choice(list(FAULTS))) if rng.random() < len(FAULTS) / 50 else "none"
            feed = FAULTS.get(fault, pd.DataFrame.copy)(fed[now - WINDOW : now])
            forecaster = windlab.Forecaster.load(path)
            try:
                (forecaster := forecaster.update(feed)).save(path)
                table = forecaster.predict(feed)
            except windlab.InputError as error:
                counts[f"{fault}: refused. {re.sub('[0-9]+', '#', str(error))[:60]}"] += 1
                continue
            counts[
                f"{fault}: {'forecast' if table['issue_time'][0] == now else 'an older forecast, with its time'}"
            ] += 1
            if now in fed[SILENT].index and table["issue_time"][0] == now:
                outcomes = total[table["valid_time"]].to_numpy()
                held += list(((table["q05"] <= outcomes) & (outcomes <= table["q95"]))[~np.isnan(outcomes)])
        print(*(f"{count:4} {what}" for what, count in sorted(counts.items())), sep="\n")
        print(f"With a turbine silent, the 90% band held {np.mean(held):.1%}. Learnt until {forecaster.trained_until}.")


def alarms() -> None:
    """Each turbine's months of 2015, judged every day: as they were, and with a bias of one RMSE in the last week."""
    farm, false_alarms, found = windlab.load("la-haute-borne"), [], []
    for site in farm.site_names:
        model = windlab.ESN(units=150)
        result = windlab.backtest(farm, model, target=site, step="1h", lead=[1, 3, 6], test_from="2015-01-01")
        table = result.forecasts.drop(columns=["observed", "persistence"])
        for _, month in table.groupby(table["issue_time"].dt.month):
            drifted, last_week = month.copy(), month["valid_time"] > month["valid_time"].max() - pd.Timedelta("7D")
            drifted.loc[last_week, drifted.columns[3:]] += result.rmse
            steady, planted = (
                windlab.score(farm, own, windlab.Persistence(), target=site, step="1h").summary()["drift"]
                for own in (month, drifted)
            )
            false_alarms.append(bool(steady["weeks_ending"]))
            found.append(planted["drifted"])
    print(f"Of {len(found)} months, {sum(false_alarms)} had a false alarm, and {sum(found)} planted drifts were found.")


def _spin() -> None:
    while True:
        pass


def busy() -> None:
    """A day's update with every core taken, as it is and with BLAS held to one thread."""
    truth = _turbines()
    forecaster = windlab.fit(truth[:"2015-02-28"], target="plant", lead="1-6")
    day = windlab.load(truth["2015-02-25":"2015-03-01"])

    def on_one_thread() -> None:
        with threadpool_limits(1):
            forecaster.update(day)

    others = [multiprocessing.Process(target=_spin, daemon=True) for _ in range(multiprocessing.cpu_count())]
    for other in others:
        other.start()
    seconds = race({"as it is": lambda: forecaster.update(day), "one thread": on_one_thread}, 4)
    for other in others:
        other.terminate()
    print(f"An update takes {seconds['as it is'] / seconds['one thread']:.2f} times as long as on one thread.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    parts = {part.__name__: part for part in (replay, alarms, busy)}
    for name in sys.argv[1:] or parts:
        parts[name]()
