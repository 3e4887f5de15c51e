"""Setting up a Trial: the files on the times that they share, and our own model's forecasts for those times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.arrays import Ints
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.metrics import inside
from windlab.evaluation.result import backtest, tuned
from windlab.hints import hint
from windlab.market.market import Market
from windlab.models.common.problem import Problem
from windlab.settings import unknown
from windlab.studies.comparison.seeds import seed_of, seeds_for, with_seed
from windlab.studies.vendors.matches import Matches, shared_leads
from windlab.studies.vendors.our_seeds import seed_count
from windlab.studies.vendors.trial import MISSING, PERSISTENCE, Trial

#: The files must share so many forecasts. A ranking on fewer would be mere luck.
_FEWEST_SHARED = 5


def hold_trial(
    every: Sequence[Matches], ours: Experiment | None, missing: str = "skip", market: Market | None = None
) -> Trial:
    """Put the files, persistence and our model on the times that all the files share.

    Our model takes part only if it can be trained before the first of them. Power is priced if it has a unit.
    """
    if missing not in MISSING:
        raise InputError(unknown("way to count a missing forecast", missing, list(MISSING)))
    problem, levels = every[0].problem, _shared_levels(every)
    tables = _aligned(every, levels, first_row=problem.training_rows if ours and ours.task.test_from else 0)
    has = pd.DataFrame({name: table["forecast"].notna() for name, table in tables.items()})
    scored = has.index[has.all(axis=1)] if missing == "skip" else has.index
    if len(scored) < _FEWEST_SHARED:
        raise InputError(
            "The files have too few times in common. To score them on all times, say what a missing forecast counts "
            f"as {hint('missing', 'persistence')}."
        )
    rows, ahead = (scored.get_level_values(level).to_numpy() for level in (0, 1))
    latest = pd.Series(problem.observed[rows], scored)
    forecasts = {name: _completed(table.loc[scored], latest * (missing != "zero")) for name, table in tables.items()}
    forecasts[PERSISTENCE] = _completed(pd.DataFrame(np.nan, scored, ["forecast", *levels]), latest)
    our_runs, notes = _our_runs(ours, rows, ahead, levels)
    forecasts |= {name: runs[0] for name, runs in our_runs.items()}
    by_seed = our_runs if _is_random(ours) else {}
    if not levels and any(matches.file.levels for matches in every):
        notes.append("The files share no quantile, so there is no pinball loss, and they are ranked by their errors.")
    return Trial(
        problem,
        tuple(tables),
        rows,
        ahead,
        forecasts,
        levels,
        {str(name): float(share) for name, share in has.mean().items()},
        {matches.file.name: held for matches in every if (held := _own_range(matches, scored))},
        missing,
        market or _usual_market(problem),
        tuple(notes),
        tuple(matches.file.name for matches in every if matches.warnings),
        by_seed,
    )


def _usual_market(problem: Problem) -> Market | None:
    """Power is priced unasked, if its unit is known."""
    return Market() if problem.variable == "power" and problem.data.power_unit == "kW" else None


def _shared_levels(every: Sequence[Matches]) -> list[float]:
    """The quantiles that every file gives for most of its forecasts."""
    given = ({level for level in matches.file.levels if matches.table[level].notna().mean() > 0.5} for matches in every)
    return sorted(set.intersection(*given))


def _aligned(every: Sequence[Matches], levels: list[float], first_row: int) -> dict[str, pd.DataFrame]:
    """Each file's forecasts on one index: every issue row and shared lead that any file has, from `first_row` on."""
    tables = {
        matches.file.name: matches.table[["forecast", *levels]].set_axis(
            pd.MultiIndex.from_arrays([matches.rows, matches.leads])
        )
        for matches in every
    }
    given = pd.concat(tables.values()).index.unique().sort_values()
    given = given[given.get_level_values(1).isin(shared_leads(every)) & (given.get_level_values(0) >= first_row)]
    return {name: table.reindex(given) for name, table in tables.items()}


def _is_random(ours: Experiment | None) -> bool:
    return ours is not None and seed_of(ours.model) is not None


def _our_runs(
    ours: Experiment | None, rows: Ints, ahead: Ints, levels: list[float]
) -> tuple[dict[str, list[pd.DataFrame]], list[str]]:
    """Under our model's name, its forecasts with each seed, if it takes part; and the notes about that."""
    if not ours or ours.model.is_baseline:
        return {}, []
    name = f"windlab's {ours.model.title}"
    try:
        runs = [_our_forecasts(seeded, rows, ahead, levels) for seeded in _with_each_seed(ours, rows)]
    except InputError:
        return {}, [f"{name} does not take part: too little data comes before the files begin."]
    about_seeds = f"The scores of {name} are means over {len(runs)} seeds, whose luck its p allows for."
    return {name: runs}, [about_seeds] if len(runs) > 1 else []


def _own_range(matches: Matches, scored: pd.Index) -> tuple[float, float] | None:
    """On the scored forecasts that it delivered, whatever the other files give."""
    levels, table = matches.file.levels, matches.table
    if len(levels) < 2:
        return None
    low, high = (table[level].to_numpy() for level in (levels[0], levels[-1]))
    given = pd.MultiIndex.from_arrays([matches.rows, matches.leads]).isin(scored) & ~np.isnan(low + high)
    held = inside(matches.problem, matches.problem.observed[matches.rows + matches.leads], low, high)[given]
    return (levels[-1] - levels[0], float(held.mean())) if len(held) else None


def _completed(table: pd.DataFrame, otherwise: "pd.Series[float]") -> pd.DataFrame:
    """A missing forecast takes the other value, and a missing quantile the forecast."""
    forecast = table["forecast"].fillna(otherwise)
    return pd.DataFrame({name: column.fillna(forecast) for name, column in table.items()})


def _with_each_seed(ours: Experiment, rows: Ints) -> list[Experiment]:
    """Our experiment with each of its seeds, trained before the first of these rows."""
    if rows.min() < ours.problem.training_rows:
        ours = ours.with_task(folds=None, test_from=ours.problem.data.times[rows.min()])
    ours = tuned(ours)
    return [replace(ours, model=with_seed(ours.model, seed)) for seed in seeds_for(ours.model, seed_count(ours))]


def _our_forecasts(ours: Experiment, rows: Ints, ahead: Ints, levels: list[float]) -> pd.DataFrame:
    result, columns = backtest(ours), np.searchsorted(ours.task.lead, ahead)
    table = pd.DataFrame({"forecast": result.prediction.values[rows, columns]})
    table[levels] = (
        result.quantiles(levels, range(rows.min(), rows.max() + 1))[rows, columns]
        if levels
        else np.zeros((len(rows), 0))
    )
    return _completed(table, pd.Series(result.problem.observed[rows]))
