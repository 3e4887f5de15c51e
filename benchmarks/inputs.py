"""What more inputs give on KNMI's stations, trained on 2021-2023 and scored on 2024.

python -m benchmarks.inputs FOLDER [network|noise|new_site|direction ...]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import windlab
from benchmarks.accuracy import YEAR_2024
from benchmarks.files import MARKNESSE, load

TARGETS, LEADS = (MARKNESSE, "Vlieland", "Hupsel"), [1, 3, 6]


def _gains(result: windlab.Result) -> str:
    return " / ".join(f"{100 * result.at(lead).skill:.1f}" for lead in result.problem.leads)


def network(folder: Path) -> None:
    """The blend's gain from every station."""
    data = windlab.load([*sorted(folder.glob("knmi/*")), *sorted(folder.glob("knmi-more/*"))])
    for target in TARGETS:
        result = windlab.backtest(data, windlab.Blend(), target=target, sites="all", lead=LEADS, **YEAR_2024)
        print(f"{target}, from {len(result.problem.sites)} stations: {_gains(result)}", flush=True)


def noise(folder: Path) -> None:
    """The blend's gain from nine stations, without and with ten columns of noise."""
    data, rng = load(folder, "knmi/*"), np.random.default_rng(0)
    columns = {(MARKNESSE, f"noise {number}"): rng.standard_normal(len(data)) for number in range(10)}
    noisy = replace(
        data, readings={**data.readings, **columns}, own_columns=tuple((name, "input") for _, name in columns)
    )
    for name, own in (("Without noise", data), ("With noise", noisy)):
        result = windlab.backtest(own, windlab.Blend(), target=MARKNESSE, lead=LEADS, **YEAR_2024)
        print(f"{name}: {_gains(result)}", flush=True)


def new_site(folder: Path) -> None:
    """The ESN's gain at 3 h, if the target has only the three weeks before a half year that is scored."""
    data = load(folder, "knmi/*")
    for target in TARGETS:
        for start in map(pd.Timestamp, ("2024-01-01", "2024-07-01")):
            early = data.times < start - pd.Timedelta("21D")
            short = {key: np.where(early, np.nan, own) for key, own in data.readings.items() if key[0] == target}
            new, end = replace(data, readings={**data.readings, **short}), start + pd.Timedelta("181D")
            full, filled, alone = (
                windlab.backtest(
                    own,
                    target=target,
                    lead=3,
                    test_from=start,
                    end=end,
                    inputs=windlab.Inputs(fill_history=fill),
                )
                for own, fill in ((data, True), (new, True), (new, False))
            )
            print(
                f"{target}, {start:%B}: full {_gains(full)}, filled in {_gains(filled)}, alone {_gains(alone)}",
                flush=True,
            )


def direction(folder: Path) -> None:
    """The ESN's mean error at 6 h."""
    data = load(folder, "knmi/*")
    for target in TARGETS:
        result = windlab.backtest(data, target=target, variable="direction", lead=6, **YEAR_2024)
        print(f"{target}: {result.mae:.1f}°, against persistence's {result.persistence.mae:.1f}°", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (network, noise, new_site, direction)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
