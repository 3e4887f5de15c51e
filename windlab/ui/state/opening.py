"""What every page and every link starts from. A visitor's choices, and so a link, hold only what differs from it."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from windlab.data import dutch_grid, places
from windlab.data.dataset import Dataset
from windlab.evaluation.splits import DEFAULT_FOLDS
from windlab.models.esn import ESN
from windlab.models.presets import NETWORK_ALONE
from windlab.settings import Settings

SLIDER_LEADS = 48
#: This far ahead, the forecast, persistence and the wind can be told apart on a chart.
_LEAD = pd.Timedelta("3h")
#: A shorter record has too little to learn that lead from, and starts one step ahead.
_RECORD_FOR_THAT_LEAD = pd.Timedelta(days=60)
#: The Dutch grid and a town's airports are used whole, with a fold for each year or half year.
_FOLDS_OF_A_GRID = 4
#: A record that goes on for at most so many days after its first year is used whole too.
_LITTLE_LONGER = 180


def setting(owner: type[Settings], name: str) -> Any:
    """An ESN and an ensemble start as the small network alone, where the sliders matter. All else has its default."""
    if issubclass(owner, ESN) and name in ESN.model_fields:
        return getattr(NETWORK_ALONE, name)
    return owner.model_fields[name].default


def lead(data: Dataset, step: pd.Timedelta) -> int:
    steps = _LEAD // step
    return steps if len(data) * data.step >= _RECORD_FOR_THAT_LEAD and 1 <= steps <= SLIDER_LEADS else 1


def folds(data: Dataset) -> int:
    return _FOLDS_OF_A_GRID if _is_a_grid(data) else DEFAULT_FOLDS


def period(data: Dataset, target: str, variable: str, fill_history: bool) -> tuple[dt.date, dt.date]:
    """The target's first year; or all the record, if that is a grid's, or little longer, or fills in a new site."""
    place = places.place_of(data)
    last = (place.latest_report if place and place.latest_report else data.end).date()
    if _is_a_grid(data) or (fill_history and is_new(data, target, variable)):
        return data.start.date(), last
    begins = data.start + int(np.isnan(data.series(target, variable)).argmin()) * data.step
    year_end = (begins + pd.DateOffset(years=1, days=-1)).date()
    return begins.date(), year_end if (last - year_end).days > _LITTLE_LONGER else last


def is_new(data: Dataset, target: str, variable: str) -> bool:
    """Whether other sites began so much earlier that the target's past could be filled in from them."""
    return bool(np.isnan(data.series(target, variable)).argmin() > len(data) / 2)


def _is_a_grid(data: Dataset) -> bool:
    return data.origin.sample == dutch_grid.NAME or places.is_place(data.origin.sample)
