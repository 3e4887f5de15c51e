import numpy as np
import pytest

import windlab
from tests.made_up import altered_from
from windlab import ESN
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.task import Task
from windlab.reservoir.echo import echo, steps_remembered
from windlab.reservoir.weights import make_reservoir
from windlab.studies.response_curves import POINTS, ResponseCurve, response_curve, validation_gain


def curve(data):
    experiment = Recipe(task=Task(folds=2)).resolve(data)
    return response_curve(ESN(units=20), "leak_rate", lambda model: validation_gain(experiment.with_model(model)))


def test_a_curve_never_sees_the_test_period(farm):
    data = farm.rows(0, 4000)
    np.testing.assert_array_equal(curve(data).gains, curve(altered_from(data, 2000, lambda values: values[::-1])).gains)


def test_a_point_is_a_backtest_of_the_first_block(farm):
    result = windlab.backtest(farm.rows(0, 2000), ESN(units=20, leak_rate=0.4, seed=1), test_from=farm.times[1000])
    assert curve(farm.rows(0, 4000)).gains[3, 1] == pytest.approx(result.skill, abs=0.02)


def test_the_points_span_each_slider():
    assert all((points[0], points[-1]) == (ESN.spec(name).low, ESN.spec(name).high) for name, points in POINTS.items())


def test_a_flat_curve_says_so():
    slope = np.linspace(0.1, 0.2, 6)[:, None]
    assert "best near 1" in ResponseCurve("leak_rate", slope + np.array([0, 0.001, 0.002])).finding()
    assert "Hardly matters" in ResponseCurve("leak_rate", slope / 50 + np.array([0, 0.1, 0.2])).finding()
    assert "Unclear" in ResponseCurve("leak_rate", slope + np.array([0, 0.1, 0.2])).finding()


@pytest.mark.parametrize("leak_rate", [0.1, 0.5, 0.9])
def test_without_recurrence_an_echo_fades_at_the_leak_rate(leak_rate):
    drawn = {"units": 20, "connectivity": 0.2, "spectral_radius": 0, "bias": 0.2, "seed": 0}
    reservoir = make_reservoir(input_scales=np.ones(2), leak_rate=leak_rate, **drawn)
    sizes = echo(reservoir, np.random.default_rng(0).normal(size=(60, 2)), np.zeros(20))
    np.testing.assert_allclose(sizes, (1 - leak_rate) ** np.arange(60), atol=1e-4)
    assert steps_remembered(sizes) == np.ceil(np.log(0.05) / np.log(1 - leak_rate))
