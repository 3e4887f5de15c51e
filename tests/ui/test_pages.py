"""Every page, with awkward data, shows a result or says what it needs. It never ends on an error of its own."""

import numpy as np
import pytest

from tests.made_up import dataset, drift, with_gaps
from tests.visits import own, text, visit
from windlab.ui.state.navigation import PAGES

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


@pytest.mark.parametrize("data", AWKWARD.values(), ids=list(AWKWARD))
@pytest.mark.parametrize(("name", "task"), [(name, "short") for name in WITH_DATA] + [("ensemble", "day")])
def test_a_result_or_a_message(name, task, data):
    app = visit(name, own(data) | SMALL | {"ensemble_task": task}, data)
    assert app.error or app.get("plotly_chart")


@pytest.mark.parametrize(
    ("name", "tabs"),
    {"forecast": 4, "whatif": 5, "reservoir": 5, "study": 5, "clusters": 6, "compare": 3, "ensemble": 5}.items(),
)
def test_every_tab_opens_on_power_alone(name, tabs):
    data = with_gaps(dataset(step="1h", A={"power": 50 * WIND}))
    for tab in range(2, tabs + 1):
        app = visit(name, own(data) | SMALL | {f"{name}_tab": str(tab), "samples": "24"}, data)
        assert not app.error and not app.warning and app.tabs[tab - 1].children


def test_the_clusters_page_answers_its_question_from_its_table():
    data = dataset(A=WIND)
    app = visit("clusters", own(data) | SMALL | {"clusters_tab": "6"}, data)
    app.session_state["clusters_tab"] = "What each stage adds"  # a browser would send the open tab itself
    next(button for button in app.button if button.label == "Try each stage").click().run()
    plain, *_, whole = (gain.strip("*") for gain in app.table[0].value["Gain over persistence"][-5:])
    verdict = "better" if float(whole[:-1]) > float(plain[:-1]) else "worse"
    assert f"does {verdict} than one plain ESN**: {whole} against {plain}" in text(app)


def test_sites_without_coordinates_are_not_passed_off_as_a_map():
    data = dataset(A=WIND, B=drift(3000, 1))
    said = text(visit("study", own(data) | SMALL, data))
    assert "this is no map" in said and "not by direction" in said and "North is up" not in said
