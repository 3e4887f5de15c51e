"""Stopping, killing and spreading a study."""

import json
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress

import pandas as pd
import pytest

import windlab
from windlab.evaluation.task import Task
from windlab.execution.job_store import JobStore
from windlab.execution.workers import Workers
from windlab.studies.feature_selection.design import QUICK, Plan
from windlab.studies.feature_selection.jobs import Backtests
from windlab.studies.feature_selection.phases import run_study

PLAN = QUICK.replace(seeds=2, units=20, rows=1500, years=1)


@pytest.fixture(scope="module")
def data(farm):
    return farm.rows(0, 1500)


@pytest.fixture(scope="module")
def undisturbed(data):
    with Workers(data, serial=True) as workers:
        return run_study(data, Task(), PLAN, workers), workers.computed


def test_a_stopped_study_shows_what_it_has_and_goes_on(data, undisturbed, tmp_path):
    def stop_in_phase_two(study):
        if study.progress[0] == "directions":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Workers(data, JobStore(tmp_path / "runs")) as first:
        run_study(data, Task(), PLAN, first, stop_in_phase_two)
    with Workers(data, JobStore(tmp_path / "runs"), recall_only=True) as workers:
        partial = run_study(data, Task(), PLAN, workers)
    assert not partial.finished and partial.of("added") and not partial.of("leads") and workers.computed == 0
    with Workers(data, JobStore(tmp_path / "runs")) as second:
        whole = run_study(data, Task(), PLAN, second)
    assert first.computed + second.computed == undisturbed[1]
    pd.testing.assert_frame_equal(whole.table, undisturbed[0].table, check_exact=True)


def test_a_killed_command_repeats_nothing(farm, tmp_path):
    def stored():
        with suppress(sqlite3.Error), closing(sqlite3.connect(tmp_path / "study-runs-1.sqlite")) as db:
            return db.execute("SELECT count(*) FROM runs").fetchone()[0]
        return 0

    flags = ["study", "--end", "2014-01-06", "--seeds", "2", "--tuning", "appendix"]
    with subprocess.Popen(
        [sys.executable, "-m", "windlab", *flags], env=os.environ | {"WINDLAB_CACHE": str(tmp_path)}
    ) as run:
        while stored() < 8 and run.poll() is None:
            time.sleep(0.02)
        run.kill()
    before = stored()
    with Workers(farm, JobStore(tmp_path / "study-runs-1.sqlite")) as workers:
        assert run_study(farm, Task(end="2014-01-06"), Plan(seeds=2, tuning="appendix"), workers).finished
    assert 8 <= before < stored() == before + workers.computed and workers.recalled >= before


def test_changed_data_is_not_served_old_results(data, tmp_path):
    counts = []
    for rows in (data, data.rows(0, 1499)):
        with Workers(rows, JobStore(tmp_path / "runs"), serial=True) as workers:
            run_study(rows, Task(target="R80721", end="2014-01-06"), PLAN.replace(tuning="appendix"), workers)
        counts.append(workers.computed)
    assert counts[0] == counts[1] > 0


def test_a_damaged_store_is_named(tmp_path):
    (tmp_path / "runs").write_bytes(b"not a database" * 100)
    with pytest.raises(windlab.InputError, match="Delete that file"):
        JobStore(tmp_path / "runs")


