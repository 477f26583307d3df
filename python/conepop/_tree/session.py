"""Searching one problem's tree."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conepop._arrays import Floats
from conepop._backends import Backends
from conepop._backends.threads import threads_for
from conepop._checks import as_flag, require_own_file
from conepop._core.tree import Search
from conepop._errors import ModelError, OptionError
from conepop._model.point import values_in
from conepop._model.problem import Problem
from conepop._output import Output
from conepop._solve.options import Options, require_problem
from conepop._solve.result import Progress, Result, Status
from conepop._solve.session import result_of, with_proof
from conepop._tree.checkpoint import Checkpoint
from conepop._tree.executors import Workers
from conepop._tree.messages import advise
from conepop._tree.options import DEFAULT_GAP, TreeOptions
from conepop._tree.subtrees import Dispatcher
from conepop._tree.table import Table
from conepop._tree.watcher import Watcher
from conepop._verify.writer import ProofFile

_OPTIONS = (
    "gap, abs_gap, time_limit, node_limit, threads, start, executor, checkpoint, proof, "
    "callback, verbose"
)


class TreeSession:
    """Optimizes problems one after another."""

    def __init__(self, tree: TreeOptions, options: Options) -> None:
        self.tree, self.options = tree, options
        self.signalled = False  # whether the last search took a Ctrl-C
        self._backends = Backends()

    def solve(
        self,
        problem: Problem,
        start: Mapping[str, float] | ArrayLike | None = None,
        executor: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        verbose: bool = False,
        proof: str | os.PathLike[str] | None = None,
    ) -> Result:
        require_problem(problem)
        require_own_file("proof", proof, checkpoint=checkpoint)
        workers = None if executor is None else Workers(executor)
        if problem._foralls:
            from conepop._forall.limits import Limits
            from conepop._forall.session import run_search

            if checkpoint is not None or executor is not None:
                raise OptionError(
                    "a problem with for-all constraints takes no checkpoint or executor"
                )
            limits = Limits(self.options.seconds, self.options.threads, self.tree.node_limit)
            point = None if start is None else _start_for(problem, start)
            return run_search(
                problem, *self.tree.gaps(), limits, self.options.callback, verbose, proof, point
            )[0]
        with contextlib.ExitStack() as stack:
            file = None if proof is None else stack.enter_context(ProofFile(proof, problem))
            saved = None
            if checkpoint is not None:
                saved = stack.enter_context(Output(checkpoint, "checkpoint"))
            return self._search(problem, start, workers, saved, verbose, file)

    def _search(
        self,
        problem: Problem,
        start: Mapping[str, float] | ArrayLike | None,
        workers: Workers | None,
        checkpoint: Output | None,
        verbose: bool,
        file: ProofFile | None,
    ) -> Result:
        tree = self.tree if file is None else replace(self.tree, with_proof=True)
        watcher, search = Watcher(self.options), tree.new_search(problem)
        point = None if start is None else _start_for(problem, start)
        if checkpoint is not None:
            watcher.checkpoint = Checkpoint(checkpoint, problem, search, file)
            watcher.checkpoint.resume()
        if file is not None:
            watcher.write_proof = lambda: file.add(search.take_proof())
        if point is not None:
            search.start_from(point)
        watcher.table = Table(problem.sense) if verbose else None
        limit = self.tree.node_limit
        last_node = None if limit is None else search.standing().nodes + int(limit)
        try:
            with watcher, self._backends:
                failure = self._run(problem, tree, search, watcher, workers, last_node)
        finally:
            self.signalled = watcher.signalled
            if watcher.checkpoint is not None:
                watcher.checkpoint.write()
        standing = search.standing()
        watcher.report(standing, final=True)
        at_last_node = last_node is not None and standing.nodes >= last_node
        stopped = Status.NODE_LIMIT if at_last_node else Status.TIME_LIMIT
        outcome = search.conclude(Status.INTERRUPTED if watcher.interrupted() else stopped)
        result = result_of(
            problem,
            outcome,
            self.options,
            None,
            watcher.elapsed(),
            message=advise(outcome, problem, failure),
            history=watcher.history(),
            nodes=max(standing.nodes, 1),
            lp_nodes=standing.lp_nodes,
            _is_search=True,
        )
        if watcher.checkpoint is not None and (unsaved := watcher.checkpoint.failure):
            result = replace(result, message=f"{unsaved} {result.message}".strip(), _unwritten=True)
        return result if file is None else with_proof(result, file, outcome)

    def _run(
        self,
        problem: Problem,
        tree: TreeOptions,
        search: Search,
        watcher: Watcher,
        workers: Workers | None,
        last_node: int | None,
    ) -> str | None:
        """Returns why the executor was given up, if it was."""
        threads = self.options.threads

        def run_here(turn: float) -> None:
            count = threads_for(threads)
            search.run(self._backends, watcher, watcher.remaining(), count, last_node, turn)

        run_here(math.inf if workers is None else 0)
        if workers is None:
            return None
        dispatcher = Dispatcher(workers, search, watcher, problem, tree)
        dispatcher.run(last_node, int(threads or 1))
        if dispatcher.failure is not None and not watcher.interrupted():
            run_here(math.inf)
        return dispatcher.failure


def _start_for(problem: Problem, start: Mapping[str, float] | ArrayLike) -> Floats:
    try:
        values = values_in(problem._scope, start)
    except ModelError as error:
        raise ModelError(f"start: {error}") from None
    if not np.isfinite(values).all():
        raise ModelError("start: the values of a point must be finite")
    return values


def optimize(
    problem: Problem,
    *,
    gap: float = DEFAULT_GAP,
    abs_gap: float | None = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    threads: int | None = None,
    start: Mapping[str, float] | ArrayLike | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    proof: str | os.PathLike[str] | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
    verbose: bool = False,
    **unknown: Any,
) -> Result:
    """Find a global optimum and prove it, by branch and cut.

    The status is `solved` only if the gap is closed. At a limit or on Ctrl-C, the result has the
    best proven bound and the best point so far.

    Args:
        gap: The search ends when |objective - bound| <= max(gap * |objective|, abs_gap).
        abs_gap: Equal to `gap` by default. If both are 0, that asks for the exact optimum of an
            integral objective, and otherwise means 1e-9.
        time_limit: Seconds for this call.
        node_limit: Nodes for this call.
        threads: The most threads to use. All cores by default, and one for an executor's task.
        start: A known point, by position or by name. One that is not feasible serves as a hint.
        executor: A `concurrent.futures.Executor` or a Dask `Client`, to search subtrees.
        checkpoint: A file that the search is saved in as it runs, and resumed from if it exists.
        proof: A file to write a proof of the bound to, which `verify` checks.
        callback: Called with a `Progress` as the search runs. Returning True stops it.
        verbose: Whether to print a table of the progress on standard error.
    """
    if unknown:
        raise OptionError(f"unknown option {next(iter(unknown))!r}; choose from {_OPTIONS}")
    options = Options(time_limit=time_limit, threads=threads, callback=callback)
    session = TreeSession(TreeOptions(gap, node_limit, abs_gap=abs_gap), options)
    return session.solve(problem, start, executor, checkpoint, as_flag("verbose", verbose), proof)
