"""WhatIf: a baseline, its scenarios' outcomes, and the further questions that they answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import pandas as pd

from windlab.answer import Answer
from windlab.data.loading import Source, named_files
from windlab.data.reading.table import File
from windlab.data.reading.tables.frames import Frame
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.execution.progress import Tell, progress_bar, silent
from windlab.execution.workers import Workers
from windlab.market.market import Market
from windlab.market.terms import PriceOptions, Terms
from windlab.models.common.running import series_needed
from windlab.studies.vendors.matches import all_matched, require_the_readings_step
from windlab.studies.what_if.events import Event, EventScores, event_scores
from windlab.studies.what_if.jobs import OnWorkers
from windlab.studies.what_if.money import Costs, imbalance_costs
from windlab.studies.what_if.outcome import Outcome, outcome
from windlab.studies.what_if.scenario import Scenario
from windlab.text import duration

#: A learning curve tries these many days of history.
_DAYS = (2, 4, 7, 14, 30, 60, 90, 180, 365, 730, 1460)
#: History is enough once the error is within this share of the baseline's.
_NEAR_ENOUGH = 0.01
#: In rows. A length of history is tried only if it has this many to train on, and four times the longest lead on top.
_FEWEST_ROWS = 100
#: Filling in the past is tried only if the whole record is this many times the history, so that it has much to add.
_TIMES_LONGER = 3


@dataclass(frozen=True, eq=False, repr=False)
class WhatIf(Answer):
    baseline: Result
    outcomes: tuple[Outcome, ...]
    #: Scenarios that could not be run, and why.
    notes: tuple[str, ...] = ()
    #: For a learning curve: the same, if only the target is new and its past is filled in.
    with_neighbours: tuple[Outcome, ...] = ()

    def __repr__(self) -> str:
        return "\n".join(
            [f"WhatIf({self.baseline!r})", *(outcome.sentence() for outcome in self.outcomes), *self.notes]
        )

    @property
    def table(self) -> pd.DataFrame:
        """A row for each scenario. `low` and `high` bound the `change` in NRMSE."""
        rows = [
            (
                outcome.label,
                outcome.result.nrmse,
                self.baseline.nrmse,
                outcome.persistence.nrmse,
                outcome.change,
                *outcome.interval,
                outcome.sentence(),
            )
            for outcome in self.outcomes
        ]
        columns = ["scenario", "nrmse", "baseline_nrmse", "persistence_nrmse", "change", "low", "high", "sentence"]
        return pd.DataFrame(rows, columns=columns).assign(
            looks_ahead=self.baseline.looks_ahead, simulated=self.baseline.simulated
        )

    def sentence(self) -> str:
        return " ".join(outcome.sentence() for outcome in self.outcomes) or self.baseline.sentence()

    @property
    def warnings(self) -> list[str]:
        in_scenarios = dict.fromkeys(
            warning for outcome in self.outcomes for warning in outcome.result.prediction.warnings
        )
        usual = self.baseline.warnings
        return [*usual, *(f"In a scenario: {warning}" for warning in in_scenarios if warning not in usual)]

    def ranking(self, *, after_training: bool = False, scheduler: str | None = None) -> "WhatIf":
        """Every single loss of a site or a variable, worst first: never had, or else failing after training.

        With the address of a Dask `scheduler`, they are shared out over its workers.
        """
        with Workers(self.baseline.source, scheduler=scheduler) as workers, progress_bar() as tell:
            run = OnWorkers(workers, self.baseline, _losses(self.baseline, after_training)) if scheduler else outcome
            return ranking(self.baseline, after_training, run, tell)

    def learning_curve(self) -> "WhatIf":
        """The model's error with increasing lengths of training history."""
        with progress_bar() as tell:
            return learning_curve(self.baseline, tell=tell)

    def costs(
        self,
        market: Market | None = None,
        *,
        against: Source | Frame | File | Sequence[Source] | None = None,
        read: Mapping[str, Any] | None = None,
        **options: Unpack[PriceOptions],
    ) -> Costs:
        """The yearly imbalance cost of persistence, the baseline and each scenario.

        Args:
            market: The plant, and the fixed prices.
            against: A rival's forecasts, to cost too.
            read: Corrections to how those are read, as in `score`.
            **options: `prices` is a file or several, which take the place of the fixed ones, and `read_prices` has
                the keywords of `load` for them. `settle`, `area` and `currency` are as in `Market`.
        """
        baseline, data, terms = self.baseline, self.baseline.source, Terms.of(market, **options)
        task = Task(**baseline.task.model_dump(include={"target", "members", "variable", "start", "end", "step"}))
        rivals = all_matched(data, task, [] if against is None else named_files(against), read or {})
        if not task.step:
            require_the_readings_step(rivals)
        scenarios = [(outcome.label, outcome.result) for outcome in self.outcomes if outcome.scenario != Scenario()]
        return imbalance_costs(baseline, scenarios, terms.market, terms.prices_for(data), rivals)

    def events(self, *, limit: float | None = None, ramp: float | None = None, chance: float = 0.5) -> EventScores:
        """How well the baseline foresees a limit being reached, or a ramp. It warns at this chance."""
        if (limit is None) == (ramp is None):
            raise InputError("Give either a limit or a ramp.")
        kind, size = ("limit", limit) if ramp is None else ("ramp", ramp)
        return event_scores(self.baseline, Event(kind=kind, size=size, chance=chance))

    def summary(self) -> dict[str, Any]:
        """What `windlab whatif --json` prints. The first scenario's entries stand at the top level too."""
        baseline, every = self.baseline, [outcome.summary() for outcome in self.outcomes]
        return {
            "baseline": {name: getattr(baseline, name) for name in ("nrmse", "persistence_nrmse", "mae", "skill")},
            **(every[0] if every else {}),
            "scenarios": every,
            "count": int(baseline.scores.count.sum()),
            "looks_ahead": baseline.looks_ahead,
            "simulated": baseline.simulated,
            "warnings": self.warnings,
            "notes": [*self.notes, *self.baseline.notes],
            "settings": baseline.settings,
        }


