"""Where the dashboard and the sample live: beside the package in a checkout, inside it in a wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

APP = _ROOT / "app.py"
SAMPLE_DATA = _ROOT / "sample_data"
