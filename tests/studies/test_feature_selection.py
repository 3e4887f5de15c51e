import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import windlab
from tests.made_up import altered_from, dataset, drift, with_gaps
from windlab.data.grid import COMPASS
from windlab.evaluation.seed_tests import dunn, kruskal_wallis, wilcoxon_below
from windlab.evaluation.significance import diebold_mariano
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.execution.workers import Workers
from windlab.features.blocks import measured_columns
from windlab.studies.feature_selection import design, verdicts
from windlab.studies.feature_selection.design import QUICK, Plan
from windlab.studies.feature_selection.jobs import earlier_part, grid_scores
from windlab.studies.feature_selection.phases import run_study, years

TINY = QUICK.replace(seeds=3, units=20, rows=2400, tuning="appendix")


def study_of(data, plan=TINY, **task):
    with Workers(data, serial=True) as workers:
        return run_study(data, Task(**task), plan, workers)


def planted(seed, neighbour, variable, rows=4000):
    """Nine unrelated sites, except that C's wind follows one neighbour's wind and one of C's own variables."""
    series = (drift(rows, 100 * seed + number, keep=0.9) for number in range(100))
    sites = {name: {"speed": next(series)} for name in COMPASS}
    sites["C"] |= {name: next(series) for name in ("temperature", "pressure", "power", "density")}
    sites["C"]["direction"] = 18 * next(series) % 360
    if neighbour:
        sites["C"]["speed"] += 0.5 * np.roll(sites[neighbour]["speed"], 2) + 0.5 * np.roll(sites["C"][variable], 1) - 10
    return dataset(**sites)


@pytest.fixture(scope="module")
def farm_study(farm):
    return study_of(with_gaps(farm), TINY.replace(tuning="main"))


@pytest.mark.parametrize(("seed", "neighbour", "variable"), [(1, "SW", "pressure"), (2, "E", "temperature")])
def test_it_finds_the_planted_neighbour_and_variable_and_no_others(seed, neighbour, variable):
    found = verdicts.summary(study_of(planted(seed, neighbour, variable), QUICK.replace(tuning="appendix"), target="C"))
    assert set(found["selected_variables"]) == {"speed", variable}
    assert set(found["selected_sites"]) == {"C", neighbour}
    assert [conclusion["causal"].split(":")[0] for conclusion in found["conclusions"][:2]] == ["Does not hold", "Holds"]


@pytest.mark.parametrize(("strength", "delay"), [(0.5, 14), (0.13, 2)])
def test_it_finds_a_signal_that_is_late_or_weak(strength, delay):
    data = planted(4, None, None, rows=6000)
    speed = data.series("C", "speed") + strength * np.roll(data.series("NW", "speed") - 10, delay)
    data = replace(data, readings={**data.readings, ("C", "speed"): speed})
    found = verdicts.summary(study_of(data, QUICK.replace(tuning="appendix", seeds=3, units=30), target="C"))
    assert set(found["selected_sites"]) == {"C", "NW"}


def test_on_noise_only_the_published_bands_seem_to_help():
    found = verdicts.summary(study_of(planted(3, None, None), target="C"))
    assert (found["selected_variables"], found["selected_sites"]) == (["speed"], ["C"])
    bands = found["conclusions"][2]
    assert bands["as_published"].startswith("Holds") and not bands["causal"].startswith("Holds")
    assert found["skill"] < 0.05 and found["as_published"]["skill"] > 0.3


def test_causal_choices_do_not_depend_on_the_later_data(farm, farm_study):
    boundary = len(earlier_part(farm_study.problem).data)
    other = study_of(altered_from(with_gaps(farm), boundary, lambda later: later[::-1] * 2), farm_study.plan)
    for arm in design.CAUSAL_ARMS:
        assert other.chosen[arm].task == farm_study.chosen[arm].task
        for stage in ("alone", "added", "directions", "neighbours"):
            for ours, theirs in zip(farm_study.of(stage, arm), other.of(stage, arm), strict=True):
                np.testing.assert_array_equal(ours.nrmse("earlier"), theirs.nrmse("earlier"))
                assert ours.mean() != theirs.mean()
    for ours, theirs in zip(farm_study.searches, other.searches, strict=True):
        np.testing.assert_array_equal(ours.errors, theirs.errors)


