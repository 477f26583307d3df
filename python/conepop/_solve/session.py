"""Solving one problem."""

from __future__ import annotations

import contextlib
import functools
import os
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from conepop._backends import Backends
from conepop._backends.threads import available_cores
from conepop._checks import as_flag
from conepop._core import solving as core
from conepop._core.relaxation import Relaxation
from conepop._errors import import_extra
from conepop._model.point import Point
from conepop._model.problem import Problem
from conepop._solve.listener import Listener
from conepop._solve.messages import advise
from conepop._solve.methods import Method, method_from_core, require_method
from conepop._solve.moments import Moments, PointMoments
from conepop._solve.options import (
    SETTINGS,
    Options,
    noting_unused_start,
    refuse_unknown,
    require_problem,
)
from conepop._solve.progress import Callback, showing_progress
from conepop._solve.result import Progress, Result, Status
from conepop._verify.writer import ProofFile

_GAP_IN_TOLERANCES = 5  # as in the core


class Session:
    """Solves problems one after another, each reusing what it can of the relaxation before it."""

    def __init__(self, method: Method | None, options: Options) -> None:
        require_method(method)
        if options.solver == "scs":
            import_extra("scs", "scs")
        self.method, self.options = method, options
        self.warm_start = options.warm_start
        self.signalled = False  # whether the last solve took a Ctrl-C, which it need not show
        self._backends = Backends()
        self._last: Relaxation | None = None
        self._threads = int(options.threads or available_cores())
        self._request = core.Request.for_root(
            options.solver,
            float(options.tol),
            bool(options.recover),
            int(options.max_iterations or 0),
            SETTINGS,
        )

    def solve(
        self,
        problem: Problem,
        built: Relaxation | None = None,
        verbose: bool = False,
        proof: str | os.PathLike[str] | None = None,
    ) -> Result:
        """`built` is the problem's relaxation by this session's method, if there is one already."""
        require_problem(problem)
        if problem._foralls and self.method is None:
            from conepop._forall.limits import Limits
            from conepop._forall.session import run_search

            gap, limits = (
                _GAP_IN_TOLERANCES * self.options.tol,
                Limits(self.options.seconds, self.options.threads, 1),
            )
            result = run_search(problem, gap, gap, limits, self.options.callback, verbose, proof)[0]
            solved = result.status is Status.INACCURATE and result.x is not None
            return Result._of(vars(result) | {"status": Status.SOLVED}) if solved else result
        file = None if proof is None else ProofFile(proof, problem)
        # For a proof, the relaxation is built again, without the steps that one cannot hold.
        solve = functools.partial(self._solve, problem, None if file else built, file)
        callback = self.options.callback
        with file or contextlib.nullcontext():
            return showing_progress(solve, problem.sense, callback) if verbose else solve(callback)

    def _solve(
        self,
        problem: Problem,
        built: Relaxation | None,
        file: ProofFile | None,
        callback: Callback | None,
    ) -> Result:
        started, listener = time.perf_counter(), Listener(callback, self.method)
        model = problem._model
        approach = built or (self.method._to_core(problem._scope) if self.method else None)
        with listener, self._backends:
            outcome = core.solve(
                model,
                approach,
                self._last,
                self._request,
                _start_for(problem, self.warm_start),
                self._backends,
                listener,
                float(self.options.seconds),
                self._threads,
                file is not None,
            )
        self.signalled, self._last = listener.signalled, outcome.reusable
        seconds = time.perf_counter() - started
        result = result_of(problem, outcome, self.options, self.method, seconds)
        if self.options.warm_start is not None:
            result = noting_unused_start(result, self.options.warm_start)
        if file is None:
            return result
        file.add([b""] * outcome.proof_tree + [outcome.steps])
        return with_proof(result, file, outcome)


