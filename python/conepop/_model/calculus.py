"""Substituting for variables, and differentiating."""

from __future__ import annotations

from typing import Any

import numpy as np

from conepop._arrays import Integers
from conepop._core.modelling import PolynomialVector
from conepop._errors import ModelError
from conepop._model.array import PolynomialArray, as_array, require_room
from conepop._model.scope import Scope, gather


def substitute(expression: Any, variables: Any, values: Any) -> Any:
    array, old, new = as_array(expression), as_array(variables), as_array(values)
    scope, vector, ids = _in_one_scope(array, old)
    if len(np.unique(ids)) < len(ids):
        raise ModelError("a variable is given two values to substitute")
    try:
        chosen = np.broadcast_to(new._positions, old.shape).ravel()
    except ValueError:
        raise ModelError(
            f"values of shape {new.shape} do not fit variables of shape {old.shape}"
        ) from None
    old._check_labels(values)
    # A declaration is forgotten once all its variables are replaced.
    stays = np.ones(scope.size, bool)
    stays[ids] = False
    runs = [
        stays[start : start + len(f)] for f, start in zip(scope.families, scope.starts, strict=True)
    ]
    rest = Scope([f for f, run in zip(scope.families, runs, strict=True) if run.any()])
    images, whole = gather([(PolynomialVector.variables(0, rest.size), rest), new._parts()])
    places = np.cumsum(np.repeat([run.any() for run in runs], list(map(len, runs))), dtype=int) - 1
    places[ids] = rest.size + chosen
    return array._wrap(vector.compose(images.take(places)), whole, array.shape)


def differentiate(expression: Any, variables: Any) -> Any:
    array, by = as_array(expression), as_array(variables)
    scope, vector, ids = _in_one_scope(array, by)
    require_room(array.shape + by.shape)
    distinct, places = np.unique(ids, return_inverse=True)
    slopes = vector.derivatives(distinct, scope.size)
    places = np.arange(array.size)[:, None] * len(distinct) + places
    return array._wrap(slopes.take(places.ravel()), scope, array.shape + by.shape)


def _in_one_scope(
    array: PolynomialArray, variables: PolynomialArray
) -> tuple[Scope, PolynomialVector, Integers]:
    """The declared variables of both, the expressions, and the variables' numbers."""
    scope = Scope.union((array._scope, variables._scope)).closed
    ids = scope.adopt(*variables._parts()).variable_ids()
    if ((ids < 0) | (ids >= scope.plain.size)).any():
        raise ModelError("expected plain variables, not other expressions")
    return scope.plain, scope.adopt(*array._parts()), ids
