"""Scoring someone else's forecasts."""

import json

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import dataset, drift
from windlab import InputError, Reference

DATA = dataset(step="1h", A=drift(3000, keep=0.9), B=drift(3000, 1))
SERIES = DATA.to_frame()["A", "speed"]


def half(lead=3):
    """Forecasts with half of persistence's error."""
    forecast = (SERIES + SERIES.shift(-lead)) / 2
    times = {"issue_time": SERIES.index, "valid_time": SERIES.index + pd.Timedelta(hours=lead)}
    return pd.DataFrame(times | {"forecast": forecast.to_numpy()}).dropna()


def scored(table, **options):
    return windlab.score(DATA, table, Reference(), **options)


def test_half_of_persistence_s_error_is_a_skill_of_a_half():
    found = scored(pd.concat([half(1), half(6)]))
    assert (
        found.skill == pytest.approx(0.5)
        and not found.result.warnings
        and "5,993 of the 5,993 rows" in found.sentence()
    )
    assert found.comparison.choice(6)["model"] == "vendor" and found.comparison.at(6).p_against_best.iloc[1] < 0.001


def test_a_forecast_that_is_persistence_is_scored_and_not_its_median():
    table = half().assign(q50=lambda table: table.forecast, forecast=SERIES.to_numpy()[:-3])
    assert scored(table).skill == pytest.approx(0, abs=1e-6)


LAYOUTS = {
    "valid time and steps": lambda table: table.drop(columns="issue_time").assign(lead=3).to_csv(index=False),
    "minutes": lambda table: table.drop(columns="issue_time").assign(horizon_min=180).to_csv(index=False),
    "a lead as text": lambda table: table.drop(columns="valid_time").assign(lead="3h").to_csv(index=False),
    "a lead as a clock": lambda table: table.drop(columns="issue_time").assign(lead="03:00").to_csv(index=False),
    "unnamed times": lambda table: table.set_axis(["a", "b", "wind"], axis=1)[["b", "a", "wind"]].to_csv(index=False),
    "German, in km/h": lambda table: (
        table.assign(forecast=table.forecast * 3.6)
        .set_axis(["Erstellt", "Zeit", "Windgeschwindigkeit (km/h)"], axis=1)
        .to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    ),
    "offsets": lambda table: table.assign(
        **{
            name: table[name].dt.tz_localize("UTC").dt.tz_convert("Europe/Paris")
            for name in ("issue_time", "valid_time")
        }
    ).to_csv(index=False),
    "sites and quantiles": lambda table: (
        pd.concat([table.assign(site="B", forecast=1), table.assign(site="A")])
        .assign(q05=0, observed=1)
        .to_csv(index=False)
    ),
}


@pytest.mark.parametrize("write", LAYOUTS.values(), ids=list(LAYOUTS))
def test_layouts(write, tmp_path):
    (tmp_path / "theirs.csv").write_text(write(half()))
    found = scored(tmp_path / "theirs.csv")
    assert found.skill == pytest.approx(0.5) and len(found.matches.rows) == 2997 and found.result.problem.leads == (3,)


@pytest.mark.parametrize(
    ("hours", "factor", "words"), [(2, 1, "2 h earlier"), (-5, 1, "5 h later"), (0, 3.6, "km/h"), (0, 1.944, "knots")]
)
def test_a_slip_is_named_and_not_mended(hours, factor, words):
    table, shift = half(), pd.Timedelta(hours=hours)
    truth = SERIES[table.valid_time].to_numpy() + np.random.default_rng(0).normal(0, 0.5, len(table))
    found = scored(
        table.assign(issue_time=table.issue_time + shift, valid_time=table.valid_time + shift, forecast=factor * truth)
    )
    assert words in found.result.warnings[0] and found.skill < 0.3


def test_windlab_s_own_forecasts_score_as_one_stretch_and_raise_no_alarm(command, tmp_path):
    task, file = ["--end", "2014-02-28", "--set", "units=20"], tmp_path / "ours.csv"
    first = json.loads(command("backtest", *task, "--lead", "6,12", "--forecasts", file, "--json")[1])
    again = json.loads(command("score", *task, "--against", file, "--json")[1])
    by_lead = pd.read_csv(file).eval("square = (forecast - observed) ** 2").groupby("lead")
    assert again["nrmse"] == pytest.approx(
        (by_lead.square.mean() ** 0.5 / by_lead["observed"].std(ddof=0)).mean(), 1e-4
    )
    assert again["skill"] == pytest.approx(first["skill"], abs=0.02)
    assert not again["warnings"] and again["matched"] == again["rows"]
    assert "ours.csv" in command("compare", "--end", "2014-02-28", "--against", file, "--models", "linear")[1]
    assert "Against the best" in command("score", *task, "--against", file)[1]
    assert "is the input" in command("compare", "--against", file, "--csv", file)[2]


def test_a_score_covers_every_matched_row_whatever_the_folds():
    table = half().sample(678, random_state=0)
    observed = SERIES[table.valid_time].to_numpy()
    found = [scored(table, folds=folds).summary() for folds in (None, 2, 7)]
    for each in found:
        assert (each["count"], each["reference_nrmse"]) == (678, pytest.approx(found[0]["reference_nrmse"]))
        assert each["nrmse"] == pytest.approx(np.sqrt(np.mean((table.forecast - observed) ** 2)) / observed.std())


def test_a_file_with_no_issue_time_takes_the_lead_that_is_given():
    assert scored(half().drop(columns="issue_time"), lead=3).skill == pytest.approx(0.5)


def test_a_copy_of_the_measurements_is_called_one():
    assert (
        "repeats the measurements" in scored(half().assign(forecast=SERIES.shift(-3).dropna().to_numpy())).warnings[0]
    )


def test_every_model_is_scored_on_the_vendor_s_times():
    comparison = scored(half()[::24], folds=3).comparison
    assert len({tuple(errors.rows) for errors in comparison.errors(3).values()}) == 1
    assert len(comparison.errors(3)["reference"].rows) == 83


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda table: table.assign(
                **{name: table[name] + pd.Timedelta(days=999) for name in ("issue_time", "valid_time")}
            ),
            "no times in common",
        ),
        (lambda table: table.drop(columns="issue_time"), "issue time and a valid time"),
        (lambda table: table.rename(columns={"forecast": "one"}).assign(two=1.5), "which column"),
        (lambda table: table.assign(site="B"), "no forecasts for 'A'"),
    ],
)
def test_bad_files_name_their_cause(change, message):
    with pytest.raises(InputError, match=message):
        scored(change(half()))
