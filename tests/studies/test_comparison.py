import json
import runpy
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from sklearn.metrics import mean_absolute_error, mean_absolute_percentage_error

import windlab
from tests.made_up import dataset, drift
from windlab import ESN, MLP, Boosting, Linear, Persistence, Reference
from windlab.arrays import lagged
from windlab.data.dataset import Site
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.seed_tests import two_sample_path
from windlab.evaluation.significance import diebold_mariano
from windlab.evaluation.task import Task
from windlab.figures.theme import model_line
from windlab.models.common.interface import Model, Prediction
from windlab.models.listed import MODELS
from windlab.models.logistic_reservoir import LogisticReservoir
from windlab.reservoir.weights import make_reservoir
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.comparison.contenders import usual_leads
from windlab.studies.comparison.entry import try_model
from windlab.studies.errors_by_condition import errors_by_condition
from windlab.studies.reservoir_vs_mlp import day_ahead_power_task, reservoir_vs_mlp


class Climatology(Model):
    name: ClassVar[str] = "climatology"
    label: ClassVar[str] = "Climatology"

    def backtest(self, problem):
        return Prediction(np.full((len(problem.data), len(problem.leads)), problem.scale[0]))


def compared(data, *models, **task):
    shared = Recipe(task=Task(**{"folds": 4} | task)).resolve(data)
    return Comparison([try_model(shared.with_model(model)) for model in (Persistence(), Reference(), *models)])


def test_every_model_has_a_colour_of_its_own():
    assert len({model_line(name)["color"] for name in MODELS}) == len(MODELS)


def test_a_new_model_needs_only_to_be_listed(command, monkeypatch, tmp_path):
    monkeypatch.setitem(MODELS, "climatology", Climatology)
    flags = ("--end", "2014-01-20", "--lead", "1", "--json")
    files = ("--script", tmp_path / "run.py", "--report", tmp_path / "run.html", "--experiment", tmp_path / "run.json")
    alone = json.loads(command("backtest", "--model", "climatology", *flags, *files)[1])
    assert json.loads(command("run", tmp_path / "run.json", "--json")[1])["reproduced"]
    assert json.loads(command("compare", "--models", "climatology", *flags)[1])["scores"][-1]["model"] == "climatology"
    assert alone["skill"] < 0 and runpy.run_path(tmp_path / "run.py")["result"].nrmse == alone["nrmse"]


def test_the_table_matches_scikit_learn():
    data = replace(dataset(A={"power": 100 * drift(3000)}), sites=(Site("A", capacity=2000),))
    row = compared(data, Linear(), folds=2, lead=3).table.query("model == 'linear'").iloc[0]
    made = windlab.backtest(data, Linear(), folds=2, lead=3).forecasts
    assert row.nmae == pytest.approx(mean_absolute_error(made.observed, made.forecast) / 2000)
    assert row.mape == pytest.approx(mean_absolute_percentage_error(made.observed, made.forecast))
    assert row.bias == pytest.approx((made.forecast - made.observed).mean())


def test_a_calm_does_not_blow_up_mape():
    assert compared(dataset(A=np.maximum(drift(3000) - 10, 0))).table.mape.max() < 0.3


def test_the_interval_holds_the_true_gain():
    """For AR(1) noise the reference model's true gain at lead l is 1 - sqrt((1 + r^l) / 2)."""
    truth, held = 1 - np.sqrt((1 + 0.9**6) / 2), []
    for seed in range(60):
        row = compared(dataset(A=drift(6000, seed, keep=0.9)), lead=6).table.query("model == 'reference'").iloc[0]
        held.append(row.skill_low < truth < row.skill_high)
        assert row.skill_high - row.skill_low < 0.08
    assert np.mean(held) >= 0.88


