"""Every page, with awkward data, shows a result or says what it needs. It never ends on an error of its own."""

import re

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import dataset, drift, with_gaps
from tests.visits import SMALL_NETWORK, numbers, own, text, visit
from windlab.data.reading.table import File
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import backtest
from windlab.evaluation.task import Task
from windlab.studies.diagnostics.ensemble_fan import LEVELS, Fans, noisy_forecasts
from windlab.ui.state.navigation import PAGES
from windlab.ui.state.uploads import Upload

WIND = drift(3000)
AWKWARD = {
    "a few hours": dataset(A=drift(30)),
    "two days": dataset(A=drift(288), B=drift(288, 1)),
    "gaps": with_gaps(dataset(step="1h", A=WIND)),
    "power and a forecast": dataset(step="1h", A={"power": 50 * WIND, "forecast_speed": WIND}),
    "constant": dataset(step="1h", A=np.full(3000, 5.0)),
    "no wind": dataset(A={"temperature": WIND}),
}


SMALL = {"units": "20", "windows": "2", "tuning": "appendix", "models": "linear,esn", "hours": "1", "signal": "wind"}
SMALL |= {"clustered_levels": "1", "clustered_generations": "1", "clustered_history": "600"}
WITH_DATA = [name for name, *_ in PAGES if name != "learn"]

SHORT_TERM = {*WITH_DATA} - {"data"}
#: The data, the pages that refuse it, and the cause that they give. In every other case the page draws a chart.
REFUSALS = [
    (
        "a few hours",
        SHORT_TERM - {"attractor", "clusters", "next"},
        "'A' has 15 readings .* lead of 1 needs at least 21",
    ),
    ("a few hours", {"next"}, "needs 111 rows, and there are 30"),
    ("a few hours", {"clusters"}, "'A' has 15 readings .* lead of 24 needs at least 44"),
    ("a few hours", {"attractor"}, "needs weeks of history, and the record covers under three days"),
    ("two days", {"attractor"}, "needs weeks of history, and the record covers under three days"),
    ("two days", {"playground"}, "a free run needs 600 rows, and 'A' has 288"),
    ("two days", {"study"}, "a study needs 600 rows within a year, and 'A' has 288"),
    ("constant", SHORT_TERM, "speed at 'A' is constant .5 m/s."),
    ("no wind", WITH_DATA, "no measured wind speed or power"),
    *(
        (kind, {"ensemble, day ahead"}, "needs power, and a weather forecast of the wind speed")
        for kind in AWKWARD.keys() - {"power and a forecast"}
    ),
]
CAUSES = {(page, kind): cause for kind, pages, cause in REFUSALS for page in pages}


@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.parametrize("page", [*WITH_DATA, "ensemble, day ahead"])
def test_a_result_or_a_message(page, kind):
    data, (name, _, day_ahead) = AWKWARD[kind], page.partition(", ")
    query = own(data) | SMALL | {"clustered_population": "4", "ensemble_task": "day" if day_ahead else "short"}
    app = visit(name, query, data)
    errors = [error.value.replace("\\", "") for error in app.error]
    assert not [warning.value for warning in app.warning]
    if cause := CAUSES.get((page, kind)):
        assert len(errors) == 1 and re.search(cause, errors[0]), errors
        assert not app.get("plotly_chart")
    else:
        assert not errors and (app.get("plotly_chart") or app.get("bidi_component"))


def test_with_a_fixed_ridge_an_ensemble_needs_room_for_its_washout():
    data = AWKWARD["two days"]
    app = visit("ensemble", own(data) | SMALL | {"ridge": "5"}, data)
    assert "a training window may have only 24 rows, too few for a washout of 20" in text(app)
    assert len(app.error) == 1 and not app.get("plotly_chart")


