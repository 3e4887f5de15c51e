"""Saved models, and the hourly job."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.made_up import drift
from windlab import Forecaster, InputError
from windlab.forecaster import model_file

SAVED = Path(__file__).parents[1] / "saved"
SAMPLE = SAVED / "model-1-esn.windlab"


def rewritten(path, change):
    with zipfile.ZipFile(SAMPLE) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return path


def as_npy(array):
    np.save(content := io.BytesIO(), array, allow_pickle=True)
    return content.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda name, content: content.replace(b'"format": 1', b'"format": 4'), "newer windlab"),
        (lambda name, content: content.replace(b'"model": "esn"', b'"model": "os.system"'), "no model 'os.system'"),
        (lambda name, content: as_npy(np.array([print], object)) if name == "3.npy" else content, "damaged"),
        (lambda name, content: as_npy(np.zeros(3)) if name.endswith("npy") else content, "do not fit together"),
        (
            lambda name, content: content.replace(b"'shape': (", b"'shape': (10**12,") if name == "1.npy" else content,
            "damaged",
        ),
    ],
)
def test_a_changed_file_is_refused(change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        Forecaster.load(rewritten(tmp_path / "changed", change))


@given(st.integers(0, SAMPLE.stat().st_size - 1), st.booleans())
def test_a_cut_or_flipped_file_is_refused_or_unharmed(tmp_path, farm, place, cut):
    content = bytearray(SAMPLE.read_bytes())
    content[place] ^= 0xFF
    (tmp_path / "model").write_bytes(content[:place] if cut else content)
    try:
        opened = Forecaster.load(tmp_path / "model")
    except InputError as error:
        assert "damaged" in str(error) or "too large" in str(error)
    else:
        assert opened.predict(farm.rows(0, 900)).equals(Forecaster.load(SAMPLE).predict(farm.rows(0, 900)))


def test_an_oversized_file_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(model_file, "LARGEST", 10**6)
    with pytest.raises(InputError, match="too large"):
        Forecaster.load(
            rewritten(tmp_path / "big", lambda name, content: bytes(2 * 10**6) if name == "0.npy" else content)
        )


def test_the_hourly_job(command, tmp_path):
    table = pd.DataFrame({"time": pd.date_range("2021", periods=2000, freq="h"), "speed": 3.6 * drift(2000)})
    history, latest, model, out = (
        tmp_path / name for name in ("history.csv", "latest.csv", "site.windlab", "next.csv")
    )
    table[:1800].to_csv(history, index=False)
    table[1700:].to_csv(latest, index=False)
    for _ in range(2):  # its own outputs are replaced without a backup
        assert command("fit", history, "--units", "speed=km/h", "--lead", "1-3", "--out", model)[::2] == (0, "")
        assert command("predict", model, latest, "--update", "--forecasts", out)[::2] == (0, "")
    found = json.loads(command("predict", model, latest, "--json")[1])
    assert [row["forecast"] for row in found["forecasts"]] == pytest.approx(pd.read_csv(out).forecast.tolist())
    assert found["forecasts"][0]["persistence"] == pytest.approx(table.speed.iloc[-1] / 3.6)
    assert found["model"]["about"]["until"] == table.time.iloc[-1].isoformat()
    assert "is the input" in command("predict", model, latest, "--forecasts", model)[2]
    assert "stale" in command("predict", model, history)[2]
