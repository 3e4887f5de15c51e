"""What each kind of input changed in the error, on the later data: the study at a glance."""

from dataclasses import dataclass

from windlab.data.variables import label
from windlab.evaluation.significance import LEVEL
from windlab.studies.feature_selection.results import Study, Trial
from windlab.text import in_prose


@dataclass(frozen=True)
class Effect:
    name: str
    #: The share of the error that the input removed.
    gain: float
    #: Whether the change is statistically significant.
    clear: bool
    looks_ahead: bool = False


def effects(study: Study) -> list[Effect]:
    """Each input's effect so far, against the same network without it, the largest gain first."""
    arm = study.causal_arm if study.finished else "plain"
    variable, target = study.problem.variable, study.problem.target
    alone_by_arm = {trial.arm: trial for trial in study.of("alone") if trial.variables == (variable,)}
    if arm not in alone_by_arm:
        return []
    listed = [_effect("The network itself, against persistence", alone_by_arm[arm], study.baseline(alone_by_arm[arm]))]
    for trial in study.of("added", arm):
        if len(trial.variables) == 2 and variable in trial.variables:
            other = next(name for name in trial.variables if name != variable)
            listed.append(_effect(f"Adding {label(other).lower()}", trial, alone_by_arm[arm]))
    if groups := study.of("directions", arm):
        alone, widest = groups[0], max(groups, key=lambda trial: len(trial.sites))
        for trial in study.of("neighbours", arm):
            if len(trial.sites) == 2 and trial.variables == alone.variables:
                listed.append(_effect(f"Adding {next(site for site in trial.sites if site != target)}", trial, alone))
        listed += [_effect("Adding all the neighbours", widest, alone)] if len(widest.sites) > 2 else []
    for bands, name in (("causal", "Causal wavelet bands"), ("published", "Whole-record bands")):
        listed += (
            [_effect(name, alone_by_arm[bands], alone_by_arm["plain"])]
            if {bands, "plain"} <= alone_by_arm.keys()
            else []
        )
    return sorted(listed, key=lambda effect: (effect.looks_ahead, -effect.gain))


def _effect(name: str, trial: Trial, before: Trial) -> Effect:
    gain, test = trial.gain_over(before), trial.versus(before)
    return Effect(name, gain, test.p_value < LEVEL and (gain > 0) == (test.statistic < 0), trial.arm == "published")


def in_a_sentence(effects: list[Effect]) -> str:
    inputs = [effect for effect in effects if not effect.looks_ahead and not effect.name.startswith("The network")]
    helped = [effect for effect in inputs if effect.clear and effect.gain > 0]
    if not helped:
        return "No added variable, neighbour or causal band clearly lowers the error."
    best, idle = helped[0], [_in_passing(effect) for effect in inputs if effect not in helped]
    rest = f" No clear help comes from {in_prose(idle, 'or', 4)}." if idle else ""
    how = "most" if best is inputs[0] else "clearly"  # a larger gain may be within noise
    return f"Adding {_in_passing(best)} helps {how}: the error falls by {best.gain:.1%}.{rest}"


def _in_passing(effect: Effect) -> str:
    """The input's name, for the middle of a sentence."""
    return effect.name.removeprefix("Adding ") if effect.name.startswith("Adding ") else effect.name.lower()
