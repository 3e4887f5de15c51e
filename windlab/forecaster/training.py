"""Training a model on a whole record, and all that is kept of it."""

import hashlib
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats, last_reading
from windlab.data.dataset import Dataset, Key
from windlab.data.total.total import Total
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.evaluation.calibration.calibrator import Calibrator
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.explanation import usual_values
from windlab.evaluation.result import tuned
from windlab.evaluation.splits import period, with_target
from windlab.evaluation.task import Task
from windlab.evaluation.turbine import Turbine
from windlab.features.blocks import rows_ahead
from windlab.features.held_back import MeasuredCurve, curve_at, turbines_of
from windlab.features.inputs import Inputs
from windlab.features.weather_forecasts import forecast_missing, has_runs
from windlab.forecaster import usual_range
from windlab.forecaster.recent_data import followed_by, padded
from windlab.models.common.checks import check_memory
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, Split
from windlab.models.common.running import out_of_sample, run_model, series_needed
from windlab.models.common.wrappers import WrappedFit, wrapped_fits
from windlab.version import VERSION


@dataclass(frozen=True, eq=False)
class Trained:
    #: The model and its inputs, with the target, variable, sites and leads.
    recipe: Recipe
    fitted: WrappedFit
    calibrator: Calibrator
    #: What a forecast is made from: so many rows of these series.
    series: tuple[Key, ...]
    rows: int
    #: The training rows. A model that learns incrementally keeps only the last `tail` of them.
    data: Dataset
    #: The training data's step before it was averaged, and the sites that add up to the total if that is the target.
    own_step: pd.Timedelta
    turbines: tuple[str, ...]
    #: Readings that came after the training rows and are not learnt yet, such as an unfinished hour or doubted wind.
    pending: Dataset | None
    #: Where it came from, as JSON.
    about: dict[str, Any]
    warnings: tuple[str, ...]
    #: What is worth knowing, but no cause for doubt.
    notes: tuple[str, ...] = ()

    @property
    def model(self) -> Model:
        return self.recipe.chosen_model

    @property
    def target(self) -> Key:
        return str(self.recipe.task.target), str(self.recipe.task.variable)

    @property
    def measured(self) -> list[Key]:
        """Its `series`, less those that are known ahead."""
        return [key for key in self.series if not self.data.is_known_ahead(key[1])]

    @property
    def usual(self) -> dict[Key, float]:
        """Each series' mean in training. Early model files have none."""
        return {(site, variable): mean for site, variable, mean in self.about.get("means", ())}

    @property
    def total(self) -> Total | None:
        """How new readings add up to its target, if that is a total."""
        if not self.turbines:
            return None
        if "total" in self.about:
            fields = self.about["total"].items()
            return Total(**{name: tuple(value) if isinstance(value, list) else value for name, value in fields})  # type: ignore[arg-type]
        means = {site: self.usual.get((site, "power"), 1.0) for site in self.turbines}  # an earlier format's
        members = [self.data.site(site) for site in self.turbines]
        return Total.with_means(self.target[0], members, means, of_shares=False)

    @property
    def ranges(self) -> dict[Key, usual_range.UsualRange]:
        return usual_range.from_json(self.about.get("ranges", ()))

    @property
    def turbine(self) -> Turbine | None:
        return Turbine.from_json(self.about["turbine"]) if "turbine" in self.about else None

    @property
    def curves(self) -> dict[str, MeasuredCurve]:
        """For a model of the available power, each turbine's."""
        return {site: MeasuredCurve(**curve) for site, curve in self.about.get("curves", {}).items()}

    @property
    def identity(self) -> str:
        """Short text that differs for any two models, and changes with each update."""
        made = repr((self.recipe, self.about.get("digest"), self.about.get("from"), self.data.end))
        return f"{self.model.name}-{hashlib.sha256(made.encode()).hexdigest()[:8]}"

    @property
    def leads(self) -> tuple[int, ...]:
        return self.recipe.task.lead

    @property
    def tail(self) -> int:
        """Enough rows to work out the states whose targets are still to come, across a short gap too."""
        return 2 * self.rows + self.leads[-1]

    def problem(self, data: Dataset) -> Problem:
        """For the fitted model to predict on, or learn more from."""
        task, splits = self.recipe.task, (Split(len(data), len(data)),)
        scaling = self.fitted.target_scaling
        return Problem(data, *self.target, task.sites or (), task.lead, splits, self.recipe.inputs, scaling=scaling)

    def with_rows(self, data: Dataset) -> "Trained":
        """With these as its training rows, of which it keeps what it needs."""
        first = max(0, len(data) - self.tail) if self.fitted.incremental else 0
        tail = data.rows(first, len(data))
        return replace(self, data=padded(tail, len(tail)))  # a copy, which lets the rest go


