"""Matrix inequalities: checking them where they are written, and storing their triangles."""

from __future__ import annotations

from typing import Any

import numpy as np

from conepop._core.modelling import Model, PolynomialVector
from conepop._errors import ModelError
from conepop._model.array import PolynomialArray, as_array
from conepop._model.constraint import Constraint, MatrixRelation
from conepop._model.scope import Definitions, Scope

_ROUNDING = 1e-11  # an asymmetry, relative to the coefficients in its row and column


def matrix_inequality(left: Any, right: Any, relation: MatrixRelation) -> Constraint:
    sides = [as_array(left), as_array(right)]
    for side in sides:
        if side.ndim == 0 and side._vector.magnitudes().any():
            raise ModelError(
                f"{relation} compares square matrices, or one with 0; write t * np.eye(n) for a "
                "multiple of the identity, and <= or >= to compare numbers"
            )
        if side.ndim and (side.ndim != 2 or side.shape[0] != side.shape[1] or not side.size):
            raise ModelError(f"{relation} needs square matrices, not one of shape {side.shape}")
    if len({side.shape for side in sides} - {()}) != 1:
        raise ModelError(f"{relation} cannot compare shapes {sides[0].shape} and {sides[1].shape}")
    body = _with_equal_definitions_merged(sides[0] - sides[1])
    sizes = np.maximum(*(side._vector.magnitudes().reshape(side.shape) for side in sides))
    scales = np.sqrt(np.maximum(sizes.max(0), sizes.max(1)))
    skew = (body - body.T)._vector.magnitudes().reshape(body.shape)
    if (faults := np.argwhere(skew > _ROUNDING * np.outer(scales, scales))).size:
        i, j = faults[0]
        raise ModelError(
            f"{relation} needs a symmetric matrix, but entry ({i}, {j}) is {body[i, j]!r} and "
            f"({j}, {i}) is {body[j, i]!r}; write (M + M.T) / 2 for the symmetric part"
        )
    return Constraint(body / 2 + body.T / 2 if skew.any() else body, relation)


def triangle_of(matrix: PolynomialArray) -> tuple[PolynomialVector, Scope]:
    """The upper triangle by columns."""
    return matrix._vector.take(matrix._positions[np.tril_indices(len(matrix))]), matrix._scope


def from_triangle(entries: PolynomialVector, scope: Scope, first: int, order: int) -> Any:
    """The matrix whose triangle starts at that position."""
    i, j = np.indices((order, order))
    column = np.maximum(i, j)
    at = first + column * (column + 1) // 2 + np.minimum(i, j)
    return PolynomialArray(entries.take(at.ravel()), scope, at.shape)


def _with_equal_definitions_merged(array: PolynomialArray) -> PolynomialArray:
    """A ratio that is written twice is then one variable, so that the two entries are equal."""
    scope, zero = array._scope.closed, PolynomialVector.constant(0)
    vector = scope.adopt(*array._parts())
    if (definitions := scope.definitions()) is None:
        return array
    model = Model(*scope.columns(), zero, vector, np.zeros(len(vector)), False, None, definitions)
    merged = model.definitions()
    whole = scope.plain if merged is None else Definitions(merged, scope.plain).scope()
    return PolynomialArray(model.bodies(), whole, array.shape)