def test_it_says_when_there_is_no_clear_difference_and_when_there_is():
    level = compared(dataset(A=drift(4000, keep=0.8)), Linear(lags=1))
    assert "no clear difference" in level.recommendation(1) and level.choice(1)["model"] == "reference"
    wind = drift(4000, keep=0.8)
    clear = compared(dataset(A=wind, B=np.roll(wind, -1) + drift(4000, 1, 0) / 9), Linear())
    assert clear.recommendation(1).startswith("10 min ahead, use Linear autoregression")


@pytest.mark.parametrize("month", [3, 9])
def test_the_recommended_model_is_beaten_by_none(farm, month):
    period = {"start": f"2014-{month:02}-01", "end": f"2014-{month:02}-28"}
    comparison = compared(farm, Linear(), ESN(units=100), variable="power", lead="1,6,72", **period)
    for lead in (1, 6, 72):
        errors, nrmse = comparison.errors(lead), comparison.at(lead).set_index("model").nrmse
        chosen = comparison.choice(lead)["model"]
        for name, rival in errors.items():
            test = rival.versus(errors[chosen])
            assert rival.terms.sum() == pytest.approx(nrmse[name])
            assert np.sign(test.statistic) == np.sign(nrmse[name] - nrmse[chosen])
            assert test.statistic >= 0 or test.p_value >= 0.05


def test_with_one_fold_the_test_is_the_plain_one():
    errors = compared(dataset(A=drift(2000)), folds=2, lead=4).errors(4)
    plain = diebold_mariano(errors["reference"].misses, errors["persistence"].misses, 4)
    assert vars(errors["reference"].versus(errors["persistence"])) == pytest.approx(vars(plain))


def test_a_model_that_fails_leaves_the_table_standing():
    class Broken(Linear):
        def backtest(self, problem):
            raise MemoryError("no room")

    comparison = compared(dataset(A=drift(2000)), ESN(washout=2000, ridge=5), Broken(), MLP(epochs=2))
    assert set(comparison.table.model) == {"persistence", "reference", "mlp"}
    failed = comparison.summary()["failed"]
    assert "washout of 2000" in failed["esn"] and failed["broken"] == "MemoryError: no room"


def test_errors_by_condition_match_a_plain_grouping(farm):
    comparison = compared(farm.rows(0, 6000), Linear(), lead=6)
    tables, made = errors_by_condition(comparison, 6), comparison.results[2].forecasts
    size, change = abs(made.forecast - made.observed), made.observed - made.persistence
    np.testing.assert_allclose(tables["hour"].linear, size.groupby(made.valid_time.dt.hour).mean())
    assert tables["speed"].linear["6–8"] == pytest.approx(size[made.persistence.between(6, 8, "left")].mean())
    assert tables["ramp"].linear["Ramp up"] == pytest.approx(size[change > abs(change).quantile(0.9)].mean())
    direction = farm.to_frame()["R80711", "direction"][made.issue_time].to_numpy()
    assert tables["direction"].linear["SW"] == pytest.approx(size[(direction >= 202.5) & (direction < 247.5)].mean())


def test_usual_leads_reach_a_day(farm):
    assert usual_leads(farm, Task()) == [1, 3, 6, 18, 36, 72, 144]
    assert usual_leads(farm, Task(step="1h")) == [1, 3, 6, 12, 24]


def test_boosting_and_the_mlp_learn_what_a_line_cannot():
    wind = [0.3]
    for _ in range(5000):
        wind.append(3.9 * wind[-1] * (1 - wind[-1]))
    data = dataset(A=10 * np.array(wind))
    linear, boosting, mlp = (
        windlab.backtest(data, model, folds=2).nrmse for model in (Linear(), Boosting(trees=100), MLP(lags=1))
    )
    assert boosting < 0.1 and mlp < 0.3 and linear > 0.7


