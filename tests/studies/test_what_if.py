"""Scenarios, costs and events, on made-up data with known answers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import confusion_matrix, mean_pinball_loss

import windlab
from tests.made_up import altered_from, dataset, drift, weather_grid, with_gaps
from windlab import ESN, InputError, Inputs, Linear, Market, Persistence, Reference, Scenario
from windlab.market.power_curves import fitted_curve, generic_curve, output

SMALL = ESN(units=30)


def made(seed=0, rows=6000):
    """T feels U's wind a step later. X is noise."""
    upwind, own, noise = (drift(rows, 3 * seed + offset, 0.9) for offset in range(3))
    return dataset(step="1h", T=own + 0.5 * np.roll(upwind - 10, 1), U=upwind, X=noise)


def run(data=None, model=SMALL, options=None, **scenario):
    return windlab.whatif(data or made(), Scenario(**scenario), model, **options or {}).outcomes[0]


def test_losing_the_signal_hurts_and_losing_noise_does_not():
    signal, noise = (run(options={"folds": 2}, lose=site) for site in "UX")  # enough rows to learn all of the signal
    assert signal.result.nrmse == windlab.backtest(made(), SMALL, sites="T,X", folds=2).nrmse
    assert signal.shares[0] == pytest.approx(np.sqrt(1.25) - 1, abs=0.02) and "the error rises" in signal.sentence()
    assert noise.interval[0] < 0 < noise.interval[1] and "no clear difference" in noise.sentence()


def test_when_nothing_matters_the_interval_covers_zero():
    scenarios = [Scenario(lose="X"), Scenario(noise={"X": 1}), Scenario(delay={"X": 3})]
    clear = [
        [outcome.clear for outcome in windlab.whatif(made(seed, 3000), scenarios, SMALL).outcomes] for seed in range(30)
    ]
    assert np.mean(clear, axis=0).max() <= 0.1


def test_the_interval_is_as_wide_as_the_change_varies():
    found = [run(made(seed, 3000), Reference(), delay={"T": 1}) for seed in range(60)]
    mean = np.mean([outcome.change for outcome in found])
    assert np.mean([outcome.interval[0] < mean < outcome.interval[1] for outcome in found]) >= 0.88
    assert np.mean([np.ptp(outcome.interval) for outcome in found]) < 6 * np.std([outcome.change for outcome in found])


def test_a_failure_after_training_hurts_more_than_never_having_had_it():
    never, stuck, failed = run(lose="U"), run(stuck="U"), run(fail="U")
    assert never.change < min(stuck.change, failed.change) and never.persistence.nrmse == failed.persistence.nrmse


@pytest.mark.parametrize("model", [SMALL, Linear(), windlab.Blend(units=20, trees=5)], ids=lambda model: model.name)
@pytest.mark.parametrize("source", ["measurements", "both"])
def test_a_fault_of_nothing_changes_nothing(model, source):
    options = {"folds": 3, "inputs": Inputs(source=source)}
    assert abs(run(weather_grid(2400, with_forecasts=True), model, options, bias={"W": 0}).shares[0]) < 1e-3


def test_a_late_target_makes_persistence_late():
    data, late = made(), run(delay={"T": 3})
    table = late.persistence.point_forecasts()
    np.testing.assert_array_equal(table.forecast, data.to_frame()["T", "speed"].shift(3)[table.issue_time])
    assert late.result.point_forecasts().valid_time.equals(late.baseline.point_forecasts().valid_time)
    alone = run(dataset(A=drift(20_000, keep=0.9)), Reference(), delay={"A": 3})
    assert alone.result.nrmse == pytest.approx(np.sqrt(1 - 0.9**8), abs=0.02)


def test_noise_and_bias_add_to_persistence_s_error_as_theory_says():
    for scenario in ({"noise": {"T": 1.0}}, {"bias": {"T": 1.0}}):
        found = run(model=Persistence(), options={"folds": 2}, **scenario)
        assert found.result.by_lead.rmse[1] == pytest.approx(np.hypot(found.baseline.by_lead.rmse[1], 1), rel=0.03)


