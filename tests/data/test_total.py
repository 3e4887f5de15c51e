"""The total of several sites: its members, its gaps and its weather."""

import json

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import altered_from, dataset, drift
from windlab import InputError, Linear
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.task import Task

TIMES = pd.date_range("2024-02-05", periods=900, freq="1h", name="time")
SIZES = {"Aske": 200, "Birk": 350, "Cairn": 100}
FARMS = pd.DataFrame(
    {name: (size * drift(900, seed)).round() for seed, (name, size) in enumerate(SIZES.items())}, TIMES
)


def loaded(table, **corrections):
    return windlab.load(table.add_suffix(" power (kW)"), **corrections)


def total_of(data, **options):
    result = windlab.backtest(data, "persistence", **{"target": "total", "test_from": TIMES[600]} | options)
    return result.problem.observed, " ".join([*result.notes, *result.warnings])


def test_both_names_and_a_portfolio_give_one_total():
    data = loaded(FARMS)
    tables = [windlab.forecast(data, target=name, lead="1-3").table for name in ("total", "plant")]
    table = windlab.forecast(data, targets="all", lead="1-3").table
    pd.testing.assert_frame_equal(*tables)
    pd.testing.assert_frame_equal(table[table["site"] == "total"][list(tables[0])].reset_index(drop=True), tables[0])
    np.testing.assert_allclose(table[table["site"] != "total"].groupby("lead")["forecast"].sum(), tables[0]["forecast"])
    scores = windlab.backtest_targets(data, Linear(), targets="Aske,Birk,total")
    assert scores["nrmse"][2] == pytest.approx(
        windlab.backtest(data, Linear(), target="plant", members="Aske,Birk").nrmse
    )


@pytest.mark.parametrize(
    "meters",
    [
        {"Total": FARMS.sum(axis=1)},
        {"Z9": (0.97 * FARMS.sum(axis=1)).round()},
        {"Grid meter": FARMS.sum(axis=1) * np.random.default_rng(0).normal(0.98, 0.03, 900)},
        {"North": FARMS["Aske"] + FARMS["Cairn"], "Everything": FARMS.sum(axis=1)},
    ],
)
def test_a_column_that_is_a_sum_is_a_meter_and_no_member(meters):
    total, said = total_of(loaded(FARMS.assign(**meters)))
    np.testing.assert_allclose(total, FARMS.sum(axis=1))
    assert all(f"{name} is the sum of" in said for name in meters)


def test_a_farm_that_is_only_about_as_large_as_the_others_is_a_member():
    table = FARMS.assign(Dale=(650 * drift(900, 7)).round())
    np.testing.assert_allclose(total_of(loaded(table))[0], table.sum(axis=1))


def test_shares_add_up_by_their_capacities_and_so_does_new_data(tmp_path):
    shares, capacity = FARMS / FARMS.max(), {name: float(most) for name, most in FARMS.max().items()}
    shares.add_prefix("power_").to_csv(tmp_path / "farms.csv")
    data = windlab.load(tmp_path / "farms.csv", capacity=capacity)
    np.testing.assert_allclose(total_of(data)[0], FARMS.sum(axis=1), rtol=1e-6)
    windlab.fit(data, Linear(), target="plant", lead=1, test_from=TIMES[600]).save(tmp_path / "total.windlab")
    table = windlab.Forecaster.load(tmp_path / "total.windlab").predict(tmp_path / "farms.csv")
    expected = windlab.backtest(data, Linear(), target="total", test_from=TIMES[600])
    assert table["forecast"][0] == pytest.approx(expected.prediction.values[-1, 0]) and expected.unit == "kW"
    with pytest.raises(InputError, match="capacity.*none for Birk, Cairn"):
        total_of(windlab.load(tmp_path / "farms.csv", capacity={"Aske": capacity["Aske"]}))


