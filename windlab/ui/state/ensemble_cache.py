"""Trained ensembles, shared between reruns and visitors."""

import numpy as np
import streamlit as st

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.result import calibrated, scored
from windlab.execution.shared_cache import SharedCache
from windlab.models.common.fusion import Members
from windlab.models.common.interface import Prediction
from windlab.models.common.problem import Problem, calibration_problem
from windlab.models.common.running import with_earlier
from windlab.models.common.wrappers import with_scaling
from windlab.models.ensemble import FUSION_SETTINGS, Ensemble
from windlab.studies.diagnostics.ensemble import LEVELS, EnsembleDiagnostics
from windlab.studies.diagnostics.ensemble_fan import Fans, fan_problem
from windlab.ui.state import cache

#: The members; and, unless they validated themselves, those that calibrate their band.
_Trained = tuple[Members, Members | None]
_trained: SharedCache[_Trained] = SharedCache(200 * 10**6, lambda pair: max(pair[0].values.nbytes, 20 * 10**6))
_fan_problems: SharedCache[Problem] = SharedCache(20)
_fans: SharedCache[Fans] = SharedCache(100 * 10**6, lambda fans: max(fans.members.values.nbytes, 10**7))


def ensemble_view(model: Ensemble, experiment: Experiment) -> EnsembleDiagnostics:
    """The backtest of an experiment with this model. Changing only how it is fused trains nothing."""
    members, prediction, bands = _fused(model, experiment, experiment.problem, LEVELS)
    return EnsembleDiagnostics(scored(experiment, experiment.problem, prediction), model, members, bands[:, 0])


def ensemble_fans(model: Ensemble, experiment: Experiment) -> Fans:
    """The ensemble's fan charts, which train on less data than the backtest and so are ready sooner."""
    small = _fan_problems.get(experiment.problem, lambda: fan_problem(experiment.problem))

    def fans() -> Fans:
        members, prediction, band = _fused(model, experiment, small, [0.05, 0.95])
        return Fans(members, prediction.values, band)

    return _fans.get((small, model), fans)


def _fused(
    model: Ensemble, experiment: Experiment, problem: Problem, levels: list[float]
) -> tuple[Members, Prediction, Floats]:
    """The members, their fused forecast, and its calibrated quantiles."""
    members, calibration = _members(model, problem)
    prediction = with_scaling(model, problem, model.fuse(members))
    forecasts = with_earlier(problem, prediction, model.fuse(calibration)) if calibration else prediction.values
    quantiles = calibrated(experiment, problem, forecasts, levels)
    if np.isnan(quantiles[problem.training_rows :]).any():
        raise InputError("Too few past errors to calibrate intervals. Use fewer folds or a longer period.")
    return members, prediction, quantiles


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
