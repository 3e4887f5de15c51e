"""Where things live. The dashboard and the sample are beside the package in a checkout, and inside it in a wheel."""

import os
from pathlib import Path

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

APP = _ROOT / "app.py"
SAMPLE_DATA = _ROOT / "sample_data"


def cache_folder() -> Path:
    """For what can be made or fetched again. It may not exist yet."""
    return Path(os.environ.get("WINDLAB_CACHE") or user_cache_path("windlab", appauthor=False))
