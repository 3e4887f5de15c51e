import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import windlab
from tests.made_up import altered_from, dataset, drift, with_gaps
from windlab.data.dataset import Site
from windlab.data.grid import COMPASS, layout, neighbourhood, preset_sites
from windlab.data.resample import resample
from windlab.data.simulator import simulate_grid


def test_the_measured_farm_is_whole(farm):
    assert (farm.start, farm.end) == (pd.Timestamp("2014-01-01"), pd.Timestamp("2015-12-31 23:50"))
    assert farm.site_names == ["R80711", "R80721", "R80736", "R80790"]
    assert farm.variables() == ["speed", "direction", "power", "temperature"]
    assert np.isnan(farm.series("R80711", "speed")).sum() == 487
    assert all(site.capacity == 2050 and 48 < site.latitude < 49 for site in farm.sites)
    table = farm.to_frame()["R80711"]
    assert table.speed.corr(table.forecast_speed) > 0.8
    assert np.cos(np.radians(table.direction - table.forecast_direction)).mean() > 0.8


def test_datasets_are_read_only_and_travel(farm):
    with pytest.raises(ValueError, match="read-only"):
        farm.series("R80711", "speed")[0] = 1
    assert pickle.loads(pickle.dumps(farm)).digest == farm.digest
    assert altered_from(farm, len(farm) - 1, lambda last: last + 0.01).digest != farm.digest


def test_the_simulated_grid_is_labelled_and_repeatable(grid):
    assert grid.simulated and len(grid.variables()) == 6
    assert (grid.step, grid.end) == (pd.Timedelta("5min"), pd.Timestamp("2012-12-31 23:55"))
    assert simulate_grid(1, days=5).digest == simulate_grid(1, days=5).digest != simulate_grid(2, days=5).digest
    assert "Simulated" in windlab.backtest(grid, windlab.Persistence()).warnings[0]


@pytest.mark.parametrize("year", [2011, 2012])
def test_persistence_on_the_grid_is_as_in_the_thesis(grid, year):
    result = windlab.backtest(grid, windlab.Persistence(), lead="2-6", start=f"{year}-01-01", end=f"{year}-12-31")
    np.testing.assert_allclose(result.by_lead.nrmse, [0.163, 0.206, 0.240, 0.269, 0.293], rtol=0.15)


@pytest.mark.parametrize(("blowing_from", "upwind", "downwind"), [(270, "W", "E"), (90, "E", "W"), (180, "S", "N")])
def test_upwind_sites_lead(grid, blowing_from, upwind, downwind):
    table = grid.to_frame()
    when = np.cos(np.radians(table["C", "direction"] - blowing_from)) > 0.9
    first, second = table[upwind, "speed"].diff(), table[downwind, "speed"].diff()
    assert first[when].corr(second.shift(-2)) > 0.15 + first[when].corr(second.shift(2))


def test_the_simulated_climate_is_plausible(grid):
    centre = grid.to_frame()["C"].astype(float)
    shape, _, scale = stats.weibull_min.fit(centre.speed[::20], floc=0)
    assert 1.7 < shape < 2.6
    assert stats.kstest(centre.speed, "weibull_min", (shape, 0, scale)).statistic < 0.03
    assert np.ptp(centre.speed.groupby(centre.index.hour).mean()) > 0.8
    assert (
        centre.speed[centre.index.month.isin([12, 1, 2])].mean()
        > centre.speed[centre.index.month.isin([6, 7, 8])].mean()
    )
    assert centre.power[centre.speed < 1.9].max() == 0
    assert centre.power[centre.speed.between(15, 24)].between(1950, 2050).all()


@given(st.integers(0, 11), st.integers(30, 200), st.sampled_from(["20min", "1h", "2h"]))
def test_resampling_matches_pandas_right_closed_bins(offset, rows, step):
    data = with_gaps(dataset(A=drift(rows + offset))).rows(offset, rows + offset)
    bins = data.to_frame()["A", "speed"].resample(step, closed="right", label="right")
    expected = bins.mean().where(2 * bins.count() >= pd.Timedelta(step) / data.step)[: data.end]
    averaged = resample(data, pd.Timedelta(step))
    assert list(averaged.times) == list(expected.index)
    np.testing.assert_allclose(averaged.series("A", "speed"), expected)


def test_direction_is_averaged_as_a_vector():
    data = dataset(start="2020-01-01 00:10", A={"direction": [350, 20, 80, 100]})
    np.testing.assert_allclose(resample(data, pd.Timedelta("20min")).series("A", "direction"), [5, 90])


def test_sites_take_cells_by_their_coordinates(grid, farm):
    assert layout(replace(grid, sites=grid.sites[::-1]), "C") == COMPASS
    cells = layout(farm, "R80711")
    assert cells[0] == "R80711" and cells.index("R80790") < cells.index("R80721") < cells.index("R80736")


def test_sites_without_coordinates_fall_in_order():
    assert layout(dataset(B=[1], A=[1]), "A")[:3] == ("B", "A", None)
    assert layout(dataset(A=[1]), "A")[4] == "A"


def test_a_large_farm_shows_the_nearest_nine():
    sites = tuple(Site(f"T{x}{y}", x=100.0 * x, y=100.0 * y) for x in range(5) for y in range(5))
    farm = replace(dataset(**{site.name: [1] for site in sites}), sites=sites)
    assert layout(farm, "T13") == ("T04", "T14", "T24", "T03", "T13", "T23", "T02", "T12", "T22")
    assert "T00" in neighbourhood(farm, "T00")


@pytest.mark.parametrize(
    ("preset", "sites"),
    [("centre", "C"), ("east-west", "W C E"), ("north-south", "N C S"), ("four-directions", "N W C E S")],
)
def test_the_thesis_presets(preset, sites):
    assert preset_sites(COMPASS, "C", preset) == tuple(sites.split())
