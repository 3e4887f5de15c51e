"""What runs in the browser gives the library's numbers. Node runs the JavaScript here."""

import base64
import json
import os
import shutil
import subprocess

import numpy as np
import pytest

import windlab
from tests.made_up import dataset, drift, with_gaps
from tests.visits import own, scene, text, visit
from windlab.evaluation.result import backtest
from windlab.figures.scenes.game import game_scene
from windlab.figures.scenes.portrait import weather_scene
from windlab.figures.scenes.scripts import STATIC, joined
from windlab.reservoir import plain
from windlab.reservoir.echo import steps_remembered
from windlab.studies.game import game_experiment


def unpacked(text):
    return np.frombuffer(base64.b64decode(text), "<f4").astype(float)


def in_node(expression, data):
    """The value of an expression that uses the live network's module and `data`."""
    if not shutil.which("node"):
        pytest.fail("CI needs Node") if os.environ.get("CI") else pytest.skip("this needs Node on PATH")
    script = f"{joined(STATIC / 'network/main.js')}\nconst data = {json.dumps(data)};\n"
    script += f"console.log(JSON.stringify({expression}, (_, it) => (it?.buffer ? [...it] : it)));"
    done = subprocess.run(["node", "--input-type=module"], input=script, capture_output=True, encoding="utf-8")
    assert not done.returncode, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def live():
    data = with_gaps(dataset(step="1h", A=drift(1500), B=drift(1500, 1), C=drift(1500, 2)))
    return scene(visit("reservoir", own(data) | {"units": "20", "lead": "3", "folds": "2"}, data))


def plain_states(live, u, radius, leak, scale):
    w, w_in, b = (np.array(live["weights"][name]) for name in ("w", "w_in", "b"))
    return plain.run_reservoir(u, plain.scale_radius(w, radius), scale * w_in, b, leak)


@pytest.mark.parametrize(("radius", "leak", "scale"), [(0.9, 0.5, 0.3), (0.0, 1.0, 2.0), (0.6, 0.02, 0.01)])
def test_the_live_network_s_arithmetic_is_plain_py_s(live, radius, leak, scale):
    settings = {"spectral_radius": radius, "leak_rate": leak, "input_scale": scale}
    theirs = in_node("train(scaled(data.weights, data.settings), taskOf(data))", live | {"settings": settings})

    observed, lead, split = unpacked(live["observed"]), live["lead"], live["training_rows"]
    x = plain_states(live, unpacked(live["u"]).reshape(len(observed), -1), radius, leak, scale)
    z, t = np.column_stack([np.ones(len(x)), x]), np.flatnonzero(~np.isnan(observed[:-lead] + observed[lead:]))
    learnt, tested = t[(t >= live["washout"]) & (t + lead < split)], t[t >= split]
    mean, spread = np.nanmean(observed[:split]), np.nanstd(observed[:split])
    w_out = plain.solve_ridge(z[learnt], (observed[learnt + lead] - mean) / spread, live["ridge"])
    forecasts = np.maximum(z @ w_out * spread + mean, 0)

    np.testing.assert_allclose(theirs["states"], x, atol=1e-10)
    np.testing.assert_allclose(theirs["forecasts"], forecasts, atol=1e-5)
    for name, issued in (("error", forecasts), ("persistence", observed)):
        assert theirs[name] == pytest.approx(np.sqrt(np.mean((issued[tested] - observed[tested + lead]) ** 2)))


def test_a_gust_s_echo_lasts_longer_with_the_radius_and_then_never_fades(live):
    echo = "echoOf(scaled(data.weights, {...data.settings, spectral_radius}), [2], 3, 96)"
    short, long, endless = in_node(f"[0.3, 0.9, 1.5].map((spectral_radius) => {echo})", live)
    calm, gust = np.zeros((2, 396, 3))
    gust[300] = 2
    gaps = np.linalg.norm(np.subtract(*(plain_states(live, u, 0.9, 0.9, 0.3) for u in (calm, gust))), axis=1)[300:]
    np.testing.assert_allclose(long["sizes"], gaps / gaps.max(), atol=1e-9)
    assert short["lasts"] < long["lasts"] == steps_remembered(gaps / gaps.max()) - 1 and endless["lasts"] is None


def test_no_script_writes_html_or_reaches_the_network():
    scripts = "".join(path.read_text(encoding="utf-8") for path in STATIC.rglob("*.js"))
    assert "textContent" in scripts and not any(word in scripts for word in ("innerHTML", "fetch(", "://"))


def test_the_game_s_network_has_not_seen_what_follows_a_round():
    wind = drift(3000)

    def rounds(speed):
        return game_scene(backtest(game_experiment(dataset(step="1h", A=speed), "A", ("A",))))["rounds"]

    first = rounds(wind)[0]
    row = first["row"]
    assert row >= 2000 and first["past"] + first["outcome"] == pytest.approx(wind[row - 18 : row + 7])
    changed = rounds(np.r_[wind[: row + 1], wind[row + 1 :] + 3])[0]
    assert changed["esn"] == pytest.approx(first["esn"], abs=1e-3) and changed["outcome"] != first["outcome"]


def test_with_too_short_a_record_the_game_is_played_on_a_sample():
    data = dataset(step="1h", A=drift(300))
    app = visit("learn", own(data) | {"lesson": "8"}, data)
    assert "at R80711" in text(app) and app.get("bidi_component")


def test_every_frame_of_the_attractor_s_play_is_that_moment_s_forecast():
    model = windlab.Analog(neighbours=5, direction="none")
    result = windlab.backtest(dataset(step="1h", A=drift(3000)), model, lead="1-24", folds=2)
    attractor = model.attractor(result.problem, result.problem.splits[-1])
    played = weather_scene(result, attractor, 2000, [1, 2], "value")
    members, forecasts = (unpacked(played["analogs"][name]) for name in ("members", "forecasts"))
    np.testing.assert_allclose(members.reshape(-1, 5, 24).mean(axis=1).ravel(), forecasts, atol=1e-3)
    later = weather_scene(result, attractor, 2100, [1, 2], "value")["analogs"]["nearest"][0]
    assert played["analogs"]["nearest"][100] == later and set(later) <= set(played["rows"])


def test_the_reservoir_s_portrait_has_every_season_and_three_dimensions():
    query = {"portrait_of": "reservoir", "units": "20", "colouring": "season", "view": "solid"}
    portrait = scene(visit("attractor", query))
    assert np.histogram(unpacked(portrait["shades"]), 12, (0, 1))[0].min() > 100 and len(portrait["titles"]) == 3