#: The dashboard passes a version of `outcome` that remembers.
Runner = Callable[[Result, Scenario], Outcome]


def what_if(
    baseline: Result, scenarios: Sequence[Scenario], run: Runner = outcome, tell: Tell = silent, *, skip: bool = False
) -> WhatIf:
    """Compare each scenario with the baseline. With `skip`, one that cannot be run becomes a note."""
    outcomes, notes = [], []
    for done, scenario in enumerate(scenarios):
        tell(done / len(scenarios), words := scenario.name or scenario.in_words(baseline.problem.data.step))
        try:
            outcomes.append(run(baseline, scenario))
        except InputError as error:
            if not skip:
                raise
            notes.append(f"{words} is left out. {error}")
    return WhatIf(baseline, tuple(outcomes), tuple(notes))


def sensors_in_use(baseline: Result) -> list[str]:
    """The model's input sites, then its input variables other than the one that it forecasts."""
    keys = series_needed(baseline.model, baseline.problem)
    sites = [site for site in baseline.problem.data.site_names if any(key[0] == site for key in keys)]
    return sites + list(dict.fromkeys(name for _, name in keys if name != baseline.problem.variable))


def _losses(baseline: Result, after_training: bool) -> list[Scenario]:
    sensors = [sensor for sensor in sensors_in_use(baseline) if after_training or sensor != baseline.problem.target]
    return [Scenario(name=sensor, **{"fail" if after_training else "lose": [sensor]}) for sensor in sensors]


def ranking(baseline: Result, after_training: bool, run: Runner = outcome, tell: Tell = silent) -> WhatIf:
    losses = what_if(baseline, _losses(baseline, after_training), run, tell, skip=True)
    return WhatIf(baseline, tuple(sorted(losses.outcomes, key=lambda outcome: -outcome.change)), losses.notes)


def learning_curve(baseline: Result, run: Runner = outcome, tell: Tell = silent) -> WhatIf:
    problem = baseline.problem
    spans = (pd.Timedelta(days=days) for days in _DAYS)
    usable = [
        span for span in spans if _FEWEST_ROWS + 4 * problem.leads[-1] <= span // problem.data.step < problem.starts[-1]
    ]
    scenarios = [Scenario(name=duration(span), history=span) for span in usable]
    curve = what_if(baseline, scenarios, run, tell, skip=True)
    if not (problem.inputs.fill_history and baseline.model.uses_inputs and set(problem.sites) - {problem.target}):
        return curve
    short = [
        scenario
        for scenario, span in zip(scenarios, usable, strict=True)
        if _TIMES_LONGER * span <= problem.starts[-1] * problem.data.step
    ]
    filled = what_if(
        baseline, [scenario.replace(neighbours_keep_theirs=True) for scenario in short], run, tell, skip=True
    )
    return replace(curve, with_neighbours=filled.outcomes)


def history_needed(curve: WhatIf) -> str:
    """The answer to "how long must we measure?"."""
    alone = {outcome.label: outcome for outcome in curve.outcomes}
    pairs = [(alone[outcome.label], outcome) for outcome in curve.with_neighbours if outcome.label in alone]
    if not pairs:
        return _history_needed(curve)
    unfilled, filled = pairs[len(pairs) // 2]
    return (
        f"{_history_needed(curve)} With {unfilled.label}, the error is {unfilled.shares[0]:+.0%}; with the past "
        f"filled in from the neighbours, {filled.shares[0]:+.0%}."
    )


def _history_needed(curve: WhatIf) -> str:
    problem, outcomes = curve.baseline.problem, curve.outcomes
    most = f"{(problem.starts[-1] * problem.data.step).days:,} days"
    enough = (
        outcome
        for place, outcome in enumerate(outcomes)
        if all(later.shares[0] < _NEAR_ENOUGH for later in outcomes[place:])
    )
    if first := next(enough, None):
        return (
            f"With {first.label} of history, the error is within {_NEAR_ENOUGH:.0%} of that with all there is, "
            f"up to {most}."
        )
    return (
        f"More history still helps at {most}, the most that this period gives."
        if outcomes
        else "The record is too short for a learning curve."
    )
