"""The Forecast page: what it opens on, the site picker, and the change from the last run."""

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
    labels = {button.label[0]: button.label for button in app.button if (button.key or "").startswith("cell_")}
    assert "~" not in labels["W"] and "+" in labels["W"]
    result = windlab.backtest(data, SMALL_NETWORK, target="C", folds=4)
    shows(app.button_group("wind").set_value("W").run(), result.during(rows_in(data, "C", "W")))
    assert set(press(app, "Pick the best").session_state["choices"]["sites"]) == {"C", "W"}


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
