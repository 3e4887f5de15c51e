"""Trained ensembles, shared between reruns and visitors."""

from dataclasses import replace

import numpy as np
import streamlit as st

from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.result import Result, scored
from windlab.execution.shared_cache import SharedCache
from windlab.models.common.fusion import Members
from windlab.models.common.problem import Problem, calibration_problem
from windlab.models.common.running import with_earlier
from windlab.models.common.wrappers import with_scaling
from windlab.models.ensemble import FUSION_SETTINGS, Ensemble
from windlab.studies.diagnostics.ensemble import EnsembleDiagnostics
from windlab.studies.diagnostics.ensemble_fan import LEVELS, Fans, fan_problem, noisy_forecasts
from windlab.ui.state import cache

#: The members; and, unless they validated themselves, those that calibrate their band.
_Trained = tuple[Members, Members | None]
_trained: SharedCache[_Trained] = SharedCache(200 * 10**6, lambda pair: max(pair[0].values.nbytes, 20 * 10**6))
_fan_problems: SharedCache[Problem] = SharedCache(20)
_fans: SharedCache[Fans] = SharedCache(150 * 10**6, lambda fans: fans.members.values.nbytes + fans.noisy.nbytes)


def ensemble_view(model: Ensemble, experiment: Experiment) -> EnsembleDiagnostics:
    """The backtest of an experiment with this model. Changing only how it is fused trains nothing."""
    members, result = _fused(model, experiment, experiment.problem)
    if np.isnan((quantiles := result.quantiles(LEVELS))[result.problem.training_rows :]).any():
        raise InputError("Too few past errors to calibrate intervals. Use fewer folds or a longer period.")
    return EnsembleDiagnostics(result, model, members, quantiles[:, 0])


def ensemble_fans(model: Ensemble, experiment: Experiment, noise: float) -> Fans:
    """The ensemble's fans, which train on less data than the backtest and so are ready sooner."""
    problem = fan_problem(experiment.problem, model.windows * model.reservoirs)
    small = _fan_problems.get((experiment.problem, len(problem.data)), lambda: problem)

    def fans() -> Fans:
        members, result = _fused(model, experiment, small)
        return Fans(members, noisy_forecasts(members, noise), result, experiment.task.lead[0])

    return _fans.get((small, model, noise), fans)


def _fused(model: Ensemble, experiment: Experiment, problem: Problem) -> tuple[Members, Result]:
    """The members, and the result of their fused forecast."""
    members, calibration = _members(model, problem)
    prediction = with_scaling(model, problem, model.fuse(members))
    if calibration:
        prediction = replace(
            prediction, values=with_earlier(problem, prediction, model.fuse(calibration)), validated=True
        )
    return members, scored(experiment, problem, prediction)


def _members(model: Ensemble, problem: Problem) -> _Trained:
    unfused = model.replace(**{name: getattr(Ensemble(), name) for name in FUSION_SETTINGS})
    return cache.slowly(_trained, (problem, unfused), lambda: _train(unfused, problem))


def _train(model: Ensemble, problem: Problem) -> _Trained:
    """Train the members. Each progress report also lets a changed setting stop the work."""
    bar, text = st.empty(), f"Training {model.windows * model.reservoirs:,} networks. Change any setting to stop."
    try:
        members = model.train(problem, lambda share: bar.progress(share * (1 if model.validated else 0.7), text))
        if model.validated:
            return members, None
        earlier = calibration_problem(problem)
        return members, model.train(earlier, lambda share: bar.progress(0.7 + 0.3 * share, "Calibrating the band."))
    finally:
        bar.empty()