def test_a_store_that_fails_midway_is_not_blamed_on_the_data(farm):
    store = JobStore()
    store.close()
    with pytest.raises(windlab.InputError, match="^Finished runs cannot be kept"), Workers(farm, store) as workers:
        run_study(farm, Task(end="2014-01-06"), PLAN, workers)


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two worker processes, all on loopback. Yields the address and the workers."""
    pytest.importorskip("distributed")
    found = tmp_path / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", found]
    with ExitStack() as running:

        def start(*flags):
            command = [sys.executable, "-m", "dask", *flags, *shared]
            process = running.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            running.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "2") for _ in range(2)]
        while not (found.exists() and found.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        yield json.loads(found.read_text())["address"], workers


def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster, data, undisturbed):
    from distributed import Client

    address, processes = cluster
    with Client(address, set_as_default=False) as watcher:
        watcher.wait_for_workers(2, timeout=60)
        copies = []

        def kill_one_midway(study):
            if len(study.trials) == 5 and processes[0].poll() is None:
                held = watcher.run(
                    lambda dask_worker: [name for name in dask_worker.plugins if name.startswith("windlab")]
                )
                copies.extend(map(len, held.values()))
                assert all(watcher.run(lambda dask_worker: dask_worker.state.executed_count).values())
                processes[0].kill()
                processes[0].wait()

        with Workers(data, scheduler=address) as workers:
            study = run_study(data, Task(), PLAN, workers, kill_one_midway)
            with pytest.raises(windlab.InputError, match="no site 'nowhere'"):  # raised on the worker
                list(workers.run([Backtests((windlab.ESN(),), Task(target="nowhere"), windlab.Inputs())]))
    assert copies == [1, 1]  # sent once, to each worker
    pd.testing.assert_frame_equal(study.table, undisturbed[0].table, check_exact=True)
    assert [search.errors.tolist() for search in study.searches] == [
        search.errors.tolist() for search in undisturbed[0].searches
    ]


def test_a_bad_scheduler_address_is_named(command):
    pytest.importorskip("distributed")
    status, _, error = command("study", "--quick", "--scheduler", "nonsense://127.0.0.1:1")
    assert status == 2 and "No Dask scheduler answers at 'nonsense" in error


def test_maps_rankings_and_many_targets_survive_a_killed_worker(cluster, data, monkeypatch):
    from distributed import Client

    (address, processes), model = cluster, windlab.ESN(units=20)
    with Client(address, set_as_default=False) as watcher:
        watcher.wait_for_workers(2, timeout=60)
    baseline = windlab.whatif(data, (), model, folds=3)
    work = (
        lambda **where: windlab.response_map(data, model, folds=3, **where),
        lambda **where: baseline.ranking(after_training=True, **where).table,
        lambda **where: windlab.backtest_targets(data, model, folds=3, **where),
    )
    local, put = [run() for run in work], JobStore.put
    monkeypatch.setattr(JobStore, "put", lambda *arguments: (processes[0].kill(), put(*arguments)))  # after one job
    for each, expected in zip(work, local, strict=True):
        pd.testing.assert_frame_equal(each(scheduler=address), expected)
    assert processes[0].poll() is not None


SCRIPT = """
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd

import windlab
from beside import Beside


class Mine(windlab.Model):
    seed: int = 0

    def fit(self, problem):
        np.random.seed(self.seed)
        return FittedMine(np.random.normal(0, 0.1))


@dataclass
class FittedMine(windlab.FittedModel):
    lean: float

    def predict(self, problem, rows):
        return problem.unscale(problem.lagged(1)[rows] + self.lean)


models = {"mine": Mine(), "beside": Beside(units=20), "tuned": windlab.ESN(units=20)}
task = {"seeds": 3, "targets": "R80711,R80790", "lead": 2, "end": "2014-01-10", "folds": 2, "tuned": True}
predict = FittedMine.predict
here, there = (windlab.compare("la-haute-borne", models, scheduler=at, **task) for at in (None, sys.argv[1]))
assert not there.summary()["failed"], there.warnings
pd.testing.assert_frame_equal(here.table.drop(columns="seconds"), there.table.drop(columns="seconds"), check_exact=True)
pd.testing.assert_frame_equal(here.runs, there.runs, check_exact=True)
for name in ("mine", "esn"):
    pd.testing.assert_frame_equal(here.named[name].forecasts, there.named[name].forecasts)
assert (here.notes, here.warnings) == (there.notes, there.warnings) and FittedMine.predict is predict
"""


def test_a_script_s_own_models_are_compared_on_a_cluster_as_they_are_here(cluster, tmp_path):
    (folder := tmp_path / "out of the workers' sight").mkdir()
    (folder / "beside.py").write_text("import windlab\n\n\nclass Beside(windlab.ESN):\n    pass\n")
    (folder / "script.py").write_text(SCRIPT)
    run = subprocess.run([sys.executable, "script.py", cluster[0]], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_many_targets_are_each_ones_own_backtest(data, command):
    table = windlab.backtest_targets(data, targets="R80721,R80790", lead=3).set_index("target")
    assert table.nrmse.to_dict() == {site: windlab.backtest(data, target=site, lead=3).nrmse for site in table.index}
    status, out, _ = command("backtest", "--targets", "all", "--end", "2014-01-10", "--json")
    assert status == 0 and len(json.loads(out)["targets"]) == 4
    status, out, _ = command("response", "--end", "2014-01-31", "--set", "units=20", "--json")
    assert status == 0 and len(json.loads(out)["points"]) == 36
