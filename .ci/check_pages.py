"""Every page and every export must work, with nothing but the run-time dependencies. Arguments name the samples."""

import logging
import sys

from streamlit.testing.v1 import AppTest

import windlab
from windlab.exports import EXPORTS
from windlab.figures.scenes.scripts import STATIC
from windlab.paths import APP
from windlab.ui.state.navigation import PAGES

SMALL = {"units": "20", "windows": "2", "tuning": "appendix", "models": "linear", "analog_step": "3h", "step": "3h"}
SMALL |= {"clustered_levels": "0", "clustered_generations": "1", "clustered_history": "600"}

logging.disable(logging.WARNING)  # Streamlit warns whenever it runs without a server
for sample in sys.argv[1:]:
    for name, *_ in PAGES:
        app = AppTest.from_file(APP, default_timeout=120)
        app.query_params.update(SMALL | {"data": sample})
        app.switch_page(f"pages/{name}.py").run()
        assert app.title and not (app.exception or app.error or app.warning), (sample, name, app.exception, app.error)
    result = windlab.backtest(sample, "linear", step="3h")
    assert all(export(result) for export in EXPORTS.values()) and windlab.fit(sample, "linear", step="3h").to_bytes()
assert all((STATIC / name / "main.js").is_file() for name in ("network", "portrait", "game"))
print(f"The pages and exports work, from {APP}.")
