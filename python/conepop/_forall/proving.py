"""Deciding a for-all statement."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace

from conepop._errors import ModelError
from conepop._forall.certificate import Certificate
from conepop._forall.limits import Limits
from conepop._forall.session import run_search
from conepop._model.forall import ForAll
from conepop._model.point import Point
from conepop._model.problem import Problem
from conepop._model.scope import Scope
from conepop._solve.options import Options
from conepop._solve.result import Status


@dataclass(frozen=True, eq=False)
class Decision:
    """What `prove` has found.

    Attributes:
        holds: True if the statement is proven, False if it is refuted, and None otherwise.
        counterexample: A point of the quantified variables at which it fails in exact arithmetic.
        certificates: For each inequality of a true statement, its sum of squares, or None if a
            search has proven it.
        message: Why it is not decided, or why no proof file was written.
    """

    holds: bool | None
    counterexample: Point | None = None
    certificates: tuple[Certificate | None, ...] = ()
    message: str = ""

    @property
    def certificate(self) -> Certificate | None:
        """The first of `certificates`, which is the only one unless the statement is an array."""
        return self.certificates[0] if self.certificates else None

    def __bool__(self) -> bool:
        return self.holds is True


def prove(
    statement: ForAll,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    proof: str | os.PathLike[str] | None = None,
) -> Decision:
    """Decide a `forall` that has no other variable. It stops as soon as the sign is known.

    Args:
        time_limit: Seconds, after which `holds` is None.
        threads: The most threads to use. All cores by default.
        proof: A file to write the proof or the counterexample to, which `verify` checks.
    """
    if not isinstance(statement, ForAll):
        raise ModelError(f"prove takes what forall returns, not a {type(statement).__name__}")
    if others := statement._others(statement._bodies([statement.constraint])):
        raise ModelError(
            f"prove needs every variable quantified, and {others[0]} is not; "
            "to look for its value, put the statement in a Problem"
        )
    options, problem = Options(time_limit=time_limit, threads=threads), Problem._stating(statement)
    if not problem._foralls:
        return Decision(True)
    result, search = run_search(problem, 0, 0, Limits(options.seconds, threads), proof=proof)
    remark = result.message if result.message.startswith("No proof was") else ""
    if result.x is not None:
        return Decision(True, None, result.certificates, remark)
    finding = search.findings[-1] if search.findings else None
    if finding is not None and finding.counterexample is not None:
        return Decision(False, _point(statement, finding.counterexample.tolist()), (), remark)
    cause = {
        Status.TIME_LIMIT: "The time limit was reached.",
        Status.INTERRUPTED: "It was interrupted.",
    }
    least = (
        f" The least value seen is {finding.least:.3g}."
        if finding and finding.least < float("inf")
        else ""
    )
    return Decision(
        None,
        message=cause.get(result.status, "Neither a proof nor an exact counterexample was found.")
        + least,
    )


def _point(statement: ForAll, values: list[float]) -> Point:
    """In the order of the quantified variables. They keep their arrays if they are all of them."""
    scope = statement.variables._scope
    ids = statement._ids(scope).tolist()
    if ids != list(range(scope.size)):
        names, columns = tuple(map(scope.name, ids)), (column[ids] for column in scope.columns())
        kinds, lower, upper = columns
        scope = Scope(
            [
                replace(
                    scope.declared[0],
                    label=names,
                    shape=(len(ids),),
                    kinds=kinds,
                    lower=lower,
                    upper=upper,
                    key=0,
                )
            ]
        )
    return Point._of(values, scope)
