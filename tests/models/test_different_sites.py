"""An ensemble whose reservoirs hear different sites."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import dataset, drift, weather_grid, with_gaps
from tests.plain_esn import plain_forecasts
from windlab import Ensemble, Forecaster, InputError, Inputs
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.models.common.hearing import dealt_sites
from windlab.studies.diagnostics.ensemble_fan import noisy_forecasts

SMALL = Ensemble(units=30, windows=2, reservoirs=3, sites_left_out=4)
GRID = with_gaps(weather_grid(1500, with_forecasts=True))
NEIGHBOURS = [site for site in GRID.site_names if site != "C"]
EVERYTHING = Inputs(
    source="measurements", variables="speed,pressure", delays={f"{site} speed": 2 for site in NEIGHBOURS}
)


def problem_of(data, inputs=EVERYTHING, **task):
    return make_problem(data, Task(lead=[1, 3], folds=2, **task), inputs)


def scrambled(data, sites):
    readings = {key: 2 * own[::-1] if key[0] in sites else own for key, own in data.readings.items()}
    return replace(data, readings=readings)


@given(st.integers(0, 12), st.integers(1, 20), st.integers(0, 2**32))
def test_the_sites_are_dealt_evenly_and_the_target_is_always_heard(left_out, reservoirs, seed):
    problem = problem_of(GRID)
    dealt = dealt_sites(problem, left_out, reservoirs, seed)
    assert all("C" in sites and len(sites) == 9 - min(left_out, 7) for sites in dealt)
    heard = Counter(site for sites in dealt for site in sites)
    assert np.ptp([heard[site] for site in NEIGHBOURS]) <= 1
    assert dealt == dealt_sites(problem, left_out, reservoirs + 1, seed)[:-1]
    assert not left_out or len(set(dealt[:5])) == len(dealt[:5])


@pytest.mark.parametrize("settings", [{}, {"direct": False}, {"feedback": 0.1, "ridge": 5}], ids=str)
@pytest.mark.parametrize("source", ["measurements", "weather"])
def test_a_member_hears_nothing_of_its_left_out_sites(settings, source):
    """With the means, differences and gradient that sites share, delayed inputs, and the shortcut."""
    forecasts = {(site, "forecast_speed"): drift(1500, seed) for seed, site in enumerate(NEIGHBOURS)}
    data, inputs = replace(GRID, readings={**GRID.readings, **forecasts}), EVERYTHING.replace(source=source)
    model = SMALL.replace(**settings)
    before = model.train(problem_of(data, inputs))
    unheard = set(NEIGHBOURS) - set(before.hearings[0][0])
    after = model.train(problem_of(scrambled(data, unheard), inputs))
    assert len(unheard) == 4
    np.testing.assert_array_equal(after.values[..., :2], before.values[..., :2])
    assert np.abs(after.values[..., 2:4] - before.values[..., 2:4]).max() > 0.01


def test_a_member_is_the_plain_esn_of_its_own_sites():
    model, inputs = SMALL.replace(ridge=5), Inputs(source="measurements")
    members = model.train(problem_of(GRID, inputs))
    for reservoir, (sites, _) in enumerate(members.hearings):
        problem = problem_of(GRID, inputs, sites=sites)
        alone = plain_forecasts(model.member(reservoir), problem, window=tuple(members.windows[0, 0]))
        np.testing.assert_allclose(members.values[..., 2 * reservoir], alone[problem.training_rows :], atol=2e-3)


def test_with_no_noise_the_noisy_run_is_the_members_own():
    members = SMALL.train(problem_of(GRID))
    np.testing.assert_allclose(noisy_forecasts(members, 0), members.values, atol=2e-3)


@pytest.mark.parametrize("asked", [{}, {"variable": "direction"}, {"inputs": Inputs(source="both")}], ids=str)
def test_a_saved_model_forecasts_what_the_backtest_did(asked, tmp_path):
    data = weather_grid(1500, with_forecasts=True)
    options = {"lead": 2, "test_from": data.times[1200], **asked}
    windlab.fit(data, SMALL, **options).save(tmp_path / "sites.windlab")
    forecaster = Forecaster.load(tmp_path / "sites.windlab")
    table = windlab.backtest(data, SMALL, **options).point_forecasts().set_index("issue_time")
    recent = {key: np.where(np.arange(1500) <= 1400, own, np.nan) for key, own in data.readings.items()}
    recent["C", "forecast_speed"] = data.readings["C", "forecast_speed"]
    (made,) = forecaster.predict(replace(data, readings=recent)).itertuples()
    assert made.issue_time == data.times[1400]
    assert made.forecast == pytest.approx(table.forecast[made.issue_time], rel=2e-3)
    assert forecaster.update(data).trained_until > pd.Timestamp(options["test_from"])


def test_scales_may_name_a_site_that_some_members_lack_but_not_a_misspelt_one():
    scales = {"site_scales": dict.fromkeys(NEIGHBOURS, 0.5), "input_scales": {"pressure gradient east": 2}}
    assert SMALL.replace(sites_left_out=7, **scales).train(problem_of(GRID)).hearings
    with pytest.raises(InputError, match="no input site 'Nowhere'"):
        SMALL.replace(site_scales={"Nowhere": 0.5}).train(problem_of(GRID))


def test_with_too_few_sites_it_says_so_and_changes_nothing():
    data = dataset(A=drift(1500), B=drift(1500, 1))
    asked, usual = (windlab.backtest(data, SMALL.replace(sites_left_out=count), folds=2) for count in (4, 0))
    assert "goes without 0 sites, not 4" in asked.warnings[0] and not usual.warnings
    np.testing.assert_array_equal(asked.prediction.values, usual.prediction.values)


def test_the_command_takes_the_setting(command, farm):
    model = SMALL.replace(sites_left_out=1)
    settings = [word for name, value in model.stated.items() for word in ("--set", f"{name}={value}")]
    _, out, _ = command("backtest", "la-haute-borne", "--model", "ensemble", "--end", "2014-01-31", "--json", *settings)
    ours, usual = (windlab.backtest(farm, own, end="2014-01-31") for own in (model, model.replace(sites_left_out=0)))
    assert json.loads(out)["nrmse"] == pytest.approx(ours.nrmse) and ours.nrmse != usual.nrmse
