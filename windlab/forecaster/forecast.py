"""A forecast past the end of the record: the forecast of a model that is fitted on all of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import last_reading
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.forecast_table import NO_QUANTILES, forecast_records, quantile_columns
from windlab.evaluation.result import Result, backtest
from windlab.evaluation.schedule import Schedule
from windlab.evaluation.splits import leads_for, period, rows_to_train_on
from windlab.features.held_back import with_allowed_power
from windlab.forecaster.bid import Bid, bid_for
from windlab.forecaster.issue_time import latest_row, on_schedule
from windlab.forecaster.issuing import Issue, issue
from windlab.forecaster.training import Trained, train, training_period
from windlab.hints import hint
from windlab.market.market import Market
from windlab.market.terms import PriceOptions, Terms
from windlab.models.persistence import Persistence
from windlab.text import amount, counted, duration, when

USUAL_HORIZON = pd.Timedelta("6h")
#: The backtest that stands beside a forecast has this many folds. They are few, since each one trains the model again.
PAST_FOLDS = 3
#: Each of its folds needs this many rows, and twice the longest lead on top, to have errors for the band.
_FEWEST_ROWS = 25
#: Stacked trains anew for each fold, which takes as long as the forecast itself.
_PAST_FOLDS_OF_A_SLOW_MODEL = 2
#: With fewer past errors than this that do not overlap, the 90% band holds nearer 80%.
_FEW_INDEPENDENT_ERRORS = 12
_NO_FUTURE = "The 'as published' switch is ignored: a real forecast has no future to look into."


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Answer):
    #: With the leads that are forecast and the folds of `past`, and before any tuning.
    asked: Experiment
    issued: Issue
    #: issue_time, lead, valid_time, forecast, persistence, and the quantiles.
    table: pd.DataFrame
    #: The target's readings up to the issue time.
    history: "pd.Series[float]"
    warnings: tuple[str, ...]
    #: The backtest that `past` gives, if choosing the model has run it already.
    known_past: Result | None = None

    def __repr__(self) -> str:
        experiment, quantiles = self.experiment, quantile_columns(self.table)
        shown = self.table[["valid_time", "forecast", *dict.fromkeys([quantiles[0], quantiles[-1]]), "persistence"]]
        title = (
            f"Forecast({experiment.model.name}: {experiment.variable} at {experiment.target}, issued {self.issue_time})"
        )
        return "\n".join(
            [title, shown.to_string(index=False, max_rows=12, float_format="{:.2f}".format), *self.warnings]
        )

    @property
    def trained(self) -> Trained:
        return self.issued.trained

    @cached_property
    def experiment(self) -> Experiment:
        """With the settings that it was trained with."""
        return replace(self.asked, model=self.trained.model, to_tune=None)

    @property
    def notes(self) -> list[str]:
        """What is worth knowing, but no cause for doubt."""
        return list(self.trained.notes)

    def paths(self, n: int = 200) -> pd.DataFrame:
        """`n` whole possible futures, whose quantiles are the table's: path, lead, valid_time and value."""
        return self.issued.paths_table(n)

    def bid(self, market: Market | None = None, **options: Unpack[PriceOptions]) -> Bid:
        """What to offer in MW for each of the market's intervals. The keywords are those of `WhatIf.costs`."""
        terms = Terms.of(market, **options)
        return bid_for(self.issued, terms.market, terms.prices_for(self.experiment.data), self.warnings)

    @property
    def issue_time(self) -> pd.Timestamp:
        return self.issued.time

    @property
    def unit(self) -> str:
        return self.experiment.unit

    @cached_property
    def past(self) -> Result:
        """A backtest of the same experiment, which says how such forecasts have done. It tunes on its own rows."""
        return self.known_past or backtest(_as_known_when_due(self.asked))

    def sentence(self) -> str:
        last, experiment = self.table.iloc[-1], self.experiment
        band = ""
        if {"q05", "q95"} <= set(last.dropna().index):
            band = f", and its 90% band runs from {amount(last['q05'], self.unit)} to {amount(last['q95'], self.unit)}"
        return (
            f"The forecast {experiment.what} at {experiment.target} for {last['valid_time']} is "
            f"{amount(last['forecast'], self.unit)}{band}.{when(self.issued.storm, f' {self.issued.storm}')}"
        )

    def summary(self) -> dict[str, Any]:
        """What `windlab forecast --json` prints."""
        return {
            "forecasts": forecast_records(self.table),
            "unit": self.unit,
            "past_nrmse": self.past.nrmse,
            "past_persistence_nrmse": self.past.persistence_nrmse,
            "simulated": self.experiment.data.simulated,
            "warnings": list(self.warnings),
            "notes": self.notes,
            "tuning": self.trained.about.get("tuning"),
            "settings": self.experiment.settings() | {"folds": None},
        }


def up_to(experiment: Experiment, horizon: pd.Timedelta) -> Experiment:
    """The experiment with a lead for each step up to the horizon."""
    return experiment.with_task(lead=leads_for(horizon, pd.Timedelta(experiment.task.step or experiment.data.step)))


