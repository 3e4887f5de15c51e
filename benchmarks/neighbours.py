"""What each station of the Dutch grid is worth, and what working that out costs beside one backtest.

windlab download knmi && python -m benchmarks.neighbours
"""

from functools import partial

import windlab
from benchmarks.measure import describe_machine, race
from windlab import api
from windlab.evaluation.task import Task
from windlab.models.tuned import QUICK_ESN, TUNED_ESN, TUNED_INPUTS


def main() -> None:
    data = windlab.load("dutch-grid")
    print(describe_machine())
    for name, model, inputs, task in (
        ("Defaults", windlab.ESN(), windlab.Inputs(), Task(lead=2)),
        ("The opening screen", QUICK_ESN, TUNED_INPUTS, Task(lead=2, folds=4)),
        ("Tuned", TUNED_ESN, TUNED_INPUTS, Task(lead=2)),
    ):
        worths = api.site_worths(data, model, task, inputs).worths
        west, east = (worths[site]["W"].gain for site in ("Berkhout", "Hoogeveen"))
        runs = {run.__name__: partial(run, data, model, task, inputs) for run in (api.backtest_task, api.site_worths)}
        seconds = race(runs, 5)
        print(
            f"{name}: in westerlies the western neighbour adds {west:.1%} and the eastern {east:.1%}. All nine worths "
            f"take {seconds['site_worths']:.2f} s: {seconds['site_worths'] / seconds['backtest_task']:.1f} backtests."
        )


if __name__ == "__main__":
    main()
