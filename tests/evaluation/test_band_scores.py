import json

import numpy as np
import pytest
from sklearn.metrics import mean_pinball_loss

import windlab
from tests.made_up import dataset, drift, with_gaps


@pytest.mark.parametrize("quantiles", [None, [0.2, 0.6]])
def test_coverage_and_pinball_agree_with_the_table_of_forecasts(quantiles):
    data, task = with_gaps(dataset("1h", A=drift(3000))), {"lead": [1, 4], "folds": 3}
    result = windlab.backtest(data, "linear", quantiles=quantiles, **task)
    usual = windlab.backtest(data, "linear", **task).forecasts.dropna()
    held = usual["observed"].between(usual["q05"], usual["q95"]).groupby(usual["lead"]).mean()
    assert result.coverage == pytest.approx(held.mean()) and 0.87 < result.coverage < 0.93
    losses = [
        mean_pinball_loss(table["observed"], table[name], alpha=int(name[1:]) / 100)
        for _, table in result.forecasts.dropna().groupby("lead")
        for name in table.filter(regex="^q")
    ]
    assert result.pinball == pytest.approx(np.mean(losses))


def test_a_direction_s_band_is_scored_across_north():
    def scores(middle):
        series = {"speed": np.full(1500, 8.0), "direction": (middle + 10 * (drift(1500, keep=0.8) - 10)) % 360}
        result = windlab.backtest(dataset("1h", A=series), "persistence", variable="direction", folds=2)
        return result.coverage, result.pinball

    assert scores(0) == pytest.approx(scores(180), rel=0.1)


def test_with_too_few_errors_there_is_no_score():
    result = windlab.backtest(dataset("1h", A=drift(50)), "reference", test_from="2020-01-02 16:00")
    assert result.summary()["coverage"] is result.summary()["pinball"] is None


def test_the_command_reports_them_beside_persistence_s_and_no_routine_notes(command):
    flags = ("backtest", "--end", "2014-01-31", "--set", "units=20")
    out, found = command(*flags)[1], json.loads(command(*flags, "--json")[1])
    assert f"band held {found['coverage']:.1%}" in out and found["pinball"] < found["persistence_pinball"]
    assert "Pressure gradient" not in out and "Pressure gradient" in " ".join(found["inputs_left_out"])
    assert "'Pressure gradient' is left out" in command(*flags, "--set", "features=value,gradient")[1]
