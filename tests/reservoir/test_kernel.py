"""The compiled kernel and NumPy give the states of the plain ESN, with every set of instructions."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import altered_from
from tests.plain_esn import PLAIN_ESN
from tests.reservoir.test_fast import assert_matches_plain
from windlab import ESN
from windlab.features.column import Column
from windlab.reservoir.fast import kernel
from windlab.reservoir.fast.drive import Drive
from windlab.reservoir.forgetting import forgetting_time

BEST = kernel.instructions()
ENGINES = ["numpy", *(range(BEST + 1) if kernel.library() else ())]


@pytest.fixture(params=ENGINES)
def engine(request, monkeypatch):
    monkeypatch.setattr(kernel, "FEWEST_ROWS", 1)
    monkeypatch.setattr(kernel, "FEWEST_COLUMNS", 1)
    if request.param == "numpy":
        monkeypatch.setattr(kernel, "library", lambda: None)
    else:
        monkeypatch.setattr(kernel, "instructions", lambda: request.param)


def test_ci_has_the_kernel_and_version_says_so(command):
    assert kernel.library() or not os.environ.get("CI")
    assert command("--version")[1].endswith(f"Reservoirs run on {kernel.in_use()}.\n")


@given(st.integers(10, 70), st.integers(1, 9), st.integers(1, 9000), st.sampled_from([0.05, 1, 2]), st.integers(0, 99))
def test_the_states_are_those_of_the_equation(engine, units, width, rows, scale, seed):
    inputs = np.asarray(3 * np.random.default_rng(seed).standard_normal((rows, width)), order="CF"[seed % 2])
    model = ESN(units=units, input_scale=scale, leak_rate=0.7, connectivity=0.1, seed=seed)
    reservoir = model.reservoir([Column(f"u{number}", None, "value") for number in range(width)])
    state, expected = np.zeros(units), []
    for given_now in inputs:
        heard = reservoir.input_weights @ given_now + reservoir.recurrent @ state + reservoir.bias
        expected.append([*given_now, 1, *(state := 0.3 * state + 0.7 * np.tanh(heard))])
    found = Drive(reservoir, inputs, forgetting_time(reservoir, inputs), np.float32).table()
    np.testing.assert_allclose(found, expected, atol=3e-5)


@given(st.integers(0, 700), st.integers(1, 130), st.integers(0, 3), st.sampled_from([1, 2, -1]), st.integers(0, 99))
def test_the_cross_product_is_that_of_float64_for_any_slice(engine, count, width, skipped, stride, seed):
    rows = np.random.default_rng(seed).standard_normal((count, skipped + width), np.float32)[::stride, skipped:]
    targets, exact = np.random.default_rng(seed + 1).standard_normal((len(rows), seed % 20)), rows.astype(float)
    gram, moments = kernel.cross_products(rows, targets)
    rounding = 6e-4 * np.sqrt(count)  # six standard deviations, if each value is off by 0.7e-4
    np.testing.assert_allclose(gram, exact.T @ exact, atol=2 * rounding)
    np.testing.assert_allclose(moments, exact.T @ targets, atol=rounding)
    np.testing.assert_allclose(kernel.cross_products(rows, targets, False)[0], exact.T @ exact, atol=2e-6 * count)


@given(st.integers(128, 400), st.integers(0, 99))
def test_spikes_steps_and_constants_of_any_size_overflow_nothing(engine, count, seed):
    rng, times = np.random.default_rng(seed), np.arange(count)
    shapes = [times == rng.integers(count), times == 0, times > seed, (-1.0) ** times, 0 * times, 1 + 0 * times]
    exact = np.column_stack([*shapes, 1000 + rng.random(count)] * 3) * 10.0 ** rng.integers(-6, 7, 21)
    lengths = np.linalg.norm(exact, axis=0) + 1e-12
    gram, _ = kernel.cross_products(exact.astype(np.float32), exact[:, :1])
    assert np.abs((gram - exact.T @ exact) / np.outer(lengths, lengths)).max() < 3e-4


def test_it_can_be_held_to_avx2(monkeypatch):
    monkeypatch.setenv("WINDLAB_KERNEL", "avx2")
    assert kernel.instructions() == min(BEST, 1)


def test_a_backtest_matches_the_plain_esn_and_never_sees_the_future(engine, farm):
    before = windlab.backtest(data := farm.rows(0, 14_000), PLAIN_ESN, folds=3)
    assert_matches_plain(before)
    after = windlab.backtest(altered_from(data, 9001, lambda later: 3 * later[::-1]), PLAIN_ESN, folds=3)
    np.testing.assert_array_equal(after.prediction.values[:9001], before.prediction.values[:9001])


@pytest.mark.skipif(not (sys.platform == "linux" and shutil.which("gcc")), reason="it needs GCC's sanitizers")
def test_the_kernel_is_clean_under_sanitizers_and_warnings(tmp_path):
    flags = ["-O1", "-g", "-Wall", "-Wextra", "-Werror", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    subprocess.run(["gcc", *flags, "-shared", "-fPIC", "-o", built := tmp_path / "k.so", kernel.SOURCE], check=True)
    runtime = subprocess.run(["gcc", "-print-file-name=libasan.so"], capture_output=True, text=True).stdout.strip()
    script = """
import ctypes, sys
import numpy as np
from windlab.reservoir.fast import kernel
from windlab.reservoir.weights import make_reservoir
built = ctypes.CDLL(sys.argv[1])
kernel.library, kernel.FEWEST_ROWS, kernel.FEWEST_COLUMNS = lambda: built, 1, 1
rng, best = np.random.default_rng(0), kernel.instructions()
for trial in range(90):
    kernel.instructions = lambda: trial % (best + 1)
    units, width, lanes, length = (int(rng.integers(1, most)) for most in (40, 9, 33, 9))
    reservoir = make_reservoir(units=units, connectivity=0.1, spectral_radius=1, input_scales=np.ones(width),
    seed=trial)
    inputs = rng.standard_normal((lanes * length - trial % length, width)) * 10.0 ** rng.integers(-2, 9)
    table = np.full((lanes, length, width + 1 + units), np.nan, np.float32)
    kernel.Kernel(reservoir, inputs, length).run(0, np.zeros((lanes, units)), range(length), table)
    assert np.isfinite(table).all()
    rows = rng.standard_normal((192 + 3 * trial, 2 + trial), np.float32)[:, trial % 2 :]
    gram, moments = kernel.cross_products(rows, targets := rng.standard_normal((len(rows), trial % 19)))
    assert np.allclose(gram, rows.T @ rows, atol=0.03) and np.allclose(moments, rows.T @ targets, atol=0.03)
"""
    settings = {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0"}
    subprocess.run([sys.executable, "-c", script, built], env=os.environ | settings, check=True)
