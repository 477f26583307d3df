"""What to tell the user about the result of a search."""

from __future__ import annotations

from conepop._core.solving import Outcome
from conepop._model.problem import Problem
from conepop._solve.messages import DWARFED, LOOSENED

_BY_STATUS = {
    "time_limit": "The time limit was reached.",
    "node_limit": "The node limit was reached.",
    "interrupted": "The search was interrupted.",
    "unbounded": "The problem is unbounded: the objective improves without end along result.ray.",
}


def advise(outcome: Outcome, problem: Problem, failure: str | None) -> str:
    """`failure` says why the executor was given up, if it was."""
    status, scope, blocker = outcome.status, problem._scope, outcome.blocker
    notes = [_BY_STATUS[status]] if status in _BY_STATUS else []
    notes += [LOOSENED] if outcome.loosened else []
    if outcome.dwarfed:
        notes.append(f"{DWARFED} For more digits, pass a smaller abs_gap, or scale the objective.")
    if status not in ("solved", "infeasible", "unbounded"):
        notes += ["No feasible point was found."] if outcome.point is None else []
        if 0 <= blocker < scope.size:
            name = scope.name(blocker)
            notes.append(f"The variable {name} blocks the proof: give it finite bounds.")
        elif blocker >= 0:
            notes.append(
                "A ratio, root or norm without a finite range blocks the proof: bound its "
                "variables, and keep denominators away from zero."
            )
        elif status == "inaccurate" and abs(outcome.proven) == float("inf") and outcome.certified:
            notes.append("No point is exactly feasible; this one is within the tolerance.")
        elif status == "inaccurate":
            notes.append(
                "A part of the problem is too small to split, and rounding leaves its gap open. "
                "A wider gap or a better scaling may help."
            )
    if failure is not None:
        notes.append(f"The executor failed ({failure}), so this process searched the rest.")
    return " ".join(notes)
