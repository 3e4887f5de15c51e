"""A user's subclass of windlab.Model."""

import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import windlab
from tests.made_up import dataset, drift, weather_grid
from tests.models.own_model import NVAR, SOURCE, FittedNVAR
from windlab import ESN, FittedModel, Forecaster, InputError, Inputs, Model
from windlab.models.presets import PLAIN_INPUTS

DATA = dataset(step="1h", A=drift(1500, keep=0.9))


def test_it_gives_what_scikit_learn_gives_on_the_same_terms():
    speed, inputs = DATA.series("A", "speed"), Inputs(features=["value"], levels=0)
    result = windlab.backtest(DATA, NVAR(lags=2, ridge=3), lead=2, test_from=DATA.times[1000], inputs=inputs)
    mean, spread = speed[:1000].mean(), speed[:1000].std()
    now = (speed - mean) / spread
    before = np.r_[now[0], now[:-1]]
    terms = np.column_stack([np.ones(1500), now, before, now, before**2, before * now, now**2])
    reference = Ridge(3, fit_intercept=False).fit(terms[:998], now[2:1000]).predict(terms[1000:1498])
    np.testing.assert_allclose(result.forecasts.forecast, mean + spread * reference)


def test_it_compares_by_name_or_as_an_object_and_gets_the_same_inputs():
    grid, task = weather_grid(3000), {"lead": 2, "folds": 2}
    comparison = windlab.compare(grid, ["nvar", NVAR(lags=2), ESN(units=20)], **task)
    assert list(comparison.labels.values())[2:] == ["NVAR", "NVAR 2", "ESN"] and not comparison.summary()["failed"]
    assert comparison.named["nvar"].prediction.inputs == comparison.named["esn"].prediction.inputs
    usual, plain = (windlab.backtest(grid, NVAR(), inputs=inputs, **task) for inputs in (None, PLAIN_INPUTS))
    assert usual.nrmse == comparison.named["nvar"].nrmse < 0.8 * plain.nrmse


def test_it_answers_every_other_question():
    grid = weather_grid(2000)
    assert windlab.whatif(grid, windlab.Scenario(fail="C"), NVAR(), folds=2).outcomes[0].clear
    assert len(windlab.sites(grid, NVAR(), folds=2).table) == len(windlab.backtest_targets(grid, NVAR(), folds=2)) == 9
    assert windlab.forecast(grid, NVAR()).plot().data


def test_its_file_needs_its_class_and_runs_no_code(tmp_path):
    forecaster = windlab.fit(DATA, NVAR(lags=3))
    forecaster.save(tmp_path / "mine.windlab")
    (tmp_path / "elsewhere.py").write_text(SOURCE, encoding="utf-8")
    program = """
import sys, windlab
try:
    windlab.Forecaster.load("mine.windlab")
except windlab.InputError as error:
    print(error, "tests.models.own_model" in sys.modules)
import elsewhere
print(windlab.Forecaster.load("mine.windlab").model)
"""
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert "needs its class tests.models.own_model.NVAR. Import that class" in printed
    assert printed.splitlines()[0].endswith("False") and printed.splitlines()[1] == "NVAR(lags=3)"


@dataclass
class Replay(FittedModel):
    """Gives the series `shift` rows later, or its mean over `span` rows."""

    shift: int
    span: int
    extra: object = None

    def predict(self, problem, rows):
        smoothed = pd.Series(problem.lagged(1)[:, 0]).rolling(self.span, min_periods=1).mean()
        return problem.unscale(smoothed.shift(-self.shift).ffill().to_numpy()[rows, None])


class Replayer(Model):
    shift: int = 0
    span: int = 1
    extra: object = None

    def fit(self, problem):
        return Replay(self.shift, self.span, self.extra)


class Unfinished(Model):
    pass


class WithGapsLeftIn(NVAR):
    def fit(self, problem):
        terms = self.terms(problem)
        return FittedNVAR(self, np.linalg.pinv(terms) @ problem.targets)


@pytest.mark.parametrize(
    ("model", "lead", "message"),
    [
        (Replayer(shift=1), 1, "Replayer sees the future"),
        (Replayer(span=600), 1, "larger `memory`"),
        (Replayer(), [1, 2], r"a column for each lead, here \(\d+, 2\)"),
        (Replayer(extra=Ridge()), 1, "cannot be saved: it holds a Ridge"),
        (Unfinished(), 1, "needs a method fit"),
        (WithGapsLeftIn(), 1, "leave out the rows whose target is NaN"),
        (NVAR, 1, r"write NVAR\(\)"),
    ],
)
def test_a_slip_is_refused_by_its_cause(model, lead, message):
    with pytest.raises(InputError, match=message):
        windlab.backtest(DATA, model, lead=lead)
        windlab.fit(DATA, model, lead=lead).to_bytes()


def test_a_model_that_would_load_differently_is_not_saved():
    @dataclass
    class Biased(FittedModel):
        bias = 0.0

        def predict(self, problem, rows):
            return np.full((len(problem.observed[rows]), 1), 5 + self.bias)

    class Forgetful(Model):
        def fit(self, problem):
            fitted = Biased()
            fitted.bias = 1.5
            return fitted

    with pytest.raises(InputError, match="would forecast differently after loading"):
        windlab.fit(DATA, Forgetful(), lead=1).to_bytes()


def test_fit_refuses_forecasts_that_are_not_finite():
    with pytest.raises(InputError, match="not finite"):
        windlab.fit(DATA, WithGapsLeftIn())


def test_fit_is_never_shown_the_test_period():
    ends = []

    class Spy(Replayer):
        def fit(self, problem):
            ends.append((problem.data.end, len(problem.features), len(problem.lagged(1)), len(problem.targets)))
            return super().fit(problem)

    windlab.backtest(DATA, Spy(), folds=3)
    assert ends == [(DATA.times[rows - 1], rows, rows, rows) for rows in (500, 1000)]


def test_nested_values_come_back_as_they_were(tmp_path):
    class Holder(Replayer):
        def fit(self, problem):
            return Replay(0, 1, {1: (2.5, "$array"), "$type": [None, Replay(0, 2)]})

    windlab.fit(DATA, Holder(), lead=1).save(tmp_path / "model")
    assert Forecaster.load(tmp_path / "model").trained.fitted.fitted == Holder().fit(None)


def test_a_subclass_of_the_esn_keeps_its_own_fit_and_name():
    class Halved(ESN):
        def fit(self, problem):
            return Replay(0, 1)

    result = windlab.backtest(DATA, Halved())
    assert result.settings["model"] == "halved" and result.nrmse == pytest.approx(result.persistence_nrmse)
