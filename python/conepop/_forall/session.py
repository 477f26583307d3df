"""A search on a for-all problem, with its result, its message and its proof file."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from conepop._arrays import Floats
from conepop._backends import Backends
from conepop._core.solving import Outcome
from conepop._forall.limits import Limits
from conepop._forall.solving import ForAllSearch
from conepop._model.point import Point
from conepop._model.problem import Problem
from conepop._solve.progress import describe, print_line
from conepop._solve.result import Progress, Result, Status
from conepop._verify.statement import exact
from conepop._verify.writer import ProofFile, line_of


def _message(search: ForAllSearch, status: Status) -> str:
    if search.closed():
        return ""
    notes = {
        Status.TIME_LIMIT: ["The time limit was reached."],
        Status.INTERRUPTED: ["The search was interrupted."],
    }.get(status, [])
    if search.point is not None:
        cause = "No bound is proven" if search.relaxed.bound == -math.inf else "A gap is left"
        advice = "; bounds on the variables may help" * (search.relaxed.bound == -math.inf)
        return " ".join(
            [*notes, f"The point is proven to meet each for-all constraint. {cause}{advice}."]
        )
    notes.append("No point is proven to meet each for-all constraint.")
    if (w := search.unproven) is not None and np.isfinite(w).all():
        least = [one.lowest(w, 64)[1].min(initial=math.inf) for one in search.foralls]
        j, value = int(np.argmin(least)), search.outer.evaluate(w)
        name = f"constraint {search.outer.num_constraints + j}"
        fault = (
            f"{name} fails by {-least[j]:.2g}"
            if least[j] < 0
            else f"{name} has no proof, though its least value seen is {least[j]:.2g}"
        )
        notes.append(f"At the last point tried, whose unproven value is {value:.8g}, {fault}.")
    return " ".join(notes)


def _result(search: ForAllSearch) -> Result:
    status = (
        Status.INTERRUPTED
        if search.limits.interrupted
        else Status.TIME_LIMIT
        if search.limits.stopped()
        else Status.INACCURATE
    )
    if search.closed():
        status = Status.INFEASIBLE if search.point is None else Status.SOLVED
    x = None
    if search.point is not None:
        families = {f.key for one in search.problem._foralls for f in one.variables._scope.families}
        x = Point._of(search.point, search.problem._scope, frozenset(families))
    return Result(
        status,
        search.problem.sense,
        search.sign * min(search.relaxed.bound, search.best) + 0.0,
        search.relaxed.bound > -math.inf,
        x,
        None if x is None else search.sign * search.best + 0.0,
        _message(search, status),
        iterations=search.limits.iterations,
        times={"total": search.limits.elapsed()},
        history=np.array(search.history).reshape(-1, 4),
        optimal=status is Status.SOLVED,
        certificates=() if x is None else tuple(finding.certificate for finding in search.findings),
    )


def _write(search: ForAllSearch, file: ProofFile) -> str:
    """Returns what to tell the user."""
    proven = search.relaxed.steps() if search.relaxed.steps else None
    steps: list[Any] = [] if proven is None else [["open", 0], proven[1], ["close"]]
    whole = proven is not None or search.relaxed.steps is None
    for j, finding in enumerate(search.findings if search.point is not None else ()):
        whole &= (arguments := finding.arguments()) is not None
        steps.append(
            [
                "holds",
                j,
                list(map(exact, cast(Floats, search.point).tolist())),
                *(arguments or ()),
            ]
        )
    file.add([b"".join(map(line_of, steps))])
    outcome = SimpleNamespace(
        certified=bool(steps),
        proof_tree=0 if whole else -1,
        status="solved",
        point=None if search.point is None else (search.point.tobytes(),),
        bound=search.sign * min(-math.inf if proven is None else proven[0], search.best),
    )
    return file.finish(cast(Outcome, outcome))


def run_search(
    problem: Problem,
    gap: float,
    abs_gap: float,
    limits: Limits,
    callback: Callable[[Progress], bool | None] | None = None,
    verbose: bool = False,
    proof: str | os.PathLike[str] | None = None,
    start: Floats | None = None,
) -> tuple[Result, ForAllSearch]:
    shown: list[float | None] = []

    def report(progress: Progress) -> bool | None:
        if verbose and shown != (now := [progress.bound, progress.objective]):
            shown[:] = now
            print_line(describe(progress, progress.seconds, problem.sense))
        return None if callback is None else callback(progress)

    search = ForAllSearch(problem, gap, abs_gap, limits, report)
    search.with_proof = proof is not None
    with contextlib.ExitStack() as stack:
        file = None if proof is None else stack.enter_context(ProofFile(proof, problem))
        stack.enter_context(Backends())
        try:
            search.run(start)
        except KeyboardInterrupt:
            limits.interrupted = True
        result = _result(search)
        if file is not None:
            message = f"{_write(search, file)} {result.message}".strip()
            result = Result._of(
                vars(result) | {"message": message, "_unwritten": file.failure is not None}
            )
    return result, search
