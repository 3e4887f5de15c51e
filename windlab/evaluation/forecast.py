"""A forecast past the end of the record, with calibrated prediction intervals."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.intervals import quantiles
from windlab.evaluation.result import Result, evaluate
from windlab.evaluation.splits import make_problem, period
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.features.weather_forecasts import forecast_missing
from windlab.models.common.interface import Model
from windlab.models.common.problem import Split
from windlab.plottable import Plottable
from windlab.text import duration

LEVELS = {"q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95}
USUAL_HORIZON = pd.Timedelta("6h")
_FOLDS, _FEWEST_ROWS = 3, 45
#: With fewer past errors than this that do not overlap, the 90% band holds nearer 80%.
_FEW_SPELLS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Plottable):
    #: issue_time, lead, valid_time, forecast, persistence, and the quantiles of `LEVELS`.
    table: pd.DataFrame
    #: The backtest whose errors calibrate the quantiles. Its last split is the one forecast.
    past: Result
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        problem, shown = self.past.problem, self.table[["valid_time", "forecast", "q05", "q95", "persistence"]]
        title = f"Forecast({self.past.model.name}: {problem.variable} at {problem.target}, issued {self.issue_time})"
        return "\n".join(
            [title, shown.to_string(index=False, max_rows=12, float_format="{:.2f}".format), *self.warnings]
        )

    @property
    def issue_row(self) -> int:
        return self.past.problem.splits[-1].start

    @property
    def issue_time(self) -> pd.Timestamp:
        return self.past.problem.data.times[self.issue_row]


def next_hours(data: Dataset, model: Model, task: Task, inputs: Inputs) -> Forecast:
    """Train on everything up to the target's last reading, and forecast from there."""
    if inputs.source == "weather" and model.uses_inputs:
        raise InputError(
            "The next hours start from the latest measurement. For weather forecasts too, set source=both."
        )
    task = task.replace(folds=_FOLDS, test_from=None)
    rows, needed = len(period(data, task)), _FOLDS * (2 * task.lead[-1] + _FEWEST_ROWS)
    if rows < needed:
        raise InputError(
            f"Too little data: forecasting {task.lead[-1]} steps ahead with intervals needs {needed:,} rows, and there "
            f"are {rows:,}. Forecast fewer hours ahead, or load a longer record."
        )
    asked = make_problem(data, task, inputs.replace(look_ahead=False))
    now = int(np.flatnonzero(~np.isnan(asked.observed))[-1])
    whole = make_problem(asked.data.rows(0, now + 1), task.replace(start=None, end=None, step=None), asked.inputs)
    *earlier, last = whole.splits
    both = inputs.source == "both" and model.uses_inputs  # weather forecasts go on after the last reading
    known = asked.data if both else whole.data
    problem = replace(whole, data=known, splits=(*earlier, Split(last.start, now), Split(now, len(known))))
    past = evaluate(model, task, problem)

    issued, leads = whole.data.end, np.array(problem.leads)
    table = pd.DataFrame({"issue_time": issued, "lead": leads, "valid_time": issued + leads * problem.data.step})
    table["forecast"], table["persistence"] = past.prediction.values[now], problem.observed[now]
    table[list(LEVELS)] = quantiles(problem, past.prediction, None, list(LEVELS.values()), range(now, now + 1))[now]
    warnings = past.warnings
    if not table["forecast"].between(table["q05"], table["q95"]).all():
        warnings.append("The forecast leaves its own 90% band, as it can after a stop or a calm. Trust the band more.")
    if past.scores.count[:, -1].sum() < _FEW_SPELLS * leads[-1]:
        warnings.append("The record is short for so long a lead, so the bands are likely too narrow.")
    if model.looks_ahead(inputs):
        warnings.append("The 'as published' switch is ignored: a real forecast has no future to look into.")
    if both and (now + leads[-1] >= len(known) or forecast_missing(known, problem.target)[now + leads].any()):
        warnings.append("The weather forecast does not cover every lead. Where it ends, the measurements serve alone.")
    flagged = bool(data.flags.get((problem.target, problem.variable), np.zeros(0))[data.row_at(issued) + 1 :].any())
    if issued < asked.data.end and (flagged or not both):
        warnings.append(
            f"The last reading at {problem.target} is {duration(asked.data.end - issued)} before the record's end, "
            "so the forecast starts there." + " The later ones are flagged, as from a stuck sensor." * flagged
        )
    return Forecast(table, past, tuple(warnings))
