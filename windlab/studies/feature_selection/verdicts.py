"""The thesis's three conclusions, and its significance tests, worked out from a finished study's later folds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from windlab.data.variables import label
from windlab.evaluation.seed_tests import dunn, kruskal_wallis, wilcoxon_below
from windlab.evaluation.significance import LEVEL
from windlab.studies.feature_selection.design import ARMS, CAUSAL_ARMS
from windlab.studies.feature_selection.jobs import earlier_part
from windlab.studies.feature_selection.results import Study, Trial
from windlab.text import LOOKS_AHEAD, duration, in_prose, p_value, when

HOLDS, FAILS, UNCLEAR, UNTESTED = "Holds", "Does not hold", "Not clear", "Cannot be tested"


@dataclass(frozen=True)
class Verdict:
    answer: str
    reason: str

    def __str__(self) -> str:
        return f"{self.answer}: {self.reason}"


def conclusions(study: Study) -> dict[str, dict[str, Verdict]]:
    """For each of the thesis's claims, a "causal" and a "published" verdict."""
    arms = {"causal": study.causal_arm, "published": "published"}
    claim = (
        "only wind speed helps"
        if study.problem.variable == "speed"
        else "only the one being forecast helps (in the thesis, wind speed)"
    )
    return {
        f"Of the variables, {claim}.": {
            way: _with_delayed(_variables(study, arm), study, arm, of_sites=False) for way, arm in arms.items()
        },
        "Neighbouring sites help.": {
            way: _with_delayed(_neighbours(study, arm), study, arm, of_sites=True) for way, arm in arms.items()
        },
        "Wavelet bands help.": {way: _bands(study, way) for way in arms},
    }


def causal_basis(study: Study) -> str:
    """Which runs the causal verdicts on variables and neighbours rest on."""
    better, other = (ARMS[arm].lower() for arm in sorted(CAUSAL_ARMS, key=lambda arm: arm != study.causal_arm))
    return (
        f"The causal verdicts on variables and sites come from the runs with {better}, which did better on the "
        f"earlier data than those with {other}."
    )


def _effect(trial: Trial, before: Trial) -> tuple[int, str]:
    """1 if the trial is significantly better, -1 if worse, otherwise 0; and the change in words."""
    gain, test = trial.gain_over(before), trial.versus(before)
    agreed = test.p_value < LEVEL and (gain > 0) == (test.statistic < 0)
    size = "under 0.1%" if abs(gain) < 0.0005 else f"{abs(gain):.1%}"
    change = f"{'lowers' if gain > 0 else 'raises'} the error by {size}"
    luck = when(test.p_value >= LEVEL, ", so it could be luck")
    return agreed * (1 if gain > 0 else -1), f"{change} ({p_value(test.p_value)}{luck})"


def _own(study: Study, arm: str) -> Trial:
    return next(trial for trial in study.of("alone", arm) if trial.variables == (study.problem.variable,))


def _variables(study: Study, arm: str) -> Verdict:
    target_alone, best = _own(study, arm), study.local[arm]
    sign, alone = _effect(target_alone, study.baseline(target_alone))
    alone = f"Compared with persistence, a network with {target_alone.label.lower()} alone {alone}."
    chosen, tried, before = study.chosen[arm], study.of("neighbours", arm), target_alone
    if set(chosen.variables) - {*best.variables, *target_alone.variables}:  # found in phase II, at a neighbour
        best = next(
            trial for trial in tried if trial.variables == chosen.variables and set(trial.sites) <= set(chosen.sites)
        )
        before = best.plainer(tried) or target_alone
    elif len(study.of("alone", arm)) == 1:
        return Verdict(UNTESTED, f"the target has no other variable. {alone}")
    if best is target_alone:
        if target_alone.mean() >= 1:
            return Verdict(UNCLEAR, "no variable helped. The error is no lower than that of forecasting the mean.")
        return Verdict(HOLDS if sign > 0 else UNCLEAR, f"no other variable clearly helped. {alone}")
    sign, words = _effect(best, before)
    added = [label(name).lower() for name in best.variables if name not in before.variables]
    others = in_prose([*added, "neighbouring sites"] if len(best.sites) > len(before.sites) else added)
    return Verdict(FAILS if sign > 0 else UNCLEAR, f"using {others} {words}. {alone}")


def _neighbours(study: Study, arm: str) -> Verdict:
    alone, *groups = study.of("directions", arm)
    chosen = study.chosen[arm]
    if not groups and len(chosen.sites) == 1:
        return Verdict(UNTESTED, f"the data has no neighbouring site with {label(study.problem.variable).lower()}.")
    best = chosen if len(chosen.sites) > 1 else min(groups, key=lambda trial: trial.mean("earlier"))
    sign, words = _effect(best, alone)
    names = in_prose(site for site in best.sites if site != study.problem.target)
    extra = [label(name).lower() for name in best.variables if name not in alone.variables]
    if extra:
        names += f", with {in_prose(extra)},"
    reason = f"adding {names} {words}."
    if best is not chosen:
        reason = f"no single neighbour clearly helped on the earlier data. On the later data, adding {names} {words}."
    in_years = study.of("years", arm)
    if again := next(
        (later for later in in_years if (set(later.sites), later.variables) == (set(best.sites), best.variables)), None
    ):
        reason += f" A year on, that {_effect(again, in_years[0])[1]}."
    return Verdict((UNCLEAR, HOLDS, FAILS)[sign], reason)


