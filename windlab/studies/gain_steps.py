"""Where an ESN's gain over persistence comes from: a ladder of models, each of which is told one thing more."""

from collections.abc import Callable

from windlab.evaluation.experiment import Experiment
from windlab.evaluation.result import Result, backtest
from windlab.features.column import PHYSICAL
from windlab.models.esn import ESN
from windlab.models.linear import Linear

RESERVOIR = "The reservoir"


def gain_steps(esn: ESN, result: Result, run: Callable[[Experiment], Result] = backtest) -> dict[str, float]:
    """The gain so far after each step. All but the last are linear, and the last is the ESN with its shortcut."""
    experiment, inputs = result.experiment, result.experiment.inputs
    linear = experiment.with_model(Linear())
    plain = [feature for feature in inputs.features if feature not in PHYSICAL]
    measured = linear.with_inputs(features=plain or ["value"], source="measurements")
    steps = {"The site's own past": measured.with_task(sites=[experiment.target]).with_inputs(variables=None)}
    if set(experiment.task.sites or ()) - {experiment.target}:
        steps["The neighbours"] = measured
    if set(inputs.features) & set(PHYSICAL):
        steps["Physical inputs"] = linear.with_inputs(source="measurements")
    if inputs.uses_weather:
        steps = (steps if inputs.uses_measurements else {}) | {"Weather forecasts": linear}
    steps[RESERVOIR] = experiment.with_model(esn.replace(direct=True))
    gains = {"Persistence": 0.0, "The drift to the mean": result.reference.skill}
    return gains | {name: run(step).skill for name, step in steps.items()}
