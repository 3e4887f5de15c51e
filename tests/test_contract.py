"""What every model must do."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import altered_from, dataset, drift, with_gaps
from windlab import ESN, Ensemble, Inputs
from windlab.data.resample import resample
from windlab.models import MODELS

VARIANTS = [
    Ensemble(fusion="local", samples=24, best=2, units=40, windows=3, reservoirs=2),
    Ensemble(fusion="weighted", feedback=0.1, units=40, windows=2, reservoirs=1),
    ESN(feedback=0.1, noise=0.01, units=50),
    ESN(readout="pseudo-inverse", units=50),
    ESN(spectral_radius=1.5, input_scale=0.01, bias=0, units=50, connectivity=0.2),
]
every_model = pytest.mark.parametrize("model", [model() for model in MODELS.values()], ids=list(MODELS))


@every_model
def test_the_same_seed_gives_the_same_answer_in_another_process(model, farm, tmp_path):
    flags = ["--model", model.name, "--end", "2014-03-31", "--folds", "3", "--forecasts", tmp_path / "there.csv"]
    subprocess.run([sys.executable, "-m", "windlab", "backtest", *flags], check=True, capture_output=True)
    there = pd.read_csv(tmp_path / "there.csv")
    np.testing.assert_array_equal(
        there.forecast, windlab.backtest(farm, model, end="2014-03-31", folds=3).forecasts.forecast
    )


@pytest.mark.parametrize("model", [model() for model in MODELS.values()] + VARIANTS, ids=repr)
@pytest.mark.parametrize(("row", "step"), [(4000, None), (6010, None), (9001, "1h")])
def test_changing_the_future_leaves_earlier_forecasts_alone(model, row, step, farm):
    data = with_gaps(farm.rows(0, 12_000))
    inputs = Inputs(variables="speed,direction,temperature", band_sites="all", levels=2)

    def forecasts(data):
        result = windlab.backtest(data, model, lead=[1, 12], folds=4, step=step, inputs=inputs)
        return result.prediction.values[: result.problem.data.row_at(data.times[row])]

    before = forecasts(data)
    assert np.isfinite(before).any()
    for change in (lambda later: later[::-1] * 3 + 1, lambda later: np.where(later > 6, np.nan, later)):
        np.testing.assert_array_equal(forecasts(altered_from(data, row, change)), before)


@every_model
def test_noise_gives_no_skill(model):
    assert windlab.backtest(dataset(step="1h", A=drift(20_000)), model).skill < 0.015


@every_model
@pytest.mark.parametrize("variable", ["speed", "power"])
def test_gaps_are_not_scored_and_give_no_nan(model, variable, farm):
    data = with_gaps(farm.rows(0, 12_000))
    result = windlab.backtest(data, model, variable=variable, lead=[1, 3], folds=4)
    table = result.forecasts
    assert np.isfinite([result.nrmse, result.mae, result.skill]).all()
    assert table.notna().all().all()
    measured = resample(data, result.problem.data.step).to_frame()["R80711", variable]
    np.testing.assert_array_equal(table.observed, measured[table.valid_time])
    np.testing.assert_array_equal(table.persistence, measured[table.issue_time])
    assert table[["issue_time", "lead"]].equals(result.persistence.forecasts[["issue_time", "lead"]])