def test_history_and_retraining_are_ordinary_backtests():
    data, fold = made(), slice(3000, 4000)
    short = run(options={"folds": 6}, history="30d").result.prediction.values[fold]
    window = windlab.backtest(data.rows(3000 - 720, 4000), SMALL, test_from=data.times[3000])
    np.testing.assert_allclose(short, window.prediction.values[720:], atol=1e-3)
    once = windlab.backtest(data, SMALL, test_from=data.times[1000]).prediction.values[1000:]
    np.testing.assert_allclose(run(options={"folds": 6}, retrain="never").result.prediction.values[1000:], once)


def test_no_scenario_sees_the_future():
    data = with_gaps(made())
    every = {"delay": {"T": 2}, "noise": {"U": 1}, "stuck": "X", "history": "40d", "retrain": "30d"}
    before, after = (
        run(variant, **every).result.prediction.values[500:4000]
        for variant in (data, altered_from(data, 4000, np.sqrt))
    )
    np.testing.assert_array_equal(before, after)


def test_the_ranking_and_the_learning_curve():
    found = windlab.whatif(weather_grid(), model=SMALL, lead=2, folds=3, sites="C,N,E,W")
    ranked = {outcome.label: outcome for outcome in found.ranking().outcomes}
    assert ranked["pressure"].clear and not ranked["temperature"].clear and "C" not in ranked
    assert found.ranking(after_training=True).table.change.is_monotonic_decreasing
    curve = found.learning_curve()
    assert curve.outcomes[0].change > curve.outcomes[-1].change and curve.plot().layout.xaxis.type == "log"


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"lose": "Y"}, "no site or variable 'Y'"),
        ({"lose": "T"}, "nothing to train on"),
        ({"delay": {"U": 10**6}}, "longer than the record"),
        ({"delay": {"U": -1}}, "between 0"),
        ({"history": "2h"}, "too short"),
        ({"history": "soon"}, "like 90d"),
        ({"retrain": "1h"}, "the limit is"),
    ],
)
def test_bad_input_names_its_cause(scenario, message):
    with pytest.raises(InputError, match=message):
        run(**scenario)


def test_the_cost_is_the_pinball_loss_and_its_quantile_is_the_cheapest_bid():
    found = windlab.whatif(made(), model=SMALL)
    market = Market(own_curve="speed,kW\n0,0\n30,3000", turbines=10, price_over=10, price_under=40)  # a MW for each m/s
    table, forecasts = found.costs(market).table, found.baseline.point_forecasts()
    for row, column in ((0, "persistence"), (1, "forecast")):
        assert table.cost[row] == pytest.approx(
            8766 * 50 * mean_pinball_loss(forecasts.observed, forecasts[column], alpha=0.2)
        )
    spread = (forecasts.observed - forecasts.forecast).std()
    assert table.cost[2] == pytest.approx(8766 * 50 * spread * stats.norm.pdf(stats.norm.ppf(0.2)), rel=0.04)
    higher = found.costs(market.replace(measured_height=10, hub_height=40, shear=0.25)).table
    assert higher.cost[1] == pytest.approx(np.sqrt(2) * table.cost[1])


def test_a_bid_knows_neither_later_wind_nor_the_price_of_its_own_period():
    data = made()
    stormy = altered_from(data, len(data) - 50, lambda later: later + 5)
    free = Market(own_curve="speed,kW\n0,0\n30,3000", price_under=0)
    assert [{*windlab.whatif(own, model=SMALL).costs(free).bids.bid_mw} for own in (data, stormy)] == [{3.0}] * 2

    found, days = windlab.whatif(data, model=SMALL), pd.date_range(data.start.normalize(), data.end, name="time")
    prices = pd.DataFrame({"price_over": 10.0, "price_under": 30.0}, days)
    prices.loc[days[-4], "price_over"] = 3000
    bids = found.costs(Market(), prices=prices).bids
    assert bids.issue_time[bids["quantile"] > 0.26].min() == days[-3]


