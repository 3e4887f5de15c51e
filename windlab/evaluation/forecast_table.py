"""The one layout of a table of forecasts, whichever question gave it."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.models.common.problem import Problem

USUAL_LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
NO_QUANTILES = "There were too few past errors to calibrate some of the quantiles, so those are empty."


def quantile_name(level: float) -> str:
    """'q05' for 0.05, and 'q02.5' for 0.025."""
    whole, _, decimals = f"{100 * level:07.4f}".partition(".")
    return f"q{whole}.{decimals}".rstrip("0").rstrip(".") if int(decimals) else f"q{whole}"


def quantile_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if name.startswith("q")]


def forecast_table(problem: Problem, rows: Ints, leads: Ints, forecasts: Floats, with_outcomes: bool) -> pd.DataFrame:
    """A row for each forecast: issue_time, lead, valid_time, observed (`with_outcomes`), forecast and persistence."""
    issued = problem.data.times[rows]
    return pd.DataFrame(
        {
            "issue_time": issued,
            "lead": leads,
            "valid_time": issued + leads * problem.data.step,
            **({"observed": problem.observed[rows + leads]} if with_outcomes else {}),
            "forecast": forecasts,
            "persistence": problem.observed[rows],
        }
    )


def with_quantiles(table: pd.DataFrame, quantiles: Floats, levels: Sequence[float]) -> pd.DataFrame:
    """The table, followed by a column for each level of the (rows, levels) quantiles."""
    return pd.concat([table, pd.DataFrame(quantiles, columns=list(map(quantile_name, levels)))], axis=1)


def with_local_time(table: pd.DataFrame, zone: dt.tzinfo | None) -> pd.DataFrame:
    """With one more column, the valid time with its offset, if the times were given in a zone."""
    return (
        table.assign(valid_time_local=table["valid_time"].dt.tz_localize("UTC").dt.tz_convert(zone)) if zone else table
    )


def paths_table(problem: Problem, row: int, paths: Floats) -> pd.DataFrame:
    """path, lead, valid_time and value, from the (leads, count) paths that were issued at a row."""
    count, leads = paths.shape[1], np.tile(problem.leads, paths.shape[1])
    valid = problem.data.start + pd.to_timedelta((row + leads) * problem.data.step.value)
    numbers = np.repeat(np.arange(count), len(problem.leads))
    return pd.DataFrame({"path": numbers, "lead": leads, "valid_time": valid, "value": paths.T.ravel()})


def below_ceiling(problem: Problem, quantiles: Floats, first_row: int) -> Floats:
    """Quantiles, (rows, leads, levels), held at or below the most power that can be forecast."""
    return problem.bounded(quantiles, first_row, floor=-np.inf)


def forecast_records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """A table of forecasts for JSON: times as text, and a missing number as None."""
    times = {
        str(name): table[name].map(lambda time: time.isoformat())
        for name in table.select_dtypes(["datetime", "datetimetz"])
    }
    return table.assign(**times).astype(object).where(table.notna(), None).to_dict("records")
