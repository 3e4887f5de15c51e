"""A comparison's table as a few columns of text, for a person to read."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from windlab.text import counted, duration, in_prose, when

#: The columns of more leads would not fit a terminal.
MOST_LEADS = 7


def compact_table(table: pd.DataFrame, names: Mapping[str, str], step: pd.Timedelta) -> pd.DataFrame:
    """A row for each model, best first, under these names. With several leads there is a column of gains for each."""
    if table["lead"].nunique() == 1:
        return pd.DataFrame([_at_one_lead(row, names[row["model"]]) for row in table.to_dict("records")])
    by_model = sorted(table.groupby("model", sort=False), key=lambda group: group[1]["nrmse"].mean())
    leads = spread_out(sorted(set(table["lead"])))
    return pd.DataFrame([_over_leads(rows, names[str(model)], leads, step) for model, rows in by_model])


def spread_out(leads: Sequence[int], most: int = MOST_LEADS) -> list[int]:
    """At most so many of the leads, evenly spread from the first to the last."""
    return [leads[round(place)] for place in np.linspace(0, len(leads) - 1, min(len(leads), most))]


def compact_key(table: pd.DataFrame, targets: int, is_pooled: bool) -> str:
    """What the compact table's marks and columns mean. Scores that are pooled already have no column Pooled."""
    leads = table["lead"].nunique()
    over = ["all leads"] * (leads > 1) + ["folds"] * (not is_pooled) + [counted(targets, "target")] * (targets > 1)
    means = f"{'NRMSE is the mean' if leads > 1 else 'Scores are means'} over {in_prose([*over, 'seeds'])}"
    pooled = "; all the shared times are scored as one." if is_pooled else "; Pooled takes all the folds as one."
    lines = ["* No other model is better by more than the luck of the weather and the seeds."]
    if leads > 1:
        shown = f"{MOST_LEADS} of the {leads} leads" if leads > MOST_LEADS else "each lead"
        lines.append(f"Under {shown} is the gain over persistence, in %.")
    lines.append(means + pooled)
    if leads == 1 and (table["seeds"] > 1).any():
        lines.append("After ± is the standard deviation of the seeds' NRMSE.")
    return "\n".join(lines)


def _at_one_lead(row: Mapping[Any, Any], name: str) -> dict[str, str]:
    is_power = "nmae" in row
    form = ".3g" if is_power else ".3f"
    return {
        "Model": name + when(not row["beaten_by"], " *"),
        "NRMSE": f"{row['nrmse']:.3f}",
        "Gain % (95%)": f"{100 * row['skill']:.1f} ({100 * row['skill_low']:.1f} to {100 * row['skill_high']:.1f})",
        "MAE": f"{row['mae']:{form}}",
        "Bias": f"{row['bias']:{form}}",
        "MAPE": f"{row['mape']:.1%}",
        **({"NMAE": f"{row['nmae']:.1%}"} if is_power else {}),
        "Pooled": f"{row['pooled_nrmse']:.3f}",
        "Seeds": f"{row['seeds']}" + when(row["seeds"] > 1, f" ±{row['nrmse_sd']:.4f}"),
        "Secs": f"{row['seconds']:.1f}",
    }


def _over_leads(rows: pd.DataFrame, name: str, leads: Sequence[int], step: pd.Timedelta) -> dict[str, str]:
    gains = {
        duration(row["lead"] * step): f"{100 * row['skill']:z.1f}{' ' if row['beaten_by'] else '*'}"
        for row in rows[rows["lead"].isin(leads)].to_dict("records")
    }
    return {
        "Model": name,
        **gains,
        "NRMSE": f"{rows['nrmse'].mean():.3f}",
        "Pooled": f"{rows['pooled_nrmse'].mean():.3f}",
        "Seeds": f"{rows['seeds'].iloc[0]}",
        "Secs": f"{rows['seconds'].iloc[0]:.1f}",
    }