def test_power_curves(farm):
    speeds = np.array([2, 8, 16, 26])
    assert output(generic_curve("medium-wind", 3000), speeds) == pytest.approx([0, 1230, 3000, 0], abs=30)
    fitted = fitted_curve(windlab.backtest(farm, Persistence(), folds=2).problem)
    assert output(fitted, speeds[:2]) == pytest.approx([0, 842], abs=40)
    assert Market(own_curve="m/s;kW\n3,5;0\n12;2000").own_curve == ((3.5, 0), (12, 2000))
    with pytest.raises(InputError, match="out of order: 4 m/s comes after 5"):
        Market(own_curve=[(3, 0), (5, 100), (4, 50)])


@pytest.mark.parametrize("event", [{"limit": 12}, {"ramp": 1.5}])
def test_an_event_s_chance_is_calibrated_and_its_warnings_are_counted(event):
    scores = windlab.whatif(made(rows=12_000), model=SMALL).events(**event, chance=0.3)
    table, counts = scores.chances, scores.table
    _, false_alarms, misses, hits = confusion_matrix(table.happened, table.chance >= 0.3).ravel()
    assert counts.iloc[0, :3].tolist() == [hits, misses, false_alarms] and counts.brier.iloc[0] < counts.brier.iloc[1]
    for _, group in table.groupby(table.chance // 0.25):
        assert len(group) < 300 or group.happened.mean() == pytest.approx(group.chance.mean(), abs=0.06)


def test_the_command_and_its_files(command, tmp_path, capsys):
    files = {name: tmp_path / name for name in ("experiment", "script", "report", "csv")}
    flags = [part for name, path in files.items() for part in (f"--{name}", path)]
    task = ["--end", "2014-02-28", "--set", "units=20", "--lose", "R80721", "--delay", "R80711=2", "--name", "=<b>"]
    more = ["--rank", "--learning-curve", "--limit", 9, "--ramp", 1, "--price-over", 5]
    found = json.loads(command("whatif", *task, *more, "--json", *flags)[1])
    assert found["interval"][0] < found["scenario"]["nrmse"] - found["baseline"]["nrmse"] < found["interval"][1]
    ranked = {outcome["scenario"]["name"] for outcome in found["ranking"]}
    assert ranked == {"R80721", "R80736", "R80790", "temperature", "direction"}
    assert found["costs"]["cheapest_quantile"] == pytest.approx(1 / 7)
    assert found["scenario"]["name"] == "=<b>" and "\n'=<b>," in files["csv"].read_text()
    assert json.loads(command("run", files["experiment"], "--json")[1])["reproduced"]
    exec(files["script"].read_text(), {})
    assert found["sentence"] in capsys.readouterr().out
    status, out, err = command("whatif", *task, *more, *flags)
    assert (status, err) == (0, "") and found["sentence"] in out and found["limit"]["sentence"] in out


def test_format_1_opens(command):
    found = json.loads(command("run", Path(__file__).parents[1] / "saved" / "what-if-1.json", "--json")[1])
    assert found["reproduced"] and found["scenario"]["settings"]["lose"] == ["R80721"] and "costs" in found


@pytest.mark.parametrize("source", ["measurements", "both"])
def test_a_change_that_changes_nothing_is_no_clear_effect(farm, source):
    idle = [{"bias": {"R80711": 0}}, {"noise": {"R80711": 0}}, {"delay": {"R80790": 0}}, {"fail": "R80721"}]
    options = {"sites": "R80711,R80790", "end": "2014-02-28", "folds": 3, "inputs": windlab.Inputs(source=source)}
    found = windlab.whatif(farm, [Scenario(**settings) for settings in idle], windlab.ESN(units=30), **options)
    assert all(outcome.change == 0 and "the very same" in outcome.sentence() for outcome in found.outcomes)
    assert not windlab.whatif(farm, Scenario(bias={"R80711": 1e-9}), windlab.ESN(units=30), **options).outcomes[0].clear


def test_the_plant_s_power_is_clipped_at_zero_and_says_so(farm):
    result, frame = windlab.backtest(farm, windlab.Persistence(), target="plant", end="2014-01-31"), farm.to_frame()
    total = frame.xs("power", axis=1, level="variable").sum(axis=1, skipna=False)[result.point_forecasts().valid_time]
    assert total.min() < 0 and "clipped at zero" in result.summary()["notes"][0]
    np.testing.assert_allclose(result.point_forecasts().observed, total.clip(lower=0), rtol=1e-6)
