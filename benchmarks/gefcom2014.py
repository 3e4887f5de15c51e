"""The GEFCom2014 wind track: each month of 2013, ten zones, 99 quantiles, with only earlier power known.

python benchmarks/gefcom2014.py FOLDER           # score 2013
python benchmarks/gefcom2014.py FOLDER --search  # the search behind CHOSEN, on 2012 alone
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pandas as pd

import windlab
from windlab.data.dataset import Site
from windlab.evaluation.intervals import calibration_problem, pinball, quantiles
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, Split, input_table

LEVELS = (np.arange(1, 100) / 100).tolist()
ENSEMBLE = windlab.Ensemble(units=400, spectral_radius=0.3, bias=1.0, windows=3, reservoirs=8)
#: `others` multiplies the input scale for the other zones' forecasts.
GRID: dict[str, tuple[float, ...]] = {"input_scale": (0.15, 0.3, 0.5), "ridge": (20, 80, 250), "others": (0.1, 0.4)}
CHOSEN = {"input_scale": 0.3, "ridge": 80, "others": 0.4}


def load(folder: Path) -> windlab.Dataset:
    """The ten zones, and each one's forecast wind at 10 m as a site of its own."""
    files = sorted(folder.glob("*.csv"))
    data, low = windlab.load(files), windlab.load(files, height=10)
    extra = {(f"{site} low", name): values for (site, name), values in low.readings.items() if name != "power"}
    sites = (*data.sites, *(Site(f"{site} low") for site in data.site_names))
    return replace(data, sites=sites, readings={**data.readings, **extra})


def ensemble(base: windlab.Ensemble, point: dict[str, float], zones: list[str], zone: str) -> Model:
    settings = dict(point)
    others = settings.pop("others")
    return base.replace(site_scales={other: others for other in zones if other != zone}, **settings)


def score(
    data: windlab.Dataset, model_for: Callable[[list[str], str], Model], first_month: str, last_month: str
) -> tuple[float, float]:
    """The mean pinball loss over months and zones, and the share of outcomes inside the 90% band.

    The model is retrained at the start of each month, and uses no measured power as an input. Its forecasts of the
    earlier months calibrate its quantiles. A stamp ends its hour, so the row at a month's midnight issues its first.
    """
    months = pd.date_range("2012-05-01", pd.Timestamp(last_month) + pd.offsets.MonthBegin(), freq="MS")
    edges = [data.row_at(month) for month in months]
    data = data.rows(0, edges[-1] + 1)
    splits = tuple(Split(*pair) for pair in pairwise([*edges[:-1], len(data)]))
    zones = [site for site in data.site_names if data.variables(site)]
    losses, held = [], []
    for zone in zones:
        problem = Problem(data, zone, "power", (*zones, f"{zone} low"), (1,), splits, windlab.Inputs(source="weather"))
        model = model_for([column.site for column in input_table(problem)[0] if column.site in zones], zone)
        bands = quantiles(problem, model.predict(problem), model.predict(calibration_problem(problem)), LEVELS)[:, 0]
        for first, stop in list(pairwise(edges))[int((months < pd.Timestamp(first_month)).sum()) :]:
            rows = first + np.flatnonzero(~np.isnan(problem.observed[first + 1 : stop + 1]))
            observed = problem.observed[rows + 1]
            losses.append(pinball(observed, bands[rows], LEVELS))
            held.append(np.mean((bands[rows, 4] <= observed) & (observed <= bands[rows, 94])))
    return float(np.mean(losses)), float(np.mean(held))


def main(folder: str, *flags: str) -> None:
    data = load(Path(folder))
    if "--search" in flags:
        for point in product(*GRID.values()):
            settings = dict(zip(GRID, point, strict=True))
            model = partial(ensemble, ENSEMBLE.replace(windows=2, reservoirs=2), settings)
            print(settings, f"July to December 2012: {score(data, model, '2012-07', '2012-12')[0]:.5f}", flush=True)
        return
    models: dict[str, Callable[[list[str], str], Model]] = {
        windlab.Boosting.label: lambda zones, zone: windlab.Boosting(),
        ENSEMBLE.label: partial(ensemble, ENSEMBLE, CHOSEN),
    }
    for label, model_for in models.items():
        loss, held = score(data, model_for, "2013-01", "2013-12")
        print(f"{label}: the 90% band held {held:.1%}; mean pinball loss {loss:.5f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
