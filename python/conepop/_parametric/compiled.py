"""Compiling a problem, and solving it for a batch of values."""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from numpy.typing import ArrayLike

from conepop._backends import Backends
from conepop._backends.threads import threads_for
from conepop._checks import as_flag
from conepop._core.batch import STATUSES, Compiled
from conepop._errors import ModelError, OptionError
from conepop._model.problem import Problem
from conepop._parametric.members import Members
from conepop._parametric.results import BatchResult
from conepop._solve.listener import Listener
from conepop._solve.options import Options, require_problem
from conepop._tree.executors import Workers
from conepop._tree.options import DEFAULT_GAP, TreeOptions

_OPTIONS = "gap, abs_gap, time_limit, node_limit, threads, start, executor, progress"
_LARGEST_TASK = 16_384  # members
_TASKS_PER_WORKER = 4
_POLL_SECONDS = 0.05

_Report = Callable[[int], bool]  # is told how many members are done, and says whether to stop


class CompiledProblem:
    """A problem with all done that does not depend on its parameters' values.

    It can be pickled, and shared by threads.

    Attributes:
        problem: The problem that was compiled.
    """

    def __init__(self, problem: Problem) -> None:
        require_problem(problem)
        if problem._foralls:
            raise ModelError(
                "a problem with for-all constraints cannot be compiled; use problem.bind"
            )
        self.problem = problem
        self._core = Compiled(problem._parametric())

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledProblem, (self.problem,)

    def __repr__(self) -> str:
        return repr(self.problem).replace("Problem", "CompiledProblem", 1)

    def solve(
        self,
        values: Mapping[str, ArrayLike],
        *,
        gap: float = DEFAULT_GAP,
        abs_gap: float | None = None,
        time_limit: float | None = None,
        node_limit: int | None = None,
        threads: int | None = None,
        start: ArrayLike | None = None,
        executor: Any = None,
        progress: bool = False,
        **unknown: Any,
    ) -> BatchResult:
        """Do what `optimize` does, for each entry of the values' first axis.

        A member with bad values fails alone. Ctrl-C keeps the members that are finished.

        Args:
            values: An array for each parameter's name, with a first axis for the batch. A value
                without that axis holds for all members.
            gap: As for `optimize`.
            abs_gap: As for `optimize`.
            time_limit: Seconds for each member.
            node_limit: Nodes for each member.
            threads: The most threads to use. All cores by default, and one for an executor's task.
            start: A point for each member, or one for all, in the order of `variable_names`. It is
                certified or beaten. A row with a NaN gives its member no start.
            executor: A `concurrent.futures.Executor` or a Dask `Client`, for parts of the batch.
            progress: Whether to show a progress bar on standard error.
        """
        if unknown:
            raise OptionError(f"unknown option {next(iter(unknown))!r}; choose from {_OPTIONS}")
        started, listener = time.perf_counter(), Listener(None, None)
        tree = TreeOptions(gap, node_limit, abs_gap=abs_gap)
        options = Options(time_limit=time_limit, threads=threads)
        workers = None if executor is None else Workers(executor)
        members = Members.of(self.problem, values, start)
        with listener, _bar(as_flag("progress", progress), len(members.records)) as show:

            def report(done: int) -> bool:
                show(done)
                return listener.signalled

            if workers is None:
                self._solve_here(members, tree, options, report)
            else:
                self._solve_on(workers, members, tree, options, report)
            if progress:
                show(int((members.records["status"] != STATUSES.index("interrupted")).sum()))
        return BatchResult(self.problem, members, options, time.perf_counter() - started)

    def _solve_here(
        self, members: Members, tree: TreeOptions, options: Options, report: _Report
    ) -> None:
        backends = Backends()
        with backends:
            members.steps, members.failures, members.rays = self._core.solve(
                members.values,
                members.starts,
                members.records,
                members.points,
                tree.request(),
                options.seconds,
                tree.node_limit,
                threads_for(options.threads),
                backends,
                report,
            )

    def _task(self, part: Members, tree: TreeOptions, options: Options) -> Members:
        self._solve_here(part, tree, options, lambda done: False)
        part.values, part.starts = [], None
        return part

    def _solve_on(
        self,
        workers: Workers,
        members: Members,
        tree: TreeOptions,
        options: Options,
        report: _Report,
    ) -> None:
        """What the executor loses or refuses is solved here."""
        total, done = len(members.records), 0
        size = max(1, min(_LARGEST_TASK, -(-total // (_TASKS_PER_WORKER * workers.size()))))
        waiting = (slice(at, min(at + size, total)) for at in range(0, total, size))
        remote = Options(time_limit=options.time_limit, threads=options.threads or 1)
        running: dict[Future[Members], slice] = {}
        lost: list[slice] = []
        try:
            while not report(done) and not workers.all_lost():
                for run in itertools.islice(waiting, max(0, 2 * workers.size() - len(running))):
                    try:
                        task = workers.executor.submit(self._task, members.part(run), tree, remote)
                        running[task] = run
                    except RuntimeError:  # it is broken, or has been shut down
                        lost += [run, *waiting]
                if not running:
                    break
                for task in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    run = running.pop(task)
                    if task.cancelled() or task.exception() is not None:
                        lost.append(run)
                    else:
                        members.take(run, task.result())
                        done += run.stop - run.start
        finally:
            for task in running:
                task.cancel()
        for run in (*lost, *running.values(), *waiting):
            if report(done):
                return
            part = members.part(run)
            self._solve_here(part, tree, options, lambda more, done=done: report(done + more))  # type: ignore[misc]
            members.take(run, part)
            done += run.stop - run.start


@contextlib.contextmanager
def _bar(shown: bool, total: int) -> Iterator[Callable[[int], None]]:
    if not shown:
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("solving", total=total)
        yield lambda done: bar.update(task, completed=done)


def compile(problem: Problem) -> CompiledProblem:
    """Prepare a problem with parameters for many sets of their values."""
    return CompiledProblem(problem)
