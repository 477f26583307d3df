"""Writing and checking proofs. `checker.py` stands alone, and imports nothing of conepop."""

from __future__ import annotations

import os
from dataclasses import dataclass
from fractions import Fraction

from conepop._checks import as_real, shown
from conepop._errors import FormatError, ModelError, OptionError
from conepop._model.forall import ForAll
from conepop._model.problem import Problem
from conepop._verify.statement import statement_of


@dataclass(frozen=True)
class Verification:
    """What the checker found, in exact arithmetic and in the problem's own sense.

    Attributes:
        valid: Whether every step of the proof holds.
        bound: The bound that the steps establish. For a minimum, it is `inf` if the problem is
            infeasible, and `-inf` if the proof is not valid.
        reason: Why the proof was refused, with the line, or that it holds.
        sense: `"min"` or `"max"`.
        objective: The value of the stored point, or `None` without one.
        violation: The most by which that point misses a constraint, a bound or a whole number. It
            is 0 only if the point is exactly feasible, and `inf` if an expression may be undefined
            or a for-all constraint is not proven there.
    """

    valid: bool
    bound: Fraction | float
    reason: str
    sense: str
    objective: Fraction | float | None
    violation: Fraction | float | None


def verify(
    proof: str | os.PathLike[str],
    problem: Problem | ForAll | None = None,
    *,
    work: float | None = None,
) -> Verification:
    """Check a file that `proof=` wrote. With `problem`, it must also be about that problem,
    or for a proof by `prove` about that statement.

    `work` is how many operations it may take beyond what the file's size allows, by default three
    million. A large enumeration needs more, and `math.inf` sets no limit.

    A wrong or damaged proof gives `valid=False`. One that cannot be opened raises `FormatError`.
    """
    from conepop._verify.checker import FREE_WORK, check

    if not isinstance(proof, str | os.PathLike):
        raise FormatError(f"verify takes the path of a proof, not {type(proof).__name__}")
    problem = Problem._stating(problem) if isinstance(problem, ForAll) else problem
    if problem is not None and not isinstance(problem, Problem):
        raise ModelError(f"expected a conepop.Problem or None, not {type(problem).__name__}")
    if work is not None and not as_real(work) > 0:
        raise OptionError(f"work must be a positive number or None, not {shown(work)}")
    allowed = FREE_WORK if work is None else int(min(as_real(work), 1e30))
    path, stated = os.fsdecode(proof), None if problem is None else statement_of(problem)
    try:
        return Verification(*check(path, stated, allowed))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FormatError(f"{path}: cannot be read: {cause}") from error
