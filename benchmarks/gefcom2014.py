"""The GEFCom2014 wind track by its rules: each month of 2013, ten zones, 99 quantiles.

For a month, only earlier power is known, and weather forecasts only up to that month's end.

python benchmarks/gefcom2014.py FOLDER         # 2013. The last word printed is the mean pinball loss
python benchmarks/gefcom2014.py FOLDER --2012  # September to December 2012, on which settings are chosen

First, two of windlab's ESNs and its boosting forecast each zone from the weather. Then a second layer, pooled over the
zones, turns their out-of-sample forecasts for the nearby hours and the other zones into a distribution.
"""

import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from threadpoolctl import threadpool_limits

import windlab
from windlab.arrays import Floats, Ints, Mask
from windlab.data.dataset import Site
from windlab.evaluation.metrics import pinball
from windlab.execution.threads import thread_map
from windlab.models.common.problem import Problem, Split, input_table
from windlab.models.tuned import TUNED_ESN

LEVELS = (np.arange(1, 100) / 100).tolist()
DENSE = windlab.ESN(units=1000, spectral_radius=0.3, bias=1.0, input_scale=0.3, ridge=80)
BOOSTING = windlab.Boosting(trees=250, leaves=20, leaf_size=40, learning_rate=0.08, refit=True)
#: The dense ESN hears the other zones' forecasts this much more faintly.
OTHERS = 0.25
#: windlab's inputs hold the forecast wind up to this many hours after the valid time.
REACH = 3
NEARBY_HOURS = (-9, -6, -4, -3, -2, -1, 1, 2, 3, 4, 6, 9)
#: The second layer gives the chance that power is at most each of these.
THRESHOLDS = np.concatenate([[0, 0.005, 0.01, 0.02, 0.035], np.linspace(0.05, 0.95, 37), [0.97, 0.985, 1]])
BOOSTED_LEVELS = (0.02, 0.06, 0.15, 0.3, 0.5, 0.7, 0.85, 0.94, 0.98)


def load(folder: Path) -> windlab.Dataset:
    """The ten zones, and each one's forecast wind at 10 m as a site of its own."""
    files = sorted(folder.glob("*.csv"))
    data, low = windlab.load(files), windlab.load(files, height=10)
    extra = {(f"{site} low", name): values for (site, name), values in low.readings.items() if name != "power"}
    sites = (*data.sites, *(Site(f"{site} low") for site in data.site_names))
    return replace(data, sites=sites, readings={**data.readings, **extra})


def first_layer(data: windlab.Dataset, zones: list[str], edges: list[int]) -> Floats:
    """(zones, models, rows) by valid time, retrained at each month's start.

    A stamp ends its hour, so the row at a month's midnight issues its first forecast, and is the last that is known.
    """
    splits = tuple(Split(*pair) for pair in pairwise([*edges[:-1], len(data)]))
    forecasts = np.full((len(zones), 3, len(data)), np.nan)
    for number, zone in enumerate(zones):
        problem = Problem(data, zone, "power", (*zones, f"{zone} low"), (1,), splits, windlab.Inputs(source="weather"))
        others = {column.site for column in input_table(problem).columns if column.site in zones} - {zone}
        dense = DENSE.replace(site_scales={str(other): OTHERS for other in others})
        runs = ((dense, problem), (TUNED_ESN, problem), (BOOSTING, replace(problem, sites=tuple(data.site_names))))
        forecasts[number, :, 1:] = [model.backtest(own).values[:-1, 0] for model, own in runs]
    forecasts[:, :, : edges[0] + 1] = np.nan
    for end in edges[1:]:  # these last hours would see the next month's weather forecasts
        forecasts[:, :, end - REACH + 1 : end + 1] = forecasts[:, :, end - REACH, None]
    return forecasts


