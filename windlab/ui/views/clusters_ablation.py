"""The Clusters page's answer: what each stage adds, over thousands of forecasts."""

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import pairwise, takewhile

import numpy as np
import pandas as pd
import streamlit as st

from windlab.evaluation.experiment import Experiment
from windlab.evaluation.metrics import mape_floor
from windlab.execution.shared_cache import SharedCache
from windlab.figures.clustered import ablation_chart
from windlab.hints import without_hints
from windlab.models.clustered import Clustered
from windlab.studies import ablation
from windlab.studies.comparison.entry import try_model
from windlab.text import after_number, in_prose, when
from windlab.ui.state import cache
from windlab.ui.state.unpublished import Container
from windlab.ui.widgets import charts
from windlab.ui.widgets.markdown import behind_reference, escaped, marks

#: These settle the page's question. The paper's baselines and its genetic search take longer, and follow.
DECISIVE = ("Persistence", "Reference model", "One plain ESN", "+ wavelet bands", "+ PCA", "+ clusters")
_PLAIN = "One plain ESN"
#: The stages that are added to the plain ESN, in order, each with its name in a sentence.
_STAGES = {
    "+ wavelet bands": "the bands",
    "+ PCA": "PCA",
    "+ clusters": "the clusters of similar weather",
    "+ genetic search": "the genetic search",
}
_scores: SharedCache[tuple[dict[str, float], str]] = SharedCache(400)


class Ablation:
    """The ablation's answer and chart, which are redrawn as each stage is scored."""

    def __init__(self, model: Clustered, experiment: Experiment, row: int) -> None:
        self.steps, self.experiment = ablation.ablation_steps(model), experiment
        self.problem, self.looks_ahead = ablation.ablation_problem(experiment.problem, row), experiment.looks_ahead
        self._answer, self._picture = st.container(key="answer").empty(), st.container(key="picture").empty()
        self._bar, self._drawn = st.empty(), -1
        self._table: Container | None = None

    @property
    def moments(self) -> int:
        """How many times each stage issues a forecast."""
        return len(self.problem.data) - self.problem.training_rows

    def _key(self, label: str) -> tuple[object, ...]:
        task = self.experiment.task
        return self.problem.data.digest, task, self.problem.inputs, self.problem.training_rows, self.steps[label]

    def _done(self) -> dict[str, tuple[dict[str, float], str]]:
        return {label: scores for label in self.steps if (scores := _scores.peek(self._key(label)))}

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
        return ablation.pooled_scores(entry), without_hints(entry.failure)

    def _gains(self) -> dict[str, float]:
        done = self._done()
        return {label: 1 - scores["nrmse"] / done["Persistence"][0]["nrmse"] for label, (scores, _) in done.items()}

    def _draw(self) -> None:
        done = self._done()
        if len(done) == self._drawn or not {"Persistence", _PLAIN} <= done.keys():
            return
        self._drawn, gains, data = len(done), self._gains(), self.problem.data
        self._answer.markdown(in_words(gains) + marks(looks_ahead=self.looks_ahead, simulated=data.simulated))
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
            f"Each row with a + adds one stage to the row above. Each model forecasts from {self.moments:,} moments, "
            f"starting on {problem.data.times[problem.training_rows]:%Y-%m-%d}, and is trained "
            f"{ablation.ABLATION_SPLITS} times along the way. MAPE is the error as a share of the reading; readings "
            f"under {mape_floor(problem):.4g}{after_number(unit)} count as that much."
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


def in_words(gains: Mapping[str, float]) -> str:
    """The answer, from the gains of the stages scored so far. A stage that failed has NaN."""
    if np.isnan(gains[_PLAIN]):
        return "The record is too short to score these stages."
    scored = list(takewhile(lambda stage: not np.isnan(gains.get(stage, np.nan)), _STAGES))
    waiting = list(_STAGES)[len(scored) :]
    rest = ""
    if waiting and waiting[0] in gains:
        rest = f" The stage that adds {_STAGES[waiting[0]]} could not be scored."
    elif waiting:
        rest = f" Still to run: {in_prose(_STAGES[stage] for stage in waiting)}."
    # Rounded as the bars are, before subtracting, so that the parts add up to the total.
    points = [round(100 * gains[stage], 1) for stage in (_PLAIN, *scored)]
    if not scored:
        return f"One plain ESN's gain over persistence is **{points[0]:+z.1f}%**.{rest}"
    total = round(points[-1] - points[0], 1)
    verdict = "better than" if total > 0 else "worse than" if total < 0 else "as well as"
    subject = "So far, the paper's method" if waiting else "The paper's whole method"
    steps = {stage: after - before for stage, (before, after) in zip(scored, pairwise(points), strict=True)}
    verdict_first = _on_similar_weather(dict(zip((_PLAIN, *scored), points, strict=True)))
    parts = in_prose(f"{step:+z.1f} from {_STAGES[stage]}" for stage, step in steps.items())
    return (
        f"{verdict_first}{subject} does {verdict} one plain network (ESN): it gains {points[-1]:+z.1f}% "
        f"over assuming no change, against {points[0]:+z.1f}%. The difference, {total:+z.1f} points, is "
        f"{parts}.{rest}"
        + when(not waiting, behind_reference(1 - gains[scored[-1]], 1 - gains.get("Reference model", np.nan)))
    )


def _on_similar_weather(points: Mapping[str, float]) -> str:
    """The answer to the page's own question, once that stage is scored."""
    if "+ clusters" not in points:
        return ""
    before, after, plain = points["+ PCA"], points["+ clusters"], points[_PLAIN]
    return (
        f"**Similar weather {'helps' if after > before else 'does not help'} ({before:+z.1f}% to {after:+z.1f}%), "
        f"{'but' if (after > before) == (plain > after) else 'and'} a plain network is "
        f"{'better' if plain > after else 'no better'} ({plain:+z.1f}%).**\n\n"
    )
