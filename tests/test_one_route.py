"""One question gives one answer: through backtest, forecast, fit, a saved model, the command, a script and a file."""

import json
import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import windlab
from tests.made_up import dataset, drift, weather_grid
from tests.models.own_model import NVAR
from tests.models.test_contract import EVERY
from windlab import ESN, Forecaster, Inputs, Linear
from windlab.answer import Answer
from windlab.models.common.interface import subclasses
from windlab.text import REANALYSIS


class Mine(NVAR):
    """A command means the built-in model by "nvar"."""


ROWS = 1500
MODELS = [ESN(units=30), ESN(units=20, feedback=0.1, site_scales={"W": 0.5}), Mine()]
MODELS += [model.replace(generations=0) if model.name == "clustered" else model for model in EVERY]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With wind.csv: three stations with power, gaps and a weather forecast."""
    folder, frame = tmp_path_factory.mktemp("route"), weather_grid(ROWS, with_forecasts=True).to_frame()
    table = frame[["W", "C", "E"]].stack(level="site").reset_index()
    table["power (kW)"] = np.clip(table.speed**3 * 4, 0, 2000)
    table.loc[np.random.default_rng(0).random(len(table)) < 0.01, ["speed", "power (kW)"]] = np.nan
    table.to_csv(folder / "wind.csv", index=False, float_format="%.3f")
    return folder


@st.composite
def experiments(draw):
    model = draw(st.sampled_from(MODELS))
    sources = ["measurements", "weather", "both"] if model.uses_inputs else ["measurements"]
    return {
        "model": model,
        "tuned": False,
        "source": draw(st.sampled_from(sources)),
        "variable": draw(st.sampled_from(["speed", "power"])),
        "lead": draw(st.sampled_from(["1", "3", "1,6"])),
        "step": draw(st.sampled_from([None, None, "2h"])),
        "quantiles": draw(st.sampled_from([None, "0.025,0.5,0.8"])),
        "cut": draw(st.integers(450, 600)) * 2,
        "later": draw(st.integers(0, 140)) * 2,
    }


USUAL = {"tuned": False, "source": "measurements", "variable": "speed", "lead": "1,6", "step": None, "quantiles": None}


@settings(max_examples=6, phases=[Phase.explicit, Phase.generate])
@given(experiments())
@example(USUAL | {"model": ESN(units=30), "cut": 1000, "later": 0})
@example(USUAL | {"model": Mine(), "source": "weather", "cut": 1000, "later": 280})
@example(USUAL | {"model": ESN(units=30, spectral_radius=0.5), "tuned": True, "cut": 1000, "later": 40})
@example(USUAL | {"model": windlab.Blend(units=20, trees=5), "source": "both", "cut": 1100, "later": 100})
def test_every_route_gives_the_same_forecasts_and_quantiles(folder, command, monkeypatch, drawn):
    monkeypatch.chdir(folder)
    data, model, source = windlab.load("wind.csv"), drawn["model"], drawn["source"]
    task = {name: drawn[name] for name in ("variable", "lead", "step", "quantiles") if drawn[name]} | {"target": "C"}
    options = task | {"tuned": drawn["tuned"], "source": source}
    flags = ["wind.csv", "--model", model.name, *(part for name in task for part in (f"--{name}", task[name]))]
    for name, value in model.stated.items():
        flags += ["--set", f"{name}={'W:0.5' if name == 'site_scales' else value}"]
    flags += ["--tuned"] if drawn["tuned"] else []
    flags += [] if source == "measurements" else ["--source", source]

    def run(*arguments):
        status, out, error = command(*arguments)
        assert status == 0, error
        return out

    def same(table, expected, tolerance=1e-9):
        table = pd.read_csv(table, parse_dates=["issue_time", "valid_time"]) if isinstance(table, str) else table
        assert list(table) == list(expected) and expected.notna().all().all()
        pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-6, atol=tolerance)

    def known_at(time):
        """Written to recent.csv too. The weather forecast goes on."""
        table = pd.read_csv("wind.csv", parse_dates=["time"])
        table.loc[table.time > time, table.columns.drop(["time", "site", "forecast_speed"])] = np.nan
        (table[table.time <= time] if source == "measurements" else table).to_csv("recent.csv", index=False)
        return windlab.load("recent.csv")

    # A backtest: in the library, by the command, and by the script and the experiment file that it writes.
    test_from = data.times[drawn["cut"]].isoformat()
    result = windlab.backtest(data, model, test_from=test_from, **options)
    run(
        "backtest",
        *flags,
        "--test-from",
        test_from,
        "--forecasts",
        "a.csv",
        "--script",
        "a.py",
        "--experiment",
        "a.json",
    )
    assert json.loads(run("run", "a.json", "--json", "--forecasts", "b.csv"))["reproduced"]
    for table in ("a.csv", "b.csv", runpy.run_path("a.py")["result"].forecasts):
        same(table, result.forecasts)

    # A model that is fitted up to there, at one of the backtest's issue times: in memory, saved, and by the command.
    forecaster = windlab.fit(data, model, test_from=test_from, **options)
    assert forecaster.model == result.model
    if drawn["tuned"]:
        assert result.model != model and model.stated.items() <= dict(result.model).items()
    first_day = pd.Timedelta(hours=72 if source == "both" else 0)
    issued = result.forecasts.groupby("issue_time").filter(lambda rows: len(rows) == len(forecaster.leads)).issue_time
    now = issued[issued >= data.times[drawn["cut"] + drawn["later"]] + first_day].iloc[0]
    table = forecaster.predict(recent := known_at(now))
    expected = result.forecasts.query("issue_time == @now").drop(columns="observed").reset_index(drop=True)
    spread = result.problem.scale[1]
    assert list(table) == list(expected)
    np.testing.assert_allclose(table.forecast, expected.forecast, rtol=0, atol=1e-3 * spread)
    # With both sources, the first day's forecasts differ a little, and the band remembers their errors.
    same(table, expected, (0.1 if source == "both" else 1e-3) * spread)
    run("fit", *flags, "--test-from", test_from, "--out", "a.windlab")
    run("predict", "a.windlab", "recent.csv", "--forecasts", "c.csv")
    same("c.csv", table)
    same(Forecaster.load("a.windlab").predict(recent), table)

    # A forecast from the end of the record is that of a model fitted on all of it.
    if source != "weather":
        made = windlab.forecast(recent, model, **options)
        same(made.table, windlab.fit(recent, model, **options).predict(recent))
        run("forecast", "recent.csv", *flags[1:], "--forecasts", "d.csv", "--script", "d.py", "--experiment", "d.json")
        assert json.loads(run("run", "d.json", "--json", "--forecasts", "e.csv"))["reproduced"]
        for table in ("d.csv", "e.csv", runpy.run_path("d.py")["result"].table):
            same(table, made.table)


def questions(data, model, **options):
    """By the library's function: its answer."""
    options |= {"folds": 2, "lead": 1}
    result = windlab.backtest(data, model, **options)
    found = windlab.whatif(data, windlab.Scenario(history="20d"), model, **options)
    names = ("forecast", "sites", "backtest_targets", "response_map", "fit")
    return {name: getattr(windlab, name)(data, model, **options) for name in names} | {
        "backtest": result,
        "compare": windlab.compare(data, [model], **options),
        "score": windlab.score(data, result.point_forecasts(), model, **options),
        "whatif": found,
        "costs": found.costs(),
        "events": found.events(limit=10),
    }


