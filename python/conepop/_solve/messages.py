"""What to tell the user about a result, and what to try next."""

from __future__ import annotations

import math

from conepop._core.solving import Outcome
from conepop._solve.methods import Lasserre, Method
from conepop._solve.options import Options
from conepop._solve.result import rounded_outward

_ADD_BOUNDS = "Give every variable finite bounds to get a proof."
LOOSENED = (
    "The problem as stored has no point, but that may be due to the rounding of its data. This "
    "result is for its constraints loosened by about 1e-9."
)
DWARFED = (
    "The absolute tolerance is larger than the objective itself, so a point that is many times "
    "better may exist."
)
_BY_STATUS = {
    "time_limit": "The time limit was reached.",
    "iteration_limit": "The iteration limit was reached.",
    "interrupted": "The solve was interrupted.",
    "inaccurate": "The solver did not reach the tolerance. Tighter variable bounds or "
    "another solver may help.",
    "failed": "The solver failed. Tighter variable bounds or another solver may help.",
}


def advise(outcome: Outcome, sense: str, options: Options, planned: Method | None) -> str:
    """`planned` is the method that the default took, and None if the user chose one."""
    status, point = outcome.status, outcome.point
    if outcome.ray is not None:
        return "The problem is unbounded: the objective improves without end along result.ray."
    if status == "infeasible":
        return ""
    source = outcome.source
    pole = source is not None and not outcome.optimal and source.relaxation.divisor_may_vanish
    if status == "unbounded" and not pole:
        return (
            "Only the relaxation is known to be unbounded; the problem itself may have an optimum. "
            f"Bound the variables, or {_stronger(outcome, planned)}."
        )
    notes = [_BY_STATUS[status]] if status in _BY_STATUS else []
    notes += [LOOSENED] if outcome.loosened else []
    if outcome.dwarfed and options.recover:
        notes.append(
            f"{DWARFED} For more digits, lower tol, or call optimize with a smaller abs_gap."
        )
    if pole:
        notes.append(
            "A denominator may reach zero, where its ratio has no bound. Constrain it to one side, "
            "away from zero, and solve each side on its own."
        )
    if math.isfinite(outcome.bound) and not outcome.certified:
        notes.append("The bound is not proven: it is the solver's value, and no search refuted it.")
        if math.isfinite(outcome.proven):
            notes.append(f"The best proven one is {rounded_outward(outcome.proven, sense)}.")
        notes.append(_ADD_BOUNDS)
    elif outcome.refuted and outcome.gap_open:
        notes.append(f"A far point showed the solver's value to be false. {_ADD_BOUNDS}")
    if options.recover and point is None:
        notes.append("No feasible point was found.")
    elif options.recover and outcome.gap_open and status == "solved":
        notes.append(f"To narrow the gap, tighten the bounds or {_stronger(outcome, planned)}.")
    if point is not None and outcome.rounding > options.tol * max(1.0, abs(point[1])):
        notes.append(
            "The objective's terms cancel at the best point, so the rounding of their coefficients "
            f"when it was expanded can move the answer by {outcome.rounding:.1g}. Shift the "
            "variables so that this point is near the origin."
        )
    return " ".join(notes)


def _stronger(outcome: Outcome, planned: Method | None) -> str:
    if planned is None or outcome.source is None:
        return "try the default method, which adds products of constraints and raises the order"
    order = (outcome.source.relaxation.degree + 1) // 2
    sparsity = planned.sparsity if isinstance(planned, Lasserre) else "none"
    more = "" if sparsity == "none" else f" and sparsity {sparsity}"
    return f"try a longer time limit, or Lasserre's order {order + 1} with products{more}"
