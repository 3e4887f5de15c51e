"""Fitting, forecasting from recent data, and updating."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

import windlab
from tests.made_up import altered_from, dataset, drift, weather_grid, with_gaps
from tests.models.test_contract import EVERY
from windlab import ESN, Blend, Forecaster, InputError, Inputs, Regressor
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.models.common.problem import Split
from windlab.models.common.running import run_model

GRID, SMALL, CUT = weather_grid(3000, with_forecasts=True), ESN(units=40), 2000


def recent(now, data=GRID, rows=400):
    """What is known at a row: weather forecasts go on."""
    return altered_from(data, now + 1, lambda later: later * np.nan).rows(now + 1 - rows, now + 20)


def reopened(forecaster, tmp_path):
    forecaster.save(tmp_path / "model.windlab")
    return Forecaster.load(tmp_path / "model.windlab")


CASES = [(model, {}) for model in EVERY]
CASES += [(SMALL, {"source": source}) for source in ("measurements", "weather", "both")]
CASES += [(Blend(units=20, trees=5), {"inputs": Inputs(source="both")}), (ESN(units=30, noise=0.01, feedback=0.1), {})]


@pytest.mark.parametrize(("model", "options"), CASES, ids=[model.name for model, _ in CASES])
def test_saved_and_opened_it_gives_the_backtest_s_numbers(model, options, tmp_path):
    options = options | {"lead": [1, 6], "test_from": GRID.times[CUT]}
    forecaster = reopened(windlab.fit(GRID, model, **options), tmp_path)
    result = windlab.backtest(GRID, model, **options)
    for now in (CUT + 40 * (result.problem.inputs.source == "both"), CUT + 700):
        table = forecaster.predict(recent(now))
        np.testing.assert_allclose(table.forecast, result.prediction.values[now], atol=2e-3)
        assert table.valid_time.tolist() == [GRID.times[now + 1], GRID.times[now + 6]]
        assert (np.diff(table.filter(regex=r"q\d\d")) >= 0).all() and (table.q05 < table.q95).all()


@given(st.lists(st.integers(CUT + 1, 2600), min_size=1, max_size=3, unique=True), st.integers(0, 50), st.booleans())
def test_updates_in_any_pieces_equal_the_backtest_s_retraining(stops, overlap, gaps):
    """With a stated ridge. An update keeps a validated one as it was chosen, where a backtest chooses again."""
    data, stops, model = with_gaps(GRID, 3) if gaps else GRID, sorted(stops), SMALL.replace(ridge=5)
    first = forecaster = windlab.fit(data.rows(0, CUT), model, lead=[1, 6], sites="C,W")
    before = first.predict(recent(2900, data))
    for start, stop in zip([CUT, *stops], stops, strict=False):
        forecaster = forecaster.update(data.rows(start - overlap - 200, stop))
    problem = make_problem(data, Task(lead=[1, 6], sites="C,W"), Inputs())
    cuts = [problem.data.row_at(fitted.trained_until) + 1 for fitted in (first, forecaster)]
    splits = tuple(
        Split(*edges)
        for edges in zip(
            dict.fromkeys(cuts), [*(cuts[1:] if cuts[0] != cuts[1] else []), len(problem.data)], strict=True
        )
    )
    expected = run_model(model, replace(problem, splits=splits)).values[problem.data.row_at(before.issue_time[0])]
    np.testing.assert_allclose(forecaster.predict(recent(2900, data)).forecast, expected, atol=2e-3)
    assert first.predict(recent(2900, data)).equals(before) and len(forecaster.trained.data) < 200


@pytest.mark.parametrize("source", ["measurements", "weather", "both"])
def test_an_update_does_not_depend_on_its_pieces_and_is_near_a_refit(source, tmp_path, monkeypatch):
    monkeypatch.setattr("windlab.models.esn._ROWS_TO_SETTLE", CUT)  # so that a small record is added to, not refitted
    options = {"lead": [1, 6], "source": source}
    first = reopened(windlab.fit(GRID.rows(0, CUT), SMALL, **options), tmp_path)
    whole, pieces = first.update(GRID.rows(CUT, 2600)), first.update(GRID.rows(0, 2300)).update(GRID.rows(2250, 2600))
    old, *new, refit = (
        pd.concat([fitted.predict(recent(now)).forecast for now in range(2600, 2900, 30)]).to_numpy()
        for fitted in (first, whole, pieces, windlab.fit(GRID.rows(0, 2600), SMALL, **options))
    )
    np.testing.assert_allclose(*new, atol=1e-3)
    assert np.abs(new[0] - refit).mean() < 0.1 and np.abs(new[0] - old).max() > 1e-3
    assert whole.trained.fitted.incremental == (source == "measurements")


@pytest.mark.parametrize(
    "model", [windlab.Boosting(trees=5), windlab.Linear(), ESN(units=20, readout="pseudo-inverse")]
)
def test_other_models_update_by_refitting(model):
    updated = windlab.fit(GRID.rows(0, CUT), model, lead=1).update(GRID.rows(1900, 2400))
    assert updated.predict(recent(2500)).forecast.equals(
        windlab.fit(GRID.rows(0, 2400), model, lead=1).predict(recent(2500)).forecast
    )
    assert updated.update(GRID.rows(2000, 2400)) is updated


def without(data, site):
    return replace(data, readings={key: values for key, values in data.readings.items() if key[0] != site})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (GRID.rows(2500, 2510), "too short: it has 10 rows"),
        (GRID.rows(1000, 1900), "stale.*has learnt until"),
        (
            replace(GRID, readings={**GRID.readings, ("C", "speed"): np.where(np.arange(3000) < 2900, 5, np.nan)}),
            "stale.*before the data's end",
        ),
        (replace(GRID, step=pd.Timedelta("3h")), "another time step"),
        (without(GRID, "C"), "missing what the model needs: C speed"),
    ],
)
def test_unfit_recent_data_is_refused_by_its_cause(given, message):
    with pytest.raises(InputError, match=message):
        windlab.fit(GRID.rows(0, CUT), SMALL, lead=1).predict(given)


def test_a_job_can_refuse_old_data_and_is_told_of_a_silent_neighbour():
    forecaster = windlab.fit(GRID.rows(0, CUT), SMALL, lead=1)
    with pytest.raises(InputError, match="stale.* ago"):
        forecaster.predict(GRID, max_age="3h")
    silent = np.where(np.arange(3000) < 2990, GRID.series("W", "speed"), np.nan)
    with pytest.warns(UserWarning, match="W speed"):
        forecaster.predict(replace(GRID, readings={**GRID.readings, ("W", "speed"): silent}))
    with pytest.raises(InputError, match="as published"):
        windlab.fit(GRID, inputs=Inputs(look_ahead=True))


def test_the_plant_s_hourly_power_from_a_frame_of_turbines(farm):
    options = {"target": "plant", "step": "1h", "lead": 2, "test_from": "2014-02-01", "end": "2014-03-01"}
    table = windlab.fit(farm, SMALL, **options).predict(farm.to_frame()["2014-02-10":"2014-02-20 12:00"])
    expected = windlab.backtest(farm, SMALL, **options).forecasts.set_index("issue_time").loc["2014-02-20 12:00"]
    assert table.forecast[0] == pytest.approx(expected.forecast, rel=1e-3)


def test_anyone_s_regressor_joins_in_but_is_not_saved(tmp_path):
    data, mine = dataset(A=drift(3000, keep=0.8)), Ridge()
    comparison = windlab.compare(data, [Regressor(mine), Regressor(Ridge(1e9)), "reference"], lead=3)
    skills = comparison.table.set_index("label").skill
    assert skills["Ridge"] == pytest.approx(skills["Reference model"], abs=0.02) and abs(skills["Ridge 2"]) < 0.01
    forecaster = windlab.fit(data.rows(0, CUT), Regressor(mine), lead=1)
    expected = windlab.backtest(data, Regressor(mine), test_from=data.times[CUT])
    assert forecaster.predict(data).forecast[0] == pytest.approx(expected.prediction.values[-1, 0])
    assert expected.prediction.inputs == windlab.backtest(data, SMALL).prediction.inputs and not hasattr(mine, "coef_")
    with pytest.raises(InputError, match="Ridge cannot be saved"):
        forecaster.save(tmp_path / "model")
    assert not list(tmp_path.iterdir())