def test_a_trial_is_an_ordinary_backtest(farm, farm_study):
    trial, search = farm_study.of("alone", "causal")[0], farm_study.searches[1]
    inputs = design.inputs_for("causal", ["speed"], "db2")
    results = [
        windlab.backtest(
            with_gaps(farm),
            search.best.network(farm_study.network).replace(seed=seed),
            inputs=inputs,
            **trial.task.non_default,
        )
        for seed in range(3)
    ]
    np.testing.assert_allclose(trial.nrmse(), [result.by_fold["nrmse"][3:].mean() for result in results])
    later = results[0].point_forecasts().query(f"issue_time >= '{results[0].by_fold.index[3]}'")
    exact = diebold_mariano(later.forecast - later.observed, later.persistence - later.observed, 1)
    assert trial.versus(farm_study.baseline(trial)).statistic == pytest.approx(exact.statistic, abs=0.6)


def test_every_phase_is_run_each_way(farm_study):
    table = farm_study.table
    assert set(table.stage) - {"delayed"} == {"alone", "added", "directions", "neighbours", "leads", "years"}
    assert (table.query("stage != 'delayed'").groupby("stage").bands.nunique() == 3).all()
    assert set(table.query("stage == 'leads'").lead) == set(range(1, 7))
    assert table.query("stage == 'years'").start.str.startswith("2015").all()
    assert table.looks_ahead.equals(table.bands == "published") and table.notna().all().all()


@pytest.mark.parametrize("arm", list(design.ARMS))
def test_the_grid_s_scores_agree_with_the_backtest(arm, farm):
    data, inputs = with_gaps(farm.rows(0, 20_000)), design.inputs_for(arm, ["speed"], "db2")
    like = design.standard_network(Plan(units=100), 5000)
    networks = tuple(tuning.network(like) for tuning in design.grid(arm)[::19])
    exact = [windlab.backtest(data, network, sites="R80711", folds=4, inputs=inputs).nrmse for network in networks]
    np.testing.assert_allclose(
        grid_scores(make_problem(data, Task(sites="R80711", folds=4), inputs), networks), exact, rtol=5e-3
    )


def test_the_presets_are_the_thesiss_tables(grid):
    assert len(set(design.grid("plain"))) == len(set(design.grid("causal"))) == 100
    columns = measured_columns(grid, design.inputs_for("published", ["speed"], "db2"), "C", "speed", ["W", "C", "E"])
    network = design.network_for(design.appendix("published", "speed", 2), windlab.ESN(), columns, "C", "speed")
    scales = dict(network.input_scales)
    names = ["W speed slow", "W speed medium", "E speed slow", "E speed medium"]
    names += [f"C speed {band}" for band in ("smooth", "d4", "d3", "d2")]
    assert [round(100 * scales[name]) for name in names] == [18, 1, 18, 1, 70, 10, 1, 1]  # table A.4, first row
    assert (network.spectral_radius, network.leak_rate) == (0.6, 1.0)


def test_years_keep_to_the_period_and_the_step(farm):
    first, second = years(farm, Task(step="1h"), Plan())
    hours = [make_problem(farm, task, windlab.Inputs()).data for task in (first, second)]
    assert len(hours[0]) == 8760 and hours[1].start - hours[0].end == pd.Timedelta("1h")
    assert len(years(farm, Task(end="2015-01-10"), Plan())) == 1
    with pytest.raises(windlab.InputError, match="needs 600 rows"):
        years(farm, Task(end="2014-01-02"), Plan())


def test_a_variable_that_starts_late_is_left_out_with_a_note():
    late = np.where(np.arange(1500) < 900, np.nan, drift(1500, 1))
    study = study_of(dataset(A={"speed": drift(1500), "temperature": late}))
    assert study.finished and "Temperature at A is left out" in study.notes[0]
    assert [ways["causal"].answer for ways in verdicts.conclusions(study).values()][:2] == [verdicts.UNTESTED] * 2


def test_wilcoxon_gives_the_thesiss_figures():
    scores = 0.1 + np.arange(10) / 1000
    assert wilcoxon_below(scores, 0.2) == (0, pytest.approx(9.8e-4, abs=5e-6))
    assert wilcoxon_below(scores, 0.05) == (55, 1)
    assert wilcoxon_below(np.ones(10), 1) == (0, 1)