@pytest.mark.parametrize(
    ("name", "tabs"),
    {"forecast": 3, "whatif": 5, "reservoir": 5, "study": 5, "clusters": 6, "compare": 3, "ensemble": 5}.items(),
)
def test_every_tab_opens_on_power_alone(name, tabs):
    data = with_gaps(dataset(step="1h", A={"power": 50 * WIND}, B={"power": 50 * drift(3000, 1)}))
    for tab in range(2, tabs + 1):
        app = visit(name, own(data) | SMALL | {f"{name}_tab": str(tab), "samples": "24"}, data)
        assert not [message.value for message in (*app.error, *app.warning)] and app.tabs[tab - 1].children
        assert app.get("plotly_chart") or app.table or app.tabs[tab - 1].get("bidi_component")


def test_the_clusters_page_answers_its_question_from_its_table():
    data = dataset(A=WIND)
    app = visit("clusters", own(data) | SMALL | {"clusters_tab": "6"}, data)
    plain, *_, whole = (gain.strip("*") for gain in app.table[0].value["Gain over persistence"][-5:])
    verdict = "better" if float(whole[:-1]) > float(plain[:-1]) else "worse"
    assert f"does {verdict} than one plain network (ESN): it gains {whole} over" in text(app)
    assert f"no change, against {plain}" in text(app)


def test_sites_without_coordinates_are_not_passed_off_as_a_map():
    data = dataset(A=WIND, B=drift(3000, 1))
    said = text(visit("study", own(data) | SMALL, data))
    assert "this is no map" in said and "not by direction" in said and "North is up" not in said


def test_lead_target_and_variable_follow_the_visitor():
    app = visit("forecast", {"period": "2014-01-01,2014-01-31", "units": "20", "models": "linear", "target": "R80790"})
    app.select_slider("lead").set_value(5).run().button_group("variable").set_value("power").run()
    said = text(app.switch_page("pages/compare.py").run())
    assert "50 min ahead" in said and "the power at R80790" in said
    app.button_group("compare_lead").set_value("6").run()
    assert "1 h ahead at R80790" in text(app.switch_page("pages/forecast.py").run())


def test_the_farms_total_is_a_target(farm):
    query = {"period": "2014-01-01,2014-01-31", "units": "20", "variable": "power", "total": "true"}
    expected = windlab.backtest(farm, SMALL_NETWORK, target="plant", sites="all", lead="3h", end="2014-01-31")
    app = visit("forecast", query)
    assert "for the whole farm" in text(app) and numbers(app)[0] == round(expected.nrmse, 4)
    assert "kW for the whole farm" in text(visit("next", query | {"hours": "1"}))


def test_losing_to_the_reference_model_is_said():
    data = dataset(step="1h", A=drift(1000, keep=0.5))
    app = visit("forecast", own(data) | {"ridge": "0.01", "lead": "6", "input_scale": "1"}, data)
    assert numbers(app)[0] > numbers(app)[2] and "loses to the reference model" in text(app)


def test_the_warning_about_capacity_offers_its_field():
    table = pd.DataFrame({"time": pd.date_range("2021", periods=3000, freq="h"), "power (kW)": 50 * WIND})
    upload = Upload([File("mine.csv", table.to_csv(index=False).encode())])
    upload.read()
    app = visit("compare", {"period": "2014-01-01,2014-01-31", "models": "linear"})
    app.session_state["working_upload"], app.session_state["choices"]["data"] = upload, "own"
    assert "No capacity is given" in text(app.run())
    assert "No capacity is given" not in text(app.number_input[0].set_value(2000).run())
    assert app.session_state["working_upload"].data.sites[0].capacity == 2000


def test_each_source_widens_the_ensemble_s_fan_until_it_holds_ninety_percent(farm):
    model = windlab.Ensemble(units=50)
    experiment = Recipe(model, Task(end="2014-03-31", lead=6, folds=2)).resolve(farm)
    members, result = model.train(experiment.problem), backtest(experiment)
    fans = Fans(members, noisy_forecasts(members, 0.2), result, 6)
    held = [fans.held[step] for step in ("weights", "windows", "noise", "weather")]
    assert held == sorted(held) and held[1] < 0.5 and held[3] == pytest.approx(0.9, abs=0.03)
    assert fans.rank_histogram("windows")[[0, -1]].sum() > 0.5
    np.testing.assert_allclose(fans.reliability("weather"), LEVELS, atol=0.1)
