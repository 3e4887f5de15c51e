"""The example notebooks run, and every kind of result can show itself."""

from pathlib import Path

import nbformat
import plotly.graph_objects as go
import pytest
from nbclient import NotebookClient

import windlab
from tests.made_up import dataset, drift

NOTEBOOKS = sorted((Path(__file__).parents[1] / "examples").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_it_runs_and_draws(path, tmp_path):
    notebook = NotebookClient(nbformat.read(path, 4), timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})]
    is_an_exercise = "Finish parts 1 and 2 first." in str(notebook.cells[-1].get("outputs"))
    assert "application/vnd.plotly.v1+json" in outputs or is_an_exercise


def test_every_result_has_a_plot_and_a_short_repr():
    data, small = dataset(A=drift(1500), B=drift(1500, 1)), windlab.ESN(units=20)
    found, result = windlab.whatif(data, windlab.Scenario(lose="B"), small), windlab.backtest(data, small)
    results = [result, found, found.costs(), found.events(limit=11), windlab.score(data, result.forecasts)]
    results += [windlab.forecast(data, small), windlab.compare(data, [small]), windlab.sites(data, small)]
    for shown in (
        *results,
        windlab.study(data, quick=True),
        windlab.free_run("sine", windlab.FreeRun(units=20), seeds=1),
    ):
        assert isinstance(shown.plot(), go.Figure) and shown.plot().data and len(repr(shown)) < 1200, shown
    assert repr(small) == "ESN(units=20)"
