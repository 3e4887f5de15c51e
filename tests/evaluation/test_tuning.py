from typing import ClassVar

import numpy as np
import pytest

import windlab
from tests.made_up import altered_from, dataset, drift
from windlab import ESN, Inputs
from windlab.models.common.network_size import usual_units

ONLY_THE_LATEST = Inputs(features=["value"], levels=0)


def echo(rows=3000, back=6):
    """The target feels its neighbour's wind some steps later, so a network gains by remembering it."""
    upwind = 10 + np.random.default_rng(0).standard_normal(rows)
    return dataset("1h", T=np.roll(upwind, back) + drift(rows, 1, 0.5) / 10, U=upwind)


@pytest.fixture(scope="module")
def tuned():
    return windlab.backtest(echo(), ESN(units=60), inputs=ONLY_THE_LATEST, folds=2, tuned=True)


def test_it_finds_memory_where_that_matters_and_reports_the_gain(tuned):
    plain = windlab.backtest(echo(), ESN(units=60), inputs=ONLY_THE_LATEST, folds=2)
    assert tuned.settings["spectral_radius"] > plain.settings["spectral_radius"] and tuned.skill > plain.skill + 0.1
    report = tuned.summary()["tuning"]
    assert report["untuned_skill"] == pytest.approx(plain.skill) and plain.summary()["tuning"] is None
    assert report["validation_skill"] > report["untuned_validation_skill"]
    assert report["chosen"].items() <= tuned.settings.items()
    said = " ".join(tuned.notes)
    assert f"spectral radius {tuned.settings['spectral_radius']}" in said
    assert f"gain {tuned.skill:+.1%} over persistence, and the defaults {plain.skill:+.1%}" in said


def test_what_it_chose_gives_the_same_forecasts_when_stated(tuned):
    again = windlab.backtest(echo(), tuned.model, inputs=ONLY_THE_LATEST, folds=2)
    np.testing.assert_array_equal(again.prediction.values, tuned.prediction.values)


def test_the_test_period_cannot_sway_the_choice(tuned):
    altered = altered_from(echo(), tuned.problem.training_rows, lambda values: drift(len(values)))
    other = windlab.backtest(altered, ESN(units=60), inputs=ONLY_THE_LATEST, folds=2, tuned=True)
    assert other.experiment.tuning == tuned.experiment.tuning and other.nrmse != tuned.nrmse


def test_a_stated_setting_holds_even_at_its_default_value():
    model = ESN(units=60, spectral_radius=ESN().spectral_radius)
    result = windlab.backtest(echo(), model, inputs=ONLY_THE_LATEST, folds=2, tuned=True)
    assert (result.settings["units"], result.settings["spectral_radius"]) == (60, 0.3)
    assert not {"units", "spectral_radius"} & result.summary()["tuning"]["chosen"].keys()


def test_on_noise_it_changes_nothing():
    result = windlab.backtest(dataset("1h", A=drift(3000), B=drift(3000, 1)), ESN(units=40), folds=2, tuned=True)
    assert result.model == ESN(units=40) and "nothing clearly better" in " ".join(result.notes)


def test_an_open_size_is_chosen_too():
    result = windlab.backtest(echo(600, 1), folds=2, tuned=True)
    assert result.settings["units"] == result.summary()["tuning"]["chosen"]["units"] == 3 * usual_units(600)


def test_too_few_rows_keep_the_defaults_and_say_so():
    result = windlab.backtest(echo(70), ESN(units=20), folds=2, tuned=True)
    assert result.model == ESN(units=20) and "too few to tune on" in " ".join(result.notes)


def test_a_model_with_nothing_to_tune_runs_as_it_is():
    result = windlab.backtest(echo(), "linear", folds=2, tuned=True)
    assert result.nrmse == windlab.backtest(echo(), "linear", folds=2).nrmse
    assert "no open settings" in " ".join(result.notes)


def test_a_model_of_one_s_own_names_its_candidates():
    class Lagged(windlab.Linear):
        tuned_settings: ClassVar = {"lags": [2, 12], "ridge": 7.0}

    result = windlab.backtest(echo(), Lagged(same_inputs=False), folds=2, tuned=True)
    assert (result.model.lags, result.model.ridge) == (12, 7.0)  # two lags cannot reach the echo


def test_a_forecast_s_track_record_is_tuned_on_its_own_training_rows():
    made = windlab.forecast(echo(), ESN(units=60), inputs=ONLY_THE_LATEST, lead=1, tuned=True)
    past = windlab.backtest(echo(), ESN(units=60), inputs=ONLY_THE_LATEST, folds=3, tuned=True)
    assert made.past.nrmse == past.nrmse and made.summary()["tuning"] != past.experiment.tuning.summary()
    assert made.summary()["tuning"]["chosen"].items() <= made.summary()["settings"].items()


@pytest.mark.parametrize(("rows", "units"), [(168, 100), (8760, 500), (35_000, 600), (105_120, 400), (10**7, 100)])
def test_the_default_size_grows_with_the_record_while_it_stays_quick(rows, units):
    assert usual_units(rows) == units


def test_the_size_goes_by_the_training_period_so_that_every_route_agrees():
    data = dataset("1h", A=drift(4000))
    tested = windlab.backtest(data, test_from=data.times[1000])
    assert tested.settings["units"] == windlab.fit(data.rows(0, 1000), lead=1).model.units == usual_units(1000)


def test_a_stated_ridge_holds():
    data = echo(600)
    for model in (ESN, windlab.Linear):
        scores = {windlab.backtest(data, model(ridge=ridge), folds=2).nrmse for ridge in (1, 1000)}
        assert len(scores) == 2
