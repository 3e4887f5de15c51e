"""A comparison's names, seeds, targets, timing, table and figure."""

import json
import re
import shlex
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import windlab
from tests.made_up import dataset, drift, weather_grid
from windlab import ESN, InputError, Regressor
from windlab.models.common import problem as problems
from windlab.reservoir import weights
from windlab.studies.errors_by_condition import errors_by_condition

DATA = dataset(A=drift(1200), B=drift(1200, 1, 0.9), C=drift(1200, 2, 0.8))
SMALL, TASK = ESN(units=20), {"lead": 2, "folds": 3}
FITS = []


class Steady(windlab.Model):
    pause: float = 0.0

    def fit(self, problem):
        FITS.append(self)
        time.sleep(self.pause)
        return Leaning(0.0)


class Drawn(windlab.Model):
    """It seeds NumPy's global generator, and gives another thread time to do the same."""

    seed: int = 0
    breaks_at: int = -1

    def fit(self, problem):
        if self.seed == self.breaks_at:
            raise ArithmeticError("it diverged")
        np.random.seed(self.seed)  # noqa: NPY002
        time.sleep(0.01)
        return Leaning(np.random.normal(0, 0.1))  # noqa: NPY002


@dataclass
class Leaning(windlab.FittedModel):
    lean: float

    def predict(self, problem, rows):
        return problem.unscale(problem.lagged(1)[rows] + self.lean)


@pytest.mark.parametrize("model", [SMALL.replace(seed=7), Drawn(seed=7)])
def test_scores_are_the_means_of_plain_backtests(model):
    comparison = windlab.compare(DATA, {"mine": model}, seeds=3, targets="A,C", **TASK)
    row = comparison.table.set_index("label").loc["mine"]
    runs = [[windlab.backtest(DATA, model.replace(seed=seed), target=at, **TASK) for at in "AC"] for seed in (7, 8, 9)]
    nrmse = np.array([[run.nrmse for run in own] for own in runs])
    assert (row.nrmse, row.nrmse_sd, row.seeds) == pytest.approx((nrmse.mean(), nrmse.mean(axis=1).std(ddof=1), 3))
    assert row.skill == pytest.approx(1 - nrmse.mean() / np.mean([run.persistence_nrmse for run in runs[0]]))
    np.testing.assert_allclose(comparison.by_target.query("label == 'mine'").nrmse, nrmse.mean(axis=0))
    made = [run.point_forecasts() for own in runs for run in own]
    misses = [table.forecast - table.observed for table in made]
    rmse = np.sqrt([np.mean(own**2) for own in misses])
    assert (row.pooled_rmse, row.pooled_mae) == pytest.approx((rmse.mean(), np.abs(misses).mean()), rel=1e-5)
    assert row.pooled_nrmse == pytest.approx(np.mean(rmse / [table.observed.std(ddof=0) for table in made]), rel=1e-5)
    by_hour = pd.concat(misses).abs().groupby(pd.concat(made).valid_time.dt.hour.to_numpy()).mean()
    np.testing.assert_allclose(errors_by_condition(comparison, 2)["hour"][row.model], by_hour, rtol=1e-4)


def test_each_model_gets_the_seeds_that_suit_it():
    FITS.clear()
    models = {
        "steady": Steady(),
        "network": SMALL.replace(seed=2**32 - 2),
        "trees": windlab.Boosting(trees=3),
        "forest": Regressor(make_pipeline(ExtraTreesRegressor(2, max_depth=2))),
        "ridge": Regressor(Ridge()),
    }
    comparison = windlab.compare(weather_grid(1500), models, lead=1, folds=2)
    seeds = comparison.table.set_index("label").seeds
    assert seeds[list(models)].tolist() == [1, 5, 2, 3, 1] and len(FITS) == 1
    assert not any("seed" in note for note in comparison.notes)
    assert models["forest"].estimator[0].random_state is None


def test_a_model_that_fails_with_one_seed_has_failed():
    comparison = windlab.compare(DATA, {"fragile": Drawn(breaks_at=2), "sound": Drawn()}, **TASK)
    assert comparison.summary()["failed"] == {"fragile": "(with seed 2) ArithmeticError: it diverged"}
    assert "fragile failed" in repr(comparison) and "sound" in set(comparison.table.label)


def test_a_target_that_cannot_be_scored_is_left_out():
    data = dataset(still=np.full(900, 5.0), A=drift(900), meter={"power": drift(900)})
    comparison = windlab.compare(data, "linear", targets=["still", "A", "meter"], **TASK)
    assert comparison.targets == ["A"] and set(comparison.left_out) == {"still", "meter"}
    assert "still is left out" in " ".join(comparison.warnings)


def test_names_are_labels_and_stay_text(command, tmp_path):
    names = ["=1+1", "<b>100%{y}</b>", "Reference model", "naive"]
    models = dict(zip(names, [SMALL, SMALL, "linear", "persistence"], strict=True))
    for lead in (1, [1, 2]):
        comparison = windlab.compare(DATA, models, lead=lead, seeds=2)
        assert set(comparison.table.label) == {*names, "Reference model 2"}
        assert all(name in repr(comparison) for name in names)
        assert "<b>" not in str(comparison.plot().to_dict()) and "&lt;b&gt;100&#37;" in str(comparison.plot().to_dict())
    flags = ("--end", "2014-01-10", "--lead", "1", "--csv", tmp_path / "table.csv")
    assert "[bold]x" in command("compare", "--model", "=1+1: linear", "--model", "[bold]x: reference", *flags)[1]
    assert ",'=1+1," in (tmp_path / "table.csv").read_text()


