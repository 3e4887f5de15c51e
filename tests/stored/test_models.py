"""A model that any release saved still opens, forecasts what it did, and goes on learning."""

import json

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import farm_with_runs
from tests.stored import samples
from tests.stored.samples import SAVED
from windlab import Forecaster

CALM = json.loads((SAVED / "model-1-forecasts.json").read_text(encoding="utf-8"))
RECORDED = {
    f"{format}-{name}": recorded
    for format in (1, 2, 3)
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


def test_a_model_on_weather_runs_keeps_the_delay_that_it_was_saved_with(tmp_path):
    forecaster, data = (
        Forecaster.load(SAVED / "runs-model-2.windlab"),
        windlab.load(farm_with_runs(tmp_path, exact_for=20)),
    )
    recorded = json.loads((SAVED / "runs-model-2-table.json").read_text(encoding="utf-8"))
    assert forecaster.summary()["task"]["run_delay"] == "0s"
    for name, model in (("predicted", forecaster), ("updated", forecaster.update(data))):
        np.testing.assert_allclose(model.predict(data)[["forecast", "q05", "q95"]], recorded[name], atol=2e-3)


@pytest.mark.parametrize("name", ["1-esn", "1-tuned-esn-both", "2-tuned-esn-both"])
def test_a_migrated_model_is_saved_again_without_a_change(name, tmp_path):
    opened(name).save(tmp_path / "again.windlab")
    again = Forecaster.load(tmp_path / "again.windlab")
    pd.testing.assert_frame_equal(samples.predicted(again), samples.predicted(opened(name)))


def test_format_1_refuses_quantiles_and_paths_that_it_does_not_hold():
    recent = samples.readings()[:"2014-01-26"]
    for ask in (lambda model: model.predict(recent, quantiles=0.01), lambda model: model.paths(recent, 5)):
        with pytest.raises(windlab.InputError, match="fit it again"):
            ask(opened("1-esn"))