def with_usual_leads(data: Dataset, recipe: Recipe) -> Experiment:
    """The recipe resolved. Unless it states its leads, they are the next six hours, or fewer on a short record."""
    experiment = recipe.resolve(data)
    if recipe.task.states_leads:
        return experiment
    most_steps = (rows_to_train_on(data, experiment.task) // PAST_FOLDS - _FEWEST_ROWS) // 2
    return up_to(experiment, min(USUAL_HORIZON, most_steps * pd.Timedelta(experiment.task.step or data.step)))


def forecast(experiment: Experiment) -> Forecast:
    """Fit on everything up to the target's last reading, and predict from there.

    If the user named no model, and the default lost to persistence in the backtest beside it, persistence serves.
    """
    if experiment.looks_ahead:
        made = forecast(experiment.with_inputs(look_ahead=False))
        return replace(made, warnings=(*made.warnings, _NO_FUTURE))
    folds = _PAST_FOLDS_OF_A_SLOW_MODEL if experiment.model.reads_weather_itself else PAST_FOLDS
    experiment = experiment.with_task(folds=folds, test_from=None).with_inputs(look_ahead=False)
    _require_enough_rows(experiment)
    # From the weather alone, the user has ruled out the latest reading, which is all that persistence has.
    if experiment.model_is_named or not experiment.uses_measurements:
        return _forecast(experiment)
    past = backtest(_as_known_when_due(experiment))
    if past.skill >= 0:
        return replace(_forecast(experiment), known_past=past)
    made = _forecast(experiment.with_model(Persistence()).with_inputs(source="measurements"))
    fell_back = (
        f"This forecast falls back on persistence. In a backtest on this record the {past.model.label} did no better, "
        f"with an NRMSE of {past.nrmse:.4f} against {past.persistence_nrmse:.4f}. To have the {past.model.label} "
        f"anyway, name it {hint('model', past.model.name)}."
    )
    return replace(made, warnings=(fell_back, *made.warnings))


def _require_enough_rows(experiment: Experiment) -> None:
    longest = experiment.task.lead[-1]
    rows, needed = len(period(experiment.data, experiment.task)), PAST_FOLDS * (2 * longest + _FEWEST_ROWS)
    if rows < needed:
        raise InputError(
            f"Too little data: forecasting {counted(longest, 'step')} ahead with intervals needs {needed:,} rows, and "
            f"there are {rows:,}. Load a longer record{when(longest > 1, ', or forecast fewer hours ahead')}."
        )


def _known_rows(experiment: Experiment) -> tuple[Dataset, int]:
    """The data to train on, and the row after the last reading that the forecast may know.

    On a daily schedule, it may know no reading after the time at which it is due.
    """
    data, stop = training_period(experiment)
    if experiment.task.issue_at and experiment.uses_measurements:
        due = np.flatnonzero(Schedule.of(experiment.task.issue_at, data).issue_rows(data)[:stop])
        stop = 1 + int(due.max(initial=0))
    elif experiment.task.issue_at:  # from the weather alone, it may be due long after the last reading
        stop = min(stop, 1 + _latest_due_row(experiment.recipe, data))
    return data, stop


def _latest_due_row(recipe: Recipe, data: Dataset) -> int:
    return on_schedule(recipe, data, latest_row(recipe, data))


def _as_known_when_due(experiment: Experiment) -> Experiment:
    """The experiment for the backtest beside a forecast: it ends at the last reading that the forecast may know.

    Weather runs and limits may go on long after the readings, where there is nothing to score.
    """
    if not (experiment.task.issue_at or experiment.data.runs or experiment.data.columns_of("limit")):
        return experiment
    data, stop = _known_rows(experiment)
    return experiment.with_task(end=data.times[stop - 1])


def _forecast(experiment: Experiment) -> Forecast:
    data, stop = _known_rows(experiment)
    if experiment.task.issue_at:
        when_due = experiment.with_task(folds=None, test_from=data.start + stop * data.step)
        trained, data = train(when_due), training_period(when_due)[0]
    else:
        trained = train(experiment)
    if trained.curves and not experiment.task.issue_at:
        data = with_allowed_power(data, trained.curves, experiment.target)
        stop = last_reading(data.series(*trained.target)) + 1
    issued = issue(
        trained,
        data,
        stop - 1 if experiment.uses_measurements else _latest_due_row(trained.recipe, data),
    )
    table = issued.table()
    warnings = [
        *trained.warnings,
        *_band_warnings(trained, table[issued.stop_chance[0, issued.wanted] == 0]),
        *issued.warnings,
    ]
    warnings += _late_start(experiment, data, stop)
    history = pd.Series(data.series(*trained.target)[:stop], data.times[:stop])
    return Forecast(experiment, issued, table, history, tuple(warnings))


def _band_warnings(trained: Trained, table: pd.DataFrame) -> list[str]:
    if not trained.calibrator.ready:
        return [NO_QUANTILES]
    warnings, record = [], (trained.calibrator.fallback or trained.calibrator).record
    if (
        {"q05", "q95"} <= set(table.columns)
        and not record.circular
        and not table["forecast"].between(table["q05"], table["q95"]).all()
    ):
        warnings.append("The forecast leaves its own 90% band, as it can after a stop or a calm. Trust the band more.")
    errors = record.errors(slice(0, len(record.rows)), len(record.leads) - 1)
    if np.count_nonzero(~np.isnan(errors)) < _FEW_INDEPENDENT_ERRORS * record.leads[-1]:
        warnings.append("The record is short for so long a lead, so the bands are likely too narrow.")
    return warnings


def _late_start(experiment: Experiment, data: Dataset, stop: int) -> list[str]:
    """A warning if the record goes on after the target's last reading, unless only weather forecasts do."""
    issued, given = data.start + (stop - 1) * data.step, experiment.data
    flags = given.flags.get((experiment.target, experiment.variable), np.zeros(0))
    flagged = bool(flags[given.row_at(issued) + 1 :].any())
    measured = (values for (_, name), values in data.readings.items() if not data.is_known_ahead(name))
    end = data.start + max(map(last_reading, measured)) * data.step if data.runs else data.end
    if issued >= end or experiment.task.issue_at or (experiment.problem.rows_ahead and not flagged):
        return []
    return [
        f"The last reading at {experiment.target} is {duration(end - issued)} before the record's end, so the "
        f"forecast starts there.{when(flagged, ' The later ones are flagged, as from a stuck sensor.')}"
    ]
