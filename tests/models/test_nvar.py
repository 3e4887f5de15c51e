"""The built-in NVAR, as a forecaster and as the free run's rival."""

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

import windlab
from tests.made_up import dataset, drift
from tests.models import own_model
from windlab.exports.experiment import SavedExperiment, experiment_text
from windlab.exports.script import script_text
from windlab.studies.free_run.nvar_rival import Form, run_nvar

DATA = dataset(step="1h", A=drift(1500, keep=0.9))


def test_it_learns_a_product_that_the_linear_model_cannot():
    first, second, noise = np.random.default_rng(0).uniform(-1, 1, (3, 4000))
    data = dataset(step="1h", A=8 + 3 * np.roll(first * second, 1) + 0.1 * noise, B=8 + first, C=8 + second)
    nvar, linear = (windlab.backtest(data, model, target="A", folds=2) for model in (windlab.NVAR(), windlab.Linear()))
    assert nvar.nrmse < 0.15 and linear.nrmse > 0.95
    assert nvar.prediction.inputs == linear.prediction.inputs


def test_with_no_products_it_is_the_linear_model():
    nvar, linear = (windlab.backtest(DATA, model) for model in (windlab.NVAR(factors=0), windlab.Linear()))
    np.testing.assert_allclose(nvar.prediction.values, linear.prediction.values)


@pytest.mark.parametrize("kind", [windlab.NVAR, own_model.NVAR])
def test_it_and_the_manuals_class_keep_their_own_files_and_scripts(kind, tmp_path):
    windlab.fit(DATA, kind(lags=3)).save(tmp_path / "model")
    assert type(windlab.Forecaster.load(tmp_path / "model").model) is kind
    script = script_text(windlab.backtest(DATA, kind(lags=3)))
    assert ("model = windlab.NVAR(" in script) == (kind is windlab.NVAR)


def test_an_experiment_file_means_the_built_in_one():
    text = experiment_text(windlab.backtest("la-haute-borne", windlab.NVAR(), end="2014-01-31"))
    assert SavedExperiment.read(text.encode(), "nvar.json").recipe.model == windlab.NVAR()


def test_its_free_run_is_that_of_scikit_learn():
    signal = np.column_stack([np.sin(np.arange(600) / 5), np.cos(np.arange(600) / 7) ** 3])
    windows = np.hstack([signal[:-1], signal[1:]])  # row t holds rows t and t + 1
    rule = make_pipeline(PolynomialFeatures(2), Ridge(0.1, fit_intercept=False))
    rule.fit(windows[:398], signal[2:400] - signal[1:399])
    path = list(signal[449:451])
    for _ in range(30):
        path.append(path[-1] + rule.predict([np.hstack(path[-2:])])[0])
    np.testing.assert_allclose(run_nvar(Form(2, 2, 0.1), signal, 400, np.array([450]), 30)[0], path[2:], atol=1e-8)


def test_it_follows_lorenz_for_several_lyapunov_times():
    assert windlab.free_run("lorenz", windlab.FreeRun(units=10), seeds=1).summary()["nvar_valid_time"] > 4
