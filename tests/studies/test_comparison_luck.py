"""A difference counts only if it stands out from the luck of both the weather and the seeds."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import windlab
from tests.made_up import dataset, drift
from windlab import ESN
from windlab.evaluation.seeded_errors import seeds_luck
from windlab.evaluation.significance import LEVEL, Luck, diebold_mariano

TRIALS, MOST_FALSE_FINDINGS = 40, 4
TASK = {"lead": 1, "folds": 2}


def bending_wind(trial):
    """A follows B a step later, with a bend that a network learns the better the more units it has."""
    upwind = drift(1500, trial, keep=0.7)
    noise = 0.3 * np.random.default_rng([trial, 1]).standard_normal(1500)
    return dataset(A=np.roll(upwind + (upwind - 10) ** 2 / 4, 1) + noise, B=upwind)


def worse_and_better(comparison):
    """The rows of the models "a" and "b", the worse first."""
    rows = comparison.table[comparison.table.label.isin(["a", "b"])]
    return rows.iloc[-1], rows.iloc[0]


def told_apart(data, first, second, **options):
    """The better one's label if the difference counts, and whether the weather's test alone would have counted it."""
    comparison = windlab.compare(data, {"a": first, "b": second}, **TASK | options)
    worse, better = worse_and_better(comparison)
    assert better.p_against_best == 1, "It must be the best of all, for p to be that of the pair."
    return better.label if worse.p_against_best < LEVEL else None, worse.p_weather_alone < LEVEL


def network(**settings):
    return ESN(**{"units": 20, "input_scale": 1.0} | settings)


def test_two_seeds_of_one_network_are_not_told_apart():
    found = [told_apart(bending_wind(n), network(seed=2 * n), network(seed=2 * n + 1)) for n in range(TRIALS)]
    assert sum(bool(better) for better, _ in found) <= MOST_FALSE_FINDINGS


@pytest.mark.parametrize("seeds", [None, 1])
def test_nor_are_two_nearly_equal_networks_whose_seeds_have_nothing_in_common(seeds):
    pairs = [(network(seed=100 * n), network(seed=100 * n + 50, input_scale=1.0001)) for n in range(TRIALS)]
    found = [told_apart(bending_wind(n), *pair, seeds=seeds) for n, pair in enumerate(pairs)]
    assert sum(bool(better) for better, _ in found) <= MOST_FALSE_FINDINGS
    assert sum(by_weather for _, by_weather in found) > 2 * MOST_FALSE_FINDINGS  # so these trials do put it to the test


def test_a_truly_better_network_is_found_in_most_trials():
    found = [told_apart(bending_wind(n), network(seed=9 * n), network(units=100, seed=9 * n)) for n in range(TRIALS)]
    winners = [better for better, _ in found]
    assert winners.count("b") >= 30 and "a" not in winners


@pytest.mark.parametrize("seeds", [None, 1, 2])
def test_neither_seed_is_recommended_over_the_other(seeds):
    comparison = windlab.compare(bending_wind(0), [network(seed=0), network(seed=1)], seeds=seeds, **TASK)
    assert comparison.table.beaten_by[:2].tolist() == ["", ""] and comparison.table.p_against_best[1] == 1
    assert "Use either" in comparison.recommendation(1) and "ESN or ESN 2" in comparison.sentence()
    assert "ESN and ESN 2 are one model" in " ".join(comparison.notes)


def test_the_seeds_luck_is_welchs_test():
    first, second = np.random.default_rng(0).normal(size=(2, 7)) * [[1], [3]]
    luck = seeds_luck(first[:4], True) + seeds_luck(second, True)
    welch = stats.ttest_ind(first[:4], second, equal_var=False)
    assert luck.p_value(first[:4].mean() - second.mean()) == pytest.approx(welch.pvalue)
    assert Luck(4, np.inf).margin == pytest.approx(2 * 1.95996, rel=1e-5)


def test_without_seeds_the_test_is_diebold_and_marianos():
    comparison = windlab.compare(dataset(A=drift(800, keep=0.97)), "reference", lead=3, folds=2)
    errors = comparison.errors(3)
    plain = diebold_mariano(errors["reference"].misses, errors["persistence"].misses, 3)
    assert comparison.table.p_against_best[1] == pytest.approx(plain.p_value)


def test_targets_with_the_same_weather_are_no_more_evidence_than_one():
    wind, task = drift(1500, keep=0.97), {"lead": 3, "folds": 2}
    one = windlab.compare(dataset(A=wind), "reference", **task).table
    same = windlab.compare(dataset(A=wind, B=wind, C=wind), "reference", targets="all", **task).table
    columns = ["nrmse", "skill_low", "skill_high", "p_against_best"]
    pd.testing.assert_frame_equal(one[columns], same[columns])
    apart = dataset(**{f"S{number}": drift(1500, number, keep=0.97) for number in range(9)})
    nine = windlab.compare(apart, "reference", targets="all", **task).table.set_index("model").loc["reference"]
    alone = one.set_index("model").loc["reference"]
    assert nine.skill_high - nine.skill_low < 0.5 * (alone.skill_high - alone.skill_low)


def test_one_seed_is_given_an_assumed_spread():
    """A slightly stronger ridge is steadily a little worse, but by far less than another seed might be."""
    models = {"a": network(ridge=1000), "b": network(ridge=1010)}
    comparison = windlab.compare(bending_wind(0), models, seeds=1, **TASK)
    worse, _ = worse_and_better(comparison)
    assert worse.p_weather_alone < 0.001 and worse.p_against_best > 0.5 and np.isnan(worse.nrmse_sd)
    assert "With one seed of a and b" in " ".join(comparison.notes)


def test_the_trial_allows_for_the_seeds_of_our_network():
    data = bending_wind(0)
    theirs = windlab.backtest(data, network(seed=99), **TASK).point_forecasts()
    found = windlab.score(data, theirs[["issue_time", "valid_time", "forecast"]], network(), folds=2).trial
    runs = [windlab.backtest(data, network(seed=seed), **TASK).point_forecasts() for seed in range(3)]
    misses = np.array([run.forecast - run.observed for run in runs])
    assert found.table.mae["windlab's ESN"] == pytest.approx(np.abs(misses).mean(), rel=1e-5)
    assert "means over 3 seeds" in " ".join(found.caveats)
    weather = diebold_mariano(np.sqrt((misses**2).mean(axis=0)), theirs.forecast - theirs.observed, 1)
    assert found.table.p_against_best.iloc[1] > 1.5 * weather.p_value