def test_the_logistic_reservoir_is_the_papers_loop():
    wind = drift(1200)
    result = windlab.backtest(dataset(A=wind), LogisticReservoir(), lead=[1, 5], folds=2)
    scaled = 0.15 + 0.7 * (wind - wind[:600].min()) / np.ptp(wind[:600])
    net = make_reservoir(units=20, connectivity=0.2, spectral_radius=0.9, input_scales=np.ones(7), seed=0)
    states = [np.zeros(20)]
    for inputs in lagged(np.clip(scaled, 0, 1), 7):
        states.append(expit(net.input_weights @ inputs + net.recurrent @ states[-1]))
    table, rows = np.column_stack([np.ones(1200), states[1:]]), np.arange(17, 595)[: 2 * 578 // 3]
    plain = table[600:] @ np.linalg.pinv(table[rows], rcond=1e-8) @ scaled[rows[:, None] + [1, 5]]
    expected = np.maximum((np.clip(plain, 0, 1) - 0.15) / 0.7 * np.ptp(wind[:600]) + wind[:600].min(), 0)
    np.testing.assert_allclose(result.prediction.values[600:], expected, atol=1e-3)


def test_the_path_of_tests():
    normal, skewed = (
        distribution.ppf(np.linspace(0.02, 0.98, 30)) for distribution in (stats.norm, stats.lognorm(1.5))
    )

    def path(first, second):
        return two_sample_path({"one": first, "other": second})

    assert [step.test for step in path(normal, normal + 1)][2:] == ["F", "Student's t"]
    assert path(normal, normal + 1)[-1].statistic == pytest.approx(-1 / (normal.std(ddof=1) * np.sqrt(2 / 30)))
    assert [step.test for step in path(normal, 3 * normal)][2:] == ["F", "Wilcoxon rank-sum"]
    assert [step.test for step in path(normal, skewed)][2:] == ["Wilcoxon rank-sum"]
    assert path(normal, np.sqrt(2.101) * normal)[2].p_value == pytest.approx(0.05, abs=1e-3)  # F(29, 29), from tables
    assert path(np.ones(30), np.ones(30))[-1].outcome == "No clear difference"


def test_reservoir_against_mlp_is_set_up_as_in_the_paper(farm):
    data = farm.rows(0, 9000)
    experiment = reservoir_vs_mlp(data, day_ahead_power_task(data, "R80711"), 24, runs=3)
    problem = experiment.first[0].problem
    assert (problem.target, problem.data.step, problem.leads) == ("plant", pd.Timedelta("30min"), tuple(range(1, 49)))
    assert problem.training_rows == 3 * len(problem.data) // 4
    assert (
        experiment.nmae["MLP"][0] == pytest.approx(experiment.first[1].mae / 8200)
        and len(set(experiment.nmae["MLP"])) == 3
    )
    assert "Persistence" in experiment.verdict() and "Reference model" in experiment.verdict()
    with pytest.raises(windlab.InputError, match="needs power"):
        day_ahead_power_task(dataset(A=drift(500)), "A")


def test_the_commands(command, tmp_path):
    period = ["--end", "2014-01-20"]
    summary = json.loads(command("compare", *period, "--models", "linear,esn", "--lead", "1,6", "--json")[1])
    assert len(summary["scores"]) == 8 and [row["lead"] for row in summary["recommendations"]] == [1, 6]
    assert {row["condition"] for row in summary["mae_by_condition"]} == {"speed", "direction", "hour", "ramp"}
    out = command("compare", *period, "--models", "linear", "--variable", "power", "--lead", 1)[1]
    assert "NMAE" in out and "Ramp down" in out
    assert "in a folder that exists" in command("compare", "--csv", tmp_path / "nowhere" / "table.csv")[2]
    assert "Did you mean 'boosting'" in command("compare", "--models", "bosting")[2]
    assert command("forecast", *period, "--forecasts", tmp_path / "next.csv")[0] == 0
    table = pd.read_csv(tmp_path / "next.csv")
    assert list(table.valid_time[[0, 35]]) == ["2014-01-21 00:00:00", "2014-01-21 05:50:00"]
    assert json.loads(command("forecast", *period, "--json")[1])["forecasts"][0]["q95"] == pytest.approx(table.q95[0])