@pytest.mark.parametrize("capacity", [{}, {"Aske": 4000, "Birk": 7000, "Cairn": 2000}])
def test_the_total_is_scaled_for_what_reported_and_says_how_often(capacity):
    table = FARMS.copy()
    table.iloc[700:718, 0] = table.iloc[800:805, [0, 1]] = np.nan
    total, said = total_of(loaded(table, capacity=capacity))
    sizes = pd.Series(capacity) if capacity else FARMS[:600].mean()
    np.testing.assert_allclose(
        total[700:718], table[700:718].sum(axis=1) * sizes.sum() / sizes.iloc[1:].sum(), rtol=1e-6
    )
    assert np.isnan(total[800:805]).all() and "At 18 of its 895 steps (2.0%)" in said and "Aske (18)" in said


def test_an_excluded_turbine_counts_as_missing():
    stopped = pd.DataFrame(0, TIMES, FARMS.columns)
    stopped.iloc[700:710, 2] = stopped.iloc[750:755] = 1
    long = pd.concat({"power (kW)": FARMS.where(stopped == 0, 0).stack(), "stopped": stopped.stack()}, axis=1)
    total, _ = total_of(windlab.load(long.rename_axis(["time", "site"]).reset_index(), columns={"stopped": "exclude"}))
    means = FARMS[:600].mean()
    np.testing.assert_allclose(
        total[700:710], FARMS.iloc[700:710, :2].sum(axis=1) * means.sum() / means.iloc[:2].sum(), rtol=1e-6
    )
    assert np.isnan(total[750:755]).all()


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize(
    ("dale", "words"),
    [
        (np.nan, "no power at all from Dale"),
        (0.0, "Dale made no power"),
        (FARMS["Cairn"].where(TIMES[876] <= TIMES), "Dale is new on 2024-03-12"),
    ],
)
def test_an_empty_idle_or_new_member_is_named_and_stops_nothing(dale, words, is_long):
    table = FARMS.assign(Dale=dale)
    long = table.melt(var_name="site", value_name="power (kW)", ignore_index=False)
    data = windlab.load(long) if is_long else loaded(table)
    total, said = total_of(data)
    np.testing.assert_allclose(total, table.sum(axis=1))
    made = windlab.forecast(data, Linear(), targets="all", lead=1)
    assert words in said and words in " ".join(made.warnings)
    assert list(made.table["site"]) == [*SIZES, "total"] and made.table["persistence"].iloc[-1] == total[-1]


def test_the_total_hears_every_member_and_the_weather_of_the_largest_most():
    winds, sizes = [drift(1500, seed, 0.9) for seed in range(12)], [5, 100, 100, 100, *[5] * 8]
    farms = {
        f"F{at}": {"power": size * wind, "forecast_speed": wind}
        for at, (size, wind) in enumerate(zip(sizes, winds, strict=True))
    }
    result = windlab.backtest(dataset(step="1h", **farms), Linear(), target="plant", lead=24, source="both", folds=2)
    assert len(result.problem.sites) == 13 and result.skill > 0.8
    weather = result.problem.data.series("plant", "forecast_speed")
    np.testing.assert_allclose(weather, np.average(winds, axis=0, weights=sizes), rtol=0.02)


def test_later_readings_change_neither_the_total_nor_its_forecasts():
    table = FARMS.assign(Dale=FARMS["Cairn"].shift(3).where(TIMES[500] <= TIMES))
    data = loaded(table.mask(np.random.default_rng(0).random(table.shape) < 0.05))
    results = [
        windlab.backtest(own, Linear(), target="total", folds=3)
        for own in (data, altered_from(data, 700, lambda later: later[::-1] * np.nanmean(later) / 500))
    ]
    np.testing.assert_array_equal(*(own.problem.observed[:700] for own in results))
    np.testing.assert_array_equal(*(own.prediction.values[300:700] for own in results))


def test_a_portfolio_s_total_is_logged_and_scored(command, tmp_path):
    table, model, feed, log = (
        FARMS.add_suffix(" power (kW)"),
        *(tmp_path / name for name in ("m.windlab", "f.csv", "log.csv")),
    )
    windlab.fit(table[:600], Linear(), targets="all", lead=1).save(model)
    for stop in range(700, 712):
        table[:stop].to_csv(feed)
        command("predict", model, feed, "--log", log)
    table.to_csv(feed)
    logged = pd.read_csv(log).query("site == 'total'")
    expected = (logged["forecast"] - FARMS.sum(axis=1)[logged["valid_time"]].to_numpy()).abs().mean()
    report = json.loads(command("score", feed, "--against", log, "--target", "plant", "--model", "linear", "--json")[1])
    assert len(logged) == 12 and report["mae"] == pytest.approx(expected)