def _untested(experiment: Experiment) -> Experiment:
    """With all that it is trained on counted as training rows, from which a total takes its members' sizes."""
    data = experiment.data
    return experiment.with_task(folds=None, test_from=experiment.task.test_from or data.end + data.step)


def training_period(experiment: Experiment) -> tuple[Dataset, int]:
    """The experiment's period at its step, and how many rows of it come up to the target's last training reading."""
    members = experiment.total.members if experiment.total else ()
    if members:
        experiment = replace(experiment, data=with_target(experiment.data, _untested(experiment).task))
    one_step = experiment.with_task(folds=2, test_from=None, lead=1, issue_at=None, tomorrow=False)
    plain = one_step.with_inputs(source="measurements").problem
    test_from, sites = experiment.task.test_from, (plain.target, *plain.sites)
    until = plain.data.row_at(pd.Timestamp(test_from)) if test_from else len(plain.data)
    data = plain.data
    if plain.earlier and len(plain.earlier) > len(plain.data):  # a new site, whose past may be filled in
        data = followed_by(padded(plain.earlier, len(plain.earlier)), padded(data, len(data)))
    readings = {
        key: values
        for key, values in data.readings.items()
        if key[0] in sites or (key[0] in members and key[1] in ("power", "speed", *data.columns_of("exclude", "limit")))
    }
    runs = {key: site_runs for key, site_runs in data.runs.items() if key[0] in sites}
    filled_past = len(data) - len(plain.data)
    return replace(data, readings=readings, runs=runs), filled_past + last_reading(plain.observed[:until]) + 1


