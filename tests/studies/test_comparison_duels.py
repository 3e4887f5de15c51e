"""One model against another, within a comparison."""

import json

import pytest
from sklearn.kernel_approximation import RBFSampler
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import windlab
from tests.made_up import weather_grid
from tests.models.own_model import NVAR

DATA, TASK = weather_grid(2000), {"lead": 2, "folds": 2}


def test_an_estimator_s_seeds_are_one_model():
    def features(seed, gamma=0.002):
        return windlab.Regressor(make_pipeline(RBFSampler(gamma=gamma, n_components=9, random_state=seed), Ridge()))

    models = {"a": features(0), "b": features(50), "other": features(0, gamma=0.004)}
    comparison = windlab.compare(DATA, models, **TASK)
    nrmse = comparison.table.set_index("label")["nrmse"]
    assert nrmse["a"] == nrmse["b"] != nrmse["other"] and "a and b are one model" in " ".join(comparison.notes)


def test_a_steady_but_negligible_gap_does_not_count():
    models = {"a": windlab.Linear(ridge=3000), "b": windlab.Linear(ridge=3000.5)}
    (duel,) = windlab.compare(DATA, models, **TASK).against("a").query("label == 'b'").itertuples()
    assert duel.p < 0.05 and duel.verdict.startswith("a negligible difference")


def test_each_model_is_tested_against_the_one_that_is_named():
    comparison = windlab.compare(DATA, {"line": "linear", "stiff": windlab.Linear(ridge=1e4)}, **TASK)
    duels, table = comparison.against("stiff").set_index("label"), comparison.table.set_index("label")
    assert duels.gain["line"] == pytest.approx(1 - table.nrmse["line"] / table.nrmse["stiff"])
    assert (duels.verdict["line"], duels.verdict["Persistence"]) == ("better", "worse")
    assert table.beaten_by_label["stiff"] == "line"
    with pytest.raises(windlab.InputError, match="Did you mean 'stiff'"):
        comparison.against("stif")


def test_a_user_s_nvar_is_told_from_the_built_in_one():
    comparison = windlab.compare(DATA, [NVAR(), windlab.NVAR()], **TASK)
    assert list(comparison.labels.values())[2:] == ["NVAR (yours)", "NVAR"] and "nvar (yours)" in repr(comparison)


def test_the_command_takes_a_baseline_and_writes_a_report(command, tmp_path):
    flags = ("--model", "<b>x: linear", "--end", "2014-01-31", "--lead", "1", "--baseline", "<b>x")
    status, out, _ = command("compare", *flags, "--report", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text()
    assert status == 0 and "Against <b>x" in out and "<td>&lt;b&gt;x" in report and "Plotly.newPlot" in report
    assert "<th>Against &lt;b&gt;x" in report
    assert [row["model"] for row in json.loads(command("compare", *flags, "--json")[1])["against"]] == [
        "persistence",
        "reference",
    ]