def test_a_site_s_alias_works_in_every_question():
    data = dataset(step="1h", A=drift(900), B=drift(900, 1))
    data = replace(data, sites=(data.sites[0], replace(data.sites[1], alias="260")))
    by_alias, by_name = (
        questions(
            data, ESN(units=20, site_scales={site: 0.1}), sites=["A", site], inputs=Inputs(delays={f"{site} speed": 2})
        )
        for site in ("260", "B")
    )
    by_alias["fit"], by_name["fit"] = by_alias["fit"].predict(data), by_name["fit"].predict(data)
    for name, answer in by_alias.items():
        tables = (getattr(found, "table", found) for found in (answer, by_name[name]))
        pd.testing.assert_frame_equal(*(table.drop(columns="seconds", errors="ignore") for table in tables))
    assert by_alias["backtest"].against(ESN(units=20, site_scales={"260": 0.1})).nrmse == by_name["backtest"].nrmse


@pytest.mark.parametrize("as_frame", [False, True])
def test_every_answer_warns_that_reanalysis_flatters(farm, as_frame):
    data = farm.to_frame()[:"2014-01-12"] if as_frame else farm.rows(0, 1700)
    for name, answer in questions(data, ESN(units=20), sites="R80711,R80790", inputs=Inputs(source="both")).items():
        assert REANALYSIS in (answer.attrs["warnings"] if isinstance(answer, pd.DataFrame) else answer.warnings), name
    assert REANALYSIS not in windlab.backtest(data, ESN(units=20)).warnings


