"""A model that any release saved still opens, forecasts what it did, and goes on learning."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.stored import samples
from tests.stored.samples import SAVED
from windlab import Forecaster

CALM = json.loads((SAVED / "model-1-forecasts.json").read_text(encoding="utf-8"))
RECORDED = {
    f"{format}-{name}": recorded
    for format in (1, 2)
    for name, recorded in json.loads((SAVED / f"model-{format}-tables.json").read_text(encoding="utf-8")).items()
}
#: Training these again depends on scikit-learn's version, or on the processor's rounding.
UNSTEADY = ("boosting", "blend", "clustered", "mlp")
each_sample = pytest.mark.parametrize(("name", "recorded"), RECORDED.items(), ids=list(RECORDED))


def opened(name):
    return Forecaster.load(SAVED / f"model-{name}.windlab")


def test_every_sample_is_recorded():
    assert {path.stem.removeprefix("model-") for path in SAVED.glob("model-*.windlab")} == set(RECORDED)


@pytest.mark.parametrize("name", CALM)
def test_format_1_gives_the_forecasts_that_it_gave(name):
    forecaster, frame = opened(f"1-{name}"), samples.readings()
    table = forecaster.predict(frame[1000:3000])
    np.testing.assert_allclose(table[["forecast", "q05", "q95"]], CALM[name], atol=1e-3)
    assert forecaster.update(frame[:800]).trained_until == frame.index[799]


@each_sample
def test_a_saved_model_needs_and_gives_what_it_did(name, recorded):
    forecaster = opened(name)
    assert samples.needs(forecaster) == recorded["needs"]
    table = samples.predicted(forecaster)
    for column, values in recorded["table"].items():
        if column.endswith("_time"):
            assert table[column].tolist() == list(map(pd.Timestamp, values))
        else:
            near = 0 if column == "lead" else 1e-3 * recorded["spread"]
            assert table[column].tolist() == pytest.approx(values, abs=near), column


@each_sample
def test_a_saved_model_learns_what_it_did(name, recorded, tmp_path):
    samples.updated(opened(name)).save(tmp_path / "updated.windlab")
    forecaster = Forecaster.load(tmp_path / "updated.windlab")
    share = 0.05 if any(word in name for word in UNSTEADY) else 1e-3
    assert forecaster.trained_until == pd.Timestamp(recorded["updated_until"])
    found = samples.predicted(forecaster)["forecast"].tolist()
    assert found == pytest.approx(recorded["updated"], abs=share * recorded["spread"])
