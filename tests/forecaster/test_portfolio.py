"""Several targets at once: their total, their joint paths, and the model that pools them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import altered_from, dataset, drift
from tests.stored.samples import SAVED
from windlab import Forecaster, Linear, Stacked


def farms(alike, rows=3000):
    winds = [drift(rows, 0 if alike else seed, 0.9) for seed in range(4)]
    sites = {name: {"power": 100 * wind, "forecast_speed": wind} for name, wind in zip("ABCD", winds, strict=True)}
    return dataset(step="1h", **sites)


@pytest.mark.parametrize(("alike", "share"), [(True, 1), (False, 0.5)])
def test_the_total_s_band_follows_how_alike_the_farms_err(alike, share):
    table = windlab.forecast(farms(alike), Linear(), targets="all", lead=3).table.set_index("site")
    sites, widths = table.drop("total"), table["q95"] - table["q05"]
    assert table["forecast"]["total"] == pytest.approx(sites["forecast"].sum())
    assert widths["total"] / widths.drop("total").sum() == pytest.approx(share, abs=0.08)


def test_shares_add_up_by_their_capacities_or_not_at_all():
    frame = pd.DataFrame({f"power_{name}": drift(900, seed) / 20 for seed, name in enumerate(("East", "West"))})
    frame.index = pd.date_range("2024", periods=900, freq="h")
    data = windlab.load(frame, capacity={"East": 1000, "West": 5000}, units=dict.fromkeys(frame, "share of capacity"))
    table = windlab.forecast(data, Linear(), targets="all", lead=1).table.set_index("site")["forecast"]
    sizes = (1, 1) if data.power_unit == "kW" else (1000, 5000)
    assert (
        table["total"] == pytest.approx(sizes[0] * table["East"] + sizes[1] * table["West"]) and table["total"] > 2000
    )
    made = windlab.forecast(frame, Linear(), targets="all", lead=1)
    assert "total" not in set(made.table["site"]) and "capacity" in str(made.warnings)


def test_one_silent_farm_does_not_stop_the_others():
    data = farms(False)
    portfolio = windlab.fit(data.rows(0, 2000), Linear(), targets="all", sites="A,B,C,D", lead=1)
    dead = replace(data, readings=data.readings | {("B", "power"): np.full(len(data), np.nan)})
    with pytest.warns(UserWarning, match=" B") as said:
        assert list(portfolio.predict(dead)["site"]) == ["A", "C", "D", "total"]
    assert any("No forecast for B" in str(warning.message) for warning in said)


@pytest.mark.parametrize("format", [1, 2])
def test_the_sample_of_each_format_opens_and_is_saved_again_whole(format, tmp_path):
    Forecaster.load(SAVED / f"portfolio-{format}.windlab").save(tmp_path / "again.windlab")
    table = Forecaster.load(tmp_path / "again.windlab").predict(farms(False, 600))
    recorded = pd.read_csv(SAVED / f"portfolio-{format}.csv")
    np.testing.assert_allclose(table[["forecast", "q05", "q95"]], recorded[["forecast", "q05", "q95"]], rtol=1e-3)


def test_stacked_learns_from_the_weather_is_saved_whole_and_ignores_later_readings(tmp_path):
    data, model, options = farms(False, 1500), Stacked(units=20), {"target": "B", "lead": [1, 24]}
    result = windlab.backtest(data, model, folds=2, **options)
    assert result.nrmse < 0.15 < result.at(1).persistence_nrmse
    after = windlab.backtest(altered_from(data, 1100, lambda later: later[::-1]), model, folds=2, **options)
    np.testing.assert_array_equal(after.prediction.values[750:1100], result.prediction.values[750:1100])
    forecaster, recent = (
        windlab.fit(data.rows(0, 1200), model, **options),
        altered_from(data, 1400, lambda x: x * np.nan),
    )
    forecaster.save(tmp_path / "a.windlab")
    pd.testing.assert_frame_equal(Forecaster.load(tmp_path / "a.windlab").predict(recent), forecaster.predict(recent))
