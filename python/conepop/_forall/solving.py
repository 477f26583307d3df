"""Optimizing a problem with for-all constraints. Values are in the sense of minimization."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from conepop._arrays import Floats
from conepop._backends import Backends
from conepop._core.solving import Outcome
from conepop._errors import TooLargeError
from conepop._forall.deciding import Finding, decide
from conepop._forall.domain import Quantified
from conepop._forall.exchange import Exchange, Relaxed
from conepop._forall.identity import levels_for
from conepop._forall.limits import Limits
from conepop._forall.linear import LinearPart, nonlinear_variables
from conepop._forall.restriction import Restriction
from conepop._formats.native import document_of
from conepop._model.point import Point, values_in
from conepop._model.problem import Problem
from conepop._solve.progress import describe, print_line
from conepop._solve.result import Progress, Result, Status
from conepop._verify.statement import exact
from conepop._verify.writer import ProofFile, line_of

_TOLERANCE = 1e-6  # of the problem's other constraints
_POINT_SHARE, _BOUND_SHARE = 0.2, 0.1  # of the gap, for each side's solver
_DEAREST = 60  # estimated seconds for a restriction, while there is no point
_OPTIONAL, _OPTIONAL_SHARE = 0.3, 0.1  # for a better point: seconds, or this share of a time limit
_ROUNDS_FOR_A_BOUND, _MOST_ROUNDS, _MOST_SEARCHES = 8, 25, 40
_HIGHEST_DEGREE = 24  # in x, up to which no monomial of a point leaves the range of doubles


class ForAllSearch:
    def __init__(
        self,
        problem: Problem,
        gap: float,
        abs_gap: float,
        limits: Limits,
        report: Callable[[Progress], bool | None],
    ) -> None:
        self.problem, self.limits, self._report = problem, limits, report
        self._gap, self._abs_gap = (gap, abs_gap) if gap or abs_gap else (1e-9, 1e-9)
        self._outer, self._document = problem._outer(), document_of(problem)
        self._foralls = [Quantified(self._document, j) for j in range(len(problem._foralls))]
        self._exchange = Exchange(self._document, self._foralls, limits)
        self._n, self._sign = problem.num_variables, -1 if problem.sense == "max" else 1
        self._hard = nonlinear_variables(self._document)
        self._pinned = {
            v: problem.lower[v] for v in np.flatnonzero(problem.lower == problem.upper).tolist()
        }
        self.with_proof = False
        self.best, self.relaxed = math.inf, Relaxed()
        self.point: Floats | None = None
        self.findings: list[Finding] = []
        self._unproven: Floats | None = None
        self._history: list[tuple[float, int, float, float]] = []

    def _allowance(self, value: float) -> float:
        return max(self._gap * abs(value), self._abs_gap)

    def closed(self) -> bool:
        bound = self.relaxed.bound
        return bound == math.inf or (
            self.best < math.inf and self.best - bound <= self._allowance(self.best)
        )

    def _over(self) -> bool:
        bound, best = (
            self._sign * value for value in (min(self.relaxed.bound, self.best), self.best)
        )
        self._history.append((self.limits.elapsed(), self.limits.iterations, bound, best))
        progress = Progress(*self._history[-1], None if self.point is None else best)
        self.limits.interrupted |= bool(self._report(progress))
        return self.closed() or self.limits.stopped()

    def _value_if_better(self, w: Floats) -> float | None:
        value = self._sign * self._outer.evaluate(w)
        return value if value < self.best and self._outer.violation(w) <= _TOLERANCE else None

    def _offer(self, w: Floats, findings: Sequence[Finding]) -> None:
        if (value := self._value_if_better(w)) is not None:
            self.best, self.point, self.findings = value, w, list(findings)

    def _raise(self, relaxed: Relaxed) -> None:
        self.relaxed = relaxed if relaxed.bound > self.relaxed.bound else self.relaxed

    def run(self, start: Floats | None) -> None:
        if all(
            not factors for _, factors in self._document["objective"]
        ) and not self._document.get("squares"):
            constant = self._sign * self._outer.evaluate(np.zeros(self._n))
            self.relaxed = Relaxed(constant, steps=lambda: (constant, ["conic", 1, [], 0, []]))
        if start is not None:
            self._check(start)
        smooth = all(one.polynomial for one in self._foralls)
        degree = max(len(m) for one in self._foralls for _, m in [*one.inner["objective"], (0, ())])
        if self._n == 0:
            self._check(np.empty(0))
        elif (
            smooth
            and not self._hard
            and not self._document["definitions"]
            and degree <= _HIGHEST_DEGREE
        ):
            self._run_linear()
        if not self._over() and (
            self.point is None
            or self._hard
            or not smooth
            or any(one.discrete or not one.scalar for one in self._foralls)
        ):
            self._run_searches()

    def _restrict(self, step: int, w: Floats, most: float) -> bool:
        """Tries the sums of squares of that level, with the nonlinear variables as in w.

        False if there is no such level, or it is too dear.
        """
        levels = [levels_for(one) for one in self._foralls]
        if step >= max(map(len, levels)):
            return False
        chosen = [
            (one, own[min(step, len(own) - 1)])
            for one, own in zip(self._foralls, levels, strict=True)
        ]
        fixed = {v: w[v] for v in self._hard} | self._pinned
        outer = LinearPart(
            self._document,
            values_in(self._outer._whole, np.clip(w, self._outer.lower, self._outer.upper)),
            set(fixed),
        )
        try:
            restriction = Restriction(chosen, self._n, fixed, outer, self.limits)
            if restriction.consistent and restriction.problem.cost > most:
                return False
            attempt = restriction.solve(
                _POINT_SHARE * self._gap, max(_POINT_SHARE * self._abs_gap, 1e-12)
            )
        except TooLargeError:
            return False
        if attempt.point is not None and attempt.certificates:
            self._offer(attempt.point, [Finding(True, certificate=c) for c in attempt.certificates])
        elif attempt.point is not None:
            self._unproven = attempt.point
        return True

    def _run_linear(self) -> None:
        """A higher level is tried while the last one has closed a part of the gap that is left."""
        outer, origin = LinearPart(self._document, np.zeros(self._n), set()), np.zeros(self._n)
        optional = max(
            _OPTIONAL,
            _OPTIONAL_SHARE * self.limits.seconds if self.limits.seconds < math.inf else 0,
        )
        step = 0
        while not self._over():
            before = self.best
            if not self._restrict(step, origin, _DEAREST if self.point is None else optional):
                break
            step += 1
            if self.best < before - self._allowance(self.best) or (self.best < before == math.inf):
                self._bound_by_cones(outer, self.point)
            elif self.point is not None:
                break
        if self.point is None:
            self._bound_by_cones(outer, self._unproven)

    def _bound_by_cones(self, outer: LinearPart, w: Floats | None) -> None:
        """Adds points while that closes a fair share of the gap."""
        if self._over():
            return
        n, exchange, values = self._n, self._exchange, []
        centre = np.clip(np.zeros(n), outer.lower, outer.upper) if w is None else w
        exchange.sample(centre, 2 * n + 8)
        exchange.sample_far(centre, 4 * n + 8)
        exchange.surround(centre, n + 8)
        gaps = _BOUND_SHARE * self._gap, max(_BOUND_SHARE * self._abs_gap, 1e-12)
        for _ in range(_MOST_ROUNDS):
            try:
                relaxed = exchange.by_cones(outer, centre, *gaps)
            except TooLargeError:
                return
            self._raise(relaxed)
            if self._over() or relaxed.point is None:
                return
            self._unproven = relaxed.point if w is None else self._unproven
            values.append(relaxed.value)
            wanted = max(
                0 if w is None else 0.1 * (self.best - relaxed.value),
                self._allowance(relaxed.value),
            )
            patience = 2 if self.relaxed.bound > -math.inf else _ROUNDS_FOR_A_BOUND
            if len(values) > patience and values[-1] - values[-3] < wanted:
                return
            if not exchange.separate(relaxed.point, n + 16, n + 8):
                return

    def _check(self, w: Floats) -> bool:
        """Proves a point as it is, or adds the points at which it fails. False if neither."""
        if self._value_if_better(w) is None:
            return False
        findings = []
        for one in self._foralls:
            findings.append(finding := decide(one, w, self.limits, self.with_proof))
            if not finding.holds:
                self._unproven, found = w, finding.counterexample
                if found is not None and self._n == 0:
                    step = ["instances", [[one.index, list(map(exact, found.tolist()))]], []]
                    self.relaxed = Relaxed(math.inf, steps=lambda step=step: (math.inf, step))
                self.findings = findings if self.point is None else self.findings
                return found is not None and self._exchange.add(one, w, found[None], 1, 1e-12) > 0
        self._offer(w, findings)
        return True

    def _run_searches(self) -> None:
        """Each round searches the relaxation, and then the same with a margin for a point."""
        if self._n == 0:
            return
        exchange, gaps = self._exchange, (self._gap / 4, self._abs_gap / 4)
        w = np.clip(np.zeros(self._n), self._outer.lower, self._outer.upper)
        exchange.sample(w, self._n + 3)
        margin, idle, tried = 0.0, 0, set()
        for _ in range(_MOST_SEARCHES):
            before, relaxed = (self.best, self.relaxed.bound), exchange.by_search(*gaps)
            self._raise(relaxed)
            if self._over():
                return
            if relaxed.point is None:
                exchange.sample(w, 2 * self._n + 3)
                if (idle := idle + 2) > 4:
                    return
                continue
            self._unproven = w = relaxed.point
            added = exchange.separate(w, 32, 3)
            key = w[sorted(self._hard)].tobytes()
            if (
                len(self._hard) < self._n
                and key not in tried
                and all(one.polynomial for one in self._foralls)
            ):
                tried.add(key)
                for step in range(3):
                    if self.best < before[0] or not self._restrict(step, w, _OPTIONAL):
                        break
            if not self._over() and not added:
                added = self._check(w)
            if not self._over():
                allowance = self._allowance(relaxed.value)
                inner = exchange.by_search(*gaps, margin := margin or allowance / 4)
                if inner.point is None or inner.value - relaxed.value > 0.7 * allowance:
                    margin *= (
                        max(0.01, 0.4 * allowance / (inner.value - relaxed.value))
                        if inner.point is not None
                        else 0.1
                    )
                if inner.point is not None:
                    added += exchange.separate(inner.point, 32, 3) or self._check(inner.point)
            idle = 0 if added or before != (self.best, self.relaxed.bound) else idle + 1
            if self._over() or idle > 2:
                return

    def _message(self, status: Status) -> str:
        if self.closed():
            return ""
        notes = {
            Status.TIME_LIMIT: ["The time limit was reached."],
            Status.INTERRUPTED: ["The search was interrupted."],
        }.get(status, [])
        if self.point is not None:
            cause = "No bound is proven" if self.relaxed.bound == -math.inf else "A gap is left"
            advice = "; bounds on the variables may help" * (self.relaxed.bound == -math.inf)
            return " ".join(
                [*notes, f"The point is proven to meet each for-all constraint. {cause}{advice}."]
            )
        notes.append("No point is proven to meet each for-all constraint.")
        if (w := self._unproven) is not None and np.isfinite(w).all():
            least = [one.lowest(w, 64)[1].min(initial=math.inf) for one in self._foralls]
            j, value = int(np.argmin(least)), self._outer.evaluate(w)
            name = f"constraint {self._outer.num_constraints + j}"
            fault = (
                f"{name} fails by {-least[j]:.2g}"
                if least[j] < 0
                else f"{name} has no proof, though its least value seen is {least[j]:.2g}"
            )
            notes.append(f"At the last point tried, whose unproven value is {value:.8g}, {fault}.")
        return " ".join(notes)

    def result(self) -> Result:
        status = (
            Status.INTERRUPTED
            if self.limits.interrupted
            else Status.TIME_LIMIT
            if self.limits.stopped()
            else Status.INACCURATE
        )
        if self.closed():
            status = Status.INFEASIBLE if self.point is None else Status.SOLVED
        x = None
        if self.point is not None:
            families = {
                f.key for one in self.problem._foralls for f in one.variables._scope.families
            }
            x = Point._of(self.point, self.problem._scope, frozenset(families))
        return Result(
            status,
            self.problem.sense,
            self._sign * min(self.relaxed.bound, self.best) + 0.0,
            self.relaxed.bound > -math.inf,
            x,
            None if x is None else self._sign * self.best + 0.0,
            self._message(status),
            iterations=self.limits.iterations,
            times={"total": self.limits.elapsed()},
            history=np.array(self._history).reshape(-1, 4),
            optimal=status is Status.SOLVED,
            certificates=()
            if x is None
            else tuple(finding.certificate for finding in self.findings),
        )

    def write(self, file: ProofFile) -> str:
        """Returns what to tell the user."""
        proven = self.relaxed.steps() if self.relaxed.steps else None
        steps: list[Any] = [] if proven is None else [["open", 0], proven[1], ["close"]]
        whole = proven is not None or self.relaxed.steps is None
        for j, finding in enumerate(self.findings if self.point is not None else ()):
            whole &= (arguments := finding.arguments()) is not None
            steps.append(
                [
                    "holds",
                    j,
                    list(map(exact, cast(Floats, self.point).tolist())),
                    *(arguments or ()),
                ]
            )
        file.add([b"".join(map(line_of, steps))])
        outcome = SimpleNamespace(
            certified=bool(steps),
            proof_tree=0 if whole else -1,
            status="solved",
            point=None if self.point is None else (self.point.tobytes(),),
            bound=self._sign * min(-math.inf if proven is None else proven[0], self.best),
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
    shown = [None]

    def report(progress: Progress) -> bool | None:
        if verbose and shown != (now := [(progress.bound, progress.objective)]):
            shown[:] = now  # type: ignore[assignment]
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
        result = search.result()
        if file is not None:
            message = f"{search.write(file)} {result.message}".strip()
            result = Result._of(
                vars(result) | {"message": message, "_unwritten": file.failure is not None}
            )
    return result, search
