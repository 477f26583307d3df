"""Sharing a search out: a worker gets some nodes, and after a while returns what is left."""

from __future__ import annotations

import logging
import os
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace

from conepop._backends import Backends
from conepop._core.tree import Search
from conepop._errors import ConepopError
from conepop._model.problem import Problem
from conepop._solve.options import Options
from conepop._tree.executors import Workers
from conepop._tree.options import TreeOptions
from conepop._tree.watcher import Watcher
from conepop._version import __version__

logger = logging.getLogger("conepop")

# Seconds until a worker returns its open nodes and gets the best value. Turns grow with the
# search's age, as only a long one earns a thorough search for points. Short while nodes are few.
_TURN = 20.0  # at most
_FIRST_TURN = 3.0
_TURN_BY_AGE = 1 / 6
_SHORT_TURN = 0.2
_POLL = 0.05
_LAST_WAIT = 0.5  # seconds, for the workers' answers after the time limit
_MOST_FAILURES = 3  # in a row and for each worker, until this process searches the rest itself


class Subtree:
    """A plain class, because Dask looks inside tuples and dataclasses."""

    def __init__(
        self, problem: Problem, tree: TreeOptions, options: Options, node: bytes, turn: float
    ) -> None:
        self.problem, self.tree, self.options = problem, tree, options
        self.node, self.turn = node, turn
        self.version = __version__
        self.key = os.urandom(16)  # or Dask may answer a second attempt with the first one's error


def search_subtree(task: Subtree) -> bytes:
    if task.version != __version__:
        raise ConepopError(f"a worker has conepop {__version__}, not {task.version}")
    search, watcher, backends = (
        task.tree.new_search(task.problem),
        Watcher(task.options),
        Backends(),
    )
    search.adopt(task.node)
    with watcher, backends:
        threads, nodes = task.options.threads or 1, task.tree.node_limit
        search.run(backends, watcher, watcher.remaining(), threads, nodes, task.turn)
    return search.answer()


class Dispatcher:
    """A lent node stays in the tree until its worker answers, so none is ever lost."""

    def __init__(
        self,
        workers: Workers,
        search: Search,
        watcher: Watcher,
        problem: Problem,
        tree: TreeOptions,
    ) -> None:
        self._workers, self._search, self._watcher = workers, search, watcher
        self._problem, self._tree = problem, tree
        self._lent: dict[Future[bytes], tuple[int, int]] = {}  # its ticket, and its node limit
        self._failures = 0
        self.failure: str | None = None  # why the executor was given up

    def run(self, last_node: int | None, threads: int) -> None:
        """Ends with the search, at a limit, or when the executor fails."""
        search, watcher = self._search, self._watcher
        try:
            while not (search.finished() or watcher.report(search.standing()) or self.failure):
                if watcher.remaining() == 0:
                    self._collect(wait(self._lent, _LAST_WAIT).done)
                    return
                self._lend(last_node, threads)
                if not self._lent:
                    return
                self._collect(wait(self._lent, _POLL, FIRST_COMPLETED).done)
                if self._workers.all_lost():
                    self.failure = "the cluster has no workers left"
        finally:
            for future, (ticket, _) in self._lent.items():
                search.give_back(ticket)
                future.cancel()

    def _lend(self, last_node: int | None, threads: int) -> None:
        size = self._workers.size()
        while (idle := size - len(self._lent)) > 0:
            standing, share = self._search.standing(), None
            if last_node is not None:
                left = last_node - standing.nodes - sum(n for _, n in self._lent.values())
                if left <= 0:
                    return
                share = max(1, left // idle)
            if (lent := self._search.lend()) is None:
                return
            ticket, node = lent
            options = Options(time_limit=self._watcher.remaining(), threads=threads)
            turn = min(max(_FIRST_TURN, _TURN_BY_AGE * self._watcher.elapsed()), _TURN)
            if standing.open < 2 * size:
                turn = _SHORT_TURN
            task = Subtree(
                self._problem, replace(self._tree, node_limit=share), options, node, turn
            )
            try:
                self._lent[self._workers.executor.submit(search_subtree, task)] = ticket, share or 0
            except Exception as error:  # it is broken or shut down
                self._search.give_back(ticket)
                self.failure = _described(error)
                return

    def _collect(self, done: set[Future[bytes]]) -> None:
        for future in done:
            ticket, _ = self._lent.pop(future)
            if not future.cancelled() and future.exception() is None:
                self._search.settle(ticket, future.result())
                self._failures = 0
                continue
            reason = (
                "a task was cancelled" if future.cancelled() else _described(future.exception())
            )
            logger.info("a subtree is searched again: %s", reason)
            self._search.give_back(ticket)
            self._failures += 1
            if self._failures >= _MOST_FAILURES * self._workers.size():
                self.failure = reason


def _described(error: BaseException | None) -> str:
    return f"{type(error).__name__}: {error}"
