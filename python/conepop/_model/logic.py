"""Constraints that hold only for one value of a binary variable."""

from __future__ import annotations

import numpy as np

from conepop._errors import ModelError
from conepop._model.array import as_array
from conepop._model.constraint import MATRIX_RELATIONS, Constraint
from conepop._model.scope import KINDS


def implies(condition: Constraint, constraint: Constraint) -> Constraint:
    """The constraint holds if the condition does, which is `z == 1` or `z == 0` for a binary `z`.

    Arrays broadcast. It is the constraint times z or 1 - z, and needs no large constant.
    """
    if not isinstance(constraint, Constraint):
        raise ModelError(f"implies takes one constraint second, not a {type(constraint).__name__}")
    if not isinstance(condition, Constraint) or condition.relation != "==":
        raise ModelError(_NO_CONDITION)
    body = as_array(condition.body)
    scope = body._scope
    at_zero = body._vector.evaluate(np.zeros(scope.size)).reshape(body.shape)
    z = as_array(body - at_zero)
    ids = z._vector.variable_ids()
    if (ids < 0).any() or (ids >= scope.plain.size).any() or not np.isin(at_zero, (0, -1)).all():
        raise ModelError(_NO_CONDITION)
    kinds, lower, upper = (column[ids] for column in scope.columns())
    if ((kinds == KINDS.index("continuous")) | (lower < 0) | (upper > 1)).any():
        raise ModelError(_NO_CONDITION)
    if constraint.relation in MATRIX_RELATIONS and body.ndim:
        raise ModelError("a matrix inequality takes one condition, not an array of them")
    holds = (1 + at_zero) - z * (1 + 2 * at_zero)
    return Constraint(holds * constraint.body, constraint.relation)


_NO_CONDITION = "the condition of implies must be z == 1 or z == 0, for a binary variable z"
