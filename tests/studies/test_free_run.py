"""A reservoir that runs free, from the signals to the command."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import zscore

import windlab
from tests.made_up import dataset, drift, with_gaps
from windlab import FreeRun
from windlab.data.textbook import lorenz_slope, mackey_glass, runge_kutta
from windlab.figures.free_run import time_chart
from windlab.reservoir.free_run import WASHOUT, run_free
from windlab.reservoir.weights import make_reservoir
from windlab.studies.free_run.runs import FreeRunResult
from windlab.studies.free_run.settings import PRESETS
from windlab.studies.free_run.signals import system


def test_the_lorenz_integrator_agrees_with_scipy_s():
    def slope(_, s):
        return [10 * (s[1] - s[0]), s[0] * (28 - s[2]) - s[1], s[0] * s[1] - 8 / 3 * s[2]]

    exact = solve_ivp(slope, (0, 2), [1, 1, 25], "DOP853", 0.02 * np.arange(100), rtol=1e-12, atol=1e-12).y.T
    np.testing.assert_allclose(runge_kutta(lorenz_slope, np.array([1, 1, 25]), 0.02, 100, 2), exact, atol=2e-3)


def test_mackey_glass_agrees_with_scipy_by_the_method_of_steps():
    past, exact = (lambda t: [1.2]), []
    for first in range(0, 85, 17):

        def slope(t, x, past=past):
            return 0.2 * past(t - 17)[0] / (1 + past(t - 17)[0] ** 10) - 0.1 * x

        past = solve_ivp(slope, (first, first + 17), past(first), dense_output=True, rtol=1e-10, atol=1e-10).sol
        exact += list(past(np.arange(first, first + 17))[0])
    np.testing.assert_allclose(mackey_glass(85, 1), exact, atol=1e-3)


def test_the_run_is_the_textbook_loop():
    drawn = {"units": 30, "connectivity": 0.2, "spectral_radius": 0.5, "bias": 0.5, "leak_rate": 0.7, "seed": 1}
    reservoir, signal = make_reservoir(input_scales=np.ones(1), **drawn), np.sin(np.arange(700) / 5)[:, None]

    def step(x, u):
        return 0.3 * x + 0.7 * np.tanh(reservoir.input_weights @ u + reservoir.recurrent @ x + reservoir.bias)

    x, rows = np.zeros(30), []
    for u in signal[:651]:
        rows.append(np.r_[u, 1, x := step(x, u)])
    z = np.array(rows[WASHOUT:599])
    readout = np.linalg.solve(z.T @ z + 1e-3 * np.eye(32), z.T @ signal[WASHOUT + 1 : 600])
    for _ in range(20):
        rows.append(np.r_[u := rows[-1] @ readout, 1, x := step(x, u)])
    np.testing.assert_allclose(
        run_free(reservoir, signal, 600, np.array([650]), 20, 1e-3)[0, :, 0], np.array(rows)[651:, 0], atol=1e-5
    )


def test_lorenz_is_followed_at_the_defaults(command):
    found = json.loads(command("freerun", "lorenz", "--json")[1])
    assert found["valid_time"] >= 8 and len(found["by_seed"]) == 5 and found["persistence_valid_time"] < 0.2


@pytest.mark.parametrize("name", list(PRESETS)[1:])
def test_each_classic_failure_fails(name):
    system, network, _ = PRESETS[name]
    assert windlab.free_run(system, network, seeds=3).valid_time < min(
        3, windlab.free_run(system, seeds=1).valid_time / 2
    )


def test_a_run_that_blows_up_is_a_labelled_result():
    results = [windlab.free_run("lorenz", FreeRun(units=10, input_scale=0.01, seed=seed), seeds=1) for seed in range(4)]
    assert "diverges" in [result.outcome for result in results]
    assert all(np.isfinite(result.table.to_numpy()).all() for result in results)


def test_wind_is_soon_lost_and_a_short_record_is_refused():
    result = windlab.free_run(with_gaps(dataset(A=drift(3000, keep=0.9))), FreeRun(units=50), seeds=1)
    assert result.valid_time < 3 and result.summary()["unit"] == "hours"
    with pytest.raises(windlab.InputError, match="Too little data"):
        windlab.free_run(dataset(A=drift(300)))


def test_its_exports_repeat_it(command, tmp_path, capsys):
    files = {name: tmp_path / name for name in ("experiment", "script", "report", "forecasts")}
    flags = [part for name, path in files.items() for part in (f"--{name}", path)]
    first = json.loads(command("freerun", "mackey-glass", "--set", "units=40", "--seeds", 1, "--json", *flags)[1])
    assert json.loads(command("run", files["experiment"], "--json")[1])["valid_time"] == first["valid_time"]
    exec(files["script"].read_text(), {})
    assert f"{first['valid_time']:.3g}" in capsys.readouterr().out
    assert files["forecasts"].read_text().startswith("time,true x,generated x")


def test_format_1_opens(command):
    found = json.loads(command("run", Path(__file__).parents[1] / "saved" / "free-run-1.json", "--json")[1])
    assert found["reproduced"] and found["settings"]["units"] == 40


@pytest.mark.parametrize(
    ("name", "outcome"),
    {
        "Works": "attractor",
        "No memory": "collapses",
        "Saturation": "collapses",
        "No echo state": "wanders",
        "Too few units": "collapses",
        "Blow-up": "diverges",
    }.items(),
)
def test_each_preset_ends_as_its_text_says(name, outcome):
    signal, network, _ = PRESETS[name]
    result = windlab.free_run(signal, network, seeds=1)
    true, generated = result.table["true x"], result.table["generated x"]
    assert result.outcome == outcome
    assert (np.ptp(generated[-200:]) < 0.01 * np.ptp(true)) == (outcome == "collapses")
    assert (generated.abs().max() > 10 * true.abs().max()) == (outcome == "diverges")


def test_the_saturation_preset_saturates_the_units():
    def saturated(network):
        drawn = network.model_dump(exclude={"input_scale", "ridge"})
        reservoir, values = (
            make_reservoir(input_scales=np.full(3, network.input_scale), **drawn),
            system("lorenz").values,
        )
        return np.mean(np.abs(np.tanh(zscore(values) @ reservoir.input_weights.T + reservoir.bias)) > 0.99)

    assert saturated(PRESETS["Saturation"][1]) > 0.9 and saturated(FreeRun()) < 0.01


def test_a_run_that_blows_up_is_not_drawn_across_the_picture():
    result = windlab.free_run(*PRESETS["Blow-up"][:2], seeds=1)
    drawn = np.asarray(time_chart(result).data[1].y)
    assert np.isfinite(drawn[: result.blown_up_at + 1]).all() and np.isnan(drawn[result.blown_up_at + 1 :]).all()


@pytest.mark.parametrize(
    ("run", "outcome"),
    [
        (lambda t: np.sqrt(2) * np.cos(t / 5.2), "attractor"),
        (lambda t: np.sqrt(2) * np.cos(t / 5) * np.exp(-t / 500), "collapses"),
        (lambda t: 2 - t / 200, "collapses"),
        (lambda t: 0.6 * np.cos(t / 5), "wanders"),
        (lambda t: 1 + np.sqrt(2) * np.cos(t / 5), "wanders"),
        (lambda t: np.exp(t / 100), "diverges"),
    ],
    ids=["out of step", "fading", "gliding", "a smaller loop", "a loop elsewhere", "growing"],
)
def test_a_made_up_run_is_named_for_what_it_does(run, outcome):
    sine = system("sine")
    runs = np.tile(run(np.arange(sine.steps))[:, None], (1, len(sine.starts), 1, 1))
    assert FreeRunResult(sine, FreeRun(), runs).outcome == outcome