def _with_delayed(verdict: Verdict, study: Study, arm: str, of_sites: bool) -> Verdict:
    """Revise a verdict if screening found a delayed input from another site, or of another variable."""
    final, of_the_target = study.final(arm), (study.problem.target if of_sites else study.problem.variable)
    has_delayed = any(key[0 if of_sites else 1] != of_the_target for key in final.delays)
    if not has_delayed or verdict.answer == (settled := HOLDS if of_sites else FAILS):
        return verdict
    sign, words = _effect(final, study.chosen[arm])
    names = in_prose(reading(*key, steps * study.problem.data.step) for key, steps in final.delays.items())
    together = when(len(final.delays) > 1, " together")
    reason = (
        f"adding {names}{together} {words}. A linear check of every series suggested {'them' if together else 'it'}."
    )
    return Verdict(settled if sign > 0 else UNCLEAR, reason)


def reading(site: str, variable: str, age: pd.Timedelta) -> str:
    """'the latest power at A', or 'the power at A from 30 min earlier'."""
    series = f"{label(variable).lower()} at {site}"
    return f"the {series} from {duration(age)} earlier" if age else f"the latest {series}"


def _bands(study: Study, arm: str) -> Verdict:
    target_alone = _own(study, arm)
    sign, words = _effect(target_alone, _own(study, "plain"))
    return Verdict((UNCLEAR, HOLDS, FAILS)[sign], f"splitting {target_alone.label.lower()} into bands {words}.")


def scores(study: Study, trials: Sequence[Trial]) -> pd.DataFrame:
    """Each trial and lead against persistence: Wilcoxon's test over the seeds, Diebold and Mariano's over time."""
    rows = []
    for trial in trials:
        persistence = study.baseline(trial)
        for lead in trial.task.lead:
            v, p = wilcoxon_below(trial.nrmse(lead=lead), persistence.mean(lead=lead))
            test = trial.versus(persistence, lead=lead)
            rows.append(
                {
                    "stage": trial.stage,
                    "bands": trial.arm,
                    "looks_ahead": trial.arm == "published",
                    "inputs": trial.label,
                    "start": trial.task.start,
                    "lead": lead,
                    "nrmse": trial.mean(lead=lead),
                    "persistence_nrmse": persistence.mean(lead=lead),
                    "skill": trial.gain_over(persistence, lead=lead),
                    "wilcoxon_v": v,
                    "wilcoxon_p": p,
                    "diebold_mariano": test.statistic,
                    "diebold_mariano_p": test.p_value,
                }
            )
    return pd.DataFrame(rows)


def group_tests(study: Study, arm: str) -> tuple[float, float, pd.DataFrame] | None:
    """Kruskal and Wallis's statistic and p for phase II's groups, and Dunn's pairs. None with only one group."""
    samples = {trial.label: trial.nrmse() for trial in study.of("directions", arm)}
    return (*kruskal_wallis(samples), dunn(samples)) if len(samples) > 1 else None


def periods(study: Study) -> tuple[str, str]:
    """The days on which choices are made, and those on which they are scored."""
    data, last = study.problem.data, earlier_part(study.problem).data.end
    return f"{data.start:%Y-%m-%d} to {last:%Y-%m-%d}", f"{last + data.step:%Y-%m-%d} to {data.end:%Y-%m-%d}"


def summary(study: Study) -> dict[str, Any]:
    """What `windlab study --json` prints."""
    problem = study.problem

    def selection(arm: str) -> dict[str, Any]:
        chosen = study.final(arm)
        tests = group_tests(study, arm)
        return {
            "selected_variables": list(dict.fromkeys([*chosen.variables, *(name for _, name in chosen.delays)])),
            "selected_sites": list(dict.fromkeys([*chosen.sites, *(site for site, _ in chosen.delays)])),
            "selected_delays": dict(chosen.inputs.delays),
            "bands": arm,
            "looks_ahead": arm == "published",
            "nrmse": chosen.mean(),
            "persistence_nrmse": study.baseline(chosen).mean(),
            "reference_nrmse": study.baseline(chosen, "reference").mean(),
            "skill": chosen.gain_over(study.baseline(chosen)),
            "kruskal_wallis": tests and {"statistic": tests[0], "p": tests[1]},
            "dunn": tests and tests[2].to_dict("records"),
        }

    return {
        **selection(study.causal_arm),
        "target": problem.target,
        "variable": problem.variable,
        "simulated": problem.data.simulated,
        **dict(zip(("chosen_on", "scored_on"), periods(study), strict=True)),
        "as_published": selection("published") | {"warning": LOOKS_AHEAD},
        "conclusions": [
            {"claim": claim, "causal": str(ways["causal"]), "as_published": str(ways["published"])}
            for claim, ways in conclusions(study).items()
        ],
        "searches": [
            {"bands": search.arm, "variable": search.variable, **vars(search.best)} for search in study.searches
        ],
        "scores": scores(study, study.trials).to_dict("records"),
        "warnings": study.warnings,
        "settings": study.plan.model_dump(mode="json"),
    }
