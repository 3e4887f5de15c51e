"""A trial of several vendors, and a record over time."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.metrics import mean_pinball_loss

import windlab
from tests.made_up import drift
from windlab import Persistence
from windlab.figures.vendors import track_record_chart

TIMES = pd.date_range("2024", periods=1500, freq="h", name="time")
MAST = pd.DataFrame({"speed": drift(1500, keep=0.9)}, TIMES)


def vendor(error, claimed, seed, frame=MAST):
    """Three hours ahead, with an 80% range for the error that it claims."""
    middle = frame["speed"].to_numpy()[503:] + error * (drift(len(frame) - 503, seed, 0.6) - 10) / 2
    times = {"issue_time": frame.index[500:-3], "valid_time": frame.index[503:]}
    return pd.DataFrame(times | {f"P{level}": middle + claimed * norm.ppf(level / 100) for level in (10, 50, 90)})


HONEST, SKIPPER = vendor(0.8, 0.8, 1), vendor(0.6, 0.2, 2).drop(range(300, 492))


def test_the_scores_are_on_the_shared_times_and_an_unreliable_vendor_is_not_recommended(command, tmp_path):
    for name, table in (("mast", MAST.reset_index()), ("honest", HONEST), ("<b>skipper", SKIPPER)):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    files = [part for name in ("<b>skipper", "honest") for part in ("--against", tmp_path / f"{name}.csv")]
    report = ("--report", tmp_path / "a.html", "--model", "linear")
    found = json.loads(command("score", tmp_path / "mast.csv", *files, *report, "--json")[1])
    shared = HONEST.loc[SKIPPER.index]
    observed, honest = MAST["speed"][shared["valid_time"]].to_numpy(), found["entries"]["honest.csv"]
    pinball = np.mean([mean_pinball_loss(observed, shared[f"P{level}"], alpha=level / 100) for level in (10, 50, 90)])
    assert honest["mae"] == pytest.approx(np.abs(shared["P50"] - observed).mean(), rel=1e-5)
    assert honest["pinball"] == pytest.approx(pinball, rel=1e-5) and honest["delivered"] == 1
    assert honest["coverage"] == pytest.approx(np.mean((shared["P10"] <= observed) & (observed <= shared["P90"])))
    assert found["entries"]["<b>skipper.csv"]["delivered"] == pytest.approx(len(SKIPPER) / len(HONEST))
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert found["recommendation"].startswith("Choose honest.csv") and "<b>skipper" not in page
    assert page.index("Choose honest.csv") < page.index("delivered only 81%") < page.index("Pinball loss")


def test_a_narrow_range_is_seen_beside_a_file_with_no_quantiles():
    plain = HONEST.drop(columns=["P10", "P90"])
    found = windlab.score(MAST, {"narrow": vendor(0.6, 0.2, 2), "plain": plain}, Persistence())
    assert found.sentence().startswith("Choose plain") and found.trial.table["coverage"]["narrow"] < 0.4
    assert not found.summary()["drift"]["drifted"]


@pytest.mark.parametrize("missing", ["persistence", "zero"])
def test_the_user_chooses_what_a_missing_forecast_counts_as(missing):
    found = windlab.score(MAST, {"honest": HONEST, "skipper": SKIPPER}, Persistence(), missing=missing)
    otherwise = MAST["speed"][HONEST["issue_time"]].reset_index(drop=True) * (missing != "zero")
    misses = SKIPPER["P50"].reindex(HONEST.index).fillna(otherwise) - MAST["speed"].to_numpy()[503:]
    assert found.trial.table["mae"]["skipper"] == pytest.approx(misses.abs().mean(), rel=1e-5)


def test_a_lone_file_is_held_against_persistence():
    observed, latest = MAST["speed"].to_numpy()[503:], MAST["speed"].to_numpy()[500:-3]
    gain = 1 - np.linalg.norm(HONEST["P50"] - observed) / np.linalg.norm(latest - observed)
    found = windlab.score(MAST, {"honest": HONEST}, Persistence())
    assert found.trial.recommendation() == f"The error of honest is {gain:.1%} below persistence's."


def test_the_forecast_for_the_hour_to_midnight_counts_on_the_day_that_it_ends():
    days = HONEST[HONEST["valid_time"].between("2024-02-01 01:00", "2024-02-04 00:00")]
    record = windlab.score(MAST, days, Persistence()).track_record
    assert record.table["count"].tolist() == [24, 24, 24] and "less than a week" in record.sentence()
    weeks = HONEST[HONEST["valid_time"] <= "2024-02-04 00:00"]
    assert "week to 2024-02-03" in windlab.score(MAST, weeks, Persistence()).track_record.sentence()


def test_a_day_that_a_file_hardly_touches_is_not_drawn():
    days = HONEST[HONEST["valid_time"].between("2024-02-01 01:00", "2024-02-04 01:00")]
    record = windlab.score(MAST, days, Persistence()).track_record
    assert len(record.table) == 4 and len(track_record_chart(record).data[0].x) == 3


@pytest.mark.parametrize("folds", [4, 7, 12])
def test_a_file_s_gain_beside_the_models_does_not_depend_on_their_folds(folds):
    observed, latest = MAST["speed"].to_numpy()[503:], MAST["speed"].to_numpy()[500:-3]
    gain = 1 - np.linalg.norm(HONEST["P50"] - observed) / np.linalg.norm(latest - observed)
    comparison = windlab.score(MAST, HONEST, "linear", folds=folds).comparison
    assert comparison.table.set_index("model")["skill"]["vendor"] == pytest.approx(gain, rel=1e-5)
    assert not comparison.warnings and "Pooled" not in comparison.compact


def test_a_planted_drift_is_reported_within_a_week():
    drifted = HONEST.copy()
    drifted.iloc[-144:, 2:] += 1
    steady, found = (windlab.score(MAST, table, Persistence()) for table in (HONEST, drifted))
    assert not steady.summary()["drift"]["drifted"]
    assert "bias" in found.summary()["drift"]["what"] and "too high" in found.warnings[0]


def test_times_with_no_zone_beside_readings_with_one_are_doubted_in_the_verdict():
    local, plain = MAST.tz_localize("UTC").tz_convert("Europe/Berlin"), HONEST[["issue_time", "valid_time", "P50"]]
    files = {"ranged": HONEST, "plain": plain.rename(columns={"P50": "forecast"})}
    found = windlab.score(local, files, Persistence())
    assert "first check the warning about ranged and plain" in found.sentence()
    assert sum("taken as UTC" in text for text in found.warnings) == 2
    assert any("no pinball loss" in text for text in found.trial.caveats)
    assert "warning" not in windlab.score(local, files, Persistence(), read={"timezone": "UTC"}).sentence()
