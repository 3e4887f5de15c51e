"""What training shows of a turbine and its wind: enough to give the chance that a storm stops it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from windlab.arrays import Floats, carry_forward
from windlab.data.dataset import Dataset
from windlab.data.variables import FORECAST
from windlab.features.held_back import USUAL_CUT_OUT, MeasuredCurve, turbines_of
from windlab.features.weather_forecasts import as_forecast
from windlab.models.common.problem import Problem

#: In steps. How well the wind can be foreseen is measured at these leads, and interpolated between them.
_LEADS = (1, 4, 16, 64, 256)
#: It is measured on this share of the rows, those for which most wind was foreseen, since only storms matter here.
_WINDY = 0.1
#: With fewer such rows than this, it counts as not known.
_FEWEST_WINDY = 20
#: Without measured wind, a weather forecast of a storm is taken to err by this share.
_USUAL_SPREAD = 0.15
#: As a share of the wind. No source is taken to err by less, since a spread of 0 stands for "not known".
_LEAST_SPREAD = 0.02
#: A smaller chance of a cut-out than this is taken as none, so that ordinary forecasts are left as they are.
_LEAST_CHANCE = 0.01


@dataclass(frozen=True)
class Turbine:
    #: None if no wind is measured there.
    curve: MeasuredCurve | None
    cut_out: float | None
    #: For the latest wind and for the weather forecast, at each of `_LEADS`: the mean and the spread of the wind that
    #: came, as shares of what they said. A spread of 0 means that it is not known.
    from_latest: Sequence[Sequence[float]]
    from_weather: Sequence[Sequence[float]]

    @classmethod
    def of(cls, problem: Problem, stop: int) -> "Turbine | None":
        """From the rows before `stop`. None unless it is power that is forecast, with some wind beside it."""
        data, wind = problem.data, measured_wind(problem.data, problem.target)[:stop]
        if problem.variable != "power" or (np.isnan(wind).all() and not _has_weather(problem)):
            return None
        curve = MeasuredCurve.of(wind, problem.observed[:stop], data.unit("speed"))
        usual = USUAL_CUT_OUT if data.unit(FORECAST + "speed") == "m/s" and np.isnan(wind).all() else None
        rows, latest, weather = np.arange(stop), [], []
        for lead in _LEADS:
            latest.append(_foreseen(wind[:-lead], wind[lead:]))
            if _has_weather(problem):
                said = as_forecast(data, problem.target, "speed", rows[:-lead], rows[lead:])[0]
                weather.append([1, _USUAL_SPREAD] if usual else _foreseen(said, wind[lead:]))
        return cls(curve, curve.cut_out if curve else usual, latest, weather)

    @classmethod
    def from_json(cls, entry: dict[str, Any]) -> "Turbine":
        curve = entry["curve"] and MeasuredCurve(**entry["curve"])
        return cls(curve, entry["cut_out"], entry["from_latest"], entry["from_weather"])

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    def coming_wind(self, problem: Problem, rows: slice) -> tuple[Floats, Floats]:
        """The mean and the spread of the wind to come, each (rows, leads). NaN where no source tells of it.

        The latest reading and the weather forecast, as far as the problem may use them, are weighted by how little they
        erred in training.
        """
        issued, leads = np.arange(len(problem.data))[rows], np.array(problem.leads)
        sources = []
        if problem.inputs.uses_measurements:
            latest = carry_forward(measured_wind(problem.data, problem.target)[: rows.stop])[issued, None]
            sources.append((latest, self.from_latest))
        if _has_weather(problem) and self.from_weather:
            said = [as_forecast(problem.data, problem.target, "speed", issued, issued + lead)[0] for lead in leads]
            sources.append((np.column_stack(said), self.from_weather))
        weights, total = np.zeros((2, len(issued), len(leads)))
        for wind, table in sources:
            if known := [(lead, *shares) for lead, shares in zip(_LEADS, table, strict=True) if shares[1]]:
                at, means, spreads = np.array(known).T
                mean, spread = (np.interp(np.log(leads), np.log(at), values) for values in (means, spreads))
                weight = np.where(np.isnan(wind), 0, spread**-2.0)
                weights, total = weights + weight, total + weight * mean * np.nan_to_num(wind)
        weights = np.where(weights > 0, weights, np.nan)
        return total / weights, total / weights**1.5

    def stop_chance(self, problem: Problem, rows: slice) -> Floats:
        """(rows, leads): the chance that the wind is above the cut-out at the valid time.

        A storm can build faster than any wind in training, so one in the weather forecast alone counts in full.
        """
        chance = np.zeros((len(range(len(problem.data))[rows]), len(problem.leads)))
        for with_sources in (problem, *([problem.with_source("weather")] if _has_weather(problem) else [])):
            mean, spread = self.coming_wind(with_sources, rows)
            chance = np.fmax(chance, scipy.special.ndtr((mean - (self.cut_out or np.inf)) / np.maximum(spread, 1e-9)))
        return np.where(chance >= _LEAST_CHANCE, chance, 0)


def measured_wind(data: Dataset, target: str) -> Floats:
    """The target's speed; or for a plant, the mean of its turbines'."""
    speeds = [data.series(site, "speed") for site in turbines_of(data, target)]
    if len(speeds) < 2:
        return np.asarray(speeds[0], float) if speeds else np.full(len(data), np.nan)
    return np.asarray(pd.DataFrame(np.transpose(speeds)).mean(axis=1), float)


def _has_weather(problem: Problem) -> bool:
    return problem.inputs.uses_weather and (problem.target, FORECAST + "speed") in problem.data.readings


def _foreseen(said: Floats, came: Floats) -> list[float]:
    """In strong winds: the mean and the spread of the wind that `came`, as a share of what a source had `said`."""
    both = ~np.isnan(said + came) & (said > 0)
    if both.sum() * _WINDY < _FEWEST_WINDY:
        return [1, 0]
    windy = both & (said >= np.quantile(said[both], 1 - _WINDY))
    shares = came[windy] / said[windy]
    return [float(shares.mean()), max(float(shares.std()), _LEAST_SPREAD)]
