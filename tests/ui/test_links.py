import json
import re

import pytest

import windlab
from tests.made_up import dataset, drift
from tests.visits import SMALL_NETWORK, numbers, own, text, visit
from windlab import ESN, Analog, Boosting, Clustered, Ensemble, Inputs
from windlab.data.samples import SAMPLES
from windlab.exports.experiment import SavedExperiment, experiment_text
from windlab.models.presets import NETWORK_ALONE
from windlab.paths import SAMPLE_DATA
from windlab.studies.reservoir_vs_mlp import day_ahead_power_task
from windlab.ui.state import parameters
from windlab.ui.state.experiment_links import as_link

MONTH = {"period": "2014-01-01,2014-01-31"}
SMALL_CLUSTERS = {"clustered_levels": "1", "clustered_generations": "1", "clustered_history": "600"}


@pytest.mark.parametrize(
    ("page", "start", "moves"),
    [
        (
            "forecast",
            MONTH | {"units": "20"},
            {
                "slider": {"leak_rate": 0.5, "band_scale:d1": 0.25},
                "select_slider": {"lead": 7},
                "toggle": {"look_ahead": True},
            },
        ),
        ("wavelets", MONTH, {"slider": {"levels": 2}, "select_slider": {"wavelets_lead": 3, "bands_now": 9}}),
        (
            "reservoir",
            MONTH | {"network_view": "own"},
            {"slider": {"spectral_radius": 0.95, "site_scale:R80790": 0.0}, "number_input": {"seed": 5}},
        ),
        ("attractor", {"analog_step": "3h"}, {"slider": {"components": 3}, "selectbox": {"offset": "none"}}),
        (
            "ensemble",
            MONTH | {"units": "20"},
            {"slider": {"reservoirs": 2}, "selectbox": {"fusion": "weighted"}, "button_group": {"variable": "power"}},
        ),
        ("clusters", SMALL_CLUSTERS | {"now": "2014-03-01T06:00"}, {"slider": {"clustered_window": 8}}),
        ("compare", MONTH | {"models": "linear", "compare_lead": "6"}, {"slider": {"compare_folds": 3}}),
    ],
)
def test_a_link_gives_a_new_visitor_the_same_page(page, start, moves):
    app = visit(page, start)
    before = text(app), numbers(app)
    for kind, values in moves.items():
        for name, value in values.items():
            getattr(app, kind)(name).set_value(value).run()
    other = visit(page, dict(app.query_params))
    said = re.sub(r" :\w+-badge\[[^]]*last change]", "", text(app))
    assert (text(other), numbers(other)) == (said, numbers(app)) != before
    assert not other.warning and not other.error


def test_a_link_gives_the_library_s_number(farm):
    query = MONTH | {
        "target": "R80721",
        "sites": "R80721,R80790",
        "step": "30min",
        "lead": "2",
        "variables": "speed,power",
    }
    result = windlab.backtest(
        farm,
        NETWORK_ALONE,
        target="R80721",
        sites="R80721,R80790",
        step="30min",
        lead=2,
        end="2014-01-31",
        inputs=Inputs(variables="speed,power"),
    )
    assert numbers(visit("forecast", query))[0] == pytest.approx(result.nrmse, abs=6e-5)


def test_bad_values_are_named_and_the_rest_are_used():
    bad = {"leak_rate": "7", "units": "many", "target": "nowhere", "sites": "R80711,x", "lead": "0", "step": "7min"}
    bad |= {"leakrate": "0.5", "ridge": "nan", "variables": "density", "band_scale:d9": "1", "forecast_tab": "9"}
    bad |= {"data": str(SAMPLE_DATA / "template.csv"), "folds": "1e999"}
    app = visit("forecast", MONTH | bad | {"spectral_radius": "0.4"})
    told = app.warning[0].value.replace("\\", "").replace("\u2060", "")
    assert all(f"{name}={value}"[:80] in told for name, value in bad.items()) and "Did you mean 'leak_rate'" in told
    assert numbers(app) == numbers(visit("forecast", MONTH | {"spectral_radius": "0.4"}))
    assert set(app.query_params) == {"data", "period", "spectral_radius"}


