"""The answer with no options, and with `tuned=True`: against a network of 1,000 units, and on short records.

python -m benchmarks.no_options FOLDER [size|every_file ...]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import windlab
from benchmarks.files import EVERY, MARKNESSE, load
from benchmarks.measure import describe_machine, race

LARGE = windlab.ESN(units=1000, connectivity=0.01)
CONTESTANTS: dict[str, dict[str, Any]] = {"default": {}, "1,000 units": {"model": LARGE}, "tuned": {"tuned": True}}
SPANS = {"week": pd.Timedelta(days=7), "month": pd.Timedelta(days=30), "whole": None}


def size(folder: Path) -> None:
    """On the Dutch grid, in 12 folds: the gains over four years, and the time for one."""
    data = load(folder, "knmi/*")
    for name, options in CONTESTANTS.items():
        result = windlab.backtest(data, target=MARKNESSE, lead=[1, 3, 6], end="2024-12-31", **options)
        gains = " / ".join(f"{100 * result.at(lead).skill:.1f}" for lead in (1, 3, 6))
        print(f"{name}: {result.settings['units']} units gain {gains}% at 1 / 3 / 6 h", flush=True)

    def a_year(options: dict[str, Any]) -> float:
        """On a new Dataset object, so that the inputs are built again."""
        return windlab.backtest(replace(data), target=MARKNESSE, end="2021-12-31", **options).skill

    seconds = race({name: partial(a_year, options) for name, options in CONTESTANTS.items()}, 3)
    print(describe_machine())
    for name, taken in seconds.items():
        print(f"A year, {name}: {taken:.2f} s, or {taken / seconds['1,000 units']:.2f} times the large network's")


def _gains(data: windlab.Dataset) -> Iterator[tuple[str, str, float]]:
    """With no options but the period; and then for other leads and for power, which a user might ask next."""
    for name, span in SPANS.items():
        if span and span >= len(data) * data.step:
            continue
        end = data.start + span if span else None
        yield name, "no options", windlab.backtest(data, end=end).skill
        for variable in sorted({"speed", "power"} & set(data.variables())):
            result = windlab.backtest(data, end=end, variable=variable, lead=[1, 3, 6])
            yield name, f"{variable}, worst lead", min(result.at(lead).skill for lead in result.problem.leads)


def every_file(folder: Path) -> None:
    """The gain over persistence (%) on each file, on its first week and on its first month."""
    rows = [(pattern, *gain) for pattern in EVERY for gain in _gains(load(folder, pattern))]
    table = pd.DataFrame(rows, columns=["file", "span", "asked", "gain"])
    print((100 * table.pivot_table("gain", ["file", "asked"], "span")).round(1).to_string())
    print(f"The lowest gains:\n{(100 * table.groupby('asked')['gain'].min()).round(2).to_string()}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (size, every_file)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
