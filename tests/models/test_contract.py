"""What every model must do."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import altered_from, dataset, drift, weather_grid, with_gaps
from tests.plain_esn import PLAIN_ESN
from windlab import ESN, Boosting, Ensemble, Inputs, Linear
from windlab.data.resample import resample
from windlab.models.listed import RIVALS

VARIANTS = [
    Ensemble(fusion="local", samples=24, best=2, units=40, windows=3, reservoirs=2),
    Ensemble(fusion="median", feedback=0.1, units=40, windows=2, reservoirs=1, ridge=5),
    Ensemble(sites_left_out=2, units=40, windows=2, reservoirs=3),
    ESN(feedback=0.1, noise=0.01, units=50),
    ESN(readout="pseudo-inverse", units=50),
    ESN(direct=False, units=50),
    ESN(topology="ring", units=50),
    ESN(layers=3, units=60),
    PLAIN_ESN.replace(units=50),
    Linear(same_inputs=False),
    Boosting(trees=10, refit=False),
    windlab.PooledMLP(hidden=8, layers=2, networks=2, passes=1, loss="absolute"),
]
#: It never forgets its starting state, so no short stretch can replay it.
CHAOTIC = ESN(spectral_radius=1.5, input_scale=0.01, bias=0, units=50, connectivity=0.2)
#: The slow models run small, with every stage still in play.
LIGHT = {
    "clustered": {"levels": 1, "history": 600, "cluster_size": 100, "population": 4, "generations": 2},
    "grnn": {"levels": 1, "history": 400},
    "arima": {"levels": 1, "history": 600},
    "boosting": {"trees": 10, "leaves": 15},
    "blend": {"units": 30, "trees": 10, "networks": 1},
    "pooled": {"hidden": 16, "networks": 1, "passes": 2},
    "mlp": {"epochs": 3},
    "esn": {"units": 100},
    "ensemble": {"units": 100, "windows": 3, "reservoirs": 2},
}
EVERY = [model(**LIGHT.get(name, {})) for name, model in RIVALS.items()]
#: The models that validate their own training.
VALIDATED = [
    ESN(units=40),
    ESN(units=30, feedback=0.1),
    Ensemble(units=30, windows=2, reservoirs=2),
    Ensemble(sites_left_out=4, units=30, windows=2, reservoirs=2),
    Linear(),
    windlab.NVAR(factors=6),
    Boosting(trees=10),
    windlab.PooledMLP(**LIGHT["pooled"]),
    windlab.Blend(units=30, trees=10),
]
every_model = pytest.mark.parametrize("model", EVERY, ids=list(RIVALS))


@pytest.fixture(scope="module")
def another_process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        yield process


@pytest.mark.xdist_group("another process")
@every_model
def test_the_same_seed_gives_the_same_answer_in_another_process(model, farm, another_process):
    there = another_process.submit(windlab.backtest, farm.rows(0, 9000), model, folds=3)
    np.testing.assert_array_equal(
        there.result().prediction.values, windlab.backtest(farm.rows(0, 9000), model, folds=3).prediction.values
    )


def upheaval(later):
    """Other values, and gaps in other places."""
    return np.where(later > np.nanmedian(later), np.nan, later[::-1] * 3 + 1)


@pytest.mark.parametrize("model", [*EVERY, *VARIANTS, CHAOTIC], ids=lambda model: model.name)
@pytest.mark.parametrize(("rows", "step"), [((4000, 6010), None), ((9001,), "1h")])
def test_changing_the_future_leaves_earlier_forecasts_alone(model, rows, step, farm):
    data = with_gaps(farm.rows(0, 12_000))
    options = {"lead": [1, 12], "folds": 4, "step": step}
    options["inputs"] = Inputs(variables="speed,direction,temperature", band_sites="all", levels=2)
    before = windlab.backtest(data, model, **options)
    for row in rows:
        earlier = slice(before.problem.data.row_at(data.times[row]))
        after = windlab.backtest(altered_from(data, row, upheaval), model, **options)
        assert np.isfinite(before.prediction.values[earlier]).any()
        np.testing.assert_array_equal(after.prediction.values[earlier], before.prediction.values[earlier])


@pytest.mark.parametrize("model", [*VALIDATED, ESN(units=40, ridge=5)], ids=str)
@pytest.mark.parametrize(("source", "rows"), [("measurements", (1001, 2500)), ("both", (2003,)), ("weather", (1500,))])
def test_changing_the_future_leaves_forecasts_from_any_source_and_their_bands_alone(model, source, rows):
    data = with_gaps(weather_grid(3000, with_forecasts=True))

    def forecasts(data):
        result = windlab.backtest(data, model, lead=[1, 12], folds=3, inputs=Inputs(source=source))
        return result.problem, np.dstack([result.prediction.values, result.quantiles([0.05, 0.95])])

    problem, before = forecasts(data)
    for row in rows:
        tested = slice(problem.training_rows, problem.data.row_at(data.times[row]))
        assert len(before[tested]) and np.isfinite(before[tested]).all()
        np.testing.assert_array_equal(forecasts(altered_from(data, row, upheaval))[1][tested], before[tested])


@every_model
def test_power_stays_within_what_training_has_shown(model):
    power = np.clip(60 * drift(1500, keep=0.98) - 200, 0, 500)
    power[1200] = 0  # a meter drops out for an hour
    forecasts = windlab.backtest(dataset(step="1h", A={"power": power}), model, folds=3).forecasts
    assert forecasts.filter(regex="forecast|q95").max().max() <= 500


@every_model
def test_noise_gives_no_skill(model):
    assert windlab.backtest(dataset(step="1h", A=drift(20_000)), model, folds=4).skill < 0.015


@every_model
@pytest.mark.parametrize("variable", ["speed", "power"])
def test_gaps_are_not_scored_and_give_no_nan(model, variable, farm):
    data = with_gaps(farm.rows(0, 12_000))
    result = windlab.backtest(data, model, variable=variable, lead=[1, 3], folds=4)
    table = result.forecasts
    assert np.isfinite([result.nrmse, result.mae, result.skill]).all()
    assert table.notna().all().all()
    measured = resample(data, result.problem.data.step).to_frame()["R80711", variable]
    np.testing.assert_array_equal(table.observed, measured[table.valid_time])
    np.testing.assert_array_equal(table.persistence, measured[table.issue_time])
    assert table[["issue_time", "lead"]].equals(result.persistence.point_forecasts()[["issue_time", "lead"]])


@every_model
def test_the_next_hours_are_what_a_longer_record_would_have_forecast(model, farm):
    options = {"lead": [1, 6], "step": "10min"}
    table = windlab.forecast(farm.rows(0, 3000), model, **options).table
    assert (table.valid_time > farm.times[2999]).all() and table.notna().all().all()
    assert (np.diff(table.filter(regex=r"q\d")) >= 0).all() and (table.q05 < table.q95).all()
    longer = windlab.fit(farm.rows(0, 3100), model, test_from=farm.times[3000], **options)
    pd.testing.assert_frame_equal(table, longer.predict(farm.rows(0, 3000)), rtol=1e-4)


@every_model
def test_fit_alone_gives_what_the_backtest_s_speed_up_gives(model, farm):
    if model.name == "clustered":  # its search is for the cluster of the first moment that it is asked about
        model = model.replace(generations=0)
    result = windlab.backtest(farm.rows(0, 2000), model, lead=[1, 6], folds=2, step="10min")
    problem, (split,) = result.problem, result.problem.splits
    forecasts = result.model.fit(problem.before(split)).predict(problem, split.rows)
    np.testing.assert_allclose(forecasts.clip(0), result.prediction.values[split.rows], atol=2e-3)


@pytest.mark.parametrize("model", [model for model in EVERY if not model.leads_interact], ids=lambda model: model.name)
def test_a_lead_scores_the_same_alone_unless_the_model_says_otherwise(model, farm):
    alone, together = (windlab.backtest(farm.rows(0, 3000), model, lead=lead, folds=3) for lead in (6, [1, 6, 36]))
    # An ensemble's float32 sums are cut at the longest lead, so they round differently.
    assert alone.nrmse == pytest.approx(together.at(6).nrmse, rel=1e-4 if model.name == "ensemble" else 1e-5)


def replayed(result):
    """The last split's forecasts, and the same again from what was learnt and a short run-in alone."""
    problem, fitted = result.problem, result.prediction.fitted[-1]
    first, run_in = len(problem.data) - 60, fitted.rows_needed - 1
    recent = problem.data.rows(first - run_in, len(problem.data))
    return fitted.predict(problem.on_new_data(recent), slice(run_in, len(recent))), result.prediction.values[first:]


@pytest.mark.parametrize("model", EVERY + VARIANTS[1:], ids=lambda model: model.name)
@pytest.mark.parametrize("variable", ["speed", "power"])
def test_what_was_learnt_gives_the_same_forecasts_from_a_short_stretch(model, variable, farm):
    result = windlab.backtest(farm.rows(0, 4000), model, variable=variable, lead=[1, 6], folds=2, step="10min")
    np.testing.assert_allclose(*replayed(result), atol=2e-3 * result.problem.scale[1])


@pytest.mark.parametrize("model", VALIDATED, ids=lambda model: model.name)
@pytest.mark.parametrize("source", ["measurements", "weather", "both"])
def test_so_does_what_was_learnt_from_any_source(model, source):
    data = weather_grid(3000, with_forecasts=True)
    result = windlab.backtest(data, model, lead=[1, 6], folds=2, inputs=Inputs(source=source))
    np.testing.assert_allclose(*replayed(result), atol=2e-3)
