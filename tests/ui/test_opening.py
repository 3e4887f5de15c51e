"""Every page and every link starts from the same network, lead and data, and a link holds only what differs."""

from dataclasses import replace
from pathlib import Path

import pytest

import windlab
from tests.made_up import dataset, drift, farm_with_runs
from tests.ui.test_controls import MONTH, SMALL, press, shows
from tests.ui.test_kept_work import go
from tests.visits import SMALL_NETWORK, hints_on, numbers, own, text, visit
from windlab import ESN, Inputs
from windlab.data.dataset import Site
from windlab.evaluation.experiment import Recipe
from windlab.exports import read_saved
from windlab.exports.experiment import experiment_text
from windlab.models.presets import NETWORK_ALONE
from windlab.ui.state import cache
from windlab.ui.state.experiment_links import saved_link
from windlab.ui.state.navigation import PAGES
from windlab.ui.views import study_progress

SAVED = Path(__file__).parents[1] / "saved"


@pytest.fixture(autouse=True)
def no_curves(monkeypatch):
    monkeypatch.setattr(cache, "must_put_off", lambda moved: True)


@pytest.fixture(params=["la-haute-borne", "dutch-grid"])
def sample(request, monkeypatch):
    """The sample that the pages should open on."""
    if request.param == "dutch-grid":
        monkeypatch.setenv("WINDLAB_CACHE", request.getfixturevalue("dutch_cache"))
    return request.param


@pytest.fixture
def asked(monkeypatch):
    """The experiments that pages set up. Each page ends there, before it trains."""
    experiments, resolve = [], Recipe.resolve

    def stop(*_):
        raise windlab.InputError("That is enough.")

    def note(recipe, data):
        experiments.append(resolve(recipe, data))
        stop()

    monkeypatch.setattr(Recipe, "resolve", note)
    monkeypatch.setattr(study_progress, "quick_study", stop)
    return experiments


@pytest.fixture(scope="module")
def with_runs(tmp_path_factory):
    return windlab.load(farm_with_runs(tmp_path_factory.mktemp("runs"), days=30))


@pytest.mark.parametrize("page", ["forecast", "next", "whatif", "reservoir", "wavelets", "ensemble"])
def test_a_page_opens_on_the_home_page_s_experiment(page, sample, asked):
    visit("forecast")
    assert not visit(page).query_params
    assert visit(page, {"hours": "5"}).query_params["data"] == sample
    home, bare, linked = asked
    assert (home.data.name, home.model) == (sample, NETWORK_ALONE)
    assert home.task.lead == (18 if sample == "la-haute-borne" else 3,)
    assert bare == linked
    assert (bare.data.digest, bare.inputs) == (home.data.digest, home.inputs)
    assert dict(home.model).items() <= dict(bare.model).items()  # an ensemble has more settings
    assert bare.task == (home.task.replace(lead=1) if page in ("next", "wavelets") else home.task)


@pytest.mark.parametrize("page", [name for name, *_ in PAGES])
@pytest.mark.parametrize("query", [{}, {"hours": "5"}], ids=["bare", "link"])
def test_from_any_page_the_menu_leads_to_the_same_home_page(page, query, sample, asked):
    visit("forecast")
    home = asked.pop()
    go(visit(page, query), "forecast")
    assert asked[-1] == home and home.data.name == sample


def test_compare_opens_on_the_same_lead():
    for query, ahead in (({}, "3 h"), ({"lead": "1h"}, "1 h")):
        assert f"**{ahead} ahead" in text(visit("compare", MONTH | {"models": ""} | query))


@pytest.mark.parametrize(("query", "steps"), [({"lead": "2h"}, 12), ({"lead": "3h", "step": "30min"}, 6)])
def test_a_lead_may_be_a_time(query, steps, asked):
    app = visit("forecast", SMALL | query)
    assert asked[0].task.lead == (steps,) and not app.warning


@pytest.mark.parametrize("lead", ["25min", "1h-3h", "tomorrow", "9h"])
def test_a_lead_that_the_slider_lacks_is_named(lead, asked):
    assert f"lead={lead}" in text(visit("forecast", SMALL | {"lead": lead}))
    assert asked[0].task.lead == (18,)


