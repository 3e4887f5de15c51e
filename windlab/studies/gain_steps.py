"""Where an ESN's gain over persistence comes from: a ladder of models, each of which is told one thing more."""

from collections.abc import Callable

from windlab.evaluation.experiment import Experiment
from windlab.evaluation.result import Result, backtest
from windlab.features.column import PHYSICAL
from windlab.models.linear import Linear

NETWORK = "This network"


def gain_steps(result: Result, run: Callable[[Experiment], Result] = backtest) -> dict[str, float]:
    """The gain so far after each step, on the result's own rows. All are linear but the last, which is the result."""
    experiment, inputs = result.experiment, result.experiment.inputs
    linear = experiment.with_model(Linear())
    plain = [feature for feature in inputs.features if feature not in PHYSICAL]
    measured = linear.with_inputs(features=plain or ["value"], source="measurements")
    steps = {"The site's own past": measured.with_task(sites=[experiment.target]).with_inputs(variables=None)}
    steps = steps if experiment.target in (experiment.task.sites or ()) else {}
    if set(experiment.task.sites or ()) - {experiment.target}:
        steps["The neighbours"] = measured
    if set(inputs.features) & set(PHYSICAL):
        steps["Physical inputs"] = linear.with_inputs(source="measurements")
    if inputs.uses_weather:
        steps = (steps if inputs.uses_measurements else {}) | {"Weather forecasts": linear}

    def gain(step: Experiment) -> float:
        stepped, rows = run(step), result.problem.scored
        return (stepped if rows is None or len(rows) != len(stepped.problem.data) else stepped.during(rows)).skill

    gains = {"Persistence": 0.0, "The drift to the mean": result.reference.skill}
    return gains | {name: gain(step) for name, step in steps.items()} | {NETWORK: result.skill}
