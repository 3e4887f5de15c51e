"""Choices stay with their own data, files with their own corrections, and the words with the numbers."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import drift
from tests.studies.test_neighbours import planted
from tests.studies.test_vendor import DATA, half
from tests.ui.test_controls import SMALL, press
from tests.visits import numbers, own, text, visit
from windlab import ESN, Market, Scenario
from windlab.data.reading.table import File
from windlab.data.reading.vendor_form import VendorForm
from windlab.data.time_zone import time_zone
from windlab.evaluation.task import Task
from windlab.exports.forecast import labelled_csv
from windlab.exports.what_if import what_if_exports
from windlab.market.terms import Terms
from windlab.studies.vendors.matches import joined, matched
from windlab.ui.state.uploads import Upload, replacing

KEPT = [json.dumps({"name": name, "lose": [site]}) for name, site in (("a", "R80721"), ("b", "R80790"))]


def go(app, page):
    """As the menu does, which empties the address."""
    app.query_params.clear()
    return app.switch_page(f"pages/{page}.py").run()


def test_each_dataset_keeps_its_own_choices():
    mine = {"target": "R80736", "sites": "R80736,R80721", "scenario": KEPT[0], "measured_height": "10", "lead": "3"}
    app = visit("whatif", SMALL | mine)
    before, address = text(app), dict(app.query_params)
    app.button_group("data").set_value("simulated-grid").run()
    assert not set(app.query_params) & set(mine)
    app.button_group("data").set_value("la-haute-borne").run()
    assert (text(app), dict(app.query_params)) == (before, address)


def test_a_kept_scenario_s_name_brings_it_to_the_headline_and_only_the_cross_removes_it():
    def headline():
        return re.search(r"never had (\w+)", next(line.value for line in app.markdown if "If we" in line.value))[1]

    app = visit("whatif", SMALL | {"scenario": KEPT, "sensor": "R80736"})
    assert press(app, "Keep this scenario") and headline() == "R80736"
    assert app.button("show_scenario_2").click().run() and headline() == "R80790"
    assert numbers(visit("whatif", dict(app.query_params))) == numbers(app)
    assert app.button("drop_scenario_1").click().run() and headline() == "R80790"
    assert len(app.query_params["scenario"]) == 2
    assert app.selectbox("happens").set_value("lose").run() and headline() == "R80736"


def test_a_lesson_leaves_the_scenarios_the_plant_and_the_prices():
    mine = {"scenario": KEPT, "turbines": ["7"], "price_over": ["20.0"]}
    app = go(visit("whatif", SMALL | mine), "learn").button("lesson_2").click().run()
    assert "units" not in app.query_params and "lesson" in app.query_params
    assert {name: np.atleast_1d(app.query_params[name]).size for name in mine} == {
        "scenario": 2,
        "turbines": 1,
        "price_over": 1,
    }


def test_noise_is_stated_with_its_series_and_a_free_miss_costs_next_to_nothing(farm):
    noisy = Scenario(noise={"R80721": 1}, bias={"R80721 power": 100})
    inputs = windlab.Inputs(variables="speed,power")
    found = windlab.whatif(farm, noisy, ESN(units=20), variable="power", end="2014-01-31", inputs=inputs)
    assert "noise of 1 m/s in its speed and R80721 power is off by +100 kW," in found.outcomes[0].sentence()
    for prices in ({"price_over": 0}, {"price_under": 0}):
        costs = found.costs(Market(**prices)).table["cost"]
        assert costs[2] < costs[1] / 100  # a turbine may pass its rated power by a little


def test_the_script_from_the_costs_tab_prints_those_costs(farm, capsys):
    found, market = windlab.whatif(farm, Scenario(fail="R80721"), ESN(units=20), end="2014-01-31"), Market(turbines=7)
    exec(what_if_exports(Terms(market), found.costs(market))["script"](found), {})
    assert found.costs(market).sentence() in capsys.readouterr().out


def test_the_blend_is_advised_only_where_nothing_beats_it():
    blend = windlab.Blend(units=10, trees=3)
    comparison = windlab.compare(DATA, [blend], lead=3, folds=2)
    matches = matched(DATA, Task(lead=3), File("theirs.csv", half().to_csv(index=False).encode()), VendorForm())
    assert comparison.blend_suffices == (comparison.table.set_index("model")["beaten_by"]["blend"] == "")
    assert not joined(comparison, [matches]).blend_suffices


def test_with_both_prices_at_zero_their_controls_stay():
    app = visit("whatif", SMALL | {"whatif_tab": "4", "price_over": "0", "price_under": "0"})
    assert "both prices at 0" in text(app)
    assert not app.number_input("price_under").set_value(5.0).run().error


@pytest.mark.parametrize("name", ["history", "retrain", "delay", "noise", "bias"])
@pytest.mark.parametrize("extreme", [0, 1])
def test_no_scenario_in_a_link_gives_a_traceback(name, extreme):
    value = ["999999d", "290y"][extreme] if name in ("history", "retrain") else {"R80721": [10**30, 10**9][extreme]}
    assert visit("whatif", SMALL | {"scenario": json.dumps({name: value}), "folds": "2"}).metric


def test_the_whole_farm_is_not_multiplied_by_its_turbines(farm):
    found = windlab.whatif(farm, Scenario(), ESN(units=20), target="plant", variable="power", end="2014-01-31")
    one, four = found.costs(Market()), found.costs(Market(turbines=4))
    assert four.energy == one.energy == pytest.approx(found.baseline.forecasts.observed.clip(0).mean() * 8.766)


def test_the_change_badge_is_the_change_in_the_gain_that_was_shown():
    app = visit("forecast", own(data := planted()) | {"units": "20", "folds": "4", "target": "C"}, data)
    for sector in ("W", "E", "all"):
        before = numbers(app)[-1]
        app.button_group("wind").set_value(sector).run()
        assert float(app.metric[-1].delta.split()[0]) == pytest.approx(numbers(app)[-1] - before, abs=0.11)


@pytest.mark.parametrize("source", ["weather", "both"])
def test_reservoir_shows_the_forecast_page_s_network(source):
    app = visit("forecast", SMALL | {"source": source, "lead": "12", "folds": "2", "network_view": "own"})
    nrmse, memory = app.metric[0].value, re.search(r"remembers \*\*.+?\*\*", text(app))[0]
    assert f"NRMSE {nrmse}" in text(go(app, "reservoir")) and memory in text(app) and not app.exception
    for tab in range(2, 6):
        app.session_state["choices"]["reservoir_tab"] = tab
        assert not app.run().exception and not app.error


def test_wavelets_has_the_visitor_s_network_and_a_lead_of_its_own():
    app = visit("forecast", SMALL | {"lead": "12"})
    before = numbers(app)
    assert "An ESN of 20 units at R80711, 10 min ahead" in text(go(app, "wavelets"))
    app.select_slider("wavelets_lead").set_value(3).run()
    assert numbers(go(app, "forecast")) == before
    assert "An ESN of 20 units at R80711, 30 min ahead" in text(go(app, "wavelets"))


def test_a_vendor_s_rows_are_accounted_for_and_its_form_outlasts_a_visit_elsewhere():
    speed, (issued, lead) = DATA.series(*next(iter(DATA.readings))), np.mgrid[: len(DATA) - 8, 1:9].reshape(2, -1)
    errors = np.where(issued < 750, 2.0, 0.5)
    rows = {"issue_time": DATA.times[issued], "valid_time": DATA.times[issued + lead]}
    theirs = pd.DataFrame(rows | {"forecast": speed[issued + lead] + errors}).to_csv(index=False)
    app = visit("compare", own(DATA) | {"models": "linear"}, DATA)
    app.session_state["choices"]["vendor:files"] = (File("theirs.csv", theirs.encode()),)
    said = text(app.run().text_input("vendor:theirs.csv:timezone").set_value("UTC").run())
    assert f"on the same {6 * (len(DATA) - 8 - 750):,} of them. 6 of its 8 leads" in said
    assert f"leaves out {6 * 750:,} rows" in said and f"MAE is {errors.mean():.3f}" in said
    assert go(go(app, "learn"), "compare").text_input("vendor:theirs.csv:timezone").value == "UTC"


def test_only_the_same_or_a_grown_file_inherits_corrections():
    earlier, fixes = b"time,speed\n2020-01-01,5\n", {"timezone": "Europe/Paris"}
    before = [None, Upload([File("a.csv", earlier)], fixes)]
    assert replacing(before, [File("a.csv", earlier + b"2020-01-02,6\n")]).corrections == fixes
    other = replacing(before, [File("a.csv", earlier.replace(b"5", b"7"))])
    assert (other.corrections, other.passed_over) == ({}, fixes)


@pytest.mark.parametrize(
    ("stamps", "corrections", "zone"),
    [("%F %T", {}, "as in the file"), ("%F %T+01:00", {}, "UTC"), ("%F %T", {"timezone": "Asia/Tokyo"}, "UTC")],
)
def test_the_next_hours_say_what_they_are(tmp_path, stamps, corrections, zone):
    times = pd.date_range("2020", periods=900, freq="h").strftime(stamps)
    pd.DataFrame({"time": times, "site": "=A", "speed (m/s)": drift(900)}).to_csv(tmp_path / "a.csv", index=False)
    data = windlab.load(tmp_path / "a.csv", **corrections)
    table = pd.read_csv(io.StringIO(labelled_csv(windlab.forecast(data, ESN(units=20)))))
    assert table.iloc[0, -4:].tolist() == ["'=A", "speed", "m/s", zone] and time_zone(data) == zone
    assert f"{corrections.get('timezone', zone)})" in text(
        visit("next", own(data) | {"hours": "6", "units": "20"}, data)
    )
