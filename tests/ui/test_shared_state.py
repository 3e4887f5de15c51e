"""What visitors share: the cache, and the queue for training."""

import functools
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import windlab
from tests.made_up import dataset, drift
from tests.visits import numbers, own, text, visit
from windlab.data import samples
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.work_size import WorkSize
from windlab.execution import threads
from windlab.execution.shared_cache import SharedCache
from windlab.execution.threads import stoppable, thread_map
from windlab.models.presets import NETWORK_ALONE
from windlab.ui.state import cache, held_data, queues


def test_a_shared_cache_keeps_to_its_size_and_drops_the_least_used():
    cache = SharedCache(10, len)
    for key in "abab" + "c":
        cache.get(key, lambda key=key: key * 4)
    assert [cache.peek(key) for key in "abc"] == [None, "bbbb", "cccc"]


def test_a_value_that_is_too_large_stays_until_the_next():
    cache = SharedCache(10, len)
    cache.get("large", lambda: "x" * 99)
    assert cache.peek("large")
    cache.get("small", lambda: "x")
    assert cache.peek("small") and not cache.peek("large")


def test_making_room_drops_only_what_the_new_value_would_push_out():
    cache = SharedCache(10, len)
    for key in "abc":
        cache.get(key, lambda key=key: key * 3)
    cache.make_room(4)
    assert [cache.peek(key) for key in "abc"] == [None, "bbb", "ccc"]
    cache.make_room(99)
    assert not any(cache.peek(key) for key in "abc")


def test_the_queues_keep_to_the_cores_that_the_process_may_use():
    """joblib counts this variable as it does a container's limit."""
    program = "import os; os.cpu_count = lambda: 64; from windlab.ui.state import queues; print(queues.HEAVY.at_once)"
    limited = os.environ | {"LOKY_MAX_CPU_COUNT": "2"}
    assert subprocess.check_output([sys.executable, "-c", program], env=limited, text=True).strip() == "1"


def test_work_that_is_no_longer_wanted_leaves_the_queue_unstarted():
    queue = queues.Queue(1, slow=3600)
    done, latest = [], 5

    def move(number):
        def still_wanted():
            if number != latest:
                raise SystemExit

        with pytest.raises(SystemExit), queue.turn(still_wanted):
            done.append(number)
            raise SystemExit

    threads = [threading.Thread(target=move, args=(number,)) for number in range(6)]
    with queue.turn(lambda: None):
        for thread in threads:
            thread.start()
        time.sleep(0.05)
        assert not done
    for thread in threads:
        thread.join()
    assert done == [5] and not queue.waiting and not queue.running


def test_a_class_that_asks_at_once_is_served_by_one_run_even_if_the_first_leaves():
    cache, runs = SharedCache(5), []

    def make():
        runs.append(cache.in_hand("key"))
        time.sleep(0.05)
        if len(runs) == 1:
            raise SystemExit
        return "made"

    with ThreadPoolExecutor(20) as pool:
        asked = [pool.submit(cache.get, "key", make) for _ in range(20)]
    assert runs == [True, True] and not cache.in_hand("key")
    assert [future.result() for future in asked if not future.exception()] == ["made"] * 19


def test_a_training_that_is_given_up_midway_spoils_no_later_one(farm):
    expected, checks = windlab.backtest(farm, end="2014-06-30").nrmse, []

    def still_wanted():
        checks.append(1)
        if len(checks) == 3:
            raise SystemExit

    with pytest.raises(SystemExit), stoppable(still_wanted):
        windlab.backtest(farm, end="2014-06-30")
    assert thread_map(abs, [-1, -2]) == [1, 2] and len(checks) == 3
    assert windlab.backtest(farm, end="2014-06-30").nrmse == expected


def test_a_helper_pauses_when_told_and_its_failure_ends_the_work(monkeypatch):
    monkeypatch.setattr(threads, "_cores", lambda: 2)
    caller, helper_checked, done = threading.current_thread(), threading.Event(), []

    def work(item):
        if threading.current_thread() is not caller:
            raise ValueError("from the helper")
        assert helper_checked.wait(60)
        done.append(time.sleep(0.01))

    with pytest.raises(ValueError, match="helper"), stoppable(lambda: None, helper_checked.set):
        thread_map(work, range(1000))
    assert len(done) < 500


