"""All that the lab's JavaScript is given: input columns, random weights, settings and lessons."""

import json
from typing import Any

import numpy as np

from windlab.data.grid import COMPASS
from windlab.evaluation.result import backtest
from windlab.exports.experiment import experiment_text
from windlab.features.column import FEATURES as FEATURE_LABELS
from windlab.features.inputs import Inputs
from windlab.features.wavelets import MOST_LEVELS
from windlab.figures.scenes.packing import Scene, clock, packed
from windlab.figures.theme import LEVELS, axis_title, stamp
from windlab.lessons.lesson import lessons
from windlab.models.common.input_emphasis import input_odds
from windlab.models.common.problem import input_table
from windlab.models.esn import ESN
from windlab.reservoir.weights import input_draws, make_reservoir
from windlab.studies.challenge import FEATURES, RIDGES, UNITS, Challenge
from windlab.studies.neighbours.wind_sectors import direction_site, rows_in
from windlab.text import after_number

_SLIDERS = ("spectral_radius", "leak_rate", "input_scale")
_MOST_LEVELS = min(6, MOST_LEVELS)
#: The lessons whose controls the lab has. Those that need a grid are left out where there is none.
_LESSONS = (1, 3, 11, 12)


def lab_contents(challenge: Challenge) -> Scene:
    opening = challenge.opening
    problem, esn = opening.problem, opening.model
    assert isinstance(esn, ESN)
    data, columns = problem.data, _columns(challenge)
    most_inputs = max(map(len, columns["by_levels"]))
    return columns | {
        "cells": challenge.cells,
        "sites": challenge.sites,
        "target": problem.target,
        "variable": problem.variable,
        "unit": after_number(data.unit(problem.variable)).strip(),
        "axis": axis_title(data, problem.variable),
        "stamp": stamp(simulated=data.simulated),
        "clock": clock(data),
        "colours": LEVELS,
        "observed": packed(problem.observed),
        "westerly": packed(rows_in(data, problem.target, "W")),
        "mean": problem.scale[0],
        "spread": problem.scale[1],
        "highest": min(float(problem.restore(np.full((1, 1), 1e9))[0, 0]), 1e9),
        "training_rows": problem.training_rows,
        "washout": esn.washout,
        "inputs_per_unit": esn.inputs_per_unit,
        "networks": {units: _weights(esn, units, most_inputs) for units in UNITS},
        "features": {name: FEATURE_LABELS[name] for name in FEATURES},
        "sliders": _sliders(len(columns["by_levels"]) - 1),
        "opening": _opening(challenge, esn),
        "entry": json.loads(experiment_text(backtest(opening))),
        "lessons": [lessons()[number].model_dump() for number in _LESSONS if _fits(challenge, number)],
    }


def _columns(challenge: Challenge) -> Scene:
    """Every input that a student can choose, standardised; and for each number of levels, which there are, in order."""
    values: dict[str, str] = {}
    by_levels = []
    for levels in range(max(_MOST_LEVELS, challenge.opening.inputs.levels) + 1):
        table = input_table(challenge.changed(challenge.sites, features=FEATURES, levels=levels).problem)
        listed = []
        for column, series in zip(table.columns, table.values.T, strict=True):
            key = f"{column.name} {levels}" if column.term == "smooth" else column.name
            values[key] = values.get(key) or packed(series)
            odds = [input_odds(column, direct) for direct in (False, True)]
            listed.append({"key": key, "site": column.site, "term": column.term, "odds": odds})
        by_levels.append(listed)
    return {"columns": values, "by_levels": by_levels}


def _weights(esn: ESN, units: int, inputs: int) -> Scene:
    """At a spectral radius and an input scale of 1. A network with fewer inputs has the first of these draws."""
    reservoir = make_reservoir(
        units=units,
        connectivity=esn.connectivity,
        spectral_radius=1,
        input_scales=np.ones(1),
        seed=esn.seed,
        bias=esn.bias,
    )
    weights, waits = input_draws(esn.seed, inputs, units)
    links = np.flatnonzero(reservoir.recurrent)
    return {
        "links": packed(links),
        "strengths": packed(reservoir.recurrent.flat[links]),
        "bias": packed(reservoir.bias),
        "weights": packed(weights),
        "waits": packed(waits),
    }


def _sliders(most_levels: int) -> dict[str, list[float]]:
    """Each one's stops."""
    specs = {name: ESN.spec(name) for name in _SLIDERS}
    stops = {
        name: np.arange(spec.low or 0, (spec.high or 0) + 1e-9, spec.step).round(4).tolist()
        for name, spec in specs.items()
    }
    return stops | {"units": list(UNITS), "ridge": list(RIDGES), "levels": list(range(most_levels + 1))}


def _opening(challenge: Challenge, esn: ESN) -> dict[str, Any]:
    inputs: Inputs = challenge.opening.inputs
    return {
        **{name: getattr(esn, name) for name in (*_SLIDERS, "units", "ridge", "direct")},
        "sites": challenge.opening.task.sites,
        "features": inputs.features,
        "levels": inputs.levels,
        "lead": challenge.opening.task.lead[0],
        "wind": "all",
        "period": 0,
    }


def _fits(challenge: Challenge, number: int) -> bool:
    problem, row = challenge.opening.problem, [challenge.cells[COMPASS.index(place)] for place in ("W", "C", "E")]
    has_a_grid = all(row) and row[1] == problem.target and direction_site(problem.data, problem.target) is not None
    return has_a_grid if lessons()[number].needs == "grid" else len(problem.data) >= 2 * (lessons()[number].rows or 0)
