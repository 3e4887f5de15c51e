"""The rounds of Beat the network."""

import numpy as np

from windlab.evaluation.result import Result
from windlab.figures.scenes.packing import Scene, clock
from windlab.figures.theme import axis_title, stamp
from windlab.studies.game import ROUNDS_PER_GAME, rounds, steps_shown


def game_scene(result: Result) -> Scene:
    problem, back = result.problem, steps_shown(result)
    data, variable, observed = problem.data, problem.variable, problem.observed
    neighbours = [site for site in problem.sites if site != problem.target and (site, variable) in data.readings]
    others = np.array([data.series(site, variable) for site in neighbours]).reshape(-1, len(data))

    def one_round(row: int) -> Scene:
        past = slice(row - back, row + 1)
        return {
            "row": row,
            "past": observed[past].tolist(),
            "others": [[None if np.isnan(value) else float(value) for value in site] for site in others[:, past]],
            "outcome": observed[row + np.array(problem.leads)].tolist(),
            "esn": result.prediction.values[row].tolist(),
        }

    return {
        "rounds": [one_round(int(row)) for row in rounds(result)],
        "per_game": ROUNDS_PER_GAME,
        "target": problem.target,
        "unit": result.unit.split()[0],
        "axis": axis_title(data, variable),
        "usual_top": float(np.nanquantile(observed[: problem.training_rows], 0.99)),
        "stamp": stamp(simulated=result.simulated),
        "clock": clock(data),
    }
