"""A forecast may replace the default model, and never one that the user named."""

import json

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import dataset, drift, weather_runs


@pytest.fixture(scope="module")
def changed():
    """Its first third swings from step to step, and the rest drifts, so what the backtest learns misleads it."""
    swings = 10 + 3 * (-1) ** np.arange(500) + drift(500, 1, 0.1) / 20
    return dataset("1h", A=np.concatenate([swings, drift(1000)]))


def test_a_default_that_loses_falls_back_on_persistence_and_says_so(changed):
    made, named = windlab.forecast(changed), windlab.forecast(changed, "esn")
    assert named.past.skill < 0 and named.summary()["settings"]["model"] == "esn"
    assert made.summary()["settings"]["model"] == "persistence"
    assert (made.table["forecast"] == changed.series("A", "speed")[-1]).all() and made.table.notna().all(axis=None)
    assert "falls back on persistence" in made.warnings[0] and f"{named.past.nrmse:.4f}" in made.warnings[0]


def test_a_default_that_wins_stays():
    data = dataset("1h", A=drift(1500, keep=0.6))
    made = windlab.forecast(data)
    pd.testing.assert_frame_equal(made.table, windlab.forecast(data, "esn").table)
    assert made.past.skill > 0 and not made.warnings


@pytest.mark.parametrize(
    ("flags", "model"), [((), "persistence"), (("--model", "esn"), "esn"), (("--set", "units=20"), "esn")]
)
def test_a_flag_or_a_setting_names_the_model(changed, command, tmp_path, flags, model):
    changed.to_frame()["A"].to_csv(tmp_path / "wind.csv")
    assert json.loads(command("forecast", tmp_path / "wind.csv", "--json", *flags)[1])["settings"]["model"] == model


def test_a_portfolio_keeps_a_named_model_even_when_tuned(tmp_path):
    times = pd.date_range("2024-02-01", periods=24 * 40, freq="h")
    winds = {site: (2 * drift(len(times), seed, 0.8) - 12).clip(0.5) for seed, site in enumerate("AB")}
    readings = [
        pd.DataFrame({"time": times, "site": site, "power (kW)": wind**2})[:-48] for site, wind in winds.items()
    ]
    pd.concat(readings).to_csv(tmp_path / "farms.csv", index=False)
    runs = [weather_runs(wind, times).assign(site=site) for site, wind in winds.items()]
    pd.concat(runs).to_csv(tmp_path / "runs.csv", index=False)
    files, task = [tmp_path / "farms.csv", tmp_path / "runs.csv"], {"targets": "all", "lead": 3, "tuned": True}
    made = windlab.forecast(files, "linear", **task)
    assert {own["model"] for own in made.summary()["targets"].values()} == {"linear"}
    assert {member.model.name for member in windlab.fit(files, "linear", **task).members} == {"linear"}


@pytest.mark.parametrize(("rows", "leads"), [(2000, 12), (105, 5)])
def test_forecast_and_fit_take_the_next_six_hours_or_what_the_record_bears(rows, leads):
    data = dataset("30min", A=drift(rows))
    expected = list(range(1, leads + 1))
    assert (
        windlab.forecast(data, "linear").table["lead"].tolist() == list(windlab.fit(data, "linear").leads) == expected
    )