def train(experiment: Experiment) -> Trained:
    """On the experiment's period, up to the target's last reading or the task's `test_from`.

    It is the training and the calibration of a backtest that tests from there on, so the two give the same forecasts.
    """
    given = experiment.data
    if experiment.looks_ahead:
        raise InputError(
            "The 'as published' bands are made from later readings, which a real forecast lacks. Switch them off."
        )
    inputs = Inputs(**{"source": "measurements"} | experiment.model.relevant(experiment.inputs) | {"look_ahead": False})
    task = Task(
        **experiment.task.model_dump(
            include={
                "target",
                "variable",
                "sites",
                "members",
                "lead",
                "quantiles",
                "run_delay",
                "issue_at",
                "tomorrow",
                "available",
            }
        )
    )
    data, stop = training_period(experiment)
    data = padded(data, stop + 1 + max(rows_ahead(inputs, data, task.lead[-1]), task.lead[-1]))
    tested = tuned(replace(experiment, data=data, task=task.replace(test_from=data.times[stop]), inputs=inputs))
    model = tested.model
    # With what is known ahead, the last rows' inputs lie in the future, and would be summed before they came.
    problem = replace(tested.problem, for_updates=not tested.problem.rows_ahead)
    prediction = run_model(model, problem)
    (fitted,) = wrapped_fits(prediction)
    if model.fitted_by_user:
        check_memory(model, problem, fitted)

    forecasts = prediction.values
    with suppress(InputError):  # with too little data for a backtest of its own, the quantiles stay empty
        forecasts = out_of_sample(model, problem, prediction)
    forecasts = without_unforecast_leads(problem, forecasts[: problem.training_rows], 0)
    fallback = None if prediction.fallback is None else prediction.fallback[: problem.training_rows]
    calibrator = Calibrator.of(problem, forecasts, inputs.uses_measurements, fallback)
    warnings = [*_untested(experiment).with_inputs(look_ahead=False).warnings, *prediction.warnings, *problem.warnings]
    record = Calibrator.of(problem, forecasts, inputs.uses_measurements).record  # the fallback's count too
    skill = record.skill()
    if skill is not None and skill < -0.01:
        warnings.append(
            f"On the later part of its training data, its error was {-skill:.0%} larger than persistence's."
        )
    series = tuple(series_needed(model, problem))
    turbines = experiment.total.members if experiment.total else ()
    remembered = list(
        dict.fromkeys([(experiment.target, experiment.variable), *series, *((site, "power") for site in turbines)])
    )
    trained = Trained(
        Recipe(model, task, inputs),
        fitted,
        calibrator.settled(),
        series=series,
        rows=max(2, fitted.rows_needed),
        data=data,
        own_step=given.step,
        turbines=turbines,
        pending=_unfinished_step(experiment, data.rows(0, stop)),
        about={
            "windlab": VERSION,
            "data": given.name,
            "digest": given.digest,
            "from": data.start.isoformat(),
            "skill": skill,
            "means": [[*key, mean] for key, mean in usual_values(data.rows(0, stop), remembered).items()],
            "ranges": usual_range.as_json(usual_range.ranges_of(data.rows(0, stop), remembered)),
            "validation": record.scores(),
            **({"total": asdict(total)} if (total := _untested(experiment).total) else {}),
            **_about_turbines(tested, problem, data.rows(0, stop), turbines),
            **({"tuning": tested.tuning.summary()} if tested.tuning else {}),
        },
        warnings=tuple(warnings),
        notes=(*prediction.notes, *replace(_untested(experiment), tuning=tested.tuning).notes),
    )
    return trained.with_rows(data.rows(0, stop))


def _about_turbines(
    experiment: Experiment, problem: Problem, learnt: Dataset, members: tuple[str, ...]
) -> dict[str, Any]:
    """For power: what tells a cut-out, and for the available power, the curve of each turbine that is in the target."""
    turbine = None if experiment.model.is_baseline else Turbine.of(problem, problem.training_rows)
    sites = turbines_of(learnt, experiment.target) if experiment.task.available else []
    sites = [site for site in sites if site in members or not members]
    curves = {site: asdict(curve) for site in sites if (curve := curve_at(learnt, site))}
    return ({"turbine": turbine.as_json()} if turbine else {}) | ({"curves": curves} if curves else {})


def without_unforecast_leads(problem: Problem, forecasts: Floats, first_row: int) -> Floats:
    """Forecasts from `first_row` on, with NaN where the model was not shown the weather that it needs.

    Their errors would say nothing about its real forecasts.
    """
    if not problem.inputs.uses_weather or has_runs(problem.data, problem.target):
        return forecasts
    issued = first_row + np.arange(len(forecasts))[:, None]
    valid = issued + problem.leads
    unforecast = valid > last_reading(problem.data.series(problem.target, FORECAST + "speed"))
    if not problem.inputs.uses_measurements:
        missing = forecast_missing(problem.data, problem.target)
        unforecast |= missing[issued] | missing.take(valid, mode="clip")
    return np.where(unforecast, np.nan, forecasts)


def _unfinished_step(experiment: Experiment, learnt: Dataset) -> Dataset | None:
    """The readings after the last whole average, which the next update completes."""
    if experiment.data.step == learnt.step:
        return None
    task = experiment.task
    given = period(with_target(experiment.data, _untested(experiment).task), task.replace(step=None))
    until = learnt.end + learnt.step
    if task.test_from:
        until = min(until, pd.Timestamp(task.test_from))
    first, stop = given.row_at(learnt.end + pd.Timedelta("1us")), given.row_at(until)
    if first >= stop:
        return None
    readings = {key: given.series(*key)[first:stop].copy() for key in learnt.readings}
    return replace(learnt, start=given.times[first], step=given.step, readings=readings, flags={})
