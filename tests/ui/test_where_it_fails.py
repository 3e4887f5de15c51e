"""The tabs on the worst misses, flattened peaks, the tolerance, and members that hear different sites."""

import json
from dataclasses import replace

import numpy as np
import pytest

import windlab
from tests.made_up import dataset, drift, farm_with_runs, weather_grid
from tests.visits import SMALL_NETWORK, numbers, own, text, visit
from windlab import Ensemble, Persistence
from windlab.evaluation.flattening import Flattening
from windlab.studies.diagnostics.run_up import RunUp
from windlab.text import amount
from windlab.ui.views.forecast.close_enough import close_enough_sentence, round_stops
from windlab.ui.views.forecast.misses import run_up_sentence
from windlab.ui.views.forecast.peaks import flattening_sentence, lesson_sentence, stretch_sentence

SHORT = {"period": "2014-01-01,2014-02-28", "units": "20", "lead": "6", "folds": "3"}
ON_THE_FARM = {"end": "2014-02-28", "lead": 6, "folds": 3}
MISSES, PEAKS, CLOSE_ENOUGH = ({"forecast_tab": str(tab)} for tab in (4, 5, 6))
SITES = {"ensemble_tab": "6", "units": "20", "windows": "2", "reservoirs": "3", "lead": "2", "folds": "2"}
PLAIN = Flattening(1, 0.8, 9, 10, 2, 1, 1.0)


def figures(app):
    return [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]


@pytest.mark.parametrize(
    "query",
    [
        {},
        {"variable": "power"},
        {"variable": "direction"},
        {"sites": "R80711"},
        {"variable": "power", "total": "true"},
        {"source": "both"},
        {"source": "weather", "variable": "power"},
        {"issue_at": "10:00", "tomorrow": "true", "step": "1h"},
        {"wind": "S"},
    ],
    ids=str,
)
def test_each_tab_answers_for_any_kind_of_forecast(query):
    app = visit("forecast", SHORT | query | MISSES | {"miss": "2"})
    second = app.table[0].value.iloc[1]
    assert not app.error and not app.warning and "Was there a warning?" in text(app)
    assert f"which makes **{second['Forecast']}**" in text(app)
    for tab, words in ((PEAKS | {"stretch": "1.3"}, "peaks"), (CLOSE_ENOUGH, "for persistence")):
        app = visit("forecast", SHORT | query | tab)
        assert not app.error and words in text(app)


def test_a_miss_is_explained_with_weather_runs_and_stands_without_an_explanation(tmp_path):
    data = windlab.load(farm_with_runs(tmp_path))
    assert "with this weather forecast" in text(visit("forecast", own(data) | {"units": "20"} | MISSES, data))
    app = visit("forecast", SHORT | MISSES | {"look_ahead": "true"})
    assert "cannot be explained" in text(app) and "Was there a warning?" in text(app) and not app.error


def test_a_forecast_that_a_storm_lowered_is_explained_to_its_end():
    wind = (4 * drift(5000, keep=0.9) - 26).clip(0)
    data = dataset(step="1h", A={"speed": wind, "power": np.where(wind > 25, 0, np.minimum(1.2 * wind**3, 2000))})
    query = {"variable": "power", "units": "20", "lead": "1", "folds": "3", "miss": "3"}
    app = visit("forecast", own(data) | query | MISSES, data)
    assert f"storm stop then lowers that to {app.table[0].value['Forecast']['3rd']}" in text(app)


def test_the_table_of_misses_is_the_library_s(farm):
    worst = windlab.backtest(farm, SMALL_NETWORK, **ON_THE_FARM).worst_misses()
    table = visit("forecast", SHORT | MISSES).table[0].value
    assert list(table["Forecast for"]) == list(worst.valid_time.dt.strftime("%d %b %Y, %H:%M"))
    for shown, miss in zip(table["Persistence's miss"], worst.persistence - worst.observed, strict=True):
        assert shown == f"{amount(abs(miss), 'm/s')} too {'high' if miss > 0 else 'low'}"


def test_the_warning_counts_the_neighbours_that_moved_towards_the_outcome():
    winds = {name: drift(500) for name in ("A", "B", "<b>*C*", "D")}
    for name, change in zip(winds, (0, 2, 5, -1), strict=True):
        winds[name][[397, 400]] = 10, 10 + change
    winds["A"][402:] += 3
    run_up = RunUp(windlab.backtest(dataset(step="1h", **winds), Persistence(), folds=2).problem, 400, 1)
    too_low, too_high = (run_up_sentence(run_up, miss, "m/s") for miss in (-4, 4))
    assert r"**2 of 3 neighbours** rose, by up to 5.00 m/s (\<b\>\*C\*). A itself did not change." in too_low
    assert "**1 of 3 neighbours** fell, by 1.00 m/s (D)." in too_high


