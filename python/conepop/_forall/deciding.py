"""Whether one for-all constraint holds, once the problem's variables have values."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from conepop._arrays import Floats
from conepop._errors import TooLargeError
from conepop._forall.certificate import Certificate
from conepop._forall.domain import Quantified
from conepop._forall.identity import levels_for
from conepop._forall.limits import Limits
from conepop._forall.restriction import Restriction
from conepop._forall.search import search
from conepop._solve.result import Progress
from conepop._verify import checker

_FEW_STARTS, _MANY_STARTS = 16, 128
_QUICK, _DEAREST = 0.3, 30  # estimated seconds for a sum of squares, before and after the search
_QUICK_NODES = 30
_SIGN_GAP = 0.5  # a search that closes this relative gap knows the sign


@dataclass
class Finding:
    """`proof` has the arguments of the checker's rule, if a search has proven it."""

    holds: bool | None = None
    counterexample: Floats | None = None
    certificate: Certificate | None = None
    proof: list[Any] | None = None
    least: float = math.inf  # of the values that were seen

    def arguments(self) -> list[Any] | None:
        return self.proof if self.certificate is None else self.certificate._arguments()


def decide(one: Quantified, w: Floats, limits: Limits, with_proof: bool) -> Finding:
    """The cheap ways come first, and it stops as soon as one tells."""
    finding = Finding()

    def refuted(count: int, starts: Floats | None = None) -> bool:
        points, values = one.lowest(w, count, starts)
        finding.least = min(finding.least, values.min(initial=math.inf))
        finding.counterexample = one.counterexample(w, points, values)
        finding.holds = None if finding.counterexample is None else False
        return finding.holds is False

    restrictions = _restrictions(one, w, limits)
    waiting: list[Restriction] = []

    def is_sum_of_squares(most: float) -> bool:
        while not limits.stopped() and (
            restriction := waiting.pop() if waiting else next(restrictions, None)
        ):
            if restriction.consistent and restriction.problem.cost > most:
                waiting.append(restriction)
                break
            if certificates := restriction.solve(0, 0).certificates:
                finding.holds, finding.certificate = True, certificates[0]
                return True
        return False

    def searched(**options: Any) -> bool:
        if limits.stopped():
            return False
        inner = checker.inner_problem(one.document, one.index, w.tolist(), unit=True)
        result, steps = search(
            inner,
            limits,
            with_proof,
            gap=_SIGN_GAP,
            abs_gap=1e-13,
            callback=_is_negative,
            **options,
        )
        if result.certified and result.bound >= 0:
            finding.holds, finding.proof = True, _checked(one, w, steps)
            return True
        return result.x is not None and refuted(0, np.array(result.x)[None, : one.width])

    if refuted(_FEW_STARTS) or (not one.discrete and is_sum_of_squares(_QUICK / 30)):
        return finding
    if refuted(_MANY_STARTS) or (not one.discrete and is_sum_of_squares(_QUICK)):
        return finding
    if (
        not searched(node_limit=limits.nodes or _QUICK_NODES)
        and not is_sum_of_squares(min(_DEAREST, limits.seconds))
        and one.bounded.all()
        and not abs(finding.least) < 1e-9
    ):  # a search cannot close at a zero
        searched()
    return finding


def _is_negative(progress: Progress) -> bool:
    return progress.objective is not None and progress.objective < -1e-5


def _restrictions(one: Quantified, w: Floats, limits: Limits) -> Iterator[Restriction]:
    with contextlib.suppress(TooLargeError):
        for level in levels_for(one) if one.polynomial else ():
            yield Restriction([(one, level)], len(w), dict(enumerate(w.tolist())), None, limits)


def _checked(one: Quantified, w: Floats, steps: list[Any] | None) -> list[Any] | None:
    """A proof file may lose a little of a search's bound, and that could take it below zero."""
    if steps is None:
        return None
    try:
        checker.Proof(one.statement, 10**12).holds(
            one.index, list(map(Fraction, w.tolist())), "search", steps
        )
    except checker.Refusal:
        return None
    return ["search", steps]