def test_in_a_crowd_a_move_brings_the_headline_and_puts_off_the_curves(monkeypatch):
    app = visit("forecast", {"period": "2014-01-01,2014-02-28", "units": "20"})
    before, charts = numbers(app), len(app.get("plotly_chart"))
    monkeypatch.setattr(queues, "_CROWD", 0)
    app.slider("leak_rate").set_value(0.1).run()
    assert numbers(app) != before and len(app.get("plotly_chart")) == 1 and "server is busy" in text(app)
    assert len(app.run().get("plotly_chart")) == charts


def test_turns_come_in_order_and_a_slow_one_lets_the_next_begin():
    queue, order = queues.Queue(1, slow=3600), []

    def visit(number):
        with queue.turn(lambda: None):
            order.append(number)

    with ThreadPoolExecutor(5) as pool, queue.turn(lambda: None):
        visits = []
        for number in range(5):
            visits.append(pool.submit(visit, number))
            while len(queue.waiting) <= number:
                time.sleep(0.001)
        assert order == []
        queue.running.update(dict.fromkeys(queue.running, time.monotonic() - 3600))
        for visitor in visits:
            visitor.result(timeout=60)
    assert order == [0, 1, 2, 3, 4]


def test_a_lent_turn_lets_the_next_in_and_comes_back_before_the_rest():
    queue, order, inside, release = queues.Queue(1, slow=3600), [], threading.Event(), threading.Event()

    def visit(name):
        with queue.turn(lambda: None):
            order.append(name)
            inside.set()
            release.wait(60)

    def release_once_back_in_line():
        release.set()

    with ThreadPoolExecutor(2) as pool, queue.turn(lambda: None):
        for number, name in enumerate(("second", "third")):
            pool.submit(visit, name)
            while len(queue.waiting) <= number:
                time.sleep(0.001)
        with queue.lent(release_once_back_in_line):
            assert inside.wait(60)
        order.append("lender")
    assert order == ["second", "lender", "third"] and not (queue.running or queue.waiting)


def test_a_class_that_arrives_together_loads_a_sample_once(monkeypatch):
    made = []
    monkeypatch.setitem(samples.SAMPLES, "lorenz", functools.cache(lambda: made.append(time.sleep(0.05))))
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(samples.load_sample, ["lorenz"] * 8))
    assert len(made) == 1


def test_short_work_gets_through_while_long_work_waits_in_its_own_line(monkeypatch):
    query = {"period": "2014-01-01,2014-01-20", "units": "21"}
    with queues.HEAVY.turn(lambda: None):
        assert numbers(visit("forecast", query))
    monkeypatch.setattr(cache, "_HEAVY", 0)
    monkeypatch.setattr(queues.TRAINING, "turn", None)
    assert numbers(visit("forecast", query | {"units": "22"}))


def test_the_opening_screen_is_short_work_and_the_largest_network_on_every_input_is_too_large(farm, grid):
    assert WorkSize.of(Recipe(NETWORK_ALONE).resolve(farm)).multiplications < cache._HEAVY
    inputs = windlab.Inputs(variables=grid.variables(), band_sites="all", levels=6)
    size = WorkSize.of(Recipe(windlab.ESN(units=1000), inputs=inputs).resolve(grid))
    assert size.multiplications > cache._HEAVY and size.bytes > cache._MOST_BYTES


def test_results_on_earlier_uploads_are_dropped_to_make_room(monkeypatch):
    monkeypatch.setattr(held_data, "_MOST_BYTES", 20_000)
    digests = []
    for seed in range(4):
        data = dataset(step="1h", A=drift(1000, 70 + seed))
        visit("forecast", own(data) | {"units": "20"}, data)
        digests.append(data.digest)
    owners = {owner for *_, owner in cache._results._kept.values()}
    assert [digest in owners for digest in digests] == [False, False, True, True]
