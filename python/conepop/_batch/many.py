"""Solving a stream of problems, with the results in input order."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Callable, Generator, Iterable, Sized
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from conepop._backends.threads import available_cores
from conepop._batch.chunks import solve_chunk
from conepop._batch.items import Job, as_item, failure, tree_options
from conepop._batch.pools import ExecutorPool, LocalPool, Pool
from conepop._batch.serial import solve_serially
from conepop._batch.stream import Stream
from conepop._checks import as_flag, require_count
from conepop._errors import ConepopError, ModelError, OptionError, import_extra
from conepop._model.problem import Problem
from conepop._solve.methods import Method, require_method
from conepop._solve.options import Options, refuse_unknown
from conepop._solve.result import Progress, Result, Status


def solve_many(
    problems: Iterable[Problem | str | os.PathLike[str]],
    method: Method | None = None,
    *,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = False,
    warm_start: bool = False,
    optimize: bool = False,
    gap: float | None = None,
    abs_gap: float | None = None,
    node_limit: int | None = None,
    solver: str = "auto",
    tol: float = 1e-5,
    time_limit: float | None = None,
    threads: int | None = None,
    recover: bool = True,
    max_iterations: int | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
    **unknown: Any,
) -> Generator[Result, None, None]:
    """Solve problems or problem files in parallel, and yield their results in input order.

    The input is read as it is needed, so it may be endless. A problem that cannot be read or
    solved gives a `failed` result with the reason as its `message`, and the rest go on.

    Args:
        workers: How many worker processes to use; one per core by default. With 1, problems are
            solved in this process. With an executor, the most tasks to give it at a time.
        executor: A `concurrent.futures.Executor` or a Dask `Client`, to use instead.
        progress: Whether to count finished problems on standard error.
        warm_start: Whether `"admm"` starts from the same worker's previous solution.
        optimize: Whether to run `optimize` in place of `solve`, with its `gap`, `abs_gap` and
            `node_limit`.

    The other options are those of `solve`, without `verbose`, and hold for each problem. By
    default, the workers divide the cores among them, and each task on an executor has one thread.
    """
    refuse_unknown(
        unknown, "workers", "executor", "progress", "optimize", "gap", "abs_gap", "node_limit"
    )
    require_method(method)
    require_count("workers", workers)
    options = Options(solver, tol, time_limit, threads, recover, max_iterations, callback)
    progress, warm_start = as_flag("progress", progress), as_flag("warm_start", warm_start)
    tree = tree_options(as_flag("optimize", optimize), gap, abs_gap, node_limit, method, options)
    if tree and warm_start:
        raise OptionError("warm_start does not go with optimize")
    if isinstance(problems, str | bytes | os.PathLike | Problem) or not _is_iterable(problems):
        raise ModelError(
            f"expected an iterable of problems or paths, not one {type(problems).__name__}; "
            "put it in a list"
        )
    if callback is not None and not isinstance(executor, ThreadPoolExecutor):
        if executor is not None or (workers or 1) > 1:
            raise OptionError(
                "a callback cannot be called from other processes; "
                "use workers=1 or a ThreadPoolExecutor"
            )
        workers = 1
    total = len(problems) if isinstance(problems, Sized) else None

    pool: Pool | None = None
    if executor is not None:
        pool = ExecutorPool(executor, solve_chunk, workers)
        options = replace(options, threads=threads or 1)
    else:
        workers, options = share_cores(workers, options, total)
        pool = LocalPool(workers) if workers > 1 else None
    items, job = map(as_item, problems), Job(method, options, warm_start, tree=tree)
    if pool is None:
        results = solve_serially(items, job)
    else:
        results = _in_order(Stream(items, job, pool, in_order=True))
    return _counted(results, total) if progress else results


def share_cores(workers: int | None, options: Options, total: int | None) -> tuple[int, Options]:
    """The number of local workers, and options that keep all their threads within the cores."""
    if options.solver == "scs":
        import_extra("scs", "scs")
    cores = available_cores()
    if workers is None:
        workers = max(1, min(cores // (options.threads or 1), cores if total is None else total))
    return workers, replace(options, threads=options.threads or max(1, cores // workers))


def _is_iterable(value: object) -> bool:
    return isinstance(value, Iterable) or hasattr(value, "__getitem__")


def _in_order(stream: Stream) -> Generator[Result, None, None]:
    early: dict[int, Result] = {}
    due = 0
    with contextlib.closing(stream.run()) as finished:
        try:
            for index, result in finished:
                early[index] = result
                while due in early:
                    yield early.pop(due)
                    due += 1
        except ConepopError as error:
            for index in range(due, max(early, default=-1) + 1):
                yield early.get(index) or failure(None, str(error))
            raise


def _counted(
    results: Generator[Result, None, None], total: int | None
) -> Generator[Result, None, None]:
    started = shown = time.monotonic()
    done = failed = 0

    def show(end: str) -> None:
        count = f"{done:,}" if total is None else f"{done:,} of {total:,}"
        line = f"\r{count} done, {failed:,} failed, {time.monotonic() - started:.1f} s"
        print(line, end=end, file=sys.stderr, flush=True)

    with contextlib.closing(results):
        try:
            show("")
            for result in results:
                done += 1
                failed += result.status is Status.FAILED
                if time.monotonic() - shown > 0.25:
                    shown = time.monotonic()
                    show("")
                yield result
        finally:
            show("\n")
