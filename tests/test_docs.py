import inspect
import re
from pathlib import Path

import pytest

import windlab
from windlab import Inputs, Reference
from windlab.data.reading.corrections import Corrections
from windlab.models.listed import MODELS

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("name", ["README.md", "docs/library.md"])
def test_python_examples_run(name, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    exec("".join(re.findall(r"```python\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"), re.DOTALL)), {})
    assert re.search(r"0\.\d+", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("owner", "page"), [*((it, "commands") for it in (Inputs, *MODELS.values())), (Corrections, "data")]
)
def test_every_setting_is_documented(owner, page):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    assert [name for name in owner.model_fields if f"`{name}`" not in text] == []


@pytest.mark.parametrize(
    "line", re.findall(r"^windlab (.*)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
)
def test_the_readme_s_commands_run(line, command):
    status, out, _ = command(*line.split())
    assert status == 0 and "ersistence" in out


def test_links_between_docs_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for path, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
            headings = re.findall(r"^#+ (.*)", (page.parent / path).read_text(encoding="utf-8"), re.MULTILINE)
            assert not anchor or anchor in [it.lower().replace(" ", "-") for it in headings], (page, anchor)


def test_the_architecture_s_example_is_the_real_model():
    assert inspect.getsource(Reference) in (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")


def test_every_public_name_is_in_the_reference():
    text = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    assert [name for name in windlab.__all__ if not re.search(rf"[`.(]{name}\b|, {name}\(", text)] == []
