"""Phase portraits: the weather's attractor with its analogs, and a reservoir's states."""

from collections.abc import Sequence

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.evaluation.result import Result
from windlab.figures.scenes.packing import Scene, clock, packed
from windlab.figures.theme import LEVELS, axis_title, stamp
from windlab.models.analog import Attractor
from windlab.models.common.problem import Problem
from windlab.studies.diagnostics.portrait import DOTS, StatesPortrait, sample
from windlab.text import after_number

#: Only the nearest neighbours are numbered and followed; more would hide each other.
NUMBERED = 5
#: The steps that the weather's portrait can play from one moment, and the steps of orbit behind the present.
FRAMES, _TRAIL = 168, 72
_SHAPES = ("recent", "rise or fall in", "peak or dip in", "swings in")
_CYCLE = ("#0072B2", "#009E73", "#E69F00", "#CC79A7", "#0072B2")


def colourings(problem: Problem) -> dict[str, str]:
    """What a portrait can be coloured by, with labels."""
    if problem.data.is_textbook:
        return {"value": "Value"}
    direction = {"direction": "Direction"} if (problem.target, "direction") in problem.data.readings else {}
    return {"value": problem.variable.capitalize(), **direction, "hour": "Hour", "season": "Season"}


def weather_scene(result: Result, attractor: Attractor, row: int, axes: Sequence[int], colouring: str) -> Scene:
    """The attractor in two or three components, counted from 1, with the analogs of `FRAMES` moments from `row` on."""
    problem, start, embedding = attractor.problem, attractor.split.start, attractor.embedding
    frames, last = range(row, min(row + FRAMES, len(problem.data))), len(problem.data) - 1
    neighbours, _ = attractor.neighbours(frames)
    placed, nearest = np.flatnonzero(attractor.placed), neighbours[:, :NUMBERED]
    dots = np.concatenate([sample(part, DOTS // 2) for part in (placed[placed < start], placed[placed >= start])])
    onward = nearest[nearest >= 0][:, None] + np.arange(problem.leads[-1] + 1)
    rows = np.unique(np.concatenate([dots, np.arange(max(0, row - _TRAIL), frames.stop), onward.ravel()]))
    points = np.where(embedding.whole[rows, None], embedding.points[rows][:, np.array(axes) - 1], np.nan)
    return _cloud(result, rows, points, dots, np.arange(row - _TRAIL, frames.stop), colouring) | {
        "titles": [f"Component {axis}: {_what_it_measures(attractor, axis)}" for axis in axes],
        "pickable_from": start,
        "frames": [row, frames[-1]],
        "moments": [start, last],
        "row": row,
        "trail": _TRAIL,
        "analogs": _analogs(result, attractor, frames, neighbours),
    }


def _what_it_measures(attractor: Attractor, component: int) -> str:
    """From its singular vector: the series that weighs most in it, and how often that part of it changes sign."""
    vector = attractor.embedding.vectors[component - 1]
    channel = int(np.square(vector).sum(axis=1).argmax())
    signs = np.sign(vector[channel][np.abs(vector[channel]) > 0.1 * np.abs(vector[channel]).max()])
    shape = _SHAPES[min(int(np.count_nonzero(np.diff(signs))), len(_SHAPES) - 1)]
    series = attractor.channels[channel].removeprefix(f"{attractor.problem.target} ")
    return f"{shape} {'value' if attractor.problem.data.is_textbook else series}"


def states_scene(result: Result, portrait: StatesPortrait, axes: Sequence[int], colouring: str) -> Scene:
    """A reservoir's states in two or three components, counted from 1."""
    played, points = portrait.played, portrait.points[:, np.array(axes) - 1]
    trail = min(_TRAIL, len(played) // 2)
    return _cloud(result, portrait.rows, points, portrait.dots, np.array(played), colouring) | {
        "titles": [f"Component {axis} ({portrait.shares[axis - 1]:.0%} of variance)" for axis in axes],
        "pickable_from": None,
        "frames": [played[trail], played[-1]],
        "moments": [played[trail], played[-1]],
        "row": played[trail],
        "trail": trail,
        "analogs": None,
    }


def _cloud(result: Result, rows: Ints, points: Floats, dots: Ints, orbit: Ints, colouring: str) -> Scene:
    """`points` has a line for each of `rows`. The axes hold the orbit, but not the few dots that would squeeze it."""
    inner = np.nanquantile(points[np.isin(rows, dots)], [0.004, 0.996], axis=0)
    held = np.vstack([inner, points[np.isin(rows, orbit)]])
    low, high = np.nanmin(held, axis=0), np.nanmax(held, axis=0)
    margin = np.maximum(0.04 * (high - low), 1e-9)
    return _colours(result.problem, rows, colouring) | {
        "rows": rows.tolist(),
        "points": packed(points),
        "dots": dots.tolist(),
        "ranges": np.column_stack([low - margin, high + margin]).tolist(),
        "stamp": stamp(simulated=result.simulated, looks_ahead=result.looks_ahead),
        "clock": clock(result.problem.data),
    }


def _colours(problem: Problem, rows: Ints, colouring: str) -> Scene:
    """Each row's shade from 0 to 1, and the legend's labels at theirs."""
    data, times, title = problem.data, problem.data.times[rows], ""
    if colouring == "value":
        low, high = np.nanquantile(problem.observed, [0, 0.995])
        shades = np.clip((problem.observed[rows] - low) / max(high - low, 1e-9), 0, 1)
        labels = [f"{value:.{int(high - low < 20)}f}" for value in np.linspace(low, high, 5)]
        title = after_number(data.unit(problem.variable)).strip().removesuffix(" of capacity")
    elif colouring == "direction":
        shades, labels = data.series(problem.target, "direction")[rows] / 360, ["N", "E", "S", "W"]
    elif colouring == "hour":
        shades, labels = times.hour.to_numpy() / 24, ["00:00", "06:00", "12:00", "18:00"]
    else:
        shades, labels = (times.day_of_year.to_numpy() - 1) / 366, ["Jan", "Apr", "Jul", "Oct"]
    return {
        "shades": packed(shades),
        "colours": LEVELS if colouring == "value" else _CYCLE,
        "legend": [[quarter / 4, label] for quarter, label in enumerate(labels)],
        "legend_title": title,
    }


def _analogs(result: Result, attractor: Attractor, frames: range, neighbours: Ints) -> Scene:
    """Each frame's fan. All the members are sent for the first frame alone; the rest have the numbered ones."""
    problem, spread, nearest = result.problem, result.prediction.spread, neighbours[:, :NUMBERED]
    assert spread is not None
    leads = len(problem.leads)
    observed = np.pad(problem.observed, (leads // 2, leads), constant_values=np.nan)
    return {
        "leads": leads,
        "numbered": nearest.shape[1],
        "wanted": attractor.model.neighbours,
        "counts": (neighbours >= 0).sum(axis=1).tolist(),
        "nearest": [rows_near[rows_near >= 0].tolist() for rows_near in nearest],
        "axis": axis_title(problem.data, problem.variable),
        "members": packed(np.maximum(attractor.members(frames, nearest), 0)),
        "all_members": packed(np.maximum(attractor.members(frames[:1], neighbours[:1]), 0)),
        "forecasts": packed(result.prediction.values[frames]),
        "spreads": packed(spread[frames]),
        "observed": packed(observed[frames.start : frames.stop + leads // 2 + leads]),
        "observed_before": leads // 2,
    }
