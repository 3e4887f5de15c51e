"""A dropped file's columns and questions on the Data page, and what a correction leaves as it was."""

import numpy as np
import pandas as pd
import pytest

from tests.made_up import drift
from tests.visits import text, visit
from windlab.data.reading.table import File
from windlab.ui.state.uploads import Upload

TIMES, SPEED = pd.date_range("2024-03-01", periods=900, freq="h"), drift(900, keep=0.8).round(1)
MAST = pd.DataFrame({"time": TIMES, "speed": SPEED, "power": 100 * SPEED})


def file(name, frame):
    return File(name, frame.to_csv(index=False).encode())


def vendor(name, late):
    """A perfect forecast, with its clock some hours late."""
    times = TIMES + pd.Timedelta(hours=late)
    return file(name, pd.DataFrame({"issue_time": times - pd.Timedelta("2h"), "valid_time": times, "forecast": SPEED}))


def dropped(frame):
    app = visit("data")
    app.session_state["latest_upload"] = Upload([file("mast.csv", frame)])
    return app.run()


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def go(app, page):
    return app.switch_page(f"pages/{page}.py").run()


def test_the_first_rows_stand_under_each_meaning():
    app = dropped(MAST)
    assert [labelled(app.selectbox, f"Meaning of {name}").value for name in MAST] == ["time", "speed", "power"]
    assert "\n".join(map(str, SPEED[:4])) in [cells.value for cells in app.text]


def test_a_question_comes_before_the_forecast_and_one_click_answers_it():
    app = dropped(MAST[:24].assign(time=TIMES[:24].strftime("%d/%m/%Y %H:%M")))
    assert "Forecast this" not in [button.label for button in app.button]
    labelled(app.button, "month first").click().run()
    assert "2024-01-03 23:00" in text(app) and labelled(app.button, "Forecast this")


@pytest.mark.parametrize(("label", "value"), [("Unit of speed", "knots"), ("Times mark the", "start")])
def test_a_correction_keeps_the_variable_the_scenario_and_the_vendors(label, value):
    app = dropped(MAST)
    chosen = {"variable": "power", "scenario": "delay", "vendor:files": (vendor("a.csv", 0),)}
    app.session_state["choices"].update(chosen)
    before = app.run().session_state["working_upload"].data.digest
    labelled(app.selectbox, label).set_value(value).run()
    assert app.session_state["working_upload"].data.digest != before
    assert {name: app.session_state["choices"][name] for name in chosen} == chosen


def test_one_vendor_is_shifted_alone():
    app = dropped(MAST)
    app.session_state["choices"].update(
        {"models": ("linear",), "vendor:files": (vendor("a.csv", 0), vendor("b.csv", 1))}
    )
    assert "would fit far better" in text(go(app, "compare"))
    app.text_input("vendor:b.csv:shift").set_value("-1h").run()
    assert "would fit far better" not in text(app)
    np.testing.assert_allclose([own.mae for own in app.session_state["vendor_matches"][1]], 0, atol=1e-6)
