"""The worst misses, the flattening and the share within a tolerance, against the table of forecasts."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import altered_from, dataset, drift, weather_grid, with_gaps
from windlab import ESN, InputError, Inputs, Linear, Persistence
from windlab.data.dataset import Site
from windlab.evaluation.explanation import explain_backtest
from windlab.evaluation.misses import distinct_worst

SMALL = ESN(units=30)
HALF_A_DAY = pd.Timedelta("12h")
STEADY = windlab.backtest(dataset(step="1h", A=drift(2000)), Persistence(), lead=3, folds=2)


def shorter_way(degrees):
    return np.degrees(np.angle(np.exp(1j * np.radians(degrees))))


@pytest.fixture(
    scope="module",
    params=[
        {"lead": 6},
        {"lead": [1, 6], "variable": "power"},
        {"lead": 6, "variable": "direction"},
        {"lead": 6, "target": "total"},
        {"lead": 6, "sites": ["R80711"]},
        {"lead": 6, "step": "1h", "inputs": Inputs(source="both")},
        {"lead": "tomorrow", "step": "1h", "issue_at": "10:00"},
    ],
    ids=str,
)
def result(request, farm):
    return windlab.backtest(with_gaps(farm.rows(0, 9000)), SMALL, folds=3, **request.param)


def misses_of(result, column="forecast"):
    table = result.point_forecasts()
    misses = table[column] - table.observed
    return table.assign(size=np.abs(shorter_way(misses) if result.unit == "°" else misses))


def test_the_worst_misses_are_the_table_s_and_lie_apart(result):
    worst, table = result.worst_misses(), misses_of(result)
    assert len(worst) == 5 and worst.miss.abs().is_monotonic_decreasing
    assert abs(worst.miss[0]) == pytest.approx(table["size"].max())
    assert worst.valid_time.sort_values().diff().min() > HALF_A_DAY
    for name, column in (("miss", "forecast"), ("persistence_miss", "persistence")):
        same = worst.merge(misses_of(result, column), on=list(table.columns[:-1]))
        np.testing.assert_allclose(same[name].abs(), same["size"], atol=1e-6)
        assert len(same) == 5


def test_the_share_within_a_tolerance_is_counted_from_the_table(result):
    tolerance = 0.777 * result.rmse
    for own, column in ((result, "forecast"), (result.persistence, "persistence")):
        assert own.share_within(tolerance) == (misses_of(result, column)["size"] <= tolerance).mean()


def test_planted_events_are_each_found_once():
    wind = drift(3000, keep=0.9)
    wind[[1700, 2100, 2500]] += [30, 50, 40]  # persistence misses each twice: when it comes, and a lead later
    worst = windlab.backtest(dataset(step="1h", A=wind), Persistence(), lead=24, folds=2).worst_misses(4)
    rows = (worst.valid_time - pd.Timestamp("2020")) // pd.Timedelta("1h")
    assert (rows[:3] - [2100, 2500, 1700]).isin([0, 24]).all() and abs(worst.miss[3]) < 12


def test_an_outage_of_days_and_its_tail_are_one_event():
    misses = np.full(1000, 0.1)
    misses[100:400], misses[800] = np.linspace(10, 1, 300), 0.9
    assert distinct_worst(STEADY.problem, np.arange(1000), misses, 2).tolist() == [100, 800]


@given(st.integers(0, 10**6), st.integers(1, 30))
def test_any_misses_give_events_that_lie_apart_worst_first(seed, count):
    rng = np.random.default_rng(seed)
    rows, misses = rng.integers(0, 400, 300), rng.standard_cauchy(300)
    found = distinct_worst(STEADY.problem, rows, misses, count)
    assert 1 <= len(found) <= count and found[0] == np.abs(misses).argmax()
    assert (np.diff(np.abs(misses[found])) <= 0).all() and (np.diff(np.sort(rows[found])) > 12).all()


def test_a_direction_s_worst_miss_is_explained_even_across_north():
    data = weather_grid(1500)
    result = windlab.backtest(data, SMALL, variable="direction", lead=2, folds=2)
    table = result.point_forecasts()
    for moment in (
        result.worst_misses(1).iloc[0],
        table.loc[table.forecast.idxmin()],
        table.loc[table.forecast.idxmax()],
    ):
        shares = explain_backtest(result, data.row_at(moment.issue_time)).contribution
        assert shares.sum() == pytest.approx(moment.forecast, abs=0.2) and abs(shares[1:].sum()) <= 180


@pytest.mark.parametrize("stretch", [0.5, 1, 2.5])
def test_the_flattening_follows_from_the_stretched_table(result, stretch):
    if result.unit == "°":
        with pytest.raises(InputError, match="no peaks"):
            result.flattening(stretch)
        return
    headline = result.prediction.values.copy()
    table, found = result.stretched(stretch), result.flattening(stretch)
    tenth = len(table) // 10
    assert found.swing == pytest.approx(table.forecast.std() / table.observed.std())
    for column, ends in (
        ("forecast", (found.valleys, found.peaks)),
        ("observed", (found.observed_valleys, found.observed_peaks)),
    ):
        assert ends == pytest.approx((table[column].nsmallest(tenth).mean(), table[column].nlargest(tenth).mean()))
    assert table.forecast.min() >= 0 and result.flattening().rmse == result.rmse
    np.testing.assert_array_equal(result.prediction.values, headline)


def test_noise_with_memory_is_flattened_as_theory_says():
    """The best forecast of AR(1) noise is r times its departure. So its swing is r, and at 1/r it is persistence."""
    result = windlab.backtest(dataset(step="1h", A=drift(40_000, keep=0.7)), Linear(), lead=1, folds=2)
    assert result.flattening().swing == pytest.approx(0.7, abs=0.02)
    restored = result.flattening(1 / 0.7)
    assert restored.swing == pytest.approx(1, abs=0.02)
    assert restored.rmse == pytest.approx(2 * np.sqrt(2 * (1 - 0.7)), rel=0.02)
    assert min(result.flattening(0.8).rmse, result.flattening(1.2).rmse) > result.rmse


def test_the_stretch_is_about_each_fold_s_training_mean_and_never_sees_the_future():
    data = dataset(step="1h", A=drift(3000))
    before, after = (
        windlab.backtest(own, SMALL, folds=3) for own in (data, altered_from(data, 2500, lambda later: 3 * later))
    )
    table, plain = before.stretched(1.5), before.point_forecasts()
    centres = np.where(table.issue_time < data.times[2000], drift(3000)[:1000].mean(), drift(3000)[:2000].mean())
    np.testing.assert_allclose(table.forecast, centres + 1.5 * (plain.forecast - centres), rtol=1e-6)
    earlier = table.issue_time < data.times[2500]
    np.testing.assert_array_equal(after.stretched(1.5).forecast[earlier], table.forecast[earlier])


def test_a_stretched_forecast_stays_possible(farm):
    power = windlab.backtest(farm.rows(0, 6000), SMALL, variable="power", folds=2).stretched(4).forecast
    speed = STEADY.stretched(100).forecast
    assert (power.min(), power.max(), speed.min(), speed.max()) == (0, 2050, 0, 90)


def test_the_usual_tolerance_invents_no_unit_and_reads_no_test_row():
    wind = dataset(step="1h", A={"speed": 10 * drift(2000), "power": 100 * drift(2000)})
    bare = replace(wind, in_file_unit=("speed",))

    def backtest(data, variable="speed"):
        return windlab.backtest(data, Persistence(), variable=variable, folds=2)

    assert "within 1.5 m/s of" in backtest(wind).tolerance_sentence()
    half_the_spread = float(f"{5 * drift(2000)[:1000].std():.2g}")
    assert f"within {half_the_spread:g} of the reading" in backtest(bare).tolerance_sentence()
    assert backtest(altered_from(bare, 1000, lambda later: 9 * later)).usual_tolerance == half_the_spread
    assert backtest(wind, "power").usual_tolerance == pytest.approx(10 * half_the_spread)
    assert backtest(replace(wind, sites=(Site("A", capacity=3000),)), "power").usual_tolerance == 300


def test_a_miss_of_exactly_the_tolerance_counts_however_it_was_rounded():
    tenths = np.round(10 * drift(3000, keep=0.999))
    data = replace(dataset(A=tenths), readings={("A", "speed"): (tenths / 10).astype(np.float32)})
    result = windlab.backtest(data, Persistence(), folds=2)
    assert result.share_within(0.1) == np.mean(np.abs(np.diff(tenths[1500:])) <= 1)


@pytest.mark.parametrize("bad", [-1, float("nan"), float("inf"), "wide"])
@pytest.mark.parametrize("method", ["share_within", "flattening", "stretched", "worst_misses"])
def test_bad_numbers_are_refused(method, bad):
    with pytest.raises(InputError, match="must be"):
        getattr(STEADY, method)(bad)


def test_the_command_gives_the_share_beside_persistence_s(command, farm):
    asked = ("backtest", "la-haute-borne", "--end", "2014-01-31", "--set", "units=30")
    table = windlab.backtest(farm, SMALL, end="2014-01-31").point_forecasts()
    ours, theirs = (((table[name] - table.observed).abs() <= 0.505).mean() for name in ("forecast", "persistence"))
    summary = json.loads(command(*asked, "--tolerance", "0.505", "--json")[1])
    keys = ("tolerance", "share_within", "persistence_share_within")
    assert [summary[key] for key in keys] == pytest.approx([0.505, ours, theirs], abs=3e-4)
    said = command(*asked, "--tolerance", "0.505")[1]
    assert f"within 0.505 m/s of the reading, against {theirs:.1%} for persistence" in said
    for more, words in ((["0"], "above 0"), (["1", "--targets", "all"], "one site's scores")):
        status, _, error = command(*asked, "--tolerance", *more)
        assert status != 0 and words in error
