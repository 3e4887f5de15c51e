"""The docs' own example of a user's model, so that the tests run exactly what the docs show."""

import re
from pathlib import Path

_PAGE = Path(__file__).parents[2] / "docs" / "your-own-model.md"
SOURCE = re.search(r"```python\n(.*?)```", _PAGE.read_text(encoding="utf-8"), re.DOTALL)[1]
exec(SOURCE)
NVAR, FittedNVAR = globals()["NVAR"], globals()["FittedNVAR"]
