"""Whole paths, and the windows, ramps and energy that are counted on them."""

import json

import numpy as np
import pandas as pd
import pytest
import scoringrules
from scipy.signal import lfilter
from sklearn.metrics import brier_score_loss

import windlab
from tests.made_up import altered_from, dataset, drift
from windlab import InputError, Linear
from windlab.evaluation.metrics import pinball
from windlab.forecaster.question import Question

KEEP, HOUR = 0.9, pd.Timedelta("1h")
WIND = drift(8000, keep=KEEP)
DATA = dataset(step="1h", A={"speed": WIND, "gust": 1.5 * WIND + drift(8000, 1, 0.1) / 4, "power": 100 * WIND})


@pytest.fixture(scope="module")
def forecaster():
    return windlab.fit(DATA.rows(0, 7000), Linear(), lead="1-12")


def test_paths_agree_with_the_bands_and_are_saved_with_the_model(forecaster, tmp_path):
    paths, table = forecaster.paths(DATA, n=400), forecaster.predict(DATA)
    assert list(paths) == ["path", "lead", "valid_time", "value"] and len(paths) == 400 * 12
    found = paths.groupby("lead")["value"].quantile([0.05, 0.5, 0.95]).unstack()
    np.testing.assert_allclose(found, table[["q05", "q50", "q95"]], atol=0.08)
    forecaster.save(tmp_path / "a.windlab")
    pd.testing.assert_frame_equal(windlab.Forecaster.load(tmp_path / "a.windlab").paths(DATA, n=400), paths)


def test_a_path_moves_from_hour_to_hour_as_the_wind_does(forecaster):
    paths = forecaster.paths(DATA, n=400).pivot(index="path", columns="lead", values="value")
    assert np.diff(paths).std() == pytest.approx(np.diff(WIND).std(), rel=0.15)


def test_paths_hold_90_percent_of_twelve_hour_means_and_never_see_the_future():
    rows, options = range(4000, 7900, 13), {"lead": "1-12", "folds": 2}
    paths = windlab.backtest(DATA, Linear(), **options).paths(rows, 100)
    outcomes = np.array([WIND[row + 1 : row + 13] for row in rows])
    low, high = np.quantile(paths.mean(axis=1), [0.05, 0.95], axis=1)
    assert np.mean((low < outcomes.mean(axis=1)) & (outcomes.mean(axis=1) < high)) == pytest.approx(0.9, abs=0.045)
    after = windlab.backtest(altered_from(DATA, rows[150] + 1, lambda later: 2 * later[::-1]), Linear(), **options)
    np.testing.assert_array_equal(after.paths(rows, 100)[:151], paths[:151])


def test_twice_the_mean_pinball_loss_is_the_crps_of_an_independent_package():
    result, levels, rows = (
        windlab.backtest(DATA, Linear(), lead=3, folds=2),
        (np.arange(99) + 0.5) / 99,
        range(4000, 4500),
    )
    theirs = scoringrules.crps_ensemble(WIND[4003:4503], result.paths(rows, 99)[:, 0], estimator="nrg").mean()
    assert 2 * pinball(WIND[4003:4503], result.quantiles(levels, rows)[rows, 0], levels) == pytest.approx(theirs, 0.01)


def test_a_window_s_chance_is_that_of_the_true_process():
    true_form = Linear(same_inputs=False)
    found = windlab.windows(DATA, true_form, below=(limit := round(WIND[-1] + 0.5, 1)), duration="4h")
    shocks = 2 * np.sqrt(1 - KEEP**2) * np.random.default_rng(0).standard_normal((20_000, 12))
    truth = 10 + lfilter([1], [1, -KEEP], shocks) + (WIND[-1] - 10) * KEEP ** np.arange(1, 13)
    chances = [(truth[:, start : start + 4] < limit).all(axis=1).mean() for start in range(9)]
    np.testing.assert_allclose(found.table["chance"], chances, atol=0.1)
    assert found.brier["paths"] == pytest.approx(brier_score_loss(found.record["happened"], found.record["chance"]))
    assert found.brier["paths"] < found.brier["climatology"]


def test_a_limit_on_gusts_is_drawn_together_with_the_mean_wind():
    limit = round(WIND[-1] + 0.5, 1)
    alone, both = (
        windlab.windows(DATA, Linear(), below=limit, gust_below=gust).table["chance"]
        for gust in (None, 1.5 * limit + 2.5)
    )
    assert (both <= alone + 0.05).all() and both.mean() > 0.9 * alone.mean() > alone.mean() ** 2


def test_a_ramp_counts_anywhere_within_its_window():
    trace = np.array([5.0, 9, 5, 5, 5, 5])
    assert Question(ramp=3, duration="2h").happens(trace, HOUR, "m/s").tolist() == [1, 1, 0, 0]
    assert Question(energy=2.5, duration="2h").happens(trace * 200, HOUR, "kW").tolist() == [1, 0, 0, 0]


def test_every_hit_and_false_alarm_can_be_recounted():
    scores = windlab.whatif(DATA, [], Linear(), lead=3, folds=2).events(ramp=2)
    rows, wind = scores.rows, pd.Series(WIND, DATA.times)
    within = [(wind[time : time + 3 * HOUR] - wind[time]).abs().max() >= 2 for time in rows["issue_time"][:300]]
    assert rows["happened"][:300].astype(bool).tolist() == within
    warned, happened = rows["chance"] >= 0.5, rows["happened"].astype(bool)
    hits, _, false_alarms, brier = scores.table.iloc[0]
    assert (hits, false_alarms) == ((warned & happened).sum(), (warned & ~happened).sum())
    assert brier == pytest.approx(brier_score_loss(happened, rows["chance"]))


def test_the_command_gives_the_library_s_windows(command, tmp_path):
    DATA.rows(0, 2000).to_frame()["A"].to_csv(path := tmp_path / "a.csv")
    found = json.loads(command("windows", path, "--model", "linear", "--below", 11, "--for", "3h", "--json")[1])
    table = windlab.windows(windlab.load(path), Linear(), below=11, duration="3h").table
    assert [window["chance"] for window in found["windows"]] == table["chance"].tolist()


@pytest.mark.parametrize(
    ("rows", "question", "message"),
    [
        (2000, {"below": 12, "lead": 3}, "longer than the forecast"),
        (2000, {"below": 12, "ramp": 2}, "Ask one thing"),
        (2000, {"below": 12, "duration": "90min"}, "no whole number"),
        (70, {"below": 10}, "[Tt]oo (few|little)"),
    ],
)
def test_a_bad_question_names_its_cause(rows, question, message):
    with pytest.raises(InputError, match=message):
        windlab.windows(DATA.rows(0, rows), Linear(), **question)


def test_a_window_warns_of_the_gusts_forecast_too():
    """A model that gives the mean does well on white noise, and loses to persistence on gusts that drift."""
    data = dataset(step="1h", A={"speed": drift(2000, 1, 0), "gust": WIND[:2000] + 10})
    found = windlab.windows(data, Linear(ridge=1e4), below=10, gust_below=20)
    assert any(text.startswith("For the gusts: ") and "persistence" in text for text in found.warnings)
