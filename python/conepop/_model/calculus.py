"""Substituting for variables, differentiating, integrating, and taking coefficients."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from conepop._arrays import Integers, as_finite
from conepop._core.modelling import PolynomialVector
from conepop._errors import ModelError
from conepop._model.array import PolynomialArray, as_array, require_room
from conepop._model.polynomial import Complex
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


def distinct_variables(variables: Any, user: str) -> PolynomialArray:
    """As a vector, in which an entry that a symmetric matrix has twice stands once."""
    listed = variables if isinstance(variables, list | tuple) else [variables]
    parts = (
        p for one in listed for p in ((one.real, one.imag) if isinstance(one, Complex) else [one])
    )
    vector, scope = gather([as_array(part)._parts() for part in parts])
    ids = vector.variable_ids()
    count = sum(len(family) for family in scope.declared if not family.is_parameter)
    if not len(ids) or ((ids < 0) | (ids >= count)).any():
        raise ModelError(f"{user} needs one or more plain variables, not other expressions")
    firsts = np.sort(np.unique(ids, return_index=True)[1])
    own = Scope([family for family in scope.declared if not family.is_parameter])
    return PolynomialArray(vector.take(firsts), own, (len(firsts),))


def split(p: Any, variables: PolynomialArray) -> tuple[PolynomialVector, PolynomialArray]:
    """The monomials in the variables' positions, and their coefficients."""
    scope, vector, ids = _in_one_scope(as_array(p), variables)
    monomials, weights = vector.coefficients(ids, scope.size)
    return monomials, substitute(PolynomialArray(weights, scope, (len(weights),)), variables, 0)


def integrate(p: Any, variables: Any, lower: Any, upper: Any) -> Any:
    own = distinct_variables(variables, "integrate")
    try:
        ends = [
            np.broadcast_to(as_finite(end, "the limits of an integral").ravel(), own.shape).tolist()
            for end in (lower, upper)
        ]
    except ModelError:
        raise
    except ValueError:
        raise ModelError(
            f"the limits of an integral must be one number each, or {own.size}"
        ) from None
    monomials, weights = split(p, own)
    integrals = []
    for t in range(len(monomials)):
        powers = (1 + np.bincount(monomials.terms(t)[1], minlength=own.size)).tolist()
        factors = (
            (Fraction(b) ** k - Fraction(a) ** k) / k for a, b, k in zip(*ends, powers, strict=True)
        )
        integrals.append(math.prod(factors))
    return weights @ as_finite(integrals, "integrals")


def _in_one_scope(
    array: PolynomialArray, variables: PolynomialArray
) -> tuple[Scope, PolynomialVector, Integers]:
    """The declared variables of both, the expressions, and the variables' numbers."""
    scope = Scope.union((array._scope, variables._scope)).closed
    ids = scope.adopt(*variables._parts()).variable_ids()
    if ((ids < 0) | (ids >= scope.plain.size)).any():
        raise ModelError("expected plain variables, not other expressions")
    return scope.plain, scope.adopt(*array._parts()), ids
