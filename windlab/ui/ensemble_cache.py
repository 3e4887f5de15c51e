"""Trained ensembles, shared between reruns and visitors.

Streamlit's own cache cannot hold work that reports its progress to the page. That report is also what lets a changed
setting stop the work, so these few entries are kept by hand.
"""

import threading
from collections import OrderedDict
from dataclasses import replace

import streamlit as st

from windlab.evaluation.intervals import quantiles, rehearsal
from windlab.evaluation.metrics import score
from windlab.evaluation.result import Result
from windlab.models.base import Problem
from windlab.models.ensemble import FUSION_SETTINGS, Ensemble
from windlab.models.fusion import Members
from windlab.studies.ensembles import LEVELS, EnsembleView

_MOST_BYTES = 600 * 10**6
_lock = threading.Lock()
_trained: OrderedDict[tuple[Problem, Ensemble], tuple[Members, Members]] = OrderedDict()


def ensemble_view(model: Ensemble, problem: Problem, baseline: Result) -> EnsembleView:
    """The ensemble on a cached problem. Changing only how it is fused trains nothing."""
    members, rehearsed = _members(
        model.replace(**{name: getattr(Ensemble(), name) for name in FUSION_SETTINGS}), problem
    )
    prediction = model.fuse(members)
    result = replace(
        baseline, model=model, problem=problem, prediction=prediction, scores=score(problem, prediction.values)
    )
    return EnsembleView(result, model, members, quantiles(problem, prediction, model.fuse(rehearsed), LEVELS)[:, 0])


def _members(model: Ensemble, problem: Problem) -> tuple[Members, Members]:
    with _lock:
        if (problem, model) in _trained:
            _trained.move_to_end((problem, model))
            return _trained[problem, model]
    bar, text = st.empty(), f"Training {model.windows * model.reservoirs:,} networks. Change any setting to stop."
    try:
        trained = (
            model.train(problem, lambda share: bar.progress(0.7 * share, text)),
            model.train(rehearsal(problem), lambda share: bar.progress(0.7 + 0.3 * share, "Calibrating the band.")),
        )
    finally:
        bar.empty()
    with _lock:
        _trained[problem, model] = trained
        while len(_trained) > 20 or (
            len(_trained) > 1 and sum(it[0].values.nbytes for it in _trained.values()) > _MOST_BYTES
        ):
            _trained.popitem(last=False)
    return trained
