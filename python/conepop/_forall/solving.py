"""Optimizing a problem with for-all constraints. Values are in the sense of minimization."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from conepop._arrays import Floats
from conepop._errors import TooLargeError
from conepop._forall.deciding import Finding, decide
from conepop._forall.domain import Quantified
from conepop._forall.exchange import Exchange, Relaxed
from conepop._forall.identity import levels_for
from conepop._forall.limits import Limits
from conepop._forall.linear import LinearPart, nonlinear_variables
from conepop._forall.restriction import Restriction
from conepop._formats.native import document_of
from conepop._model.point import values_in
from conepop._model.problem import Problem
from conepop._solve.result import Progress
from conepop._verify.statement import exact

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
        self.outer, self._document = problem._outer(), document_of(problem)
        self.foralls = [Quantified(self._document, j) for j in range(len(problem._foralls))]
        self._exchange = Exchange(self._document, self.foralls, limits)
        self._n, self.sign = problem.num_variables, -1 if problem.sense == "max" else 1
        self._hard = nonlinear_variables(self._document)
        self._pinned = {
            v: problem.lower[v] for v in np.flatnonzero(problem.lower == problem.upper).tolist()
        }
        self.with_proof = False
        self.best, self.relaxed = math.inf, Relaxed()
        self.point: Floats | None = None
        self.findings: list[Finding] = []
        self.unproven: Floats | None = None
        self.history: list[tuple[float, int, float, float]] = []

    def _allowance(self, value: float) -> float:
        return max(self._gap * abs(value), self._abs_gap)

    def closed(self) -> bool:
        bound = self.relaxed.bound
        return bound == math.inf or (
            self.best < math.inf and self.best - bound <= self._allowance(self.best)
        )

    def _over(self) -> bool:
        bound, best = (
            self.sign * value for value in (min(self.relaxed.bound, self.best), self.best)
        )
        self.history.append((self.limits.elapsed(), self.limits.iterations, bound, best))
        progress = Progress(*self.history[-1], None if self.point is None else best)
        self.limits.interrupted |= bool(self._report(progress))
        return self.closed() or self.limits.stopped()

    def _value_if_better(self, w: Floats) -> float | None:
        value = self.sign * self.outer.evaluate(w)
        return value if value < self.best and self.outer.violation(w) <= _TOLERANCE else None

    def _offer(self, w: Floats, findings: Sequence[Finding]) -> None:
        if (value := self._value_if_better(w)) is not None:
            self.best, self.point, self.findings = value, w, list(findings)

    def _raise(self, relaxed: Relaxed) -> None:
        self.relaxed = relaxed if relaxed.bound > self.relaxed.bound else self.relaxed

    def run(self, start: Floats | None) -> None:
        if all(
            not factors for _, factors in self._document["objective"]
        ) and not self._document.get("squares"):
            constant = self.sign * self.outer.evaluate(np.zeros(self._n))
            self.relaxed = Relaxed(constant, steps=lambda: (constant, ["conic", 1, [], 0, []]))
        if start is not None:
            self._check(start)
        smooth = all(one.polynomial for one in self.foralls)
        degree = max(len(m) for one in self.foralls for _, m in [*one.inner["objective"], (0, ())])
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
            or any(one.discrete or not one.scalar for one in self.foralls)
        ):
            self._run_searches()

    def _restrict(self, step: int, w: Floats, most: float) -> bool:
        """Tries the sums of squares of that level, with the nonlinear variables as in w.

        False if there is no such level, or it is too dear.
        """
        levels = [levels_for(one) for one in self.foralls]
        if step >= max(map(len, levels)):
            return False
        chosen = [
            (one, own[min(step, len(own) - 1)])
            for one, own in zip(self.foralls, levels, strict=True)
        ]
        fixed = {v: w[v] for v in self._hard} | self._pinned
        outer = LinearPart(
            self._document,
            values_in(self.outer._whole, np.clip(w, self.outer.lower, self.outer.upper)),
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
            self.unproven = attempt.point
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
            self._bound_by_cones(outer, self.unproven)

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
            self.unproven = relaxed.point if w is None else self.unproven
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
        for one in self.foralls:
            findings.append(finding := decide(one, w, self.limits, self.with_proof))
            if not finding.holds:
                self.unproven, found = w, finding.counterexample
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
        w = np.clip(np.zeros(self._n), self.outer.lower, self.outer.upper)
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
            self.unproven = w = relaxed.point
            added = exchange.separate(w, 32, 3)
            key = w[sorted(self._hard)].tobytes()
            if (
                len(self._hard) < self._n
                and key not in tried
                and all(one.polynomial for one in self.foralls)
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
