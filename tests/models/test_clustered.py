import json
from itertools import product

import numpy as np
import pytest
from sklearn.cluster import SpectralClustering
from sklearn.datasets import make_moons
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import KNeighborsRegressor
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_generate_sample

import windlab
from tests.made_up import altered_from, dataset, drift
from windlab import Clustered, Inputs
from windlab.arrays import lagged
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.features.spectral_clustering import nearest_cluster, spectral_clusters
from windlab.features.window_pca import make_samples
from windlab.models.arima import Process, best_process
from windlab.models.grnn import kernel_mean
from windlab.reservoir.genetic_search import RADII, SIZES, genetic_search
from windlab.studies import ablation, clustered_steps

SMALL = Clustered(levels=2, history=900, cluster_size=100, population=4, generations=3)
PAPER_SEARCH = {"population": 20, "generations": 100, "crossover": 0.8, "mutation": 0.05}


def test_samples_are_the_papers_38_numbers_reduced_as_scikit_learn_would():
    wind, heat, training = drift(900), drift(900, 1), np.arange(20, 900)
    assert make_samples([wind, heat], 16, training, 1).table.shape[1] == 38
    samples = make_samples([wind], 16, training, 0.99)
    scaled = lagged(2 * (wind - wind[training].min()) / np.ptp(wind[training]) - 1, 16)
    reference = PCA(0.99, svd_solver="full").fit(scaled[training])
    assert samples.kept == [reference.n_components_]
    np.testing.assert_allclose(abs(samples.table[:, :-3]), abs(reference.transform(scaled)), atol=1e-9)
    np.testing.assert_allclose(samples.table[:, -3:].T, [scaled.max(1), scaled.min(1), scaled.mean(1)], atol=1e-12)


def test_clusters_are_scikit_learns():
    points, moon = make_moons(1300, noise=0.08, random_state=0)
    ours = spectral_clusters(points[:1200], 2, 200, seed=0)
    theirs = SpectralClustering(2, affinity="nearest_neighbors", n_neighbors=50, random_state=0).fit_predict(
        points[:1200]
    )
    assert adjusted_rand_score(ours, theirs) > 0.99
    assert adjusted_rand_score(nearest_cluster(points[:1200], ours, points[1200:]), moon[1200:]) > 0.9


@pytest.mark.parametrize("seed", range(4))
def test_no_cluster_is_below_the_minimum(seed):
    points = np.random.default_rng(seed).standard_t(4, (1500, 3))
    sizes = np.bincount(spectral_clusters(points, 10, 200, seed))
    assert sizes.min() >= 200 and 1 < len(sizes) <= 7
    assert not spectral_clusters(np.ones((500, 3)), 10, 400, seed).any()


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_the_best_of_a_known_landscape(seed):
    def bowl(units, radius):
        return ((units - 50) / 100) ** 2 + (radius - 0.7) ** 2

    history = list(genetic_search(bowl, seed=seed, **PAPER_SEARCH))
    assert (history[-1].units, history[-1].spectral_radius) == min(
        product(SIZES, RADII), key=lambda point: bowl(*point)
    )
    assert (np.diff([generation.best_error for generation in history]) <= 0).all() and len(history) <= 100


def test_arima_forecasts_as_statsmodels_does_and_finds_a_known_order():
    series = arma_generate_sample([1, -1.2, 0.5], [1, 0.6], 4000, distrvs=np.random.default_rng(0).standard_normal)
    found = best_process(series)
    assert found.order[1] == 0 and found.surprises(series).std() == pytest.approx(1, abs=0.04)
    assert best_process(np.cumsum(series)).order[1] == 1
    process = Process((1, 1, 1), np.convolve([1, -0.5], [1, -1.0]), np.array([1, 0.3]), series[0])
    reference = ARIMA(series[:3001], order=(1, 1, 1)).filter([0.5, 0.3, 1]).forecast(6)
    np.testing.assert_allclose(process.forecasts(series, [1, 2, 6])[3000], reference[[0, 1, 5]], atol=1e-6)


def test_the_grnn_is_a_gaussian_weighted_mean():
    samples, targets, new = np.split(np.random.default_rng(0).normal(size=(600, 3)), 3)
    reference = KNeighborsRegressor(200, weights=lambda distance: np.exp(-(distance**2) / 0.5)).fit(samples, targets)
    np.testing.assert_allclose(kernel_mean(samples, targets, new, 0.5), reference.predict(new), atol=1e-9)


@pytest.mark.parametrize("look_ahead", [False, True])
def test_one_forecast_sees_the_future_only_as_published(look_ahead, farm):
    def made(data):
        problem = make_problem(data, Task(lead="1-16", folds=2), Inputs(look_ahead=look_ahead))
        return clustered_steps.one_forecast(SMALL, problem, 1500)

    data = farm.rows(0, 2000)
    before, after = made(data), made(altered_from(data, 1501, lambda later: later + 3))
    for name in ("clustered", "arima", "grnn"):
        assert np.array_equal(before.forecasts[name], after.forecasts[name]) != look_ahead
    assert before.looks_ahead == look_ahead
    np.testing.assert_allclose(sum(before.bands.values()), before.problem.bridged, atol=1e-12)
    np.testing.assert_allclose(before.forecasts["clustered"], sum(fit.forecasts[0] for fit in before.fits.values()))
    assert len(before.fits["smooth"].samples.kept) == 2  # the wind, and the temperature


def test_clusters_pay_where_regimes_differ():
    """Strong wind swings back at once, and light wind drifts on: one linear rule cannot serve both."""
    rng, wind = np.random.default_rng(0), np.zeros(4000)
    for t in range(1, 4000):
        wind[t] = (-0.9 if t // 200 % 2 else 0.9) * wind[t - 1] + rng.normal(0, 0.3)
    data = dataset(A=wind + np.where(np.arange(4000) // 200 % 2, 12, 5))
    model = Clustered(levels=0, window=2, variance=1, generations=0, units=10, ridge=0.01, changes=False)
    one, many = (windlab.backtest(data, model.replace(clusters=count), folds=2).mae for count in (1, 4))
    assert many < 0.9 * one


def test_the_ablation_adds_one_stage_at_a_time(farm):
    experiment = Recipe(SMALL, Task(lead="1-4", folds=2)).resolve(farm.rows(0, 1800))
    problem = ablation.ablation_problem(experiment.problem, 1000)
    scores = {label: ablation.pooled_scores(entry) for label, entry in ablation.ablation(SMALL, experiment, problem)}
    assert (
        len({score["nrmse"] for score in scores.values()}) == 9
        and len({score["count"] for score in scores.values()}) == 1
    )
    assert list(ablation.ablation_steps(SMALL).values())[-1] == SMALL


def test_the_commands_flags_reach_the_model(command):
    flags = [
        "backtest",
        "--model",
        "clustered",
        "--end",
        "2014-02-10",
        "--test-from",
        "2014-02-05",
        "--set",
        "generations=0",
        "--json",
    ]
    summary = json.loads(command(*flags, "--paper", "--look-ahead", "--wavelet", "db4", "--lead", 6)[1])
    assert summary["looks_ahead"] and summary["skill"] > 0.15
    assert (summary["settings"]["wavelet"], summary["settings"]["bands"]) == ("db4", ["smooth", "d4"])
    assert "no band d4 with 2 wavelet levels" in command(*flags, "--paper", "--levels", 2)[2]
