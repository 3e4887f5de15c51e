from pathlib import Path

import pytest

import windlab
from tests.studies.test_vendor import DATA, half
from tests.ui.test_controls import MONTH, press
from tests.visits import SMALL_NETWORK, numbers, own, text, visit
from windlab import Scenario
from windlab.data.reading.table import File
from windlab.exports import read_saved
from windlab.ui.state.experiment_links import saved_link

SMALL = MONTH | {"units": "20", "sensor": "R80721"}


def test_scenarios_are_combined_named_and_linked(farm):
    app = press(visit("whatif", SMALL), "And also…").selectbox("happens").set_value("delay").run()
    app.selectbox("sensor").set_value("R80711").run().text_input("scenario_name").set_value("*Mine*")
    press(app, "Keep this scenario")
    (expected,) = windlab.whatif(
        farm, Scenario(lose="R80721", delay={"R80711": 2}), SMALL_NETWORK, lead="3h", end="2014-01-31"
    ).outcomes
    assert expected.sentence() in text(app) and numbers(app)[2] == pytest.approx(expected.result.nrmse, abs=6e-5)
    other = visit("whatif", dict(app.query_params))
    assert text(other) == text(app) and other.button("show_scenario_1").label == r"\*Mine\*"


def test_a_bad_scenario_is_explained_and_stays():
    app = visit("whatif", SMALL | {"scenario": '{"lose": ["Nowhere"]}'})
    assert "no site or variable 'Nowhere'" in text(app) and "Nowhere" in app.query_params["scenario"] and app.metric


def test_an_experiment_file_sets_up_the_page():
    saved = read_saved((Path(__file__).parents[1] / "saved" / "what-if-1.json").read_bytes(), "saved")
    page, query, left_over = saved_link(saved)
    app = visit(page, query | {"whatif_tab": "4"})
    assert not left_over and not app.warning and numbers(app)[2] == pytest.approx(saved.nrmses[0], abs=6e-5)
    assert "5 turbines" in text(app)


def test_a_vendor_s_file_joins_compare():
    app = visit("compare", own(DATA) | {"models": "linear"}, DATA)
    app.session_state["choices"]["vendor:files"] = (File("theirs.csv", half().to_csv(index=False).encode()),)
    assert "use theirs.csv: its error is 50.0% below" in text(app.run()) and "2,997 of the 2,997" in text(app)
    app.session_state["choices"]["vendor:files"] = (File("theirs.csv", b"a,b\n1,2\n3,4\n"),)
    assert "theirs.csv" in text(app.run()).replace("\\", "") and app.get("plotly_chart")
