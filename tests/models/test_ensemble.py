from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import mean_pinball_loss

import windlab
from tests.made_up import altered_from, dataset, drift, with_gaps
from tests.plain_esn import plain_forecasts
from windlab import ESN, Ensemble, InputError, Inputs
from windlab.evaluation.metrics import pinball
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.execution import threads
from windlab.models.common.problem import input_table
from windlab.studies.diagnostics.ensemble import LEVELS, EnsembleDiagnostics
from windlab.studies.hierarchical_search import hierarchical_search
from windlab.text import NO_ISSUE_TIMES, REANALYSIS

SMALL = Ensemble(units=40, windows=4, reservoirs=2, washout=50)
DAY_AHEAD = {"target": "plant", "step": "1h", "lead": 24, "test_from": "2015-01-01", "inputs": Inputs(source="weather")}


@pytest.fixture(scope="module")
def problem(farm):
    return make_problem(with_gaps(farm.rows(0, 16_000)), Task(lead=[1, 6], folds=2), Inputs())


def held(result):
    table = result.forecasts
    return table.observed.between(table.q05, table.q95).groupby(table.lead).mean()


@pytest.mark.parametrize("feedback", [0, 0.1])
def test_a_member_is_the_same_esn_trained_alone_on_its_window(problem, feedback):
    model = SMALL.replace(feedback=feedback, ridge=5)
    members = model.train(problem)
    for number in (0, 3, 5, 6):
        first, stop = members.windows[0, number % 4]
        alone = plain_forecasts(model.member(number // 4), problem, window=(first, stop))
        np.testing.assert_allclose(members.values[:, :, number], alone[problem.training_rows :], atol=2e-3)


def test_members_differ_and_their_windows_follow_the_paper():
    members = SMALL.replace(windows=200).train(make_problem(dataset(A=drift(16_000)), Task(folds=2), Inputs()))
    assert len(np.unique(members.values[::500, 0].T, axis=0)) == 400
    first, stop = members.windows[0].T
    assert first.max() <= 4000 and (stop - first).min() >= 4000 and stop.max() == 8000 > stop.min()


def test_results_do_not_depend_on_the_number_of_workers(problem, monkeypatch):
    together = SMALL.train(problem).values
    monkeypatch.setattr(threads, "_cores", lambda: 1)
    np.testing.assert_array_equal(SMALL.train(problem).values, together)


def test_fusion_follows_its_definitions(problem):
    members, first = SMALL.train(problem), problem.training_rows
    median, weighted, local = (
        SMALL.replace(fusion=fusion, best=3, samples=100).fuse(members).values[:, 1]
        for fusion in ("median", "weighted", "local")
    )
    values = members.values[:, 1]
    np.testing.assert_allclose(median[first:], np.median(values, axis=1))
    np.testing.assert_allclose(weighted[first:], np.average(values, 1, 1 / members.training_errors[0, 1]), atol=1e-4)
    march = problem.data.times.get_loc("2014-03-01 00:00")
    misses = np.abs(values[march - first :][:100] - problem.observed[march + 6 :][:100, None])
    best = np.argsort(np.nanmean(misses, axis=0))[:3]
    np.testing.assert_array_equal(local[march : march + 105], median[march : march + 105])
    np.testing.assert_allclose(local[march + 105 :][:999], np.median(values[march + 105 - first :][:999, best], axis=1))


def test_progress_is_reported_and_can_stop_the_work(problem):
    shares = []

    def impatient(share):
        shares.append(share)
        if share > 0:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        SMALL.train(problem, impatient)
    assert shares == [0, 0.5]


@pytest.mark.parametrize("model", [ESN(), Ensemble(units=100, reservoirs=2)], ids=["esn", "ensemble"])
def test_the_band_holds_on_the_measured_farm(farm, model):
    assert held(windlab.backtest(farm, model, lead=[1, 6], end="2014-12-31")).between(0.87, 0.93).all()
    day_ahead = windlab.backtest(farm, model, **DAY_AHEAD)
    assert held(day_ahead).between(0.87, 0.93).all()
    assert day_ahead.warnings == [REANALYSIS]
    bounds = day_ahead.forecasts[["q05", "forecast", "q95"]]
    assert bounds.min().min() == 0 and bounds.max().max() <= 4 * 2050


def test_the_band_widens_when_the_wind_is_restless():
    restless = np.arange(20_000) // 250 % 2 == 1
    shocks = np.random.default_rng(0).standard_normal(20_000) * np.where(restless, 0.6, 0.2)
    data = dataset(A=drift(20_000, keep=0.999) + shocks)
    table = windlab.backtest(data, ESN(units=30)).forecasts
    rough = restless[data.times.get_indexer(table.issue_time)]
    assert (table.q95 - table.q05)[rough].mean() > 1.5 * (table.q95 - table.q05)[~rough].mean()
    assert table.observed.between(table.q05, table.q95).groupby(rough).mean().between(0.85, 0.95).all()


@pytest.mark.parametrize("model", [ESN(units=40), SMALL], ids=["esn", "ensemble"])
@pytest.mark.parametrize("source", ["measurements", "weather"])
def test_bands_do_not_see_the_future(farm, model, source):
    data = farm.rows(0, 16_000)
    before, after = (
        windlab.backtest(variant, model, lead=6, folds=3, inputs=Inputs(source=source)).forecasts.set_index(
            "issue_time"
        )
        for variant in (data, altered_from(data, 8500, lambda later: 2 * later[::-1]))
    )
    earlier = slice(None, data.times[8499])
    assert before.loc[earlier, ["q05", "forecast", "q95"]].equals(after.loc[earlier, ["q05", "forecast", "q95"]])


def test_weather_inputs_are_for_the_valid_time():
    wind = drift(3000, keep=0.9)
    data = dataset(step="1h", A={"power": 100 * wind, "forecast_speed": wind})
    result = windlab.backtest(data, lead=24, folds=3, inputs=Inputs(source="weather"))
    assert result.by_fold.nrmse.iloc[-1] < 0.05 and result.warnings == [NO_ISSUE_TIMES]
    assert result.against(ESN(ridge=5)).nrmse < 0.05
    assert all(column.name.startswith(("A forecast", "clock")) for column in input_table(result.problem).columns)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inputs": Inputs(source="weather")}, "no weather forecast"),
        ({"target": "plant"}, "at least two sites"),
        ({"model": Ensemble(windows=1000, reservoirs=50), "lead": "1-9"}, "would not fit in memory"),
        ({"model": Ensemble(washout=200)}, "Too little data"),
    ],
)
def test_bad_requests_say_what_to_change(arguments, message):
    with pytest.raises(InputError, match=message):
        windlab.backtest(dataset(A=drift(3000)), **arguments)