def test_with_no_model_named_a_total_on_the_weather_takes_stacked_once_it_has_a_month():
    winds = [drift(3000, seed) for seed in range(2)]
    data = dataset(
        step="1h",
        **{name: {"power": 100 * wind, "forecast_speed": wind} for name, wind in zip("AB", winds, strict=True)},
    )

    def model(data, source="both", **task):
        return (
            Recipe(task=Task(**{"target": "total"} | task), inputs=windlab.Inputs(source=source))
            .resolve(data)
            .model.name
        )

    assert model(data) == "stacked"
    assert {model(data.rows(0, 1000)), model(data, "measurements"), model(data, target="A")} == {"esn"}


@pytest.mark.parametrize("capacity", [{}, {"Aske": 4000, "Birk": 7000, "Cairn": 2000}])
def test_a_member_that_begins_later_changes_nothing_before_it(capacity):
    gappy = FARMS.assign(Birk=FARMS["Birk"].mask(FARMS.index.isin(TIMES[650:660])))
    grown = gappy.assign(Dale=FARMS["Aske"].shift(5).where(TIMES[800] <= TIMES))
    before, after = (total_of(loaded(table, capacity=capacity))[0][:800] for table in (gappy, grown))
    np.testing.assert_allclose(before, after)


def test_a_saved_model_adds_up_as_its_backtest_does():
    table = FARMS.assign(Dale=FARMS["Aske"].shift(5).where(TIMES[620] <= TIMES))
    table.loc[TIMES[695] : TIMES[705], "Birk"] = np.nan
    task = {"target": "total", "lead": 1, "test_from": TIMES[600]}
    made = windlab.fit(loaded(table), Linear(), **task).predict(loaded(table[: TIMES[700]]))
    assert made["forecast"][0] == pytest.approx(
        windlab.backtest(loaded(table), Linear(), **task).prediction.values[700, 0], rel=1e-4
    )


def test_excluded_readings_count_as_missing_ones():
    stopped = 0 * FARMS
    stopped.iloc[np.r_[100:400, 700:710], 1] = 1
    marked = pd.concat({"power (kW)": FARMS.where(stopped == 0, 0), "stopped": stopped}, axis=1)
    rows = marked.stack(1).rename_axis(["time", "site"]).reset_index()
    excluded = total_of(windlab.load(rows, columns={"stopped": "exclude"}))[0]
    np.testing.assert_allclose(excluded, total_of(loaded(FARMS.where(stopped == 0)))[0], rtol=1e-5)


@pytest.mark.parametrize("fault", ["fail", "stuck", "delay"])
def test_a_fault_in_all_the_members_is_one_in_the_total(fault):
    ways = [dict.fromkeys(names, 6) if fault == "delay" else names for names in (list(SIZES), ["power"])]
    scenarios = [windlab.Scenario(**{fault: way}) for way in ways]
    members, whole = windlab.whatif(loaded(FARMS), scenarios, Linear(), target="total", test_from=TIMES[600]).outcomes
    assert members.result.nrmse == pytest.approx(whole.result.nrmse) and whole.result.nrmse > 1.5 * whole.baseline.nrmse


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("model", ["linear", "boosting"])
def test_a_total_with_a_dead_member_is_updated(model):
    data = loaded(FARMS.assign(Cairn=FARMS["Cairn"].where(TIMES[300] > TIMES)))
    trained = windlab.fit(data, model, target="total", lead=1, test_from=TIMES[700])
    recent = data.rows(500, 900)
    made = trained.update(recent).predict(recent)
    assert made["forecast"][0] == pytest.approx(made["persistence"][0], rel=0.15)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_total_with_a_member_that_it_does_not_hear_is_updated_again_and_again():
    data = loaded(FARMS)
    trained = windlab.fit(data, "boosting", target="total", sites="Aske,total", lead=1, test_from=TIMES[700])
    for stop in (750, 800):
        trained = trained.update(data.rows(600, stop))
    assert trained.predict(data)["persistence"][0] == FARMS.iloc[-1].sum()