@pytest.mark.parametrize(("lead", "axis"), [(2, "x"), ([1, 2], "y")])
def test_the_figure_has_a_dot_for_each_seed(lead, axis):
    comparison = windlab.compare(DATA, {"a": SMALL, "b": ESN(units=30)}, lead=lead, seeds=3)
    dots = {trace.name: trace for trace in comparison.plot().data if trace.customdata is not None}
    assert set(dots) == {"a", "b"} and dots["a"].marker.color != dots["b"].marker.color
    np.testing.assert_allclose(dots["b"][axis], 100 * comparison.runs.query("label == 'b'").skill)


def test_seconds_never_time_a_cache_hit(monkeypatch):
    def slowed(function):
        return lambda *arguments: (time.sleep(0.15), function(*arguments))[1]

    models = [ESN(units=30), "linear", windlab.Blend(units=30), Steady(pause=0.15)]
    task = {"lead": 1, "folds": 2}
    held = [windlab.backtest(DATA, model, **task) for model in models], windlab.compare(DATA, models, seeds=1, **task)
    for module, work, users in (
        (problems, "build_inputs", ["linear", "esn", "blend"]),
        (weights, "radius_of", ["esn", "blend"]),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(module, work, slowed(getattr(module, work)))
            seconds = windlab.compare(DATA, models, seeds=1, **task).table.set_index("model").seconds
        assert held and min(seconds[[*users, "steady"]]) > 0.15


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"seeds": seeds}, "whole number between 1 and 100") for seeds in (0, -1, 10**9, 2.5, "5", True, [1, 2])),
        ({"targets": "A,Z"}, "no site 'Z'"),
        ({"targets": []}, "no target"),
        ({"targets": 3}, "list of sites"),
        ({"targets": "all", "target": "A"}, "not both"),
        ({"scheduler": 4}, "must be an address"),
        ({"models": {3: "esn"}}, "one line of text"),
        ({"models": {"a\nb": "esn"}}, "one line of text"),
        ({"models": {"a": Ridge()}}, "Wrap it"),
        ({"models": [ESN(units=units) for units in range(10, 200)]}, "at most 100 models"),
        ({"models": [ESN(units=units) for units in range(10, 40)], "seeds": 100, "targets": "all"}, "9,006 backtests"),
    ],
)
def test_bad_values_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        windlab.compare(DATA, **options)


def test_the_command_gives_the_library_s_table(command, farm):
    flags = ("--end", "2014-01-10", "--lead", "1", "--seeds", "2", "--targets", "R80711,R80736", "--json")
    named = ("--models", "linear", "--model", "my net: esn units=20 site_scales=R80790:0.5")
    summary = json.loads(command("compare", *named, *flags)[1])
    models = {"Linear autoregression": "linear", "my net": ESN(units=20, site_scales={"R80790": 0.5})}
    table = windlab.compare(farm, models, end="2014-01-10", lead=1, seeds=2, targets=["R80711", "R80736"]).table
    pd.testing.assert_frame_equal(
        pd.DataFrame(summary["scores"]).drop(columns="seconds"), table.drop(columns="seconds")
    )
    assert summary["targets"] == ["R80711", "R80736"] and len(summary["runs"]) == 10


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--seeds", "0"), "between 1 and 100"),
        (("--model", "a=esn"), "takes a name, a model and its settings"),
        (("--model", ""), "takes a name, a model and its settings"),
        (("--model", "a: esn unit=3"), "Did you mean 'units'"),
        (("--model", "a: esn units=99999999"), "must be between"),
        (("--model", "a: esn", "--model", "a: linear"), "Two models are named 'a'"),
        (("--targets", "all", "--target", "R80711"), "(--target) or several (--targets)"),
    ],
)
def test_the_command_refuses_bad_values(command, flags, message):
    status, _, error = command("compare", *flags)
    assert status == 2 and message in error


def day_ahead_log(farm, days, folder):
    speed = farm.to_frame()["R80711", "speed"]
    issues = pd.date_range("2014-02-10 11:00", periods=days, freq="D")
    rows = [(at, at + lead * farm.step, speed[at] + 0.3) for at in issues for lead in range(78, 222)]
    pd.DataFrame(rows, columns=["issue_time", "valid_time", "forecast"]).to_csv(folder / "log.csv", index=False)
    return "--against", folder / "log.csv", "--end", "2014-02-28", "--model", "linear"


def test_a_day_ahead_log_of_three_days_is_told_what_it_lacks(command, farm, tmp_path):
    status, _, error = command("score", *day_ahead_log(farm, 3, tmp_path))
    assert status == 2 and "in common" not in error
    assert "A lead needs 5, from different issue times, and none has more than 3" in error


def test_a_day_ahead_log_of_a_week_is_scored_on_one_screen(command, farm, tmp_path):
    status, out, _ = command("score", *day_ahead_log(farm, 7, tmp_path))
    assert status == 0 and len(out.splitlines()) < 50 and "7 of the 144 leads" in out


def test_the_how_to_runs(command, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    text, names = (Path(__file__).parents[2] / "docs" / "compare.md").read_text(encoding="utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    assert not names["found"].summary()["failed"] and "my features" in capsys.readouterr().out
    (line,) = re.findall(r"^windlab (.*)", text.replace("\\\n", ""), re.MULTILINE)
    assert command(*shlex.split(line))[0] == 0