def test_pinball_matches_scikit_learn():
    observed, table = drift(500), np.column_stack([drift(500, 1) - 1, drift(500, 2) + 1])
    theirs = [mean_pinball_loss(observed, table[:, at], alpha=level) for at, level in enumerate((0.1, 0.8))]
    assert pinball(observed, table, (0.1, 0.8)) == pytest.approx(np.mean(theirs))


def test_spread_is_not_uncertainty(farm):
    result = windlab.backtest(farm, SMALL, **DAY_AHEAD)
    calibrated = result.quantiles(LEVELS)
    assert (np.diff(calibrated[result.problem.training_rows :]) >= 0).all()
    view = EnsembleDiagnostics(result, SMALL, SMALL.train(result.problem), calibrated[:, 0])
    assert view.bands["held"]["raw"] < 0.5 and view.bands["crps"].idxmin() == "calibrated"
    assert view.error_by_count().iloc[-1].tolist() == pytest.approx([view.fusion_errors()["Global: median"]] * 2)


def test_the_search_ends_stable_and_never_sees_the_test_period(farm):
    grids = ({"units": (10, 40), "spectral_radius": (0.1, 0.9)}, {"input_scale": (0.05, 1.0)})

    def trials(data):
        result = windlab.backtest(data, windlab.Persistence(), folds=2)
        return [replace(trial, stage="") for trial in hierarchical_search(result, ESN(units=20), grids)]

    data = farm.rows(0, 8000)
    found = trials(data)
    assert found == trials(altered_from(data, 4000, lambda later: later[::-1]))
    best = min(found, key=lambda trial: trial.mae).model
    beside = {best.replace(input_scale=scale) for scale in (0.05, 1.0)} | {best.replace(units=10, spectral_radius=0.9)}
    assert beside <= {trial.model for trial in found}
