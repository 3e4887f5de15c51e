"""The Forecast page: what it opens on, the site picker, and the change from the last run."""

import base64
import json
from dataclasses import replace

import numpy as np
import pytest

import windlab
from tests.made_up import dataset, drift
from tests.studies.test_neighbours import planted
from tests.ui.test_controls import MONTH, charts, press, shows
from tests.visits import SMALL_NETWORK, numbers, own, text, visit
from windlab.data.dataset import Site
from windlab.models.presets import NETWORK_ALONE
from windlab.studies.neighbours.wind_sectors import rows_in

SMALL = {"units": "20", "folds": "4", "target": "C"}


def test_the_bare_address_is_the_network_alone_and_stays_bare(farm):
    app = visit("forecast")
    shows(app, windlab.backtest(farm, NETWORK_ALONE, lead=18, end="2014-12-31"))
    assert not app.query_params and any("90% band" in chart for chart in charts(app))
    assert numbers(visit("forecast", {"lead": "18"})) == numbers(app)
    app.select_slider("lead").set_value(2).run()
    assert set(app.query_params) == {"data", "lead"}
    assert numbers(visit("forecast", dict(app.query_params))) == numbers(app)


def test_the_picker_shows_worths_by_direction_and_picks_the_best():
    data = planted()
    app = visit("forecast", own(data) | SMALL, data)
    assert any(button.label.startswith("✓ W **helps") for button in app.button)
    result = windlab.backtest(data, SMALL_NETWORK, target="C", folds=4)
    shows(app.button_group("wind").set_value("W").run(), result.during(rows_in(data, "C", "W")))
    assert set(press(app, "Pick the best sites, on training data").session_state["choices"]["sites"]) == {"C", "W"}


def test_a_silent_site_is_not_chosen_and_an_idle_preset_is_disabled():
    data = dataset(C=drift(1500), B=np.full(1500, np.nan))
    app = visit("forecast", own(data) | SMALL, data)
    (silent,) = (button for button in app.button if "no readings" in button.label)
    assert silent.disabled and "✓" not in silent.label and not app.error
    assert all(button.disabled for button in app.button if (button.key or "").startswith("preset_"))


def test_with_many_sites_the_centre_and_any_cell_can_be_changed():
    places = {f"T{x}{y}": (x, y) for x in range(4) for y in range(3)}
    sites = tuple(Site(name, x=1e3 * x, y=1e3 * y) for name, (x, y) in places.items())
    data = replace(dataset(**{name: drift(900, seed) for seed, name in enumerate(places)}), sites=sites)
    app = visit("forecast", own(data) | {"units": "20"}, data).selectbox("target").set_value("T11").run()
    app.selectbox("site_in_E").set_value("T31").run()
    chosen = [name for name in places if name < "T3" and name != "T21"] + ["T31"]
    shows(app, windlab.backtest(data, SMALL_NETWORK, target="T11", sites=chosen))
    assert numbers(visit("forecast", dict(app.query_params) | own(data), data)) == numbers(app)


def test_the_last_change_is_drawn_and_scored():
    app = visit("forecast", MONTH | {"units": "20"})
    before = numbers(app)[-1]
    app.slider("leak_rate").set_value(0.02).run().slider("leak_rate").set_value(0.9).run()
    app.select_slider("lead").set_value(30).run()
    assert float(app.metric[-1].delta.split()[0]) == pytest.approx(numbers(app)[-1] - before, abs=0.11)
    assert any("Before" in chart for chart in charts(app)) and "remembers" in text(app)


def test_closed_settings_hold_and_are_counted():
    query = MONTH | {"units": "20", "direct": "true", "variable": "power", "site_scale:R80790": "0.5"}
    closed, opened = visit("forecast", query, more=False), visit("forecast", query)
    assert numbers(closed) == numbers(opened) and "4 changed" in text(closed) and len(closed.slider) == 4


def test_one_pill_stands_for_the_physical_features(farm):
    app = visit("forecast", MONTH | {"units": "20"}).button_group("feature_groups").set_value(["value"]).run()
    inputs = windlab.Inputs(features=["value"])
    shows(app, windlab.backtest(farm, SMALL_NETWORK, inputs=inputs, lead=18, end="2014-01-31"))
    assert app.button_group("features").set_value(["vector"]).run().button_group("feature_groups").value == ["physical"]


@pytest.mark.parametrize(
    "query", [{"wind": "W"}, {"site_scale:R80790": "0"}, {"input_scale": "2", "leak_rate": "0.02"}]
)
def test_the_gain_s_steps_end_on_the_headline(query):
    app = visit("forecast", {"period": "2014-01-01,2014-04-30", "folds": "3", "picture_of": "gain"} | query)
    assert f'"{numbers(app)[-1]:.1f}%"' in charts(app)[0] and not app.error


def test_why_keeps_to_the_stretch_that_was_chosen():
    app = visit("forecast", MONTH | {"units": "20"})
    press(press(app, "Later"), "Later")
    first, last = (time.timestamp() * 1000 for time in app.session_state["choices"]["zoom"])
    times = json.loads(charts(app.button_group("picture_of").set_value("why").run())[0])["data"][0]["x"]
    times = np.frombuffer(base64.b64decode(times["bdata"]), times["dtype"])
    assert first <= times.min() and times.max() <= last


def test_mending_brings_the_visitor_s_network_back_whatever_moved_in_between():
    app = visit("forecast", MONTH | {"spectral_radius": "0.85"})
    press(press(app, "Too slow"), "Too small").slider("leak_rate").set_value(0.5).run()
    press(app, "Mend it again")
    assert [app.slider(name).value for name in ("spectral_radius", "leak_rate", "units")] == [0.85, 0.9, 150]


def test_other_pages_leave_the_forecast_page_s_recipe_alone():
    app = visit("forecast", MONTH | {"units": "20", "variable": "direction"})
    before = numbers(app)
    assert "The direction cannot be forecast here" in text(app.switch_page("pages/reservoir.py").run())
    app.switch_page("pages/attractor.py").run().button_group("portrait_of").set_value("reservoir").run()
    app.slider("driven_leak_rate").set_value(0.1).run()
    assert press(app, "Defaults").slider("driven_leak_rate").value == 0.9
    app.slider("driven_leak_rate").set_value(0.1).run()
    assert numbers(app.switch_page("pages/forecast.py").run()) == before
