import re
from pathlib import Path

import pytest

from windlab import Inputs
from windlab.data.reading.corrections import Corrections
from windlab.models import MODELS

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("name", ["README.md", "docs/commands.md"])
def test_python_examples_run(name, capsys):
    for example in re.findall(r"```python\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"), re.DOTALL):
        exec(example, {})
    assert re.search(r"0\.\d+", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("owner", "page"), [*((it, "commands") for it in (Inputs, *MODELS.values())), (Corrections, "data")]
)
def test_every_setting_is_documented(owner, page):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    assert [name for name in owner.model_fields if f"`{name}`" not in text] == []
