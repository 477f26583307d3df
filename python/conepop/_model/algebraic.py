"""Ratios, roots and norms."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from conepop._arrays import Floats
from conepop._core.modelling import PolynomialVector, as_fraction
from conepop._errors import ModelError
from conepop._model.array import PolynomialArray, as_array
from conepop._model.scope import EMPTY, NORM, POWER, RATIO, Definitions, Scope, gather

_Parts = tuple[PolynomialVector, Scope]


def sqrt(value: Any) -> Any:
    """The square root of an expression, or of each element of an array.

    A point at which the argument is negative is infeasible.
    """
    return as_array(value) ** 0.5


def norm(vector: Any, ord: float | None = None, axis: int | None = None) -> Any:
    """The Euclidean norm of an array's elements, or along one axis.

    `ord=1` gives the sum of the absolute values. `norm(v) <= t` is a second-order cone.
    """
    array = as_array(vector)
    if ord not in (None, 1, 2) or (ord is not None and axis is None and array.ndim > 1):
        raise ModelError(f"the norm of order {ord!r} is not supported for shape {array.shape}")
    if axis is not None and not -array.ndim <= axis < array.ndim:
        raise ModelError(f"an array of shape {array.shape} has no axis {axis}")
    if ord == 1 or array.size == 0:
        return as_array(abs(array)).sum(axis)
    runs = array._positions.ravel() if axis is None else np.moveaxis(array._positions, axis, -1)
    parts = norms((array._vector.take(runs.ravel()), array._scope), runs.shape[-1])
    return PolynomialArray._wrap(*parts, runs.shape[:-1])


def norms(entries: _Parts, length: int) -> _Parts:
    """Of each run of that length."""
    if (values := constants_of(entries[0])) is not None:
        lengths = [math.hypot(*run) for run in values.reshape(-1, length)]
        return PolynomialVector.constants(lengths), entries[1]
    return _define(entries, [length, NORM, 1, 1])


def ratios(dividends: _Parts, divisors: _Parts) -> _Parts:
    """The operands have one length."""
    if not divisors[0].magnitudes().all():
        raise ModelError("division by zero")
    both, scope = gather([dividends, divisors])
    if (values := constants_of(divisors[0])) is not None:
        return scope.adopt(*dividends).over(values), scope
    if (
        all(family.is_parameter for family in divisors[1].closed.declared)
        and constants_of(dividends[0]) is None
    ):
        # The inverse is then a coefficient, and the quotient stays a polynomial.
        inverses = ratios((PolynomialVector.constants(np.ones(len(divisors[0]))), EMPTY), divisors)
        scope = Scope.union((dividends[1], inverses[1]))
        return scope.adopt(*dividends).times(scope.adopt(*inverses)), scope
    pairs = np.arange(len(both)).reshape(2, -1).T
    return _define((both.take(pairs.ravel()), scope), [2, RATIO, 1, 1])


def powers(bases: _Parts, exponents: Floats) -> _Parts:
    """The operands have one length, which is not zero."""
    groups = [np.flatnonzero(exponents == exponent) for exponent in np.unique(exponents)]
    parts = [_power((bases[0].take(at), bases[1]), float(exponents[at[0]])) for at in groups]
    vector, scope = gather(parts)
    return vector.take(np.argsort(np.concatenate(groups))), scope


def constants_of(vector: PolynomialVector) -> Floats | None:
    """The values, if no item has a variable."""
    if any(vector.degree(i) for i in range(len(vector))):
        return None
    return vector.evaluate(np.empty(0))


def _power(bases: _Parts, exponent: float) -> _Parts:
    up, down = as_fraction(exponent)
    ones = PolynomialVector.constants(np.ones(len(bases[0]))), EMPTY
    if down == 1:
        vector, scope = bases if up >= 0 else ratios(ones, bases)
        return vector.raised([abs(up)]), scope
    if (values := constants_of(bases[0])) is None:
        roots = _define(bases, [1, POWER, abs(up), down])
    elif (values < 0).any():
        raise ModelError(f"the negative number {values.min():g} has no power {up}/{down}")
    else:
        roots = PolynomialVector.constants(values ** (abs(up) / down)), bases[1]
    return roots if up > 0 else ratios(ones, roots)


def _define(arguments: _Parts, facts: list[int]) -> _Parts:
    vector, inner = arguments
    family = Definitions((vector, [facts] * (len(vector) // facts[0])), inner)
    return PolynomialVector.variables(0, len(family)), Scope([family])
