"""What each site is worth, the best set of sites, and the grid around a chosen centre."""

from dataclasses import replace

import numpy as np
import pytest

import windlab
from tests.made_up import altered_from, dataset, drift
from windlab import ESN, Inputs
from windlab.data.dataset import Site
from windlab.data.grid import around
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.studies.neighbours.crossing import largest_ramp
from windlab.studies.neighbours.wind_sectors import rows_in
from windlab.studies.neighbours.worth import best_sites, site_worths

ROWS, SMALL, TASK = 8000, ESN(units=20), Task(target="C", folds=4)


def planted(seed=0):
    """C feels W's wind a step later in a westerly. N and S are noise."""
    west, north, south, own = (drift(ROWS, 10 * seed + offset, 0.7) for offset in range(4))
    direction = np.repeat(np.random.default_rng(seed).choice([90, 270], ROWS // 50), 50)
    speed = own + 0.7 * np.roll((west - 10) * (direction == 270), 1)
    return dataset(W=west, N=north, S=south, C={"speed": np.maximum(speed, 0), "direction": direction})


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_signal_is_found_and_noise_is_not(seed):
    worths = site_worths(Recipe(SMALL, TASK).resolve(planted(seed))).worths
    assert worths["W"]["all"].gain > 0.02 and not worths["W"]["all"].within_noise
    assert worths["W"]["W"].gain > 0.1 and worths["W"]["E"].gain < 0 and "N" not in worths["W"]
    assert all(worths[site]["all"].within_noise or worths[site]["all"].gain < 0 for site in "NS")
    assert worths["C"]["all"].gain == 0


def test_a_worth_is_the_difference_between_two_backtests():
    data = planted()
    alone, pair = (windlab.backtest(data, SMALL, target="C", folds=4, sites=sites) for sites in ("C", "C,W"))
    found, westerly = site_worths(Recipe(SMALL, TASK).resolve(data)).worths["W"], rows_in(data, "C", "W")
    assert found["all"].gain == pytest.approx(pair.skill - alone.skill)
    assert found["W"].gain == pytest.approx(pair.during(westerly).skill - alone.during(westerly).skill)


def test_the_best_sites_are_picked_without_the_test_period():
    def best(data):
        return best_sites(Recipe(SMALL, TASK.replace(folds=2)).resolve(data))

    data = planted()
    later = np.arange(ROWS) >= ROWS // 2
    oracle = np.where(later, np.roll(data.series("C", "speed"), -1), data.series("N", "speed"))
    assert best(data) == best(replace(data, readings={**data.readings, ("N", "speed"): oracle})) == ["C", "W"]


def test_the_largest_ramp_is_found_in_the_test_period():
    data = altered_from(
        altered_from(dataset(A=drift(2000)), 100, lambda values: values + 20), 1500, lambda values: values + 9
    )
    assert abs(largest_ramp(make_problem(data, Task(folds=2), Inputs())) - 1500) <= 2


def test_the_grid_fills_with_the_nearest_site_on_each_bearing():
    places = {f"{x},{y}": (x, y) for x in range(5) for y in range(4)}
    sites = tuple(Site(name, x=1000.0 * x, y=1000.0 * y) for name, (x, y) in places.items())
    data = replace(dataset(**dict.fromkeys(places, drift(50))), sites=sites)
    assert around(data, "2,1") == ("1,2", "2,2", "3,2", "1,1", "2,1", "3,1", "1,0", "2,0", "3,0")
    assert around(data, "0,0") == (None, "0,1", "1,1", None, "0,0", "1,0", None, None, None)
