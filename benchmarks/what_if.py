"""What each kind of scenario costs beside one backtest, and how often an interval covers zero when nothing matters.

windlab download knmi && python -m benchmarks.what_if
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import windlab
from benchmarks.measure import describe_machine, race
from windlab import Scenario
from windlab.data.dataset import Site
from windlab.studies.what_if.outcome import outcome

SCENARIOS = {
    "lost": Scenario(lose=["Berkhout"]),
    "late": Scenario(delay={"Marknesse": 2}),
    "noisy": Scenario(noise={"Berkhout": 1}),
    "failed": Scenario(fail=["Berkhout"]),
    "90 days of history": Scenario(history="90d"),
    "two years of history": Scenario(history="2y"),
    "never retrained": Scenario(retrain="never"),
}


def with_interval(baseline: windlab.Result, scenario: Scenario) -> object:
    return outcome(baseline, scenario).interval


def coverage(rows: int, records: int = 100) -> None:
    """The target feels one neighbour's wind a step later. The other is unrelated."""
    covered = []
    for seed in range(records):
        own, upwind, unrelated = lfilter([1], [1, -0.9], np.random.default_rng(seed).normal(size=(3, rows)))
        speeds = {"T": own + 0.5 * np.roll(upwind, 1), "U": upwind, "X": unrelated}
        readings = {(site, "speed"): 15 + values for site, values in speeds.items()}
        data = windlab.Dataset("made", pd.Timestamp("2020"), pd.Timedelta("1h"), tuple(map(Site, speeds)), readings)
        found = windlab.whatif(data, [Scenario(lose=["X"]), Scenario(noise={"X": 1}), Scenario(delay={"X": 3})])
        covered.append([not outcome.clear for outcome in found.outcomes])
    print(f"{rows:,} rows: the unrelated site lost, noisy and late: zero is covered in", np.mean(covered, axis=0))


def main() -> None:
    data = windlab.load("dutch-grid")
    print(describe_machine())
    backtest = partial(windlab.backtest, data, lead=2, folds=4)
    baseline = backtest()
    # With another seed, or it would be handed the forecasts that the baseline still holds.
    fresh = partial(backtest, windlab.ESN(seed=windlab.ESN().seed + 1))
    seconds = race(
        {"backtest": fresh} | {name: partial(with_interval, baseline, own) for name, own in SCENARIOS.items()}, 2
    )
    print(
        f"A backtest takes {seconds['backtest']:.2f} s. In backtests:",
        ", ".join(f"{name} {seconds[name] / seconds['backtest']:.1f}" for name in SCENARIOS),
    )
    for rows in (6000, 20_000):
        coverage(rows)


if __name__ == "__main__":
    main()
