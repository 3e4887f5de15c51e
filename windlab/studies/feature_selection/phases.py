"""Stepwise selection of variables and neighbours: chosen on the earlier folds, and scored on the later."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, product

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.grid import PRESETS, layout, positions, preset_sites
from windlab.data.variables import label
from windlab.errors import InputError
from windlab.evaluation.significance import LEVEL
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.execution.job_store import Arrays, JobStoreError
from windlab.execution.workers import Job, NotDoneError, Workers
from windlab.features.blocks import delayed_columns, measured_columns
from windlab.features.inputs import Inputs
from windlab.models.common.reference import Reference
from windlab.models.persistence import Persistence
from windlab.studies.feature_selection import design
from windlab.studies.feature_selection.design import ARMS, LEADS, Plan
from windlab.studies.feature_selection.jobs import Backtests, GridScores, earlier_part
from windlab.studies.feature_selection.linear_screening import clearest_delayed, most_promising
from windlab.studies.feature_selection.results import Search, Study, Trial
from windlab.text import counted, when

#: An input is kept only if it removes this share of the error, significantly, and with this share of the seeds.
LEAST_GAIN, MOST_SEEDS = 0.003, 0.8
_FEWEST_ROWS, _MOST_DELAYED = 600, 3
ALONE, CHOSEN = "Target alone", "Chosen neighbours"


def run_study(
    data: Dataset, task: Task, plan: Plan, workers: Workers, report: Callable[[Study], object] = lambda study: None
) -> Study:
    """Run the study, or as much as `workers` will. `report` is called after each job, and may raise to stop."""
    experiment = _Experiment(data, task, plan, workers, report)
    try:
        experiment.run()
    except NotDoneError:
        return experiment.study
    except JobStoreError:
        raise
    except InputError as error:
        used = experiment.study.problem.data
        span = f"{used.start:%Y-%m-%d} to {used.end:%Y-%m-%d}"
        raise InputError(f"The study cannot use {span}; try a later start, or the full study. {error}") from None
    experiment.study.finished = True
    return experiment.study


def years(data: Dataset, task: Task, plan: Plan) -> list[Task]:
    """The task for each year from the target's first reading. A last year that is much shorter is left out."""
    whole = make_problem(data, task.replace(folds=2), Inputs())
    data, tasks = whole.data, list[Task]()
    for year in range(plan.years):
        first, stop = (data.row_at(data.start + pd.DateOffset(years=year + more)) for more in (0, 1))
        if stop - first < _FEWEST_ROWS or (year and (stop - first) * data.step < pd.Timedelta(days=28)):
            break
        stop = min(stop, first + (plan.rows or stop))
        # An average is stamped at its end, so the period starts with the first reading that went into it.
        start = data.times[first] - (data.step - pd.Timedelta("1s") if task.step else pd.Timedelta(0))
        folds = max(3, min(plan.folds, (stop - first) // (_FEWEST_ROWS // 3)))
        tasks.append(
            task.replace(
                target=whole.target, variable=whole.variable, sites=[whole.target], folds=folds, lead=1
            ).replace(start=start, end=data.times[stop - 1])
        )
    if not tasks:
        raise InputError(
            f"Too little data: a study needs {_FEWEST_ROWS} rows within a year, and '{whole.target}' has "
            f"{min(len(data), stop)}. It needs weeks of readings, at least two a day."
        )
    return tasks


@dataclass(frozen=True)
class _Candidate:
    arm: str
    label: str
    variables: tuple[str, ...]
    task: Task
    delays: tuple[tuple[str, int], ...] = ()


class _Experiment:
    def __init__(
        self, data: Dataset, task: Task, plan: Plan, workers: Workers, report: Callable[[Study], object]
    ) -> None:
        self.data, self.plan, self.workers, self.report = data, plan, workers, report
        self.task, *self.other_years = years(data, task, plan)
        problem = make_problem(data, self.task, Inputs())
        self.target, self.variable = problem.target, problem.variable
        self.study = Study(plan, self.task, problem, design.standard_network(plan, problem.training_rows))
        self.variables = [
            name for name in problem.data.variables(self.target) if name != "gust" and self._usable(self.target, name)
        ]
        cells = layout(problem.data, self.target)
        self.cells = tuple(site if site and self._usable(site, self.variable) else None for site in cells)
        if {site for site in self.cells if site} - {self.target, *positions(problem.data)}:
            self.study.notes.append(
                "Sites without coordinates are grouped by their order in the data, not by direction."
            )

    def _usable(self, site: str, variable: str) -> bool:
        problem = self.study.problem
        if (site, variable) in problem.data.readings:
            if not np.isnan(problem.data.series(site, variable)[: problem.training_rows]).all():
                return True
            self.study.notes.append(f"{label(variable)} at {site} is left out: the first fold has no readings of it.")
        return False

    def run(self) -> None:
        study = self.study
        self._baselines("search", self.task)
        self._search()
        self._phase_one()
        self._phase_two()
        self._delayed()
        self._trials("leads", self._groups(self.task.replace(lead=LEADS)))
        for task in self.other_years:
            try:
                self._baselines("years", task)
                self._trials("years", self._groups(task))
            except JobStoreError:
                raise
            except InputError as error:
                study.notes.append(f"The year from {str(task.start)[:10]} is left out. {error}")

    def _phase_one(self) -> None:
        alone = self._trials(
            "alone", [_Candidate(arm, label(name), (name,), self.task) for arm in ARMS for name in self.variables]
        )
        for arm, group in groupby(alone, lambda trial: trial.arm):
            trials = list(group)
            target_alone = trials[self.variables.index(self.variable)]
            self.study.local[arm] = _better(target_alone, trials) or target_alone

        def additions(best: Trial) -> list[_Candidate]:
            sets = [(*best.variables, name) for name in self.variables if name not in best.variables]
            return [_Candidate(best.arm, " + ".join(map(label, names)), names, best.task) for names in sets]

        self.study.local = self._greedy("added", self.study.local, additions)

    def _phase_two(self) -> None:
        by_direction = self._trials("directions", self._groups(self.task))

        def additions(best: Trial) -> list[_Candidate]:
            pairs = [(site, self.variable) for site in self.cells if site and site not in best.sites]
            promising = most_promising(earlier, set(product(best.sites, best.variables)))
            candidates = []
            for site, variable in dict.fromkeys([*pairs, *filter(None, [promising])]):
                sites, variables = (
                    tuple(dict.fromkeys(names)) for names in ((*best.sites, site), (*best.variables, variable))
                )
                name = " + ".join(neighbour for neighbour in sites if neighbour != self.target)
                name += "".join(
                    f" + {label(added).lower()}" for added in variables if added not in alone[best.arm].variables
                )
                candidates.append(_Candidate(best.arm, name, variables, best.task.replace(sites=sites)))
            return candidates

        earlier = earlier_part(self.study.problem)
        alone = {trial.arm: trial for trial in by_direction if trial.label == ALONE}
        self.study.chosen = self._greedy("neighbours", alone, additions)

    def _delayed(self) -> None:
        """The screening has tested each of these, so the network only has to show that it can use it."""
        earlier = earlier_part(self.study.problem)
        for arm, best in self.study.chosen.items():
            in_use = list(product(best.sites, best.variables))
            while len(best.delays) < _MOST_DELAYED and (clearest := clearest_delayed(earlier, in_use, best.delays)):
                (site, variable), steps = clearest
                name = f"+ {site} {label(variable).lower()}" + when(steps, f", {counted(steps, 'step')} ago")
                delays = (*best.inputs.delays, (f"{site} {variable}", steps))
                (trial,) = self._trials("delayed", [_Candidate(arm, name, best.variables, best.task, delays)])
                if trial.gain_over(best, "earlier") < LEAST_GAIN or trial.mean("earlier") >= 1:
                    break
                best = self.study.delayed[arm] = trial

    def _groups(self, task: Task) -> list[_Candidate]:
        """Phase I's variables, at the thesis's groups of sites and at those that phase II chose."""
        candidates = []
        for arm, local in self.study.local.items():
            variables = tuple(dict.fromkeys((*local.variables, self.variable)))
            groups = {
                ALONE if key == "centre" else text: preset_sites(self.cells, self.target, key)
                for key, text in PRESETS.items()
            }
            if arm in self.study.chosen:
                groups[CHOSEN] = self.study.chosen[arm].sites
            seen = []
            for name, sites in groups.items():
                used = self.study.chosen[arm].variables if name == CHOSEN else variables
                if (inputs := (set(sites), used)) not in seen:
                    seen.append(inputs)
                    candidates.append(_Candidate(arm, name, used, task.replace(sites=sites)))
        return candidates

    def _greedy(
        self, stage: str, start: dict[str, Trial], additions: Callable[[Trial], list[_Candidate]]
    ) -> dict[str, Trial]:
        """In each arm, keep making the best addition for as long as it helps."""
        best, open_arms = dict(start), list(start)
        while open_arms:
            tried = self._trials(stage, [candidate for arm in open_arms for candidate in additions(best[arm])])
            winners = {arm: _better(best[arm], [trial for trial in tried if trial.arm == arm]) for arm in open_arms}
            best |= {arm: winner for arm, winner in winners.items() if winner}
            open_arms = [arm for arm, winner in winners.items() if winner]
        return best

    def _search(self) -> None:
        others = [name for name in self.variables if name != self.variable]
        searched = {"all": [self.variable, *others], "main": [self.variable], "appendix": []}[self.plan.tuning]
        pairs = [(arm, variable) for variable in searched for arm in ARMS]
        jobs = [
            GridScores(networks, self.task, design.inputs_for(arm, [variable], self.plan.wavelet))
            for arm, variable in pairs
            for networks in design.grid_networks(arm, self.study.network)
        ]
        outcomes = self._results("search", jobs)
        for arm, variable in pairs:
            errors = np.concatenate([next(outcomes)["earlier"] for _ in range(len(jobs) // len(pairs))])
            self.study.searches.append(Search(arm, variable, errors))

    def _baselines(self, stage: str, task: Task) -> None:
        models = (Persistence(), Reference())
        jobs = [Backtests((model,), task.replace(lead=LEADS), Inputs()) for model in models]
        for model, job, arrays in zip(models, jobs, self._results(stage, jobs, counts=False), strict=True):
            trial = Trial(stage, "plain", model.label, (), job.task, model, job.inputs, arrays)
            self.study.baselines[task.start, model.name] = trial

    def _trials(self, stage: str, candidates: Sequence[_Candidate]) -> list[Trial]:
        trials, jobs = [], list(map(self._job, candidates))
        for candidate, job, arrays in zip(candidates, jobs, self._results(stage, jobs), strict=True):
            trials.append(
                Trial(
                    stage,
                    candidate.arm,
                    candidate.label,
                    candidate.variables,
                    candidate.task,
                    job.models[0],
                    job.inputs,
                    arrays,
                )
            )
            self.study.trials.append(trials[-1])
        return trials

    def _job(self, candidate: _Candidate) -> Backtests:
        arm, (first, *added), sites = candidate.arm, candidate.variables, candidate.task.sites or ()
        searched = (search.best for search in self.study.searches if (search.arm, search.variable) == (arm, first))
        tuning = next(searched, None) or design.appendix(arm, first, len(sites) - 1, len(added))
        inputs = design.inputs_for(arm, candidate.variables, self.plan.wavelet).replace(delays=candidate.delays)
        columns = measured_columns(self.study.problem.data, inputs, self.target, self.variable, sites)
        columns += delayed_columns(inputs)
        network = design.network_for(tuning, self.study.network, columns, self.target, first)
        return Backtests(tuple(network.replace(seed=seed) for seed in range(self.plan.seeds)), candidate.task, inputs)

    def _results(self, stage: str, jobs: Sequence[Job], counts: bool = True) -> Iterator[Arrays]:
        for done, arrays in enumerate(self.workers.run(jobs), 1):
            if counts:  # a greedy stage has several rounds, and the bar must not run backwards
                before = self.study.progress[1] if self.study.progress[0] == stage else 0
                self.study.progress = stage, max(before, done / len(jobs))
                self.report(self.study)
            yield arrays


def _better(current: Trial, rivals: Sequence[Trial]) -> Trial | None:
    """The best rival on the earlier folds, if it clearly beats `current`. The level is shared among the rivals."""
    # A variable that is added with a site must improve on adding the site alone.
    fair = [rival for rival in rivals if not (plainer := rival.plainer(rivals)) or _better(plainer, [rival])]
    best = min(fair, key=lambda trial: trial.mean("earlier"), default=current)
    test = best.versus(current, "earlier")
    clear = test.statistic < 0 and test.p_value < LEVEL / max(1, len(rivals))
    steady = np.mean(best.nrmse("earlier") < current.nrmse("earlier")) >= MOST_SEEDS
    useful = best.mean("earlier") < 1  # otherwise the mean would do as well
    return best if clear and steady and useful and best.gain_over(current, "earlier") >= LEAST_GAIN else None
