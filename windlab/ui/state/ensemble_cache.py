"""Trained ensembles, shared between reruns and visitors."""

from dataclasses import replace

import streamlit as st

from windlab.evaluation.intervals import calibration_problem, quantiles
from windlab.evaluation.metrics import score
from windlab.evaluation.result import Result
from windlab.models.common.fusion import Members
from windlab.models.common.problem import Problem
from windlab.models.ensemble import FUSION_SETTINGS, Ensemble
from windlab.studies.diagnostics.ensemble import LEVELS, EnsembleDiagnostics
from windlab.ui.state import cache
from windlab.ui.state.shared_cache import SharedCache

_trained: SharedCache[tuple[Members, Members]] = SharedCache(
    400 * 10**6, lambda pair: max(pair[0].values.nbytes, 20 * 10**6)
)


def ensemble_view(model: Ensemble, problem: Problem, baseline: Result) -> EnsembleDiagnostics:
    """The ensemble on a cached problem. Changing only how it is fused trains nothing."""
    unfused = model.replace(**{name: getattr(Ensemble(), name) for name in FUSION_SETTINGS})
    members, calibration = cache.slowly(_trained, (problem, unfused), lambda: _train(unfused, problem))
    prediction = model.fuse(members)
    result = replace(
        baseline, model=model, problem=problem, prediction=prediction, scores=score(problem, prediction.values)
    )
    return EnsembleDiagnostics(
        result, model, members, quantiles(problem, prediction, model.fuse(calibration), LEVELS)[:, 0]
    )


def _train(model: Ensemble, problem: Problem) -> tuple[Members, Members]:
    """Reporting progress is also what lets a changed setting stop the work."""
    bar, text = st.empty(), f"Training {model.windows * model.reservoirs:,} networks. Change any setting to stop."
    try:
        return (
            model.train(problem, lambda share: bar.progress(0.7 * share, text)),
            model.train(
                calibration_problem(problem), lambda share: bar.progress(0.7 + 0.3 * share, "Calibrating the band.")
            ),
        )
    finally:
        bar.empty()
