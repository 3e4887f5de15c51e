"""What the Data, Playground, Clusters, Study and Ensemble pages say agrees with their numbers."""

import json
import re
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy.stats import circmean

import windlab
from tests.made_up import dataset, drift
from tests.visits import numbers, own, text, visit
from windlab.data.reading.units import UNITS
from windlab.data.variables import vector_mean
from windlab.figures.wind_climate import series_chart
from windlab.studies.feature_selection import design
from windlab.studies.feature_selection.effects import Effect, in_a_sentence
from windlab.studies.feature_selection.verdicts import reading
from windlab.ui.views.clusters_ablation import in_words
from windlab.ui.views.data_columns import unit_options
from windlab.ui.views.ensemble_fan import spread_answer

NORTHERLY = np.random.default_rng(0).normal(20, 40, 20_000).round(1) % 360


def test_the_mean_direction_is_the_vector_mean(command, tmp_path):
    times = pd.date_range("2021", periods=len(NORTHERLY), freq="10min")
    table = pd.DataFrame({"time": times, "speed": drift(len(times)), "direction": NORTHERLY})
    table.to_csv(path := tmp_path / "a.csv", index=False)
    expected = circmean(NORTHERLY, 360)
    (found,) = json.loads(command("inspect", path, "--json")[1])["sites"].values()
    assert found["direction"]["vector_mean"] == pytest.approx(expected, abs=1e-3)
    assert (
        found["direction"]["mean"] == pytest.approx(NORTHERLY.mean(), abs=0.1) and "vector_mean" not in found["speed"]
    )
    assert f"{expected:.3f}" in command("inspect", path)[1]

    data = dataset(A={"speed": drift(len(times)), "direction": NORTHERLY, "forecast_direction": NORTHERLY})
    assert list(visit("data", own(data), data).table[0].value["Mean"][1:]) == [f"{expected:.1f}"] * 2


@pytest.mark.parametrize(("degrees", "mean"), [([350, 10, np.nan], 0), ([90, 270], None), ([np.nan], None)])
def test_the_vector_mean_at_its_edges(degrees, mean):
    assert vector_mean(np.array(degrees, float)) == mean


def test_a_long_series_of_directions_is_not_thinned_to_its_extremes():
    data = dataset(A={"direction": NORTHERLY})
    drawn = np.asarray(series_chart(data, "A", "direction", range(len(data))).data[0].y)
    assert len(drawn) < len(data) and circmean(drawn, 360) == pytest.approx(circmean(NORTHERLY, 360), abs=3)


@pytest.mark.parametrize("unit", UNITS)
def test_a_unit_is_the_first_option_that_contains_its_name(unit):
    assert (
        next(option for option in unit_options(UNITS[unit].variable) if option.lower().startswith(unit.lower())) == unit
    )


@pytest.mark.parametrize(
    ("query", "label", "words"),
    [
        ({"signal": "wind"}, "Dies down", "it dies down"),
        ({"free_input_scale": "0.01", "free_bias": "0", "free_seed": "1"}, "Blows up", "it blows up"),
        ({"signal": "sine"}, "Follows", "follows the truth to the end"),
    ],
)
def test_the_playground_says_what_the_run_does(query, label, words):
    app = visit("playground", query)
    assert app.metric[3].value == label and words in text(app) and ("dashed line" in text(app)) == (label != "Follows")


STAGES = ("One plain ESN", "+ wavelet bands", "+ PCA", "+ clusters", "+ genetic search")


@pytest.mark.parametrize("count", range(2, 6))
def test_the_clusters_parts_add_up_and_cover_only_what_has_run(count):
    for gains in np.random.default_rng(count).normal(0, 0.1, (50, count)):
        said = in_words(dict(zip(STAGES, gains.tolist(), strict=False)))
        last, plain, total, *parts = map(Decimal, re.findall(r"[+-]\d+\.\d", said.split("\n")[-1]))
        assert last - plain == total == sum(parts) and len(parts) == count - 1
        assert float(last) == pytest.approx(100 * gains[-1], abs=0.05)
        assert ("whole method" in said) == ("Still to run" not in said) == (count == 5)


def test_a_cluster_stage_that_failed_is_not_counted():
    said = in_words(dict(zip(STAGES, (0.1, 0.05, 0.06, np.nan, np.nan), strict=True)))
    assert "could not be scored" in said and "whole method" not in said and "nan" not in said


def test_the_studys_sentences():
    assert reading("A", "power", pd.Timedelta(0)) == "the latest power at A"
    assert reading("A", "speed", pd.Timedelta("30min")) == "the wind speed at A from 30 min earlier"
    found = [
        Effect("Adding B", 0.05, False),
        Effect("Causal wavelet bands", 0.02, True),
        Effect("Adding power", 0, False),
    ]
    assert in_a_sentence(found) == (
        "Adding causal wavelet bands helps clearly: the error falls by 2.0%. No clear help comes from B or power."
    )


@pytest.mark.parametrize("arm", design.ARMS)
def test_the_studys_settings_run_the_experiment_that_was_tuned(arm):
    sites = {
        name: {"speed": (wind := drift(1200, seed)), "power": 50 * wind, "forecast_speed": wind}
        for seed, name in enumerate("AB")
    }
    data = dataset(step="30min", **sites)
    left_over = {"lead": "6", "step": "60min", "source": "both", "total": "true", "wind": "W"}
    left_over |= {"period": f"{data.start:%Y-%m-%d},{data.times[700]:%Y-%m-%d}", "folds": "3", "readout": "validated"}
    query = {"tuning": "appendix", "study_tab": "4", "study_arm": arm, "variable": "power", "target": "B"}
    app = visit("study", own(data) | query | left_over, data)
    promised = text(app)
    next(button for button in app.button if button.label == "Use these settings").click().run()

    network = design.appendix(arm, "power").network(design.standard_network(design.QUICK, 200))
    inputs = design.inputs_for(arm, ["power"], "db2")
    task = {"target": "B", "variable": "power", "sites": ["B"], "folds": 4, "end": "2020-01-16"}
    tuned = windlab.backtest(data, network, inputs=inputs, **task)
    assert f"an NRMSE of **{tuned.nrmse:.4f}**" in promised
    assert "30 min ahead at B," in text(app) and numbers(app)[0] == round(tuned.nrmse, 4)


def test_the_ensembles_sentences_follow_its_numbers():
    verdicts = [spread_answer({"windows": own}, "windows", "1 h").split("**")[1] for own in (0.2, 0.85, 0.9, 0.99)]
    assert verdicts == ["No.", "Nearly.", "Here, yes.", "More than they know."]
    assert spread_answer({"windows": 0.2, "weather": 0.9}, "weather", "1 h").endswith("it holds **90%**.")
