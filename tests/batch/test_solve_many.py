import concurrent.futures
import itertools
import math
import multiprocessing
import pickle
import signal
import sys
import threading

import numpy as np
import psutil
import pytest
from batch_tools import METHOD, Poison, box_qps, fresh_bounds, has_ended, started, wait_for

import conepop
from conepop._batch import chunks, isolation, solve_many
from conepop._solve import session

PROBLEMS = box_qps(60) + box_qps(10, 3)


@pytest.fixture(scope="module")
def expected():
    return fresh_bounds(PROBLEMS)


def bounds(problems, **options):
    return [result.bound for result in solve_many(problems, METHOD, recover=False, **options)]


@pytest.mark.parametrize("workers", [1, 2, None])
def test_results_come_in_order_and_equal_fresh_solves(workers, expected, capfd):
    assert bounds(iter(PROBLEMS), workers=workers) == pytest.approx(expected, abs=1e-9)
    assert bounds([], workers=workers) == []
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("method", [None, METHOD, conepop.Lasserre(2)])
def test_a_result_from_a_worker_is_whole(method):
    problem = PROBLEMS[1]
    x, direct = problem.variables, conepop.solve(problem, method)
    (result,) = solve_many([problem], method, workers=2)
    for copy in (result, pickle.loads(pickle.dumps(result))):
        assert vars(copy).keys() == vars(direct).keys()
        assert (copy.method, copy.sense, copy.certified) == (direct.method, "max", True)
        assert copy.x[x] == pytest.approx(direct.x[x], abs=1e-6)
        assert copy.moments[x] == pytest.approx(direct.moments[x], abs=1e-6)
        assert copy.history.shape == direct.history.shape


@pytest.mark.parametrize("workers", [1, 2])
def test_bad_items_fail_alone(workers, expected, tmp_path):
    conepop.write(PROBLEMS[0], tmp_path / "good.pip")
    (tmp_path / "bad.pip").write_text("Minimize\n obj: x +* y\nEnd\n")
    items = [tmp_path / "bad.pip", "missing.pip", None, Poison("raise"), tmp_path / "good.pip"]
    *bad, good = solve_many(items, METHOD, workers=workers)
    reasons = ["bad.pip: line 2", "missing.pip: cannot be read", "not NoneType", "poisoned"]
    for result, reason in zip(bad, reasons, strict=True):
        assert (result.status, result.certified) == ("failed", False)
        assert reason in result.message
    assert [result.bound for result in bad] == [-math.inf] * 3 + [math.inf]
    assert good.bound == pytest.approx(expected[0], abs=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "workers must be"),
        ({"tol": 2}, "tol must be"),
        ({"solver": "mosek"}, "unknown solver"),
        ({"method": "lasserre"}, "unknown method"),
        ({"tolerance": 1}, "unknown option 'tolerance'"),
        ({"executor": "127.0.0.1"}, "executor must be"),
        ({"warm_start": 1.5}, "True or False"),
        ({"workers": 2, "callback": print}, "other processes"),
        ({"problems": "suite.pip"}, "put it in a list"),
        ({"problems": PROBLEMS[0]}, "put it in a list"),
        ({"problems": 3}, "iterable"),
    ],
)
def test_bad_options_raise_at_the_call(options, message):
    with pytest.raises(conepop.ConepopError, match=message):
        solve_many(**{"problems": PROBLEMS} | options)


@pytest.mark.parametrize(("workers", "lead"), [(1, 0), (2, 2000)])
def test_an_endless_input_is_read_as_needed(workers, lead):
    taken = itertools.count()
    endless = (PROBLEMS[0] for _ in taken)
    results = solve_many(endless, METHOD, workers=workers, recover=False)
    assert len(list(itertools.islice(results, 200))) == 200
    results.close()
    assert next(taken) <= 200 + lead
    assert not [thread for thread in threading.enumerate() if thread.name == "conepop-batch"]


