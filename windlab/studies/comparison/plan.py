"""The backtests that a comparison needs, for each target, model and seed, and the Comparison that they add up to."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

import numpy as np

from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment
from windlab.hints import hint
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.comparison.contenders import Contenders
from windlab.studies.comparison.entry import Entry, reason_for
from windlab.studies.comparison.seeds import FEWER_SEEDS, are_twins, check_seeds, seeds_for, with_seed

#: More backtests than this would take most of a day on one computer, and are more likely a slip than a wish.
_MOST_RUNS = 5000
#: Every run's forecasts are kept for the tests. This many take up to 4 GB.
_MOST_FORECASTS = 500 * 10**6


class Run(NamedTuple):
    """One backtest: the places of its target and its model among the contenders, and its seed."""

    target: int
    model: int
    seed: int | None


class Plan:
    """Run what is `pending` and `add` each entry, until nothing is. There is a `comparison` at any point on the way."""

    def __init__(self, contenders: Contenders, seeds: int | None = None) -> None:
        """With `seeds` None, each random model gets the number that suits its cost."""
        check_seeds(seeds)
        self.contenders = contenders
        self._done: dict[Run, Entry] = {}
        rivals = contenders.experiments[0]
        self._seeds = [seeds_for(rival.model, seeds) for rival in rivals]
        #: For each model, the place of the one whose runs it uses. Twins share theirs, so that neither can be luckier.
        self._leaders = [self._leader(place, rivals) for place in range(len(rivals))]
        for leader in set(self._leaders):
            stated = [self._seeds[place][0] for place, its_leader in enumerate(self._leaders) if its_leader == leader]
            count = max(len(self._seeds[leader]), len(set(stated)))
            self._seeds[leader] = list(dict.fromkeys([*stated, *self._seeds[leader]]))[:count]
        self._runs = [
            Run(target, leader, seed)
            for leader in sorted(set(self._leaders))
            for seed in self._seeds[leader]
            for target in range(len(contenders.experiments))
        ]
        self._check_size()

    def _leader(self, place: int, rivals: Sequence[Experiment]) -> int:
        rival = rivals[place]
        for earlier, other in enumerate(rivals[:place]):
            same_search = (rival.to_tune or set()) ^ (other.to_tune or set()) <= {"seed"}
            may_share = len(self._seeds[place]) > 1 or self._seeds[place] == self._seeds[earlier]
            if same_search and may_share and are_twins(other.model, rival.model):
                return earlier
        return place

    def _check_size(self) -> None:
        problem = self.contenders.experiments[0][0].problem
        most = min(_MOST_RUNS, _MOST_FORECASTS // (len(problem.data) * len(problem.leads)))
        if len(self._runs) > most:
            raise InputError(
                f"That is {len(self._runs):,} backtests, and a comparison of this period and these leads takes at most "
                f"{most:,}. Ask for fewer models, seeds {hint('seeds')}, targets or leads."
            )

    @property
    def share_done(self) -> float:
        return len(self._done) / len(self._runs)

    def is_rerun(self, run: Run) -> bool:
        """Whether it only adds a seed, so that its forecasts are all that is needed of it."""
        own_seeds = (self._seeds[place][0] for place, leader in enumerate(self._leaders) if leader == run.model)
        return run.seed not in own_seeds

    def add(self, run: Run, entry: Entry) -> None:
        self._done[run] = entry

    def pending(self) -> dict[Run, Experiment]:
        """What can be run now. Slow models' further seeds come last, so that every model has a score early."""
        ready = {}
        for run in sorted((run for run in self._runs if run not in self._done), key=self.is_slow_rerun):
            try:
                if experiment := self._experiment(run):
                    ready[run] = experiment
            except Exception as error:  # a user's model may refuse a seed
                self.add(
                    run, Entry(self.contenders.experiments[run.target][run.model].model, None, 0, reason_for(error))
                )
        return ready

    def is_slow_rerun(self, run: Run) -> bool:
        return self.is_rerun(run) and self.contenders.experiments[0][run.model].model.name in FEWER_SEEDS

    def _experiment(self, run: Run) -> Experiment | None:
        """None while it must wait for another run, or if that one failed."""
        experiment = self.contenders.experiments[run.target][run.model]
        if run.model and not self._can_be_scored(run.target):
            return None
        first_seed = self._seeds[run.model][0]
        if experiment.to_tune is not None and run.seed != first_seed:  # one search serves all the seeds
            first = self._done.get(run._replace(seed=first_seed))
            if not (first and first.result):
                return None
            experiment = first.result.experiment
        return replace(experiment, model=with_seed(experiment.model, run.seed))

    def _can_be_scored(self, target: int) -> bool:
        """Whether persistence has been. If the data does not suit even that, no model is tried."""
        persistence = self._done.get(Run(target, 0, None))
        return bool(persistence and persistence.result)

    def comparison(self) -> Comparison:
        """Of the models whose own seed has run at every target."""
        experiments, left_out = self.contenders.experiments, dict(self.contenders.left_out)
        targets = [target for target in range(len(experiments)) if self._can_be_scored(target)]
        for target in (target for target in range(len(experiments)) if target not in targets):
            left_out[experiments[target][0].target] = self._done[Run(target, 0, None)].failure
        if not targets:
            raise InputError(left_out[experiments[0][0].target])
        by_model = [entries for place in range(len(self._leaders)) if (entries := self._entries(place, targets))]
        first, *others = zip(*by_model, strict=True)
        return Comparison(first, others, left_out)

    def _entries(self, place: int, targets: Sequence[int]) -> list[Entry]:
        """One model's entry at each target. If any of its runs failed it has failed: the rest would flatter it."""
        leader, name, own_seed = self._leaders[place], self.contenders.names[place], self._seeds[place][0]
        if failed := self._first_failure(leader, own_seed, targets):
            return [replace(failed, name=name)] * len(targets)
        done = {
            seed: [self._done[Run(target, leader, seed)] for target in targets]
            for seed in self._seeds[leader]
            if all(Run(target, leader, seed) in self._done for target in targets)
        }
        if own_seed not in done:
            return []
        first = done.pop(own_seed)
        pairs = [pair for others in done.values() for pair in zip(first, others, strict=True)]
        ignores_seed = bool(pairs) and all(_same_forecasts(*pair) for pair in pairs)
        entries = []
        for target, entry in enumerate(first):
            others = [at_targets[target] for at_targets in done.values()]
            entries.append(
                replace(
                    entry,
                    name=name,
                    seconds=median(run.seconds for run in (entry, *others)),
                    tuning_seconds=max(run.tuning_seconds for run in (entry, *others)),
                    reruns=() if ignores_seed else tuple(run.result for run in others if run.result),
                    ignores_seed=ignores_seed,
                )
            )
        return entries

    def _first_failure(self, leader: int, own_seed: int | None, targets: Sequence[int]) -> Entry | None:
        """The model's first run that failed, with its target and seed put before the reason where they matter."""
        for run, entry in sorted(self._done.items(), key=lambda done: self._order(done[0])):
            if run.model == leader and run.target in targets and entry.failure:
                where = [f"at {self.contenders.experiments[run.target][0].target}"] if len(targets) > 1 else []
                where += [] if run.seed == own_seed else [f"with seed {run.seed}"]
                return replace(entry, failure=f"({', '.join(where)}) {entry.failure}") if where else entry
        return None

    def _order(self, run: Run) -> tuple[int, int]:
        """The order of the plan, and not that in which the runs happened to end."""
        return self._seeds[run.model].index(run.seed), run.target


def _same_forecasts(first: Entry, second: Entry) -> bool:
    if not (first.result and second.result):
        return False
    return np.array_equal(first.result.prediction.values, second.result.prediction.values, equal_nan=True)
