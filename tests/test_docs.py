import inspect
import re
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd
import pytest

import windlab
from windlab import Inputs, Reference
from windlab.data.reading.corrections import Corrections
from windlab.models.listed import MODELS

ROOT = Path(__file__).parents[1]
STEP = pd.Timedelta("10min")


def measured_speed(site):
    """From the sample's file, without windlab."""
    table = pd.read_parquet(ROOT / "sample_data" / "la-haute-borne.parquet")
    return table[table.site == site].set_index("time").speed.asfreq(STEP)


def persistence_nrmse(speed, leads):
    """As docs/methods.md defines it: the mean over the leads, and over all of 12 blocks but the first."""
    scores = []
    for lead in leads:
        pairs = pd.DataFrame({"latest": speed, "observed": speed.shift(-lead)})
        for rows in np.array_split(np.arange(len(speed)), 12)[1:]:
            latest, observed = pairs.iloc[rows].dropna().to_numpy().T
            scores.append(np.sqrt(np.mean((latest - observed) ** 2)) / observed.std())
    return np.mean(scores)


def check_next_hour(table, speed):
    (issued,) = set(table.issue_time)
    assert list(table.lead) == [1, 2, 3, 4, 5, 6]
    assert list(table.valid_time) == list(pd.date_range(issued + STEP, periods=6, freq=STEP))
    np.testing.assert_allclose(table.persistence, speed[issued])
    np.testing.assert_allclose(table.forecast, speed[issued], atol=2)
    assert (np.diff(table[sorted(table.filter(regex=r"^q\d\d$"))]) > 0).all()
    assert table.forecast.between(table.q05, table.q95).all()
    width = (table.q95 - table.q05).to_numpy()
    assert 0.5 < width[0] < width[-1] < 6


@pytest.mark.parametrize("name", ["README.md", "docs/library.md", "docs/your-own-model.md"])
def test_python_examples_run(name, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    printed, first = [], {}
    # A module that stays, since windlab finds a user's model by its name for as long as its class lives.
    module = sys.modules.setdefault(
        module_name := f"example_{Path(name).stem}".replace("-", "_"), ModuleType(module_name)
    )
    names = vars(module)
    names["print"] = lambda *values, **options: (printed.extend(values), print(*values, **options))
    for block in re.findall(r"```python\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"), re.DOTALL):
        exec(block, names)
        first = names | first  # a later example may use a name again
    out = capsys.readouterr().out
    data, result, forecaster = first["data"], first["result"], first["forecaster"]
    speed, leads = measured_speed(result.settings["target"]), result.settings["lead"]

    assert str(result.at(leads[-1]).skill) in out.split()
    expected = persistence_nrmse(speed[data.start : data.end][: result.settings["end"]], leads)
    assert result.persistence_nrmse == pytest.approx(expected)
    assert result.skill == pytest.approx(1 - result.nrmse / expected)
    assert 0.03 < result.skill < 0.1  # much more, within one farm, would mean that it saw the future
    for score in (result.nrmse, result.persistence_nrmse):
        assert str(score) in out or f"{score:.4f}" in out

    tables = [getattr(value, "table", value) for value in printed]
    forecasts = [table for table in tables if isinstance(table, pd.DataFrame) and {"issue_time", "q25"} <= {*table}]
    assert forecasts
    latest = forecaster.predict(data)
    assert set(latest.issue_time) == {data.end}
    for table in (*forecasts, latest):
        check_next_hour(table, speed)


@pytest.mark.parametrize(
    ("owner", "page"), [*((found, "commands") for found in (Inputs, *MODELS.values())), (Corrections, "data")]
)
def test_every_setting_is_documented(owner, page):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    assert [name for name in owner.model_fields if f"`{name}`" not in text] == []


@pytest.mark.parametrize(
    "line", re.findall(r"^windlab (.*)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
)
def test_the_readme_s_commands_run(line, command):
    """Each prints what the library answers to the same question."""
    status, out, _ = command(*line.split())
    assert status == 0
    verb, sample, *_ = line.split()
    data = windlab.load(sample)
    options = {flag: value or True for flag, value in re.findall(r"--(\w+)(?: (?!--)(\S+))?", line)}

    if verb == "backtest":
        result = windlab.backtest(data, **options)
        rows = {rf"{lead} \(.*\)": result.at(lead) for lead in result.by_lead.index} | {"Mean": result}
        expected = [
            rf"{label} {row.nrmse:.3f} {row.persistence_nrmse:.3f} {row.reference_nrmse:.3f} \{row.skill:+.1%} "
            f"{row.mae:.3f}"
            for label, row in rows.items()
        ]
    elif verb == "compare":
        table = windlab.compare(data, options.pop("models").split(","), **options).table
        expected = [
            rf"{row.model}( \*)? {row.nrmse:.3f} {100 * row.skill:.1f} \(.*\) {row.mae:.3f} {row.bias:.3f} "
            for row in table.itertuples()
        ]
    elif verb == "whatif":
        found = windlab.whatif(data, windlab.Scenario(delay=options.pop("delay").replace("=", ":")), **options)
        baseline, (row,) = found.baseline, found.table.itertuples()
        expected = [
            f"Baseline: .* NRMSE {baseline.nrmse:.4f}, persistence's {baseline.persistence_nrmse:.4f}",
            f"Scenario: NRMSE {row.nrmse:.4f}, persistence's {row.persistence_nrmse:.4f}.* rises by "
            f"{row.nrmse / baseline.nrmse - 1:.1%}",
        ]
    else:
        assert verb == "forecast", "Say here what this command should print."
        expected = [
            f"{row.valid_time} {row.forecast:.3f} {row.q05:.3f} {row.q95:.3f} {row.persistence:.3f}"
            for row in windlab.forecast(data, **options).table.itertuples()
        ]
    lines = [" ".join(printed.split()) for printed in out.splitlines()]
    missing = [pattern for pattern in expected if not any(re.match(pattern, printed) for printed in lines)]
    assert expected and not missing, out


def test_the_analyst_s_ten_minutes_run_as_written(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = re.findall(r"^ +windlab (.*)", (ROOT / "docs" / "start-analysing.md").read_text(encoding="utf-8"), re.M)
    shorter = [[*line.split(), *([] if line.startswith("inspect") else ["--end", "2014-02-15"])] for line in lines]
    assert [command(*words)[0] for words in shorter] == [0] * 5
    assert list(pd.read_csv("next.csv")["lead"]) == list(range(1, 37)) and "NRMSE" in Path("report.html").read_text()


def test_links_between_docs_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for path, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
            headings = re.findall(r"^#+ (.*)", (page.parent / path).read_text(encoding="utf-8"), re.MULTILINE)
            assert not anchor or anchor in [found.lower().replace(" ", "-") for found in headings], (page, anchor)


def test_the_architecture_s_example_is_the_real_model():
    assert inspect.getsource(Reference) in (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")


def test_every_public_name_is_in_the_reference():
    text = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    assert [name for name in windlab.__all__ if not re.search(rf"[`.(]{name}\b|, {name}\(", text)] == []
