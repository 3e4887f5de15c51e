import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windlab
from tests.made_up import dataset, drift, with_gaps
from windlab import Analog, InputError
from windlab.data.textbook import lorenz, sine_wave
from windlab.features.delay_embedding import embed
from windlab.features.nearest_neighbours import nearest_passes
from windlab.models.presets import PAPER_ANALOG
from windlab.studies.diagnostics.analog import error_by_spread, uncertainty_by_lead

STATION = next((Path(__file__).parents[3] / "shared" / "data" / "stations").glob("produkt_ff_*"), None)


def brute_force(points, candidates, query, count, separation, orbit):
    """Equation 6 to every candidate, then the local minima, nearest first."""
    distance = np.full(len(candidates), np.inf)
    for row in np.flatnonzero(candidates):
        distance[row] = np.mean([np.linalg.norm(points[query - back] - points[row - back]) for back in range(orbit)])
    passes = [
        row
        for row in np.flatnonzero(candidates)
        if distance[row] == distance[max(0, row - separation) : row + separation + 1].min()
    ]
    best = sorted(passes, key=distance.__getitem__)[:count]
    return best, distance[best]


def analysed(data, model, **task):
    result = windlab.backtest(data, model, **{"lead": "1-24", "folds": 2} | task)
    return result, model.attractor(result.problem, result.problem.splits[0])


@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(1, 60), st.integers(1, 30), st.integers(1, 3), st.integers(2, 8))
def test_neighbours_match_a_brute_force_search(seed, count, separation, orbit, dimensions):
    points = np.column_stack([drift(800, seed + at, keep=0.9) - 10 for at in range(dimensions)])
    candidates = (np.random.default_rng(seed).random(600) < 0.9) & (np.arange(600) >= 2)
    rows, distances = nearest_passes(
        points, candidates, range(600, 800), count=count, separation=separation, orbit=orbit
    )
    for query in (600, 695, 696, 799):
        expected, how_far = brute_force(points, candidates, query, count, separation, orbit)
        assert rows[query - 600].tolist() == expected + [-1] * (count - len(expected))
        np.testing.assert_allclose(distances[query - 600, : len(expected)], how_far, atol=1e-3)


def test_the_embedding_is_the_svd_of_the_delay_matrix():
    channels = np.column_stack([drift(900), drift(900, 1, keep=0.8)])
    channels[300, 1] = np.nan
    found = embed(channels, lags=5, delay=2, components=4, training_rows=600)
    standard = (channels - np.nanmean(channels[:600], axis=0)) / np.nanstd(channels[:600], axis=0)
    matrix = np.array([standard[row - 8 : row + 1][::-2].T.ravel() for row in range(8, 900)])
    whole = np.array([not row - 8 <= 300 <= row for row in range(8, 900)])
    training = matrix[:592][whole[:592]]
    _, values, vectors = np.linalg.svd(training / np.sqrt(len(training)), full_matrices=False)
    np.testing.assert_array_equal(found.whole, [*[False] * 8, *whole])
    np.testing.assert_allclose(found.singular_values, values)
    np.testing.assert_allclose(abs(found.points[8:][whole]), abs(matrix[whole] @ vectors[:4].T / values[:4]), atol=1e-8)
    np.testing.assert_allclose(
        found.filtered[8:][whole], (matrix[whole] @ vectors[:4].T @ vectors[:4])[:, 0], atol=1e-8
    )


@pytest.mark.parametrize("orbit", [1, 3])
def test_the_papers_forecast_follows_its_equations(farm, orbit):
    result, attractor = analysed(farm.rows(0, 30_000), PAPER_ANALOG.replace(orbit=orbit))
    found, row, observed = attractor.embedding, 3000, result.problem.observed
    neighbours, _ = brute_force(found.points, attractor.candidates, row, 5, 12, orbit)
    assert max(neighbours) + 24 < attractor.split.start
    paths = np.array([found.points[k + 1 : k + 25] + (found.points[row] - found.points[k]) for k in neighbours])
    windows = paths * found.singular_values[:16] @ found.vectors.reshape(16, -1)
    training = observed[: attractor.split.start]
    members = windows[:, :, 0] * np.nanstd(training) + np.nanmean(training)
    share = np.minimum(np.arange(1, 25) / 12, 1)
    np.testing.assert_allclose(
        result.prediction.values[row], (1 - share) * observed[row] + share * members.mean(axis=0)
    )
    np.testing.assert_allclose(result.prediction.spread[row], members.std(axis=0))
    now = range(row, row + 1)
    np.testing.assert_allclose(attractor.members(now, attractor.neighbours(now)[0])[0], members)


