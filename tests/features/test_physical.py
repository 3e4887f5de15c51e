from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import dataset, drift, weather_grid
from windlab import ESN, Inputs, Linear
from windlab.features.column import PHYSICAL
from windlab.features.physical import PhysicalInputs
from windlab.features.pressure_gradient import plane_slopes, spans_a_plane


def made(data, *features, training_rows=2000):
    inputs = PhysicalInputs(data, data.site_names[0], "speed", data.site_names, training_rows, ["speed"])
    return {column.name: values for column, values in inputs.series(features).items()}, " ".join(inputs.notes)


@given(st.integers(3, 9), st.floats(-5, 5), st.floats(-5, 5), st.integers(0, 1000))
def test_a_plane_s_slopes_are_recovered(sites, east, north, seed):
    places = np.random.default_rng(seed).uniform(-1e5, 1e5, (sites, 2))
    pressures = (3 + places @ [east, north] / 1e5)[:, None]
    np.testing.assert_allclose(plane_slopes(places, pressures)[:, 0], [east, north], atol=1e-6)


@pytest.mark.parametrize("places", [[[0, 0], [1e4, 1e4], [3e4, 3e4]], [[0, 0], [0, 300], [300, 0]], [[0, 0], [1e5, 0]]])
def test_a_line_or_a_huddle_has_no_gradient(places):
    assert not spans_a_plane(np.array(places, dtype=float))


def test_the_stations_heights_do_not_pass_for_a_gradient():
    data = weather_grid()
    across = data.series("E", "pressure") - data.series("W", "pressure")
    np.testing.assert_allclose(
        made(data, "gradient")[0]["pressure gradient east"], across - across[:2000].mean(), atol=1e-9
    )


def test_a_silent_barometer_does_not_make_a_steep_gradient():
    data = weather_grid()
    silent = np.where(np.arange(len(data)) > 2500, np.nan, data.series("E", "pressure"))
    whole, broken = (
        made(variant, "gradient")[0]["pressure gradient east"]
        for variant in (data, replace(data, readings={**data.readings, ("E", "pressure"): silent}))
    )
    assert np.abs(broken - whole).mean() < 0.1 * whole.std()


def test_what_the_data_cannot_give_is_left_out_with_a_note():
    series, notes = made(dataset(step="1h", A=drift(3000)), *PHYSICAL)
    for feature in ("Wind vectors", "Differences from the mean", "Pressure gradient", "Time of year"):
        assert feature in notes
    assert "mean speed, change in 3 h" in series and not any("gradient" in name for name in series)
    unplaced = replace(weather_grid(), sites=dataset(**dict.fromkeys(weather_grid().site_names, (1, 2))).sites)
    assert "coordinates" in made(unplaced, "gradient")[1]
    assert made(weather_grid(9000), *PHYSICAL, training_rows=8760)[1] == ""


def test_the_gradient_is_a_switch_that_matters():
    def skill(*features):
        inputs = Inputs(features=["value", *features])
        return windlab.backtest(weather_grid(), Linear(), lead=2, folds=3, inputs=inputs).skill

    assert skill("gradient") > skill("trend", "differences") + 0.4


def test_each_unit_hears_a_few_inputs_and_the_same_weights_as_when_dense():
    columns = list(PhysicalInputs(weather_grid(), "C", "speed", ["N", "C", "E"], 2000, []).series(PHYSICAL))
    sparse, dense = (ESN(inputs_per_unit=count).reservoir(columns).input_weights for count in (3, 0))
    assert (np.count_nonzero(sparse, axis=1) == 3).all() and (sparse[sparse != 0] == dense[sparse != 0]).all()