def test_reading_waits_for_a_slow_first_problem(monkeypatch):
    taken, real, seen = [], chunks.ItemSolver.solve, []
    result = conepop.solve(PROBLEMS[0], METHOD)

    def solve(solver, item):
        if item is PROBLEMS[1]:
            while not seen or len(taken) > seen[-1]:
                seen.append(len(taken))
                threading.Event().wait(0.3)
            return real(solver, item)
        return result

    monkeypatch.setattr(chunks.ItemSolver, "solve", solve)
    problems = (taken.append(i) or PROBLEMS[i == 0] for i in range(10_000))
    with concurrent.futures.ThreadPoolExecutor(2) as executor:
        assert len(bounds(problems, executor=executor)) == 10_000
    assert seen[-1] <= 2500


def test_the_rest_of_a_slow_chunk_is_sent_again(expected, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SECONDS", 0)
    with concurrent.futures.ThreadPoolExecutor(2) as executor:
        assert bounds(PROBLEMS, executor=executor) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_in_the_input_comes_after_the_results_before_it(workers, expected):
    def problems():
        yield from PROBLEMS[:25]
        raise KeyError("the user's own")

    results = solve_many(problems(), METHOD, workers=workers, recover=False)
    assert [next(results).bound for _ in range(25)] == pytest.approx(expected[:25], abs=1e-9)
    with pytest.raises(KeyError, match="own"):
        next(results)


def test_a_crash_and_a_hang_cost_one_problem_each(expected):
    problems = [*PROBLEMS[:40], Poison("die"), *PROBLEMS[40:]]
    results = list(solve_many(problems, METHOD, workers=2, recover=False))
    crashed = results.pop(40)
    assert (crashed.status, crashed.bound) == ("failed", math.inf)
    assert ("exit status" if sys.platform == "win32" else "SIGKILL") in crashed.message
    assert [result.bound for result in results] == pytest.approx(expected, abs=1e-9)

    problems = [Poison("freeze"), *PROBLEMS]
    hung, *results = solve_many(problems, METHOD, workers=2, recover=False, time_limit=1)
    assert (hung.status, hung.bound) == ("time_limit", math.inf)
    assert [result.bound for result in results] == pytest.approx(expected, abs=1e-9)


def test_workers_share_the_cores_and_serve_the_next_call(monkeypatch):
    monkeypatch.setattr("conepop._batch.many.available_cores", lambda: 2)
    bounds(PROBLEMS)
    before = {worker._process.pid for worker in isolation.spares._workers}
    bounds(PROBLEMS[:2])
    assert {worker._process.pid for worker in isolation.spares._workers} == before
    latest = psutil.Process(isolation.spares._workers[-1]._process.pid)
    assert latest.environ()["OPENBLAS_NUM_THREADS"] == "1"


def test_workers_that_cannot_start_are_an_error(monkeypatch, tmp_path):
    isolation.spares.close()
    monkeypatch.setattr("sys.executable", str(tmp_path / "no-python"))
    with pytest.raises(conepop.ConepopError, match="cannot be started"):
        bounds(PROBLEMS, workers=2)


def test_a_broken_process_pool_loses_nothing(expected, caplog):
    problems = [*PROBLEMS[:30], Poison("die"), *PROBLEMS[30:]]
    context = multiprocessing.get_context("spawn")
    with concurrent.futures.ProcessPoolExecutor(2, context) as executor:
        results = list(solve_many(problems, METHOD, executor=executor, recover=False))
    assert results.pop(30).status == "failed"
    assert [result.bound for result in results] == pytest.approx(expected, abs=1e-9)
    assert "local workers take over" in caplog.text


def test_an_executor_that_is_shut_down_hands_over_what_it_finished(expected):
    executor, seen = concurrent.futures.ThreadPoolExecutor(2), []
    problems, expected = PROBLEMS * 100, expected * 100  # more than are ever read ahead
    results = solve_many(problems, METHOD, executor=executor, recover=False)
    seen.append(next(results))
    executor.shutdown()
    with pytest.raises(conepop.ConepopError, match="executor stopped working"):
        seen.extend(results)
    assert len(seen) >= 5
    assert [result.bound for result in seen] == pytest.approx(expected[: len(seen)], abs=1e-9)


@pytest.mark.parametrize("workers", [1, 2])
def test_from_another_thread(workers, expected):
    with concurrent.futures.ThreadPoolExecutor(1) as thread:
        found = thread.submit(bounds, PROBLEMS, workers=workers).result()
    assert found == pytest.approx(expected, abs=1e-9)


def test_warm_starts_save_iterations():
    x = conepop.variables("x", 8, lower=0, upper=1)
    Q = np.random.default_rng(0).normal(size=(8, 8))
    sweep = [conepop.Problem(minimize=x @ Q @ x + t * x.sum()) for t in np.linspace(0, 0.01, 8)]
    cold, warm = (
        list(solve_many(sweep, METHOD, workers=1, solver="admm", recover=False, warm_start=w))
        for w in (False, True)
    )
    assert [r.bound for r in warm] == pytest.approx([r.bound for r in cold], rel=1e-5, abs=1e-5)
    assert sum(r.iterations for r in warm) < sum(r.iterations for r in cold)


def test_progress_goes_to_standard_error(capsys):
    bounds([PROBLEMS[0], None], workers=1, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "2 of 2 done, 1 failed" in err


def test_a_callback_stops_one_problem_only():
    results = solve_many(PROBLEMS[:3], METHOD, callback=lambda progress: True)
    assert [result.status for result in results] == ["interrupted"] * 3


def test_ctrl_c_stops_the_solve_and_the_batch():
    calls = []

    def press(progress):
        calls.append(progress)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        next(solve_many(PROBLEMS, METHOD, callback=press))
    assert len(calls) == 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_after_the_last_iteration_is_not_lost(monkeypatch):
    real = session.result_of

    def result(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        return real(*arguments, **options)

    monkeypatch.setattr(session, "result_of", result)
    with pytest.raises(KeyboardInterrupt):
        bounds(PROBLEMS, workers=1)


SCRIPT = """
import itertools, sys
import conepop
from conepop._batch import solve_many
print("top", flush=True)
x = conepop.variable("x", lower=0, upper=1)
results = solve_many((conepop.Problem(minimize=x * x + k) for k in itertools.count()), workers=2)
print([round(next(results).bound) for _ in range(3)], flush=True)
assert not {"distributed", "matplotlib", "rich", "typer"} & set(sys.modules)
input()
"""


@pytest.mark.parametrize("ending", ["return", "kill"])
def test_a_script_needs_no_guard_and_leaves_no_workers(ending, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    with started(tmp_path / "script.py", stdin=-1) as script:
        assert [script.stdout.readline(), script.stdout.readline()] == ["top\n", "[0, 1, 2]\n"]
        workers = psutil.Process(script.pid).children()
        if ending == "kill":
            script.kill()
        assert script.communicate("\n", timeout=120) == ("", "")
    assert script.returncode == (0 if ending == "return" else -signal.SIGKILL)
    assert workers
    assert wait_for(lambda: all(map(has_ended, workers)))


def test_workers_may_print_as_they_start_and_end_when_idle(expected, monkeypatch, tmp_path):
    isolation.spares.close()
    (tmp_path / "sitecustomize.py").write_text("print('hello', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert bounds(PROBLEMS, workers=2) == pytest.approx(expected, abs=1e-9)
    workers = list(isolation.spares._workers)
    assert workers
    for worker in workers:
        worker._limits.seconds = 0
    assert wait_for(lambda: all(worker._process.poll() is not None for worker in workers))
    assert bounds(PROBLEMS[:2], workers=2) == pytest.approx(expected[:2], abs=1e-9)
