"""A seeded walk over every control of every page, their ends included, with the menu and reloads.

It meets no fault, and each score on a screen is that of the screen's Recipe, run anew by the library.
For another or a longer walk, set WINDLAB_WALK to "SEED,STEPS".
"""

import os
import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.made_up import dataset, drift
from tests.visits import hints_on, own, text, visit
from windlab.data.dataset import Site
from windlab.evaluation.result import backtest
from windlab.text import amount
from windlab.ui.state.navigation import PAGES
from windlab.ui.widgets import share

SEED, STEPS = map(int, os.environ.get("WINDLAB_WALK", "1,14").split(","))
NAMES = [name for name, *_ in PAGES]
TABS = [f"{name}_tab" for name in NAMES]
#: Less to train. Their controls are walked over too.
QUICK = {"units": "20", "windows": "2", "reservoirs": "2", "models": "linear", "free_units": "50"}
QUICK |= {"clustered_levels": "1", "clustered_generations": "1", "clustered_population": "4"}
#: These start minutes of work, a download, or other data.
NOT_TOUCHED = {"data", "study_size", "more_models", "clustered_generations", "clustered_population", "windows"}
SLOW_BUTTONS = ("Get ", "Paper's", "Search", "Forget", "Download", "Train")
#: What a page may answer to settings that cannot work. Any other message is a fault.
REFUSALS = (
    *(
        "Too little data",
        "too few",
        "Nothing can be scored",
        "too little",
        "too short",
        "no inputs",
        "No wavelet bands",
        "cannot be drawn",
        "cannot be split",
    ),
    *(
        "cannot be explained",
        "This view needs",
        "needs power",
        "No month is longer",
        "The search is off",
        "at least one",
    ),
)


def three_masts():
    wind, rng = drift(1302), np.random.default_rng(0)
    speeds = {name: wind[2 - late :][:1300] + rng.normal(0, 0.2, 1300) for late, name in enumerate(("W", "C", "E"))}
    data = dataset(**speeds)
    readings = {(name, "direction"): (30 * wind[:1300]) % 360 for name in speeds}
    readings |= {(name, "power"): np.minimum(speed**3, 2000) for name, speed in speeds.items()}
    sites = tuple(Site(name, x=1e4 * place, y=0, capacity=2000) for place, name in enumerate(speeds))
    return replace(data, sites=sites, step=pd.Timedelta("1h"), readings={**data.readings, **readings}, main_site="C")


DATA = three_masts()


def moves(app, rng):
    """For each control on the page: its name, and a function that changes it."""
    for slider in app.slider:
        ends = [slider.min, slider.max]
        if isinstance(slider.value, int | float):
            middle = slider.min + slider.step * rng.randrange(round((slider.max - slider.min) / slider.step))
            value = type(slider.value)(round(rng.choice([*ends, middle]), 6))
        else:
            days = [pd.Timestamp(end, unit="us").to_pydatetime() for end in ends]
            value = rng.choice(days) if not isinstance(slider.value, tuple) else (days[0], rng.choice(days))
            value = tuple(day.date() for day in value) if isinstance(value, tuple) else value
        yield slider.key, lambda slider=slider, value=value: slider.set_value(value)
    for slider in app.select_slider:
        at = rng.choice([0, len(slider.options) - 1, rng.randrange(len(slider.options))])
        value = {"lead": at + 1, "wavelets_lead": at + 1, "bands_now": at}.get(slider.key)
        value = type(slider.value)(float(slider.options[at])) if value is None else value
        yield slider.key, lambda slider=slider, value=value: slider.set_value(value)
    for box in app.selectbox:
        yield box.key, lambda box=box: pick_by_label(box, rng.choice(box.options))
    for group in app.button_group:
        yield group.key, lambda group=group: pick_by_label(group, rng.choice(group.options))
    for toggle in app.toggle:
        yield toggle.key, lambda toggle=toggle: toggle.set_value(not toggle.value)
    for button in app.button:
        if not (button.disabled or button.label.startswith(SLOW_BUTTONS)):
            yield button.label, button.click
    for name in [name for name in TABS if name in app.session_state]:
        yield name, lambda name=name: app.session_state["choices"].update({name: rng.randint(1, len(app.tabs) or 1)})


def pick_by_label(widget, label):
    labels = widget.format_func.__self__
    value = next(value for value, own in labels.items() if own == label)
    if isinstance(widget.value, list):
        value = [own for own in widget.value if own != value] if value in widget.value else [*widget.value, value]
    widget.set_value(value)


def scores_agree(app, page, experiment):
    if experiment is None or app.error:
        return
    shown = text(app) + " ".join(metric.value for metric in app.metric)
    if page == "forecast" and "wind" not in app.session_state["choices"]:
        result = backtest(experiment)
        assert f"{result.nrmse:.4f} against {result.persistence_nrmse:.4f}" in shown
        assert f"**{amount(result.rmse, result.unit)}**" in shown and app.metric[-1].value == f"{result.skill:+.1%}"
    elif page in ("ensemble", "wavelets") or (page == "reservoir" and "a trained readout" in shown):
        assert f"{backtest(experiment).nrmse:.4f}" in shown
    elif page == "attractor" and app.metric:
        assert app.metric[0].value == f"{backtest(experiment).performance_index:+.1%}"


@pytest.mark.parametrize("first", NAMES)
def test_no_fault_and_every_score_is_that_of_the_recipe(first, monkeypatch):
    shared, name_of = [], share._file_name
    monkeypatch.setattr(share, "_file_name", lambda experiment: shared.append(experiment) or name_of(experiment))
    rng, page, done = random.Random(f"{SEED} {first}"), first, []
    app = visit(page, own(DATA) | QUICK, DATA)
    for _ in range(STEPS):
        shared.clear()
        step = rng.choice(["control"] * 8 + ["menu", "reload"])
        if step == "menu":
            page = rng.choice(["forecast", "reservoir", "next"]) if page == first else first
            app.switch_page(f"pages/{page}.py").run()
        elif step == "reload" and app.session_state["choices"].get("data") == "own":
            before, app = [metric.value for metric in app.metric], visit(page, dict(app.query_params), DATA)
            assert [metric.value for metric in app.metric] == before and not app.warning, done
        else:
            step, move = rng.choice([pair for pair in moves(app, rng) if pair[0] not in NOT_TOUCHED])
            move()
            app.run()
            if app.session_state["page"] != page:  # a button led to another page
                app.switch_page(f"pages/{(page := app.session_state['page'])}.py").run()
        done.append((page, step, dict(app.query_params)))
        assert not app.exception, (done[-1], app.exception[0].stack_trace)
        assert not hints_on(app), done[-1]
        for message in (error.value.replace("\\", "") for error in app.error):
            assert any(words in message for words in REFUSALS), (message, done[-1])
        scores_agree(app, page, shared[-1] if shared else None)