def test_a_frame_of_simulated_wind_is_still_labelled(grid):
    assert windlab.backtest(grid.rows(0, 1000).to_frame()["C"], Linear()).simulated


def test_every_answer_has_a_table_a_sentence_warnings_a_summary_and_a_picture(farm):
    data = farm.rows(0, 1700)
    answers = [
        answer for answer in questions(data, ESN(units=20), sites="R80711").values() if isinstance(answer, Answer)
    ]
    answers += [windlab.free_run("sine", seeds=1), windlab.study(dataset(A=drift(700)), quick=True)]
    answers.append(windlab.windows(data, Linear(), below=8, duration="1h", lead=12))
    answers.append(windlab.forecast(data, Linear(), variable="power", targets="R80711,R80790"))
    answers.append(windlab.power_curve(data))
    answers.append(
        windlab.forecast(
            farm.rows(0, 8000), "reference", variable="power", step="1h", issue_at="11:00", lead="tomorrow"
        ).bid()
    )
    assert {type(answer) for answer in answers} == {own for own in subclasses(Answer) if own.__name__[0] != "_"}
    for answer in answers:
        assert isinstance(answer.table, pd.DataFrame) and len(answer.table) and answer.sentence().endswith(".")
        assert json.loads(json.dumps(answer.summary())) and answer.plot().data
        assert answer.summary().get("warnings", list(answer.warnings)) == list(answer.warnings)


def test_a_model_says_which_input_settings_it_ignores(farm, command):
    data, both, lags = farm.rows(0, 1700), Inputs(source="both", levels=2), Linear(same_inputs=False)
    answers = [ask(data, lags, lead=1, inputs=both) for ask in (windlab.backtest, windlab.fit, windlab.forecast)]
    for answer in (*answers, windlab.compare(data, [lags], lead=1, inputs=both)):
        assert [text for text in answer.warnings if "ignores these input settings: source=both, levels=2" in text]
    assert "ignores" not in str(windlab.backtest(data, Linear(), inputs=both).warnings)
    assert "ignores" not in str(windlab.compare(data, ["linear", windlab.MLP(epochs=3)], lead=1).warnings)
    quick = ("--end", "2014-01-10", "--folds", "2", "--set", "epochs=3")
    assert "ignores" in command("backtest", "--model", "mlp", "--levels", "2", *quick)[1]


def test_objects_that_behave_differently_differ_and_print_so(farm):
    assert ESN() != ESN(units=200) and (repr(ESN()), repr(ESN(units=200))) == ("ESN()", "ESN(units=200)")
    assert Inputs() != Inputs(source="measurements") and Linear() != Linear(same_inputs=False)
    assert ESN() != ESN(ridge=ESN().ridge) == ESN(readout="ridge")
    assert ESN() == ESN(seed=0) and hash(ESN()) == hash(ESN(seed=0)) and repr(ESN(seed=0)) == "ESN()"
    results = windlab.compare(farm.rows(0, 500), [ESN(), ESN(units=100), ESN(units=200)], lead=1).results
    assert [result.model.units for result in results[2:]] == [100, 200]


@given(st.sampled_from([*EVERY, Inputs()]), st.data())
def test_equal_settings_have_equal_values_and_their_repr_makes_them_again(usual, data):
    names = st.sets(st.sampled_from(list(type(usual).model_fields))) if dict(usual) else st.just(set())
    first, second = (type(usual)(**{name: dict(usual)[name] for name in data.draw(names)}) for _ in range(2))
    assert (first == second) == (dict(first) == dict(second)) == (repr(first) == repr(second))
    assert eval(repr(first), vars(windlab) | {type(first).__name__: type(first)}) == first


@pytest.mark.parametrize("readout", ESN.spec("readout").choices)
def test_the_repr_of_a_network_with_a_stated_ridge_keeps_its_readout(readout):
    model = ESN(ridge=1, readout=readout)
    assert eval(repr(model)) == model