def second_layer_inputs(data: windlab.Dataset, zones: list[str], forecasts: Floats, edges: list[int]) -> Floats:
    """(zones, rows, inputs), for the rows after the first edge. No hour looks past its own month."""
    rows = np.arange(edges[0] + 1, edges[-1] + 1)
    month_end, mean = np.array(edges)[np.searchsorted(edges, rows)], forecasts.mean(axis=1)
    hour, tables = 2 * np.pi * data.times.hour.to_numpy()[rows] / 24, []
    for number, zone in enumerate(zones):
        own, speed = mean[number], data.series(zone, "forecast_speed")
        nearby = np.array([own[np.clip(rows + hours, rows[0], month_end)] for hours in NEARBY_HOURS])
        angle = np.radians(data.series(zone, "forecast_direction")[rows])
        columns = [own[rows], *forecasts[number][:, rows], *nearby, nearby[3:-3].mean(axis=0), nearby[2:-2].std(axis=0)]
        columns += [*mean[:, rows], mean[:, rows].mean(axis=0), speed[rows]]
        columns += [np.sin(hour), np.cos(hour), np.sin(angle), np.cos(angle)]
        tables.append(np.column_stack([*columns, np.tile(np.eye(len(zones))[number], (len(rows), 1))]))
    return np.array(tables, dtype=np.float32)


def forest_chances(inputs: Floats, power: Floats, new: Floats) -> Floats:
    """(new rows, `THRESHOLDS`), from a quantile regression forest: the outcomes that share each new row's leaves."""
    forest = ExtraTreesRegressor(60, min_samples_leaf=60, max_features=0.5, n_jobs=-1, random_state=0).fit(
        inputs, power
    )
    below = pd.DataFrame(power[:, None] <= THRESHOLDS)
    leaves = zip(forest.apply(inputs).T, forest.apply(new).T, strict=True)
    return np.asarray(np.mean([below.groupby(old).mean().loc[own] for old, own in leaves], axis=0))


def boosted_chances(inputs: Floats, power: Floats, new: Floats) -> Floats:
    """The same from quantile boosting of the first layer's error. Its mean forecast is the first input."""

    def quantile(level: float) -> Floats:
        trees = HistGradientBoostingRegressor(loss="quantile", quantile=level, early_stopping=False, random_state=0)
        trees.set_params(learning_rate=0.08, max_leaf_nodes=12, min_samples_leaf=200, max_features=0.3, max_bins=63)
        with threadpool_limits(1, "openmp"):
            return np.asarray(new[:, 0] + trees.fit(inputs, power - inputs[:, 0]).predict(new))

    found = np.sort(thread_map(quantile, BOOSTED_LEVELS), axis=0)
    knots = np.clip([2 * found[0] - found[1], *found, 2 * found[-1] - found[-2]], 0, 1).T
    return np.array(
        [np.interp(THRESHOLDS, row + 1e-9 * np.arange(-len(row), 0), [0, *BOOSTED_LEVELS, 1]) for row in knots]
    )


def score(
    data: windlab.Dataset, zones: list[str], forecasts: Floats, edges: list[int], months: int
) -> tuple[float, float]:
    """The mean pinball loss over the zones and the last so many months, and the share inside the 90% band."""
    table = second_layer_inputs(data, zones, forecasts, edges)
    power = np.array([data.series(zone, "power")[edges[0] + 1 : edges[-1] + 1] for zone in zones])
    measured: Mask = ~np.isnan(power)
    cuts: Ints = np.array(edges[-months - 1 :]) - edges[0]
    losses, held = [], []
    for first, stop in pairwise(cuts):
        known = measured[:, :first]
        given = table[:, :first][known], power[:, :first][known], np.concatenate(table[:, first:stop])
        found = (forest_chances(*given) + boosted_chances(*given)) / 2
        bands = np.array([np.interp(LEVELS, row + 1e-9 * np.arange(len(row)), THRESHOLDS) for row in found])
        for own, observed in zip(np.split(bands, len(zones)), power[:, first:stop], strict=True):
            own, observed = own[~np.isnan(observed)], observed[~np.isnan(observed)]
            losses.append(pinball(observed, own, LEVELS))
            held.append(np.mean((own[:, 4] <= observed) & (observed <= own[:, 94])))
    return float(np.mean(losses)), float(np.mean(held))


def main(folder: str, *flags: str) -> None:
    data, (last, months) = load(Path(folder)), ("2013-01-01", 4) if "--2012" in flags else ("2014-01-01", 12)
    edges = [data.row_at(month) for month in pd.date_range("2012-03-01", last, freq="MS")]
    data, zones = data.rows(0, edges[-1] + 1), [site for site in data.site_names if data.variables(site)]
    loss, held = score(data, zones, first_layer(data, zones, edges), edges, months)
    print(f"The 90% band held {held:.1%}; mean pinball loss {loss:.5f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
