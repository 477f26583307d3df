"""A search that is shared out to an executor."""

import itertools
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest
from enumerated import subset_sum

import conepop
from conepop._tree import subtrees


@pytest.fixture(scope="module")
def hard():
    return subset_sum(1)


@pytest.fixture(autouse=True)
def _one_node_a_turn(monkeypatch):
    monkeypatch.setattr(subtrees, "_TURN", 0.01)
    monkeypatch.setattr(subtrees, "_SHORT_TURN", 0)


class Losing(Executor):
    """Loses the tasks for which `fates` says so."""

    _max_workers = 2

    def __init__(self, fates):
        self._fates, self.tasks = itertools.cycle(fates), 0

    def submit(self, function, task):
        future, self.tasks = Future(), self.tasks + 1
        if next(self._fates) == "lost":
            future.set_exception(ConnectionError("the worker died"))
        else:
            future.set_result(function(task))
        return future


def test_workers_keep_the_node_limit_and_finish(hard, tmp_path):
    with ThreadPoolExecutor(2) as executor:
        options = {"executor": executor, "checkpoint": tmp_path / "tree"}
        result = conepop.optimize(hard.problem, node_limit=10, **options)
        assert (result.status, result.nodes) == ("node_limit", 10)
        assert not hard.crossed_by(result.bound)
        result = conepop.optimize(hard.problem, **options)
    assert (result.bound, result.objective, result.message) == (hard.optimum, hard.optimum, "")


def test_a_lost_subtree_is_searched_again(hard):
    executor = Losing(["lost", "done", "done"])
    result = conepop.optimize(hard.problem, executor=executor)
    assert executor.tasks > 3
    assert (result.bound, result.objective, result.message) == (hard.optimum, hard.optimum, "")


def test_the_caller_takes_over_from_a_broken_executor(hard):
    closed = ThreadPoolExecutor(1)
    closed.shutdown()
    for executor in (Losing(["lost"]), closed):
        result = conepop.optimize(hard.problem, executor=executor, threads=1)
        assert (result.bound, result.objective) == (hard.optimum, hard.optimum)
        assert "The executor failed" in result.message


def test_a_dask_client(hard):
    distributed = pytest.importorskip("distributed")
    settings = {"processes": False, "n_workers": 2, "threads_per_worker": 1}
    with distributed.Client(**settings, dashboard_address=None) as client:
        result = conepop.optimize(hard.problem, executor=client)
    assert (result.bound, result.objective, result.message) == (hard.optimum, hard.optimum, "")


def test_the_caller_takes_over_when_the_last_dask_worker_is_gone(hard, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("conepop._tree.executors._RESTART_SECONDS", 0)
    settings = {"processes": False, "n_workers": 1, "threads_per_worker": 1}
    with distributed.Client(**settings, dashboard_address=None) as client:

        def close_the_worker(progress):
            for worker in list(client.cluster.workers.values()):
                client.sync(worker.close)

        options = {"callback": close_the_worker, "time_limit": 60, "threads": 1}
        result = conepop.optimize(hard.problem, executor=client, **options)
    assert (result.bound, result.objective) == (hard.optimum, hard.optimum)
    assert "no workers left" in result.message
