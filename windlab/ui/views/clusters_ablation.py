"""The Clusters page's answer: what each stage adds, over thousands of forecasts."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from windlab.evaluation.experiment import Experiment
from windlab.evaluation.metrics import mape_floor
from windlab.execution.shared_cache import SharedCache
from windlab.figures.clustered import ablation_chart
from windlab.models.clustered import Clustered
from windlab.studies import ablation
from windlab.studies.comparison import try_model
from windlab.ui.state import cache
from windlab.ui.widgets import charts
from windlab.ui.widgets.markdown import behind_reference, escaped, marks

#: These settle the page's question. The paper's baselines and its genetic search take longer, and follow.
DECISIVE = ("Persistence", "Reference model", "One plain ESN", "+ wavelet bands", "+ PCA", "+ clusters")
_scores: SharedCache[tuple[dict[str, float], str]] = SharedCache(400)


class Ablation:
    """The ablation's answer and chart, which are redrawn as each stage is scored."""

    def __init__(self, model: Clustered, experiment: Experiment, row: int) -> None:
        self.steps, self.experiment = ablation.ablation_steps(model), experiment
        self.problem, self.looks_ahead = ablation.ablation_problem(experiment.problem, row), experiment.looks_ahead
        self._answer, self._picture = st.container(key="answer").empty(), st.container(key="picture").empty()
        self._bar, self._drawn = st.empty(), -1
        self._table: DeltaGenerator | None = None

    def _key(self, label: str) -> tuple[object, ...]:
        task = self.experiment.task
        return self.problem.data.digest, task, self.problem.inputs, self.problem.training_rows, self.steps[label]

    def _done(self) -> dict[str, tuple[dict[str, float], str]]:
        return {label: found for label in self.steps if (found := _scores.peek(self._key(label)))}

    def score(self, labels: Iterable[str]) -> None:
        for label in labels:
            if label not in (done := self._done()):
                self._draw()
                self._bar.progress(
                    len(done) / len(self.steps), f"Training: {escaped(label)}. Change any setting to stop."
                )
                cache.slowly(_scores, self._key(label), partial(self._train, label))
        self._bar.empty()
        self._draw()

    def _train(self, label: str) -> tuple[dict[str, float], str]:
        entry = try_model(self.experiment.with_model(self.steps[label]), problem=self.problem)
        return ablation.pooled_scores(entry), entry.failure

    def _gains(self) -> dict[str, float]:
        done = self._done()
        return {label: 1 - scores["nrmse"] / done["Persistence"][0]["nrmse"] for label, (scores, _) in done.items()}

    def _draw(self) -> None:
        done = self._done()
        if len(done) == self._drawn or not {"Persistence", "One plain ESN"} <= done.keys():
            return
        self._drawn, gains, data = len(done), self._gains(), self.problem.data
        self._answer.markdown(_in_words(gains) + marks(looks_ahead=self.looks_ahead, simulated=data.simulated))
        with self._picture:
            figure = ablation_chart(
                {step: gains.get(step, np.nan) for step in self.steps}, data.simulated, self.looks_ahead
            )
            charts.show(figure, f"ablation_{len(done)}", "The gain as each stage is added")
        self._draw_table()

    def table_view(self) -> None:
        problem, unit = self.problem, self.problem.data.unit(self.problem.variable)
        self._table = st.empty()
        self._draw_table()
        st.caption(
            f"A forecast at each of {len(problem.data) - problem.training_rows:,} times from "
            f"{problem.data.times[problem.training_rows]:%Y-%m-%d}, with {ablation.ABLATION_SPLITS} trainings, as the "
            f"stages are added one by one. MAPE divides by at least {mape_floor(problem):.4g} {unit}."
        )

    def _draw_table(self) -> None:
        if self._table is None:
            return
        gains, unit = self._gains(), self.problem.data.unit(self.problem.variable)
        rows = {
            escaped(label): {
                "NRMSE": f"{scores['nrmse']:.3f}",
                "Gain over persistence": escaped(failure)
                or f"**{gains[label]:+.1%}**{marks(looks_ahead=self.steps[label].looks_ahead(self.problem.inputs))}",
                f"MAE ({unit})": f"{scores['mae']:.3g}",
                "MAPE": f"{scores['mape']:.1%}",
            }
            for label, (scores, failure) in self._done().items()
        }
        self._table.table(pd.DataFrame(rows).T, border="horizontal")


def _in_words(gains: dict[str, float]) -> str:
    plain, reduced, clustered = (gains.get(step, np.nan) for step in ("One plain ESN", "+ PCA", "+ clusters"))
    if np.isnan(plain):
        return "The record is too short to score these stages."
    if np.isnan(clustered - reduced):
        return f"One plain ESN gains **{plain:+.1%}** over persistence. The clustered one has that to beat."
    whole = gains.get("+ genetic search", clustered)
    return (
        f"**Here the whole method does {'better' if whole > plain else 'worse'} than one plain ESN**: {whole:+.1%} "
        f"against {plain:+.1%} over persistence. Learning only from similar weather changes the gain by "
        f"{100 * (clustered - reduced):+.1f} points, and the bands by {100 * (gains['+ wavelet bands'] - plain):+.1f}."
        + behind_reference(1 - whole, 1 - gains["Reference model"])
    )