def test_stretching_raises_the_error_and_leaves_the_headline_alone(farm):
    result = windlab.backtest(farm, SMALL_NETWORK, **ON_THE_FARM)
    app = visit("forecast", SHORT | PEAKS)
    headline = numbers(app)
    app.slider(key="stretch").set_value(1.5).run()
    assert f"**rises by {result.flattening(1.5).rmse / result.rmse - 1:.1%}**" in text(app)
    assert numbers(app) == headline and "1.5" in app.query_params["stretch"]


@pytest.mark.parametrize(
    ("stretch", "rmse", "moved", "lesson"),
    [
        (1.2, 1.05, "rises by 5.0%", "no stretch does measurably better"),
        (1.2, 0.9999, "hardly changes", "no stretch does measurably better"),
        (1.1, 0.996, "falls by 0.4%", "lowers the error by 0.4%, with a swing of 88%. That is little"),
        (1.2, 0.9, "falls by 10.0%", "flatter than it should be"),
        (0.7, 0.9, "falls by 10.0%", "bolder than it should be"),
    ],
)
def test_the_sentences_follow_the_error_either_way(stretch, rmse, moved, lesson):
    chosen = replace(PLAIN, stretch=stretch, swing=0.8 * stretch, rmse=rmse)
    assert moved in stretch_sentence(PLAIN, chosen, "m/s") and lesson in lesson_sentence(PLAIN, [PLAIN, chosen])


@pytest.mark.parametrize(("swing", "verdict"), [(0.8, "smoother"), (0.998, "hardly flattened"), (1.3, "wilder")])
def test_a_forecast_is_called_smoother_only_if_it_is(swing, verdict):
    assert verdict in flattening_sentence(replace(PLAIN, swing=swing), "m/s")


def test_rounded_readings_are_named_when_they_lift_persistence():
    result = windlab.backtest(dataset(step="1h", A=drift(2000, keep=0.8).round()), SMALL_NETWORK, folds=2)
    on_the_edge = np.mean(np.abs(np.diff(drift(2000, keep=0.8).round()[1000:])) == 1)
    assert f"{on_the_edge:.0%} of persistence's forecasts miss by exactly 1 m/s" in close_enough_sentence(result, 1)
    assert "exactly" not in close_enough_sentence(result, result.usual_tolerance)
    assert "Persistence wins here" in close_enough_sentence(result, 0.1)


@pytest.mark.parametrize("usual", [0.0012, 0.1, 1.5, 25, 205, 99_000])
def test_the_tolerances_on_offer_lie_round_the_usual_one(usual):
    stops = round_stops(usual)
    assert usual in stops and stops[0] <= usual / 5 and stops[-1] >= 2.5 * usual


def test_a_tolerance_is_not_carried_to_another_variable():
    app = visit("forecast", SHORT | CLOSE_ENOUGH | {"tolerance": "4"})
    assert "within 4 m/s" in text(app)
    app.session_state["choices"]["variable"] = "direction"
    assert "within 25 °" in text(app.run())


def test_leaving_sites_out_changes_the_whole_page_and_shows_who_hears_what():
    data = weather_grid(1500)
    app = visit("ensemble", own(data) | SITES, data)
    assert "Every reservoir now hears every site" in text(app)
    app.slider(key="sites_left_out").set_value(5).run()
    model = Ensemble(**dict(SMALL_NETWORK), windows=2, reservoirs=3, sites_left_out=5)
    result = windlab.backtest(data, model, lead=2, folds=2)
    assert numbers(app)[0] == pytest.approx(result.nrmse, abs=1e-4) and "5" in app.query_params["sites_left_out"]
    assert "random wiring and their sites" in text(app)

    members = model.train(result.problem)
    labels = [label["text"] for label in figures(app)[-1]["layout"]["annotations"]]
    crossed = [label.removeprefix("✕<br>") for label in labels if label.startswith("✕")]
    assert crossed == [site for heard, _ in members.hearings for site in data.site_names if site not in heard]
    forecasts, observed = members.values[:-2, 0], result.problem.observed[752:]
    spread, _, one_member, fused = app.table[0].value.iloc[1]
    assert float(spread) == pytest.approx(np.sqrt(forecasts.var(axis=1).mean()), rel=1e-3)
    errors = np.sqrt(np.square(forecasts - observed[:, None]).mean(axis=0))
    assert (float(one_member), float(fused)) == pytest.approx((errors.mean(), result.rmse), rel=1e-3)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"sites": "R80711"}, "at least two neighbours"),
        ({"sites_left_out": "9"}, "goes without 2 sites, not 9"),
        ({"sites_left_out": "1", "variable": "power", "total": "true"}, "With different sites"),
        ({"sites_left_out": "1", "ensemble_task": "day"}, "With different sites"),
    ],
    ids=str,
)
def test_the_tab_of_sites_answers_on_the_farm(query, words):
    app = visit("ensemble", SHORT | SITES | query)
    assert not app.error and words in text(app)
