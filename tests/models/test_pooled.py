"""The pooled MLP: its training against independent references, what it shares, and its place in the blend."""

import numpy as np
import pytest
from sklearn.linear_model import QuantileRegressor, Ridge

import windlab
from tests.made_up import dataset, drift, weather_grid
from windlab import Blend, Inputs, PooledMLP
from windlab.models.pooled import model as pooled
from windlab.models.pooled.perceptron import Perceptron
from windlab.models.pooled.readout import PENALTIES, cross_products, median_weights, ridge_weights

SMALL = PooledMLP(hidden=16, networks=1, passes=4)


def stations(rows=1500):
    """Three sites with unrelated winds, of which C's change follows the size of A's last one."""
    rng = np.random.default_rng(0)
    a, b = 10 + rng.normal(size=(2, rows))
    c = 5 + 2 * np.abs(np.roll(a, 1) - 10) + 0.1 * rng.normal(size=rows)
    return {"A": a, "B": b, "C": c}


@pytest.fixture
def trainings(monkeypatch):
    """The number of examples in each training of hidden layers, starting from an empty cache."""
    sizes, trained = [], Perceptron.trained

    def counted(self, inputs, *rest):
        sizes.append(len(inputs))
        return trained(self, inputs, *rest)

    monkeypatch.setattr(Perceptron, "trained", counted)
    monkeypatch.setattr(pooled, "_trainings", pooled.SharedCache(10))
    return sizes


@pytest.mark.parametrize("absolute", [False, True])
def test_the_gradients_are_those_of_finite_differences(absolute):
    rng = np.random.default_rng(0)
    layers = [rng.normal(size=shape) for shape in ((4, 5), (6, 4), (5, 2))]
    inputs, targets = rng.normal(size=(30, 3)), rng.normal(size=(30, 2))
    targets[::4, 0] = np.nan

    def loss():
        signal = inputs
        for layer in layers:
            outputs = signal @ layer[:-1] + layer[-1]
            signal = outputs.clip(0)
        return np.nansum(np.abs(outputs - targets) if absolute else (outputs - targets) ** 2 / 2)

    for layer, gradient in zip(layers, Perceptron(layers).gradients(inputs, targets, absolute), strict=True):
        for at in np.ndindex(layer.shape):
            before = loss()
            layer[at] += 1e-7
            assert (loss() - before) / 1e-7 == pytest.approx(gradient[at], rel=1e-3, abs=1e-3)
            layer[at] -= 1e-7


def test_the_readouts_are_scikit_learn_s_ridge_and_median_regressions():
    rng = np.random.default_rng(0)
    rows = np.column_stack([rng.normal(size=(600, 3)), np.ones(600)])
    targets = rows @ [1, -2, 0, 1] + rng.exponential(size=600)
    targets[::7] = np.nan
    known = rows[~np.isnan(targets)], targets[~np.isnan(targets)]
    ridges = ridge_weights(rows, cross_products(rows), targets)
    for penalty, weights in zip(PENALTIES, ridges.T, strict=True):
        np.testing.assert_allclose(weights, Ridge(penalty, fit_intercept=False).fit(*known).coef_, atol=1e-9)
    median = QuantileRegressor(alpha=0, fit_intercept=False).fit(*known).coef_
    np.testing.assert_allclose(median_weights(rows, cross_products(rows), targets, 0, ridges[:, 0]), median, atol=0.04)


def test_it_learns_what_no_linear_model_can():
    data = dataset(step="1h", **stations(3000))
    result = windlab.backtest(data, SMALL.replace(passes=20), target="C", sites="all", folds=2)
    assert result.nrmse < 0.3 < 0.9 < result.against(windlab.Linear()).nrmse


@pytest.mark.parametrize(("loss", "middle"), [("squared", 1), ("absolute", np.log(2))])
def test_it_forecasts_the_mean_or_the_median_of_exponential_noise(loss, middle):
    data = dataset(step="1h", A=np.random.default_rng(0).exponential(size=8000))
    forecasts = windlab.backtest(data, SMALL.replace(loss=loss), folds=2).forecasts
    assert forecasts["forecast"].mean() == pytest.approx(middle, abs=0.06)


def test_no_station_s_readings_are_learnt_once_testing_has_begun():
    """The later forecasts here are made from the same inputs, so only a leak into training could move them."""
    sites = stations()
    changed = sites | {"B": sites["B"].copy()}
    changed["B"][750:765] += 5
    options = {"target": "C", "sites": "all", "lead": [1, 12], "folds": 2}
    before, after = (windlab.backtest(dataset(step="1h", **own), SMALL, **options) for own in (sites, changed))
    assert before.problem.training_rows == 750
    np.testing.assert_allclose(after.prediction.values[900:], before.prediction.values[900:], atol=1e-6)


def test_every_target_and_lead_shares_one_training(trainings):
    sites = stations()
    sites["B"][100:200] = np.nan
    data, options = dataset(step="1h", **sites), {"sites": "all", "folds": 2}
    windlab.backtest(data, SMALL, target="A", **options)
    for_one_target = list(trainings)
    table = windlab.backtest_targets(data, SMALL, lead=[2, 5], **options)
    assert trainings == for_one_target != [] and table["skill"].gt(0.1).all()


def test_a_few_days_give_persistence():
    assert abs(windlab.backtest(dataset(step="1h", A=drift(168)), SMALL, lead=3, folds=4).skill) < 0.005


def taking_part(data, blend, **options):
    problem = windlab.backtest(data, windlab.Linear(), folds=2, **options).problem
    return [member.name for member in blend.members_for(problem)[2:]]


def test_the_blend_has_networks_on_a_grid_and_trees_elsewhere(farm):
    grid = dataset(step="1h", **stations())
    assert taking_part(grid, Blend(), sites="all") == ["pooled"]
    assert taking_part(grid, Blend(), sites="A") == ["boosting"]
    assert taking_part(grid.rows(0, 168), Blend(), sites="all") == ["boosting"]
    assert taking_part(farm.rows(0, 12_000), Blend()) == ["boosting"]
    assert taking_part(weather_grid(with_forecasts=True), Blend(), inputs=Inputs(source="weather")) == ["boosting"]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"networks": 0}, ["boosting"]),
        ({"trees": 50}, ["boosting", "pooled"]),
        ({"trees": 0, "networks": 0}, []),
    ],
)
def test_what_is_stated_of_the_blend_s_members_holds(settings, expected):
    assert taking_part(dataset(step="1h", **stations()), Blend(**settings), sites="all") == expected


def test_a_blend_with_networks_is_saved_and_updated(tmp_path):
    data = dataset(step="1h", **stations())
    forecaster = windlab.fit(data.rows(0, 1200), Blend(units=20, networks=1), target="C", sites="all", lead=[1, 3])
    forecaster.save(tmp_path / "blend.windlab")
    opened = windlab.Forecaster.load(tmp_path / "blend.windlab")
    assert opened.predict(data).equals(forecaster.predict(data))
    updated = opened.update(data.rows(1200, 1499))
    assert updated.predict(data.rows(0, 1499))["forecast"][0] == pytest.approx(data.series("C", "speed")[-1], abs=0.6)
