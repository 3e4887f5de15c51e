"""Running a comparison's backtests: on this computer's cores, or on a Dask cluster."""

import pickle
from dataclasses import dataclass, replace
from typing import Any

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Tuning
from windlab.evaluation.metrics import score
from windlab.evaluation.result import Result
from windlab.execution.progress import Tell, silent
from windlab.execution.workers import Workers
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.listed import MODELS
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.comparison.entry import Entry, reason_for, try_model
from windlab.studies.comparison.plan import Plan


def compare(plan: Plan, each_lead: bool = True, scheduler: str | None = None, tell: Tell = silent) -> Comparison:
    """Run the whole plan. With `each_lead`, a model whose leads would share one fit is trained for each alone."""
    if not isinstance(scheduler, str | None):
        raise InputError(f"The scheduler must be an address, such as 'tcp://HOST:8786'; got {scheduler!r}.")
    with Workers(plan.contenders.experiments[0][0].data, scheduler=scheduler) as workers:
        while pending := plan.pending():
            jobs = {
                run: _Job.of(experiment, each_lead, plan.is_rerun(run), travels=bool(scheduler))
                for run, experiment in pending.items()
            }
            for run, outcome in workers.as_finished(jobs):
                plan.add(run, outcome.entry_for(pending[run]))
                tell(plan.share_done, pending[run].model.title)
    return plan.comparison()


def forecasts_only(entry: Entry) -> Entry:
    """Without its fitted models and its readout, which a further seed's scores do not need."""
    if entry.result is None:
        return entry
    return replace(entry, result=replace(entry.result, prediction=Prediction(entry.result.prediction.values)))


@dataclass(frozen=True)
class _Outcome:
    """What a worker sends back of an entry. It holds neither the data nor the model."""

    failure: str
    prediction: Prediction | None = None
    seconds: float = 0.0
    tuning_seconds: float = 0.0
    #: The settings that a search changed, and the fields of its `Tuning` apart from the model that it started from.
    tuned_settings: dict[str, Any] | None = None
    tuning: dict[str, Any] | None = None

    def entry_for(self, experiment: Experiment) -> Entry:
        if self.prediction is None:
            return Entry(experiment.model, None, 0.0, self.failure)
        if experiment.to_tune is not None:
            model = experiment.model.replace(**self.tuned_settings) if self.tuned_settings else experiment.model
            tuning = Tuning(experiment.model, **self.tuning) if self.tuning else None
            experiment = replace(experiment, model=model, to_tune=None, tuning=tuning)
        problem = experiment.problem
        self.prediction.values.flags.writeable = False
        result = Result(experiment, problem, self.prediction, score(problem, self.prediction.values))
        return Entry(experiment.model, result, self.seconds, tuning_seconds=self.tuning_seconds)


@dataclass(frozen=True)
class _Job:
    """An experiment without its data, which each worker is sent once."""

    #: For a cluster it is pickled, so that a worker that cannot load it can say so.
    model: Model | bytes
    fields: dict[str, Any]
    each_lead: bool
    is_rerun: bool

    @classmethod
    def of(cls, experiment: Experiment, each_lead: bool, is_rerun: bool, travels: bool) -> "_Job":
        fields = {name: getattr(experiment, name) for name in ("task", "inputs", "ignored", "to_tune")}
        return cls(_pickled(experiment.model) if travels else experiment.model, fields, each_lead, is_rerun)

    def __call__(self, data: Dataset) -> _Outcome:
        try:
            model = pickle.loads(self.model) if isinstance(self.model, bytes) else self.model
        except Exception as error:
            return _Outcome(f"A worker could not load it: {reason_for(error)}")
        entry = try_model(Experiment(data, model, **self.fields), self.each_lead)
        result = (forecasts_only(entry) if self.is_rerun else entry).result
        if result is None:
            return _Outcome(entry.failure)
        prediction, search = result.prediction, result.experiment.tuning
        if isinstance(self.model, bytes) and type(model) not in MODELS.values():
            # Sent back, a copy of the user's classes would overwrite the methods of the classes that they came from.
            prediction = replace(prediction, fitted=tuple(FittedModel() for _ in prediction.fitted))
        return _Outcome(
            "",
            prediction,
            entry.seconds,
            entry.tuning_seconds,
            {name: getattr(result.model, name) for name in search.chosen} if search and result.model != model else None,
            {name: value for name, value in vars(search).items() if name != "untuned"} if search else None,
        )


def _pickled(model: Model) -> bytes:
    from windlab.execution.dask_cluster import with_its_code  # it needs the dask extra

    try:
        return with_its_code(model)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"{model.title} cannot be sent to a cluster: {error}.") from None
