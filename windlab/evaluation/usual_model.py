"""Where no model is named and the ESN is not the best: a total that is forecast from the weather takes Stacked."""

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.total.members import is_total
from windlab.data.variables import FORECAST
from windlab.evaluation.splits import untested_rows, with_target
from windlab.evaluation.task import Task
from windlab.evaluation.weather_use import usual_source
from windlab.features.inputs import Inputs
from windlab.features.weather_forecasts import has_weather_forecast

#: Stacked trains anew for each fold, so it has fewer of them by default.
STACKED_FOLDS = 4
#: With less than this to train on, in time and in rows, it is no better than the ESN.
_SHORTEST_TRAINING, _FEWEST_ROWS = pd.Timedelta("30D"), 700


def with_stacked_folds(task: Task) -> Task:
    return task if task.folds or task.test_from else task.replace(folds=STACKED_FOLDS)


def suits_stacked(data: Dataset, task: Task, inputs: Inputs) -> bool:
    """It goes by the first training rows alone. A setting of the inputs asks for a model that uses such settings."""
    if not is_total(task.target) or task.variable not in (None, "power") or inputs.non_default.keys() - {"source"}:
        return False
    task, target = with_stacked_folds(task), str(task.target)
    data = with_target(data, task)
    uses_weather = (inputs.source or usual_source(data, target)) != "measurements"
    if not (uses_weather and has_weather_forecast(data, target) and (target, "power") in data.readings):
        return False
    has_both = ~np.isnan(data.series(target, "power") + data.series(target, FORECAST + "speed"))
    span = int(has_both[untested_rows(data, task)].sum()) * data.step
    return bool(span >= max(_SHORTEST_TRAINING, _FEWEST_ROWS * pd.Timedelta(task.step or data.step)))
