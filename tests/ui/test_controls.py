"""The pages' controls give the library's numbers. What needs a real browser is in tests/browser."""

from functools import partial

import pytest

import windlab
from tests.models.test_ensemble import DAY_AHEAD
from tests.visits import SMALL_NETWORK, numbers, text, visit
from windlab import Ensemble
from windlab.models.presets import NETWORK_ALONE, PAPER_ANALOG

MONTH = {"period": "2014-01-01,2014-01-31"}
SMALL = MONTH | {"units": "20"}


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def shows(app, result):
    assert numbers(app)[:2] == pytest.approx([result.nrmse, result.persistence_nrmse], abs=6e-5)


def charts(app):
    return [chart.proto.spec for chart in app.get("plotly_chart")]


def test_the_grid_chooses_inputs_and_target(grid, farm):
    app = visit("forecast", {"data": "simulated-grid", "period": "2011-01-01,2011-01-31", "sites": "C", "units": "20"})
    opening = partial(windlab.backtest, model=SMALL_NETWORK, lead="3h")
    app.button("preset_east-west").click().run()
    shows(app, opening(grid, sites="W,C,E", end="2011-01-31"))
    app.button("cell_NW").click().run().selectbox("target").set_value("S").run()
    shows(app, opening(grid, target="S", sites="NW,W,C,E,S", end="2011-01-31"))
    shows(app.button_group("data").set_value("la-haute-borne").run(), opening(farm, end="2014-12-31"))


def test_no_inputs_is_explained_and_undone(farm):
    app = visit("forecast", SMALL | {"sites": "R80711"}).button("cell_NW").click().run()
    assert "No input sites are chosen" in text(app)
    shows(app.button("preset_all").click().run(), windlab.backtest(farm, SMALL_NETWORK, lead="3h", end="2014-01-31"))


def test_pins_show_what_differs_and_whether_it_matters():
    app = press(visit("forecast", {"lead": "1"}), "Pin this run").button("preset_centre").click().run()
    table = app.table[0].value
    assert table["Pin 1"]["Against the current run"].startswith("Significantly better")
    assert "Input sites" in table.index and "Spectral radius" not in table.index
    assert not press(app, "Unpin 1").table


def test_the_page_s_lyapunov_exponent_is_the_library_s():
    result = windlab.backtest("la-haute-borne", SMALL_NETWORK, lead=1, end="2014-01-31")
    assert f"**{result.lyapunov:.2g}** a step" in text(visit("forecast", SMALL | {"lead": "1", "forecast_tab": "3"}))


def test_as_published_marks_every_figure_and_number():
    app = visit("forecast", SMALL | {"look_ahead": "true"})
    assert ["AS PUBLISHED" in chart for chart in charts(app) if "Persistence" in chart] == [True] * 3
    assert (
        text(visit("forecast", SMALL | {"look_ahead": "true", "forecast_tab": "3"})).count(". :red-badge[as pub") >= 4
    )
    assert ["as published" in metric.label for metric in app.metric] == [True, False, False, True]


def test_the_reservoir_page_shows_the_sliders_values_and_chaos():
    app = visit("reservoir", MONTH | {"input_scale": "0.01", "leak_rate": "1", "reservoir_tab": "2"})
    assert "**0** dots are outside" in text(app)
    app.slider("spectral_radius").set_value(1.5).run()
    assert r"1.5}\,W x(t-1)" in app.latex[0].value
    assert "lost the echo state property" in text(app) and "**0** dots" not in text(app)


def test_the_attractor_s_presets_and_views(farm):
    app = press(visit("attractor", {"test_from": "2015-12-01"}), "Paper's settings")
    index = windlab.backtest(farm, PAPER_ANALOG, lead="1-24", test_from="2015-12-01").performance_index
    assert numbers(app)[0] == pytest.approx(100 * index, abs=0.06)
    for tab, count in ((2, 3), (3, 5), (4, 4)):
        assert (
            len(charts(visit("attractor", {"system": "lorenz", "neighbours": "5", "attractor_tab": str(tab)}))) == count
        )


def test_the_day_ahead_ensemble_and_its_search(farm):
    query = {"ensemble_task": "day", "fusion": "local", "best": "1", "units": "30"}
    for tab, count in ((2, 7), (3, 7), (4, 6)):
        app = visit("ensemble", query | {"ensemble_tab": str(tab)})
        assert ["REANALYSIS" in chart for chart in charts(app)] == [True] * count
    model = Ensemble(**dict(NETWORK_ALONE.replace(units=30)), fusion="local", best=1)
    shows(app, windlab.backtest(farm, model, **DAY_AHEAD))
    app = visit("ensemble", {"period": "2014-01-01,2014-01-20", "folds": "4", "windows": "2", "ensemble_tab": "5"})
    before = numbers(app)
    for label in ("Search", "Use the best settings"):
        app.session_state["ensemble_tab"] = "Search for settings"  # a browser would send the open tab itself
        press(app, label)
    assert numbers(app) != before


def test_share_offers_the_trained_model():
    app = visit("forecast", SMALL)
    for opened in (False, True):
        app.session_state["share"] = True  # a browser would send this itself
        press(app, "Train the model to take home") if opened else app.run()
    assert "Trained model" in [button.proto.label for button in app.get("download_button")]