def test_kruskal_wallis_and_dunn_give_the_thesiss_table():
    """The thesis prints no scores. These ranks have the rank sums and ties that its statistics imply."""
    samples = {
        "Original": np.full(10, 50),
        "EW": np.array([21, 22, 24, 30, 40, *[35] * 5]),
        "NS": np.array([23, 25, *[26] * 4, 31, 32, 38, 39]),
        "FD": np.array([11, *[12] * 9]),
        "PD": np.array([1, *[2] * 9]),
    }
    ranks = dict(zip(samples, stats.rankdata(list(samples.values())).reshape(5, 10).sum(axis=1), strict=True))
    assert (ranks["EW"], ranks["NS"]) == (312, 298)
    assert kruskal_wallis(samples) == (pytest.approx(45.707, abs=1e-3), pytest.approx(2.834e-9, rel=1e-3))
    pairs = dunn(samples)
    printed = [2.2168, 2.4338, 4.6506, 6.2008, 0.2170, 2.4338, 3.9840, 2.2168, 3.7670, 1.5502]
    np.testing.assert_allclose(pairs.z, printed, atol=1e-4)
    assert (dunn(dict(reversed(samples.items()))).z < 0).all()
    np.testing.assert_allclose(pairs.p[[0, 1, 4, 9]], [0.0133, 0.0075, 0.4141, 0.0605], atol=1e-4)


def test_the_command(command, tmp_path):
    wind = drift(1500, keep=0.9)
    frame = pd.DataFrame({"time": pd.date_range("2020", periods=1500, freq="10min"), "site": "B", "speed": wind})
    upwind = frame.assign(site="=1+1", speed=np.roll(wind, -1) + drift(1500, 1, 0) / 9)
    pd.concat([frame, upwind]).to_csv(tmp_path / "two.csv", index=False)
    flags = ["study", tmp_path / "two.csv", "--target", "B", "--quick", "--tuning", "appendix"]
    status, out, _ = command(*flags, "--json", "--csv", tmp_path / "runs.csv")
    assert status == 0 and set(json.loads(out)["selected_sites"]) == {"B", "=1+1"}
    assert set(pd.read_csv(tmp_path / "runs.csv").query("stage == 'neighbours'").inputs) == {"'=1+1"}
    assert "Chosen, causally: speed" in command(*flags)[1]


def test_a_simulated_study_says_so():
    study = study_of(replace(dataset(A=drift(1500)), simulated=True))
    assert "Simulated" in verdicts.summary(study)["warnings"][0] and study.table.simulated.all()


def test_it_finds_a_variable_at_a_distant_site():
    sites = {
        name: {"speed": drift(3000, seed, 0.9), "temperature": drift(3000, 50 + seed, 0.9)}
        for seed, name in enumerate("ABCDEFGHIJKL")
    }
    sites["A"]["speed"] += np.roll(sites["L"]["temperature"], 1) - 10
    found = verdicts.summary(study_of(dataset(**sites), QUICK.replace(tuning="appendix", seeds=3)))
    assert (found["selected_variables"], found["selected_sites"]) == (["speed", "temperature"], ["A", "L"])
    assert [conclusion["causal"].split(":")[0] for conclusion in found["conclusions"][:2]] == ["Does not hold", "Holds"]


def test_later_phases_keep_a_neighbour_s_variable():
    warmth = drift(9600, 1, 0.9)
    wind = drift(9600, 2, 0.9) + np.roll(warmth, 1) - 10
    data = dataset(step="1h", A=wind, B={"speed": drift(9600, 3, 0.9), "temperature": warmth})
    verdict = verdicts.conclusions(study_of(data))["Neighbouring sites help."]["causal"]
    assert "adding B, with temperature, lowers" in verdict.reason and "A year on, that lowers" in verdict.reason


def test_on_white_noise_nothing_is_said_to_help():
    data = dataset(A={"speed": drift(2400, 1, keep=0), "temperature": drift(2400, 2, keep=0)})
    assert "no variable helped" in verdicts.summary(study_of(data))["conclusions"][0]["causal"]