@pytest.mark.parametrize("value", ["", "-1", "1e400", "9" * 30, "\x00", "2014-13-45,", ",", "0001-01-01", "9999-12-31"])
def test_no_parameter_crashes_on_nonsense(value, farm):
    refused = 0
    for name in [*parameters._READERS, "site_scale:R80711"]:
        try:
            parameters.written(name, parameters.read(name, [value], farm))
        except windlab.InputError:
            refused += 1
    assert refused > 60


def test_a_link_that_needs_a_file_asks_for_it_and_shows_no_numbers():
    data = dataset(**{"a,b": drift(1500), "c": drift(1500, 1)})
    query = own(data) | {"sites": ["a,b"], "units": "20"}
    app = visit("forecast", query)
    assert "made-up.csv" in text(app) and not app.metric
    expected = windlab.backtest(data, SMALL_NETWORK, sites=["a,b"]).nrmse
    assert numbers(visit("forecast", query, data))[0] == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize(
    ("sample", "model", "task"),
    [
        (
            "la-haute-borne",
            ESN(units=30, seed=3, band_scales={"d1": 0.5}),
            {"lead": 4, "step": "30min", "end": "2014-03-01"},
        ),
        ("simulated-grid", Ensemble(units=20, windows=2), {"sites": "C,W", "start": "2012-12-01", "folds": 3}),
        (
            "la-haute-borne",
            Ensemble(units=20, windows=2),
            {
                "target": "plant",
                "step": "1h",
                "lead": 24,
                "test_from": "2014-09-01",
                "inputs": Inputs(source="weather"),
                "sites": "all",
            },
        ),
        ("la-haute-borne", Analog(neighbours=5), {"lead": "1-24", "test_from": "2015-11-01"}),
        ("lorenz", Analog(components=3), {"lead": "1-24", "test_from": None}),
    ],
)
def test_an_experiment_file_sets_up_its_page(sample, model, task):
    data = SAMPLES[sample]()
    if sample == "lorenz":
        task = task | {"test_from": data.times[len(data) // 2].date()}
    result = windlab.backtest(data, model, **task)
    page, query, left_over = as_link(SavedExperiment.read(experiment_text(result).encode(), "saved.json"))
    app = visit(page, query)
    assert not left_over and not app.warning
    shown, saved = (numbers(app)[2], result.mae) if page == "attractor" else (numbers(app)[0], result.nrmse)
    assert shown == pytest.approx(saved, abs=6e-4)


def test_what_a_page_cannot_show_of_an_experiment_is_named(farm):
    def left_over(model, **task):
        saved = json.loads(experiment_text(windlab.backtest(farm, windlab.Persistence(), end="2014-01-09", **task)))
        saved["settings"] |= {"model": model.name, **model.model_dump(mode="json")}
        return as_link(SavedExperiment.read(json.dumps(saved).encode(), "saved.json"))[::2]

    assert left_over(ESN(), lead="1-2", test_from="2014-01-05") == ("forecast", ["lead=1,2", "test_from=2014-01-05"])
    assert left_over(Boosting(trees=5)) == ("compare", ["trees=5"])
    assert left_over(Clustered(units=30), test_from="2014-01-05") == (
        "clusters",
        ["end=2014-01-09", "clustered_units=30"],
    )


def test_compare_s_experiments_return_to_compare(farm):
    def link(result):
        return as_link(SavedExperiment.read(experiment_text(result).encode(), "saved.json"))

    far = windlab.backtest(farm, lead=72, folds=4, end="2014-02-28")
    page, query, left_over = link(far)
    assert (page, left_over) == ("compare", [])
    over_seeds = windlab.compare(farm, far.model, **far.task.stated).table.set_index("model").nrmse["esn"]
    assert f"{over_seeds:.4f}" in text(visit(page, query | {"models": "esn", "compare_tab": "2"}))
    experiment = windlab.backtest(
        farm, windlab.LogisticReservoir(lags=24), **day_ahead_power_task(farm, "R80711").non_default
    )
    assert link(experiment) == ("compare", {"data": ["la-haute-borne"], "section": ["duel"], "duel_inputs": ["24"]}, [])
