"""A speed or a power with no stated unit stays in the file's unit, and whatever needs to know it asks."""

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import drift
from windlab import InputError

TIMES, SPEED = pd.date_range("2024-01-01", periods=400, freq="h"), drift(400).round(2)
FILE_UNIT = "file's unit"


def frame(**columns):
    return pd.DataFrame({"time": TIMES, **columns})


@pytest.mark.parametrize(("variable", "factor"), [("speed", 1), ("speed", 3.6), ("speed", 10), ("power", 0.3)])
def test_it_is_forecast_and_scored_as_it_stands(variable, factor):
    data = windlab.load(frame(**{variable: factor * SPEED}))
    np.testing.assert_allclose(data.series("DataFrame", variable), factor * SPEED)
    result, stated = (windlab.backtest(own, "linear") for own in (data, windlab.load(frame(speed_mps=SPEED))))
    assert result.summary()["unit"] == FILE_UNIT and result.nrmse == pytest.approx(stated.nrmse, rel=1e-3)


@pytest.mark.parametrize(("variable", "unit"), [("speed", "knots"), ("power", "MW")])
def test_a_cost_asks_and_the_answer_works(variable, unit):
    def cost(table, **corrections):
        return windlab.whatif(windlab.load(table, **corrections), [], "linear").costs().table["cost"].tolist()

    with pytest.raises(InputError, match=f'needs the unit of the {variable}.*units={{"{variable}": "{unit}"}}'):
        cost(frame(**{variable: SPEED}))
    assert cost(frame(**{variable: SPEED}), units={variable: unit}) == cost(frame(**{f"{variable} ({unit})": SPEED}))


def test_a_limit_needs_no_unit_and_energy_does():
    data = windlab.load(frame(power=SPEED))
    assert windlab.windows(data, "linear", below=12).sentence().startswith("Under 12 for 4 h")
    with pytest.raises(InputError, match="Energy needs the unit"):
        windlab.windows(data, "linear", energy=40).sentence()


def test_a_second_file_with_a_unit_asks_and_the_answer_leaves_that_file_alone(read):
    files = {"a.csv": frame(speed_kmh=3.6 * SPEED).to_csv(index=False), "b.csv": frame(speed=SPEED).to_csv(index=False)}
    with pytest.raises(InputError, match="'speed' states no unit, and goes with 'speed_kmh' in km/h"):
        read(files)
    data = read(files, units={"speed": "knots"})
    np.testing.assert_allclose([data.series("a", "speed"), data.series("b", "speed")], [SPEED, SPEED * 1.852 / 3.6])


def test_a_capacity_shows_kilowatts_or_asks():
    assert windlab.load(frame(power=100 * SPEED), capacity={"DataFrame": 2000}).power_unit == "kW"
    with pytest.raises(InputError, match="its capacity is in kW"):
        windlab.load(frame(power=SPEED / 8), capacity={"DataFrame": 2000})


def test_only_power_that_fills_the_range_from_0_to_1_is_a_share():
    shares = (SPEED - SPEED.min()) / np.ptp(SPEED)
    assert [windlab.load(frame(power=size * shares)).power_unit for size in (1, 0.6)] == [
        "share of capacity",
        FILE_UNIT,
    ]


def error(readings, forecasts, **options):
    return windlab.score(
        windlab.load(frame(**readings)), frame(**forecasts), "persistence", read={"lead": "1h"}, **options
    ).matches.mae


def test_a_vendor_with_a_unit_asks_for_that_of_the_readings():
    assert error({"speed": SPEED}, {"forecast": SPEED}) == 0
    with pytest.raises(InputError, match='the measured speed states no unit.*units={"speed": "knots"}'):
        error({"speed": SPEED}, {"forecast (kt)": SPEED})


def test_a_vendor_with_no_unit_beside_converted_readings_goes_by_its_size_or_asks():
    assert [error({"power (MW)": SPEED}, {"forecast": size * SPEED}) for size in (1, 1000)] == pytest.approx([0, 0])
    with pytest.raises(InputError, match='written in MW.*read={"unit": "MW"}'):
        error({"power (MW)": SPEED}, {"forecast": 30 * SPEED})


def test_a_vendor_s_negative_power_is_a_forecast():
    power = 100 * SPEED - 1100
    assert power.min() < -98 and error({"power (kW)": power}, {"forecast (kW)": power}) == 0
    assert windlab.score(frame(power_kW=power), frame(forecast=power), read={"lead": "1h"}).summary()["matched"] == 399


def test_members_of_a_direction_are_averaged_as_vectors():
    direction = (20 * (SPEED - 10)) % 360
    members = {f"direction member {at}": (direction + turn) % 360 for at, turn in enumerate((-18, -6, 6, 18))}
    assert error({"speed": SPEED, "direction": direction}, members, variable="direction") < 1e-4