def test_a_ridge_in_a_link_holds(farm):
    app = visit("forecast", SMALL | {"ridge": "50"})
    model = SMALL_NETWORK.replace(readout="ridge", ridge=50)
    shows(app, windlab.backtest(farm, model, lead="3h", end="2014-01-31"))
    assert app.selectbox("readout").value == "ridge"
    assert "ridge" not in app.selectbox("readout").set_value("validated").run().query_params
    for query in ({"ridge": "nan"}, {"ridge": "50", "readout": "validated"}):
        assert visit("forecast", SMALL | query).selectbox("readout").value == "validated"


def test_best_forecast_is_the_library_s_default(farm):
    app = press(visit("forecast", MONTH | {"folds": "3"}), "Best forecast")
    shows(app, windlab.backtest(farm, lead="3h", end="2014-01-31", folds=3))


@pytest.mark.parametrize("page", ["forecast", "next", "whatif", "reservoir", "compare"])
def test_weather_runs_are_used_and_their_delay_is_said(page, with_runs):
    query = own(with_runs) | {"units": "20", "folds": "3", "lead": "6", "hours": "4", "models": "linear"}
    query |= {"network_view": "own"}
    app = visit(page, query, with_runs)
    assert "Each weather run is taken to arrive 6 h after its start" in text(app) and not app.error
    assert "arrive 3 h after its start" in text(visit(page, query | {"run_delay": "3h"}, with_runs))
    if page == "forecast":
        both = Inputs(source="both")
        shows(app, windlab.backtest(with_runs, SMALL_NETWORK, inputs=both, lead=6, folds=3, run_delay="6h"))


def opened(content, data=None):
    """The page that an experiment file sets up."""
    page, query, left_over = saved_link(read_saved(content, "saved.json"))
    app = visit(page, query | (own(data) if data else {}), data)
    assert not left_over and not app.warning
    return app


def test_a_default_backtest_opens_with_its_score(farm):
    result = windlab.backtest(farm, end="2014-01-20")
    shows(opened(experiment_text(result).encode()), result)


def test_a_stored_experiment_opens_with_its_score():
    content = (SAVED / "experiment-1.json").read_bytes()
    assert numbers(opened(content))[0] == round(read_saved(content, "saved.json").nrmse, 4)


@pytest.mark.parametrize("source", [None, "measurements"])
def test_an_experiment_that_is_opened_before_its_files_keeps_its_source(source, with_runs):
    result = windlab.backtest(with_runs, ESN(units=20), inputs=Inputs(source=source), lead=6, folds=3)
    shows(opened(experiment_text(result).encode(), with_runs), result)


@pytest.mark.parametrize("target", ["T00", "T11"])
def test_with_many_sites_the_grid_makes_room_for_a_link_s_sites(target):
    places = {f"T{x}{y}": (x, y) for x in range(4) for y in range(3)}
    sites = tuple(Site(name, x=1e3 * x, y=1e3 * y) for name, (x, y) in places.items())
    data = replace(dataset(**{name: drift(900, seed) for seed, name in enumerate(places)}), sites=sites)
    result = windlab.backtest(data, ESN(units=20), target=target, folds=3)
    query = own(data) | {"target": target, "sites": list(result.task.sites), "folds": "3"}
    app = visit("forecast", query | {"units": "20"}, data)
    assert not app.warning
    shows(app, windlab.backtest(data, SMALL_NETWORK, target=target, folds=3))


def test_next_hours_falls_back_until_the_network_is_changed():
    data = dataset(step="1h", A=drift(400, keep=0.999))
    query = own(data) | {"hours": "4"}
    app = visit("next", query, data)
    assert "falls back on persistence" in text(app) and "press Best forecast" in text(app)
    assert "This network" not in text(app) and "name it" not in text(app)
    said = text(press(app, "Best forecast"))
    assert "falls back" not in said and "This network" in said


@pytest.mark.parametrize("page", ["forecast", "whatif", "compare"])
def test_a_note_is_shown_without_its_hint(page, farm):
    note = windlab.backtest(farm, SMALL_NETWORK, end="2014-01-10").notes[-1]
    assert note.endswith('(source="both").')
    app = visit(page, SMALL | {"models": "linear"})
    assert "The reanalysis is left out" in text(app) and not hints_on(app)
