"""Run outside the checkout, with the Python that has the wheel installed. The argument is the README's text."""

import json
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from windlab.paths import APP

assert APP.is_relative_to(Path(sysconfig.get_path("purelib")).resolve()), f"{APP} is not an installed copy"
assert (APP.parent / ".streamlit" / "config.toml").is_file()
command = shutil.which("windlab", path=sysconfig.get_path("scripts"))
assert command, "the windlab command is not installed"
assert json.loads(subprocess.check_output([command, "backtest", "la-haute-borne", "--json"]))["skill"] > 0

exec(sys.argv[1].split("```python")[1].split("```")[0])  # the README's example
print("The installed command and the README's example work.")
