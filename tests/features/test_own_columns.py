"""The user's own columns, gusts and direction, a wide network, and a new site."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import altered_from, dataset, drift, with_gaps
from windlab import ESN, InputError, Inputs, Linear
from windlab.data.resample import resample

ROWS, SMALL = 3000, ESN(units=30)
TIMES, WIND = pd.date_range("2024", periods=ROWS, freq="h", name="time"), drift(ROWS + 2, keep=0.7)
FRAME = pd.DataFrame({"speed": WIND[:-2], "power (kW)": 100 * WIND[:-2]}, TIMES)


def loaded(role, name, values, frame=FRAME):
    return windlab.load(frame.assign(**{name: values}), columns={name: role})


def test_a_column_stays_out_until_it_is_chosen_and_then_serves_a_saved_model(tmp_path):
    frame = FRAME.assign(**{"lidar lead": WIND[2:]})
    assert windlab.load(frame).spare_columns == ("lidar lead",)
    data = loaded("input", "lidar lead", WIND[2:])
    skills = [windlab.backtest(data, SMALL, lead=2, folds=2, inputs=Inputs(columns=c)).skill for c in ([], None)]
    assert skills[0] < 0.2 and skills[1] > 0.9
    windlab.fit(data.rows(0, 2500), SMALL, lead=2).save(tmp_path / "a.windlab")
    forecaster = windlab.Forecaster.load(tmp_path / "a.windlab")
    assert forecaster.predict(frame[2500:])["forecast"][0] == pytest.approx(WIND[-1], abs=0.2)
    assert "lidar lead" in set(forecaster.explain(frame[2500:])["variable"])


def test_a_known_column_that_is_really_measured_is_warned_of():
    result = windlab.backtest(loaded("known", "plan", WIND[:-2] * 3), SMALL, lead=6, folds=2)
    assert result.skill > 0.9 and "plan" in str(result.warnings) and "measured" in str(result.warnings)


def test_a_limit_caps_the_forecast_and_its_quantiles():
    limit = np.where(TIMES.day == 20, 300.0, 2000)
    data = loaded("limit", "set point (kW)", limit, FRAME.assign(**{"power (kW)": np.minimum(100 * WIND[:-2], limit)}))
    table = windlab.backtest(data, SMALL, variable="power", lead=3, folds=2).forecasts
    stopped = table[table["valid_time"].dt.day == 20]
    assert len(stopped) and stopped[["forecast", "q95"]].max().max() <= 300 < table["forecast"].median()


def test_a_planned_stop_moves_no_earlier_forecast_and_one_that_ends_too_soon_is_named():
    plan = np.where(TIMES.day % 9 == 0, 900.0, 2000)
    frame = FRAME.assign(**{"power (kW)": np.minimum(100 * WIND[:-2], plan)})
    frame.iloc[-12:], stop = np.nan, np.append(plan[:-4], [0] * 4)
    usual, stopped, short = (
        windlab.forecast(loaded("limit", "set point", own, frame), SMALL, variable="power", lead=f"1-{lead}")
        for own, lead in ((plan, 12), (stop, 12), (stop, 15))
    )
    assert stopped.table["forecast"].tolist() == [*usual.table["forecast"][:8], 0, 0, 0, 0]
    assert "set point" in str(short.warnings) and "set point" not in str(stopped.warnings)


def test_excluded_rows_are_neither_learnt_nor_scored():
    def forecasts(broken):
        frame = FRAME.assign(**{"power (kW)": np.where(TIMES.day == 9, broken, FRAME["power (kW)"])})
        data = loaded("exclude", "outage", (TIMES.day == 9).astype(int), frame)
        return windlab.backtest(data, SMALL, variable="power", folds=2).forecasts

    table = forecasts(np.arange(ROWS) % 50)
    assert not (table["valid_time"].dt.day == 9).any() and table.equals(forecasts(np.arange(ROWS) % 900))


@pytest.mark.parametrize(
    ("role", "name", "values", "message"),
    [
        ("input", "state", "running", "state"),
        ("input", "mode", 3.0, "mode.*constant"),
        ("limit", "cap (m/s)", 12.0, "cap.*another unit"),
        ("known", "plan", np.arange(ROWS) % 7.0, "plan"),
    ],
)
def test_a_column_that_cannot_serve_is_named(role, name, values, message):
    with pytest.raises(InputError, match=message):
        windlab.forecast(loaded(role, name, values), SMALL, variable="power", lead=3)


def test_gusts_average_to_their_maximum():
    data = windlab.load(FRAME.assign(wind_gust=WIND[:-2] + 5))
    expected = (FRAME["speed"] + 5).resample("3h", closed="right", label="right").max()
    averaged = resample(data, pd.Timedelta("3h")).to_frame().droplevel(0, axis=1)["gust"].dropna()
    np.testing.assert_allclose(averaged, expected[averaged.index], rtol=1e-6)


def test_direction_is_scored_round_the_circle_across_north():
    degrees = 15 * (drift(ROWS, 3, 0.8) - 10) % 360
    result = windlab.backtest(
        dataset(step="1h", A={"speed": WIND[:-2], "direction": degrees}), SMALL, variable="direction", lead=6, folds=2
    )
    table = result.forecasts
    turn = np.degrees(np.angle(np.exp(1j * np.radians(table["forecast"] - table["observed"]))))
    assert result.mae == pytest.approx(np.abs(turn).mean(), rel=1e-4) and result.mae < 0.9 * result.persistence.mae
    assert table.filter(regex="forecast|q").stack().between(0, 360).all()
    held = (table["observed"] - table["q05"]) % 360 <= (table["q95"] - table["q05"]) % 360
    assert held.mean() == pytest.approx(0.9, abs=0.04)


def test_forty_useless_sites_do_not_drown_the_model():
    data = dataset(step="1h", A=WIND[:900], B=WIND[1:901], **{f"S{n}": drift(900, n + 1) for n in range(40)})
    near, far, plain = (
        windlab.backtest(data, SMALL, sites=sites, lead=3, folds=2, inputs=Inputs(weigh_far_sites=weigh)).skill
        for sites, weigh in ((None, True), ("all", True), ("all", False))
    )
    assert far > max(plain, near - 0.02)


def new_site():
    noise = np.random.default_rng(0).normal(0, 0.3, (4, ROWS))
    own = np.where(np.arange(ROWS) < 2200, np.nan, WIND[:-2] + noise[0])
    return dataset(step="1h", New=own, Near=WIND[:-2] + noise[1], Upwind=WIND[2:] + noise[2], Far=WIND[1:-1] + noise[3])


def test_a_new_site_learns_from_its_neighbours_years_and_filled_values_are_not_scored():
    data, options = new_site(), {"lead": 2, "test_from": "2020-04-08"}
    filled, alone = (
        windlab.backtest(data, SMALL, inputs=Inputs(fill_history=fill), **options) for fill in (True, False)
    )
    assert filled.nrmse < alone.nrmse and filled.forecasts["observed"].equals(alone.forecasts["observed"])


@pytest.mark.parametrize("variable", ["speed", "gust", "direction"])
@pytest.mark.parametrize("kind", ["columns", "network", "new site"])
def test_changing_the_future_leaves_forecasts_from_every_new_input_alone(kind, variable):
    if kind == "columns":
        frame = FRAME.assign(humidity=drift(ROWS, 5), outage=(TIMES.day == 9).astype(int))
        data = windlab.load(frame, columns={"humidity": "input", "outage": "exclude"})
    else:
        data = new_site() if kind == "new site" else dataset(step="1h", **{f"S{n}": drift(ROWS, n) for n in range(12)})
    speeds = {site: data.series(site, "speed") for site in data.site_names}
    more = {(site, "gust"): 1.5 * own for site, own in speeds.items()}
    data = replace(
        data, readings=data.readings | more | {(site, "direction"): 40 * own % 360 for site, own in speeds.items()}
    )
    data = data if kind == "columns" else with_gaps(data)

    def forecasts(data):
        options = {"variable": variable, "sites": "all", "lead": [1, 6], "test_from": data.times[2600]}
        table = windlab.backtest(data, SMALL, **options).forecasts.drop(columns="observed")
        return table[table["valid_time"] < data.times[2800]].reset_index(drop=True)

    before = forecasts(data)
    assert len(before) > 100 and before.equals(forecasts(altered_from(data, 2800, lambda later: later[::-1] * 0.7)))


def test_every_model_with_inputs_can_use_a_column():
    data = loaded("input", "lidar lead", WIND[2:])
    assert windlab.backtest(data, Linear(), lead=2, folds=2).skill > 0.9
