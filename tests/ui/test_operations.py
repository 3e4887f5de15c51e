"""The pages with a user's own columns, weather runs, a wide network, and several vendors."""

import pytest

import windlab
from tests.made_up import dataset, drift, farm_with_runs
from tests.studies.test_trial import HONEST, MAST, SKIPPER
from tests.visits import SMALL_NETWORK, numbers, own, text, visit
from windlab import Inputs
from windlab.data.reading.table import File
from windlab.ui.state.uploads import Upload

SMALL = {"units": "20", "folds": "3"}


def test_all_of_tomorrow_is_the_library_s_on_every_page_that_offers_it(tmp_path):
    data = windlab.load(farm_with_runs(tmp_path))
    query = own(data) | SMALL | {"tomorrow": "true", "source": "both", "variable": "power", "run_delay": "6h"}
    task = {"variable": "power", "lead": "tomorrow", "issue_at": "11:00", "run_delay": "6h", "folds": 3}
    found = windlab.whatif(data, windlab.Scenario(late_runs="6h"), SMALL_NETWORK, inputs=Inputs(source="both"), **task)
    app = visit("forecast", query, data)
    assert not app.error and numbers(app)[0] == round(found.baseline.nrmse, 4)
    assert found.costs().sentence() in text(visit("whatif", query | {"whatif_tab": "4"}, data))
    assert "in 24 intervals" in text(visit("next", query, data))


@pytest.mark.parametrize("page", ["forecast", "next", "whatif", "compare"])
def test_direction_can_be_forecast(page):
    data = dataset(step="1h", A={"speed": drift(1500), "direction": 40 * drift(1500, 1) % 360})
    app = visit(page, own(data) | SMALL | {"variable": "direction", "models": "linear"}, data)
    assert not app.error and not app.warning and app.get("plotly_chart")


def test_one_click_makes_a_spare_column_an_input():
    wind = drift(1502, keep=0.7)
    upload = Upload([File("mast.csv", MAST.assign(speed=wind[:-2], lidar=wind[2:]).to_csv().encode())])
    upload.read()
    app = visit("data")
    app.session_state["working_upload"], app.session_state["choices"]["data"] = upload, "own"
    app.session_state["latest_upload"] = upload
    next(box for box in app.run().selectbox if box.label == "Meaning of lidar").set_value("input").run()
    app.session_state["choices"].update(lead=2, direct=True)
    app.switch_page("pages/forecast.py").run()
    assert numbers(app)[-1] > 60 > 30 > numbers(app.button_group("columns").set_value([]).run())[-1]


def test_the_wider_ring_adds_every_other_site():
    data = dataset(step="1h", **{f"S{number}": drift(1000, number) for number in range(12)})
    app = visit("forecast", own(data) | SMALL, data).toggle("wider_ring").set_value(True).run()
    assert numbers(app)[0] == round(windlab.backtest(data, SMALL_NETWORK, sites="all", folds=3).nrmse, 4)


def test_compare_puts_several_files_on_trial():
    data, files = windlab.load(MAST), {"honest.csv": HONEST, "skipper.csv": SKIPPER}
    app = visit("compare", own(data) | {"models": "linear"}, data)
    app.session_state["choices"]["vendor:files"] = tuple(
        File(name, table.to_csv(index=False).encode()) for name, table in files.items()
    )
    assert windlab.score(data, files).sentence() in text(app.run()) and not app.error
    assert "counts as zero" in text(app.selectbox("missing").set_value("zero").run())
