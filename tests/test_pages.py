"""Every page, with awkward data, shows a result or says what it needs. It never ends on an error of its own."""

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from tests.made_up import dataset, drift, with_gaps
from windlab.paths import APP
from windlab.ui.frame import PAGES, script
from windlab.ui.uploads import OWN, Upload

WIND = drift(3000)
AWKWARD = {
    "a few hours": dataset(A=drift(30)),
    "two days": dataset(A=drift(288), B=drift(288, 1)),
    "gaps": with_gaps(dataset(step="1h", A=WIND)),
    "power and a forecast": dataset(step="1h", A={"power": 50 * WIND, "forecast_speed": WIND}),
    "constant": dataset(step="1h", A=np.full(3000, 5.0)),
    "no wind": dataset(A={"temperature": WIND}),
}


@pytest.mark.parametrize("data", AWKWARD.values(), ids=list(AWKWARD))
@pytest.mark.parametrize(("name", "task"), [(page[0], "short") for page in PAGES] + [("ensemble", "day")])
def test_a_result_or_a_message(name, task, data):
    app = AppTest.from_file(APP, default_timeout=60)
    app.session_state["working_upload"] = Upload([], data=data)
    app.session_state["choices"] = {
        "data": OWN,
        "ensemble_task": task,
        "units": 20,
        "clustered_levels": 1,
        "clustered_generations": 1,
        "tuning": "appendix",
    }
    app.session_state["framed"] = True
    app.switch_page(script(name).relative_to(APP.parent).as_posix()).run()
    assert not app.exception, app.exception[0].stack_trace
    assert app.error or app.get("plotly_chart")
