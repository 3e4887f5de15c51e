"""The hourly job on true wind: how often its screen doubts it, and two storms replayed hour by hour.

python -m benchmarks.storms FILE...        # KNMI's hourly stations: their zips, or `windlab download knmi --all`
"""

import sys
import warnings
from collections import Counter

import numpy as np
import pandas as pd

import windlab
from windlab.data.dataset import Dataset, Key
from windlab.data.grid import neighbourhood
from windlab.forecaster.plausibility import doubts_in
from windlab.forecaster.usual_range import ranges_of, widened

START, YEARS, WEEK, CONTEXT = pd.Timestamp("2021-01-01"), 3, 168, 48
STORMS = {"Eunice": pd.Timestamp("2022-02-18"), "Poly": pd.Timestamp("2023-07-05")}
#: Where each storm is replayed.
STATIONS = ("Berkhout", "Marknesse", "IJmuiden")


def _only(data: Dataset, keys: list[Key]) -> Dataset:
    sites = tuple(data.site(site) for site, _ in keys)
    return Dataset(data.name, data.start, data.step, sites, {key: data.series(*key) for key in keys})


def _doubts(data: Dataset, site: str, fitted_rows: int) -> Counter[str]:
    """One station's job. A doubt rests on earlier rows alone, so a week at a time finds what each hour would.

    The ranges then grow only weekly, which can only add doubts.
    """
    counts, learnt = Counter[str](), fitted_rows
    ranges = ranges_of(data.rows(0, learnt), data.readings)
    for stop in range(learnt + WEEK, min(len(data), learnt + YEARS * 8766), WEEK):
        recent = data.rows(learnt - CONTEXT, stop)
        found = list(doubts_in(recent, ranges, CONTEXT))
        if any(doubt.settled is None for _, doubt in found) and stop + WEEK < len(data):
            continue
        for (own, _), doubt in found:
            if own == site:
                counts["doubts"] += 1
                counts["hours in doubt"] += (doubt.settled or len(recent)) - doubt.raised
                counts["refused"] += doubt.proved is not None
        counts["hours"] += int(np.count_nonzero(~np.isnan(data.series(site, "speed")[learnt:stop])))
        ranges, learnt = widened(ranges, data.rows(learnt - 1, stop)), stop
    return counts


def screen(data: Dataset) -> None:
    sites = [site for site in data.site_names if (site, "speed") in data.readings]
    for fitted, days in (("a month", 31), ("a year", 365)):
        for is_alone in (True, False):
            counts = Counter[str]()
            for site in sites:
                heard = [site] if is_alone else [own for own in neighbourhood(data, site) if own in sites]
                counts += _doubts(_only(data, [(own, "speed") for own in heard]), site, 24 * days)
            years = counts["hours"] / 8766
            print(
                f"Fitted on {fitted}, {'alone' if is_alone else 'with neighbours'}: {len(sites)} stations, {years:.0f} "
                f"years. A year has {counts['doubts'] / years:.2f} doubts, over {counts['hours in doubt'] / years:.1f} "
                f"hours. Set aside: {counts['refused']}."
            )


def replay(data: Dataset) -> None:
    """Fitted on the month before the storm's week; then each hour updates and forecasts from the last three days."""
    for storm, day in STORMS.items():
        for site in (own for own in STATIONS if own in data.site_names):
            own, first = _only(data, [(site, "speed")]), data.row_at(day - pd.Timedelta("3D"))
            model, counts = windlab.fit(own.rows(first - 31 * 24, first), windlab.ESN(units=50)), Counter[str]()
            for stop in range(first + 1, first + WEEK + 1):
                try:
                    model = model.update(feed := own.rows(stop - 72, stop))
                    said = " ".join(model.predict(feed).attrs["warnings"])
                except windlab.InputError:
                    said = "refused"
                counts.update(word for word in ("refused", "unit changed") if word in said)
            peak = np.nanmax(own.series(site, "speed")[first : first + WEEK])
            print(
                f"{storm} at {site}, up to {peak:.0f} m/s: of {WEEK} forecasts, {counts['refused']} refused and "
                f"{counts['unit changed']} doubted. Learnt until {model.trained_until}."
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    stations = windlab.load(sys.argv[1:], first_time=str(START))
    screen(stations)
    replay(stations)