def test_a_fading_offset_lies_between_the_other_two():
    data = dataset(step="1h", A=drift(3000, keep=0.9))
    none, fading, kept = (
        windlab.backtest(data, Analog(offset=offset), lead=[1, 24], folds=2).forecasts.pivot(
            index="issue_time", columns="lead", values="forecast"
        )
        for offset in ("none", "fading", "intended")
    )
    np.testing.assert_allclose(((fading - none) / (kept - none)).median(), [0.9, 0.9**24], atol=0.1)


def test_a_sine_wave_is_a_closed_loop_with_a_near_perfect_forecast():
    result, attractor = analysed(sine_wave(), Analog())
    points = attractor.embedding.points[attractor.placed, :2]
    variances = attractor.embedding.singular_values**2
    assert variances[:2].sum() > 0.9999 * variances.sum()
    np.testing.assert_allclose(np.hypot(*points.T), np.sqrt(2), rtol=0.01)
    assert result.nrmse < 0.01


def test_the_lorenz_system_shows_two_wings():
    _, attractor = analysed(lorenz(), Analog(components=3))
    across, up = attractor.embedding.points[attractor.placed, :2].T
    assert 0.35 < np.mean(across > 0) < 0.65
    for side in (1, -1):  # each wing circles a hole, around the unstable point at x = ±√72
        training = attractor.problem.observed[: attractor.split.start]
        level = (10 + side * np.sqrt(72) / 2.5 - training.mean()) / training.std()
        centre = level * attractor.embedding.vectors[0].sum() / attractor.embedding.singular_values[0]
        angle = np.unwrap(np.angle(across - centre + 1j * up))
        assert abs(angle[-1] - angle[0]) / (2 * np.pi) > 50
        assert np.hypot(across - centre, up).min() > 0.05


def test_windows_across_gaps_are_left_out():
    data = with_gaps(dataset(step="1h", A=drift(6000)))
    result, attractor = analysed(data, Analog())
    missing = np.isnan(data.series("A", "speed"))
    assert not any(missing[row - 23 : row + 25].any() for row in np.flatnonzero(attractor.candidates))
    after_gap = 3001 + np.flatnonzero(missing[3000:-1] & ~missing[3001:])[0]
    assert (attractor.neighbours(range(after_gap, after_gap + 1))[0] == -1).all()
    np.testing.assert_array_equal(result.prediction.values[after_gap], result.reference.prediction.values[after_gap])
    assert "windows cross a gap" in result.warnings[0]


def test_finer_data_is_averaged_to_hours_unless_told_otherwise(farm):
    usual = windlab.backtest(farm, Analog(), end="2014-03-31", folds=2)
    assert (usual.problem.data.step.seconds, usual.prediction.inputs) == (3600, ("R80711 speed",))
    model = Analog(direction="components")
    told = windlab.backtest(farm, model, end="2014-01-31", folds=2, step="10min", sites="R80721")
    assert told.problem.data.step == farm.step
    assert told.prediction.inputs == tuple(
        f"{site} {name}" for site in ("R80711", "R80721") for name in ("speed", "U", "V")
    )


def test_a_wider_spread_warns_of_larger_errors(farm):
    result, _ = analysed(farm, Analog())
    assert uncertainty_by_lead(result)["mean"].iloc[:12].is_monotonic_increasing
    table = error_by_spread(result)
    assert table["spread"].corr(table["rmse"]) > 0.9


def test_bad_settings_say_what_to_change():
    with pytest.raises(InputError, match="delay of at most 3"):
        Analog(window=6, delay=4)
    with pytest.raises(InputError, match="Too little data.*shorter window"):
        windlab.backtest(dataset(step="1h", A=drift(600)), Analog(window=336), folds=2)


def test_the_performance_index_is_the_mean_mae_gain(command, tmp_path):
    flags = ["--model", "analog", "--paper", "--lead", "1-3", "--test-from", "2015-10-01", "--json"]
    report = json.loads(command("backtest", *flags, "--forecasts", tmp_path / "f.csv")[1])
    table = pd.read_csv(tmp_path / "f.csv")
    mae = table[["forecast", "persistence"]].sub(table.observed, axis=0).abs().groupby(table.lead).mean()
    assert report["performance_index"] == pytest.approx((1 - mae.forecast / mae.persistence).mean())
    assert report["settings"]["neighbours"] == 5


@pytest.mark.skipif(STATION is None, reason="the real files are not part of the project")
def test_the_dwd_station():
    data = windlab.load(STATION)
    paper, ours = (
        windlab.backtest(data, model, lead="1-24", test_from=data.times[8760]) for model in (PAPER_ANALOG, Analog())
    )
    assert paper.performance_index == pytest.approx(0.10, abs=0.01)
    assert ours.performance_index > max(0.145, ours.reference.performance_index)