def with_proof(result: Result, file: ProofFile, outcome: core.Outcome) -> Result:
    """Finish the file, and say in the result what became of it."""
    remark = file.finish(outcome)
    times = {**result.times, "proof": result.times.get("proof", 0.0) + file.seconds}
    message, unwritten = (
        f"{remark} {result.message}".strip(),
        result._unwritten or file.failure is not None,
    )
    return Result._of(vars(result) | {"message": message, "times": times, "_unwritten": unwritten})


def result_of(
    problem: Problem,
    outcome: core.Outcome,
    options: Options,
    method: Method | None,
    seconds: float,
    message: str | None = None,
    **of_search: Any,
) -> Result:
    source, ray, scope = outcome.source, outcome.ray, problem._scope
    point = outcome.point if options.recover else None
    x = None if point is None else Point._of(np.frombuffer(point[0]), scope)
    planned, moments, start = None, None, None
    if source is not None:
        relaxation, start = source.relaxation, source.warm_start
        if method is None:
            method = planned = method_from_core(relaxation.method)
        if (values := source.moments) is not None:
            moments = Moments(problem, method, relaxation.details, values)
    elif x is not None and outcome.optimal:
        moments = PointMoments(x)
    fields = {
        "status": Status(outcome.status),
        "sense": problem.sense,
        "bound": outcome.bound,
        "certified": outcome.certified,
        "x": x,
        "objective": None if point is None else point[1],
        "message": advise(outcome, problem.sense, options, planned) if message is None else message,
        "method": method,
        "solver": None if source is None else source.solver,
        "solver_status": None if source is None else source.report,
        "iterations": outcome.iterations,
        "times": outcome.times | {"total": seconds},
        "moments": moments,
        "history": np.frombuffer(bytearray(outcome.history)).reshape(-1, 4),
        "optimal": outcome.optimal,
        "ray": None if ray is None else dict(zip(scope.names, map(tuple, ray), strict=True)),
        "_warm_start": None if start is None else (start, scope),
        "_problem": problem,
        "_time_limit": options.seconds,
        "_statistics": outcome.statistics,
    }
    return Result._of(fields | of_search)


def _start_for(problem: Problem, earlier: Result | None) -> bytes | None:
    """Variables are matched by name."""
    if earlier is None or earlier._warm_start is None:
        return None
    (start, scope), own = earlier._warm_start, problem._scope
    if scope is own or scope.names == own.names:
        return start
    return core.renumber_warm_start(start, [own.positions.get(name, -1) for name in scope.names])


def solve(
    problem: Problem,
    method: Method | None = None,
    *,
    solver: str = "auto",
    tol: float = 1e-5,
    time_limit: float | None = None,
    threads: int | None = None,
    recover: bool = True,
    max_iterations: int | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
    warm_start: Result | None = None,
    verbose: bool = False,
    proof: str | os.PathLike[str] | None = None,
    **unknown: Any,
) -> Result:
    """Bound the problem's optimum, and search for a feasible point that comes close.

    Args:
        method: `MomentCone(...)` or `Lasserre(...)`. By default one is chosen, and strengthened
            while a gap remains and the next step is affordable.
        solver: `"auto"`, `"clarabel"`, `"admm"`, `"ipm"` or `"scs"`.
        tol: How near the bound must come to the relaxation's value, relative to max(1, |bound|).
        time_limit: Seconds, after which the best bound so far is returned. Ctrl-C does the same.
        threads: The most threads to use, those of BLAS included. All cores by default.
        recover: Whether to search for a feasible point.
        max_iterations: A limit on the iterations of each call to the solver.
        callback: Called with a `Progress` as the solver runs. Returning True stops the solve.
        warm_start: An earlier result, of this problem or a like one, for `"admm"` to start from.
        verbose: Whether to show the bound, the best objective and the gap on standard error.
        proof: A file to write a proof of the bound to, which `verify` checks.
    """
    refuse_unknown(unknown, "verbose", "proof")
    options = Options(
        solver, tol, time_limit, threads, recover, max_iterations, callback, warm_start
    )
    return Session(method, options).solve(problem, None, as_flag("verbose", verbose), proof)
