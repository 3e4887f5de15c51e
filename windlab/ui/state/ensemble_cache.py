"""Trained ensembles, shared between reruns and visitors."""

import streamlit as st

from windlab.evaluation.intervals import quantiles
from windlab.evaluation.result import evaluate
from windlab.evaluation.task import Task
from windlab.execution.shared_cache import SharedCache
from windlab.models.common.fusion import Members
from windlab.models.common.problem import Problem, calibration_problem
from windlab.models.common.running import finished
from windlab.models.ensemble import FUSION_SETTINGS, Ensemble
from windlab.studies.diagnostics.ensemble import LEVELS, EnsembleDiagnostics
from windlab.studies.diagnostics.ensemble_fan import Fans, fan_problem
from windlab.ui.state import cache

#: The members; and, unless they validated themselves, those that calibrate their band.
_Trained = tuple[Members, Members | None]
_trained: SharedCache[_Trained] = SharedCache(200 * 10**6, lambda pair: max(pair[0].values.nbytes, 20 * 10**6))
_fan_problems: SharedCache[Problem] = SharedCache(20)
_fans: SharedCache[Fans] = SharedCache(100 * 10**6, lambda it: max(it.members.values.nbytes, 10**7))


def ensemble_view(model: Ensemble, task: Task, problem: Problem) -> EnsembleDiagnostics:
    """The ensemble on a cached problem. Changing only how it is fused trains nothing."""
    members, calibration = _members(model, problem)
    result = evaluate(model, task, problem, lambda *_: finished(model, problem, model.fuse(members)))
    bands = quantiles(problem, result.prediction, model.fuse(calibration) if calibration else None, LEVELS)
    return EnsembleDiagnostics(result, model, members, bands[:, 0])


def ensemble_fans(model: Ensemble, problem: Problem) -> Fans:
    """Its fans, for which it is trained on less, and so sooner."""
    small = _fan_problems.get(problem, lambda: fan_problem(problem))
    return _fans.get((small, model), lambda: Fans.of(model, *_members(model, small)))


def _members(model: Ensemble, problem: Problem) -> _Trained:
    unfused = model.replace(**{name: getattr(Ensemble(), name) for name in FUSION_SETTINGS})
    return cache.slowly(_trained, (problem, unfused), lambda: _train(unfused, problem))


def _train(model: Ensemble, problem: Problem) -> _Trained:
    """Reporting progress is also what lets a changed setting stop the work."""
    bar, text = st.empty(), f"Training {model.windows * model.reservoirs:,} networks. Change any setting to stop."
    try:
        members = model.train(problem, lambda share: bar.progress(share * (1 if model.validated else 0.7), text))
        if model.validated:
            return members, None
        earlier = calibration_problem(problem)
        return members, model.train(earlier, lambda share: bar.progress(0.7 + 0.3 * share, "Calibrating the band."))
    finally:
        bar.empty()
