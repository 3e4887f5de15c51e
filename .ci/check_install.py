"""Run outside the checkout, with the Python that has windlab installed: the command and every page must work."""

import json
import logging
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from streamlit.testing.v1 import AppTest

from windlab.figures.scenes.scripts import STATIC
from windlab.paths import APP
from windlab.ui.state.navigation import PAGES

SMALL = {"units": "20", "windows": "2", "tuning": "appendix", "models": "linear", "analog_step": "3h", "step": "3h"}
SMALL |= {"clustered_levels": "0", "clustered_generations": "1", "clustered_history": "600"}

logging.disable(logging.WARNING)  # Streamlit warns whenever it runs without a server
assert APP.is_relative_to(Path(sysconfig.get_path("purelib")).resolve()), f"{APP} is not an installed copy"
assert (APP.parent / ".streamlit" / "config.toml").is_file()
command = shutil.which("windlab", path=sysconfig.get_path("scripts"))
assert command, "the windlab command is not installed"
assert json.loads(subprocess.check_output([command, "backtest", "la-haute-borne", "--json"]))["skill"] > 0

exec(sys.argv[1].split("```python")[1].split("```")[0])  # the README's example

for sample in ("la-haute-borne", "simulated-grid"):
    for name, *_ in PAGES:
        app = AppTest.from_file(APP, default_timeout=120)
        app.query_params.update(SMALL | {"data": sample})
        app.switch_page(f"pages/{name}.py").run()
        assert app.title and not (app.exception or app.error or app.warning), (sample, name, app.exception, app.error)
assert all((STATIC / name / "main.js").is_file() for name in ("network", "portrait", "game"))
print("The installed command and pages work.")
