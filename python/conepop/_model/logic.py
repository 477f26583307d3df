"""Constraints that hold only for one value of a binary variable."""

from __future__ import annotations

from typing import Any

import numpy as np

from conepop._errors import ModelError
from conepop._model.algebraic import has_variables_of
from conepop._model.array import PolynomialArray, array, as_array
from conepop._model.constraint import MATRIX_RELATIONS, ComplexEquation, Constraint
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
    if isinstance(constraint, ComplexEquation):
        z, at_zero = z.reshape(*body.shape, 1), at_zero[..., None]
    holds = (1 + at_zero) - z * (1 + 2 * at_zero)
    return type(constraint)(holds * _given(constraint.body, z, -at_zero), constraint.relation)


def _given(body: Any, z: PolynomialArray, values: Any) -> Any:
    """With z = 0 in the rows that hold then, as their product with 1 - z would round."""
    shared = set(map(id, body._parts()[1].families)) & set(map(id, z._scope.families))
    if not shared or values.all():
        return body
    zeros = np.zeros(np.broadcast_shapes(as_array(body).shape, z.shape))
    rows, flags = (as_array(part + zeros)._elements() for part in (body, z))
    given = [
        row.substitute(v, 0) if value == 0 and has_variables_of(row, v) else row
        for row, v, value in zip(rows, flags, (values + zeros).flat, strict=True)
    ]
    return array(given).reshape(zeros.shape)


_NO_CONDITION = "the condition of implies must be z == 1 or z == 0, for a binary variable z"
