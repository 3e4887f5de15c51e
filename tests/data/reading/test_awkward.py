"""Each file in awkward/ and awkward-2/ gives the answer in its expected.csv."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windlab

FOLDER = Path(__file__).with_name("awkward")
SECOND = FOLDER.with_name("awkward-2")
EXPECTED = pd.concat(pd.read_csv(folder / "expected.csv", dtype={"site": str}) for folder in (FOLDER, SECOND)).dropna(
    subset="count"
)
PLACES = {
    "inmet-station.csv": (-5.4125, -37.8375),
    "smhi-station.csv": (57.315, 16.925),
    "windcube-v2.sta": (52.125, -3.375),
    "windcube-v1.sta": (48.25, 2.5),
    "ninja-resaved.csv": (53.625, 9.125),
    "dwd-station.zip": (52.375, 9.875),
    "place-in-preamble.csv": (54.625, -2.375),
    "asos-mph.csv": (42.125, -93.625),
    "open-meteo.json": (53.625, 8.125),
    "sam-short-names.srw": (35.125, -110.375),
    "knmi-calm-variable.txt": (None, None),
}


def load(name, **corrections):
    return windlab.load(FOLDER / name if (FOLDER / name).exists() else SECOND / name, **corrections)


@pytest.mark.parametrize("row", EXPECTED.to_dict("records"), ids=lambda row: f"{row['file']}-{row['variable']}")
def test_counts_and_means(row):
    summary = load(row["file"]).summary()
    assert summary["step_seconds"] == row["step_seconds"]
    assert np.isnan(row["sites"]) or len(summary["sites"]) == row["sites"]
    having = {site: own[row["variable"]] for site, own in summary["sites"].items() if row["variable"] in own}
    found = having[row["site"]] if isinstance(row["site"], str) else next(iter(having.values()))
    assert (found["count"], found["mean"]) == (row["count"], pytest.approx(row["mean"], abs=2e-3))


def test_a_file_of_runs_is_read_as_forecasts():
    data = load("forecast-runs-by-lead.csv")
    assert data.runs and all(variable.startswith("forecast_") for _, variable in data.readings)
    assert set(next(iter(data.runs.values())).starts % 43200) == {0}


@pytest.mark.parametrize(("name", "place"), PLACES.items())
def test_places(name, place):
    (site,) = load(name).sites
    assert (site.latitude, site.longitude, site.y) == (*place, None)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("monthly-means.csv", "monthly.*every hour"),
        ("id-ds-y.csv", """'y' hold.*columns={"y": "speed"}"""),
    ],
)
def test_refusals(name, message):
    with pytest.raises(windlab.InputError, match=message):
        load(name)


def test_the_answers_to_the_questions_work():
    assert len(load("id-ds-y.csv", columns={"y": "speed"}).sites) == 2
    unasked = load("direction-16-sectors.csv")
    assert unasked.variables() == ["speed"] and "sector numbers" in dict(unasked.unused)["wind_direction"]
    asked = load("direction-16-sectors.csv", units={"direction": "16 sectors, 0 = north"})
    assert asked.series("direction-16-sectors", "direction")[0] == 225


def test_times():
    assert load("midc-raw.csv").start == pd.Timestamp("2022-10-18 21:00")
    assert load("entsoe-generation.csv").start == pd.Timestamp("2023-01-31 23:15")  # the first interval's end, in UTC
    assert load("smard-generation.csv").start == pd.Timestamp("2023-02-01 00:15")
    assert load("issue-and-valid-time.csv").start == pd.Timestamp("2023-03-02")
    assert load("two-digit-years.txt").start == pd.Timestamp("1969-02-01")
    changing = load("step-changes.csv")
    assert changing.to_frame().loc["2023-02-11 12:00"].item() == pytest.approx(6.03, abs=0.01)
    assert any("changes from 1 h to 10 min at 2023-02-11 09:00" in note for note in changing.notes)


def test_a_dropout_sends_no_forecast_past_the_farms_size():
    table = windlab.forecast(load("farm-dropout.csv").rows(0, 360), lead="1-6").table
    scored = windlab.backtest(load("farm-dropout.csv"), windlab.Blend(), lead="1-6").forecasts
    assert max(table.q95.max(), scored.filter(regex="^(forecast|q95)$").max().max()) <= 525_000


def test_frozen_power_is_flagged_and_a_forecast_warns():
    data = load("frozen-power.csv")
    assert list(np.flatnonzero(data.flags["frozen-power", "power"])) == list(range(334, 400))
    assert any("stuck" in warning for warning in windlab.forecast(data, variable="power", lead="1-3").warnings)


def test_inspect_lists_every_unused_column_with_its_reason(command):
    unused = json.loads(command("inspect", FOLDER / "windcube-v2.sta", "--json")[1])["unused"]
    assert "inside" in unused["Int Temp (°C)"] and unused["60m Wind Speed (m/s)"] == "another height"
    assert "Ext Temp (°C)" not in unused
    assert "Fossil Gas" in command("inspect", FOLDER / "entsoe-generation.csv")[1].split("left unused")[1]


def test_power_is_forecast_at_the_site_that_has_it_in_the_file_s_unit():
    result = windlab.backtest(load("power-at-the-last-site.csv"), windlab.Linear(), variable="power", folds=3)
    assert result.problem.target == "Farm"
    assert result.summary()["unit"] == "file's unit"


@pytest.mark.parametrize(
    "name", ["with-observed", "quantile-rows", "run-and-horizon", "period-and-lead", "p10-p50-p90", "wide-leads"]
)
def test_vendors(name):
    found = windlab.score(load("vendor-measured.csv"), SECOND / f"vendor-{name}.csv", windlab.Persistence()).summary()
    assert (found["matched"], found["count"], found["mae"]) == (148, 148, pytest.approx(0.387, abs=1e-3))
    assert [row["lead"] for row in found["by_lead"]] == [1, 2, 3, 4]


@pytest.mark.parametrize("name", ["in-mw.csv", "thousands.txt", "with-cp.csv", "ends-at-rated.csv"])
def test_curves(name):
    found = windlab.whatif(load("curve-wind.csv"), model=windlab.Linear(), folds=3)
    plain, other = (found.costs(windlab.Market(own_curve=SECOND / f"curve-{end}")) for end in ("plain.csv", name))
    pd.testing.assert_frame_equal(plain.table, other.table)
    assert ("cut-out at 25 m/s" in other.assumptions) == ("rated" in name)
