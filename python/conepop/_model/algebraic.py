"""Expressions that are no polynomials: ratios, powers, norms and the elementary functions."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from conepop._arrays import Floats
from conepop._core.modelling import PolynomialVector, as_fraction
from conepop._errors import ModelError
from conepop._model.array import PolynomialArray, array, as_array
from conepop._model.polynomial import Complex, Polynomial
from conepop._model.scope import EMPTY, FUNCTIONS, NORM, POWER, RATIO, Definitions, Scope, gather

_Parts = tuple[PolynomialVector, Scope]


def sqrt(value: Any) -> Any:
    """The square root of an expression, or of each element of an array.

    A point at which the argument is negative is infeasible.
    """
    return as_array(value) ** 0.5


def exp(value: Any) -> Any:
    """The exponential of an expression, or of each element of an array. It may be complex."""
    if isinstance(value, Complex):
        return _curve("exp", value.real) * (cos(value.imag) + 1j * sin(value.imag))
    return _curve("exp", value)


def log(value: Any) -> Any:
    """The natural logarithm. A point at which the argument is not positive is infeasible."""
    return _curve("log", value)


def sin(value: Any) -> Any:
    """The sine of an angle in radians, or of each element of an array."""
    return _curve("sin", value)


def cos(value: Any) -> Any:
    """The cosine of an angle in radians, or of each element of an array."""
    return _curve("cos", value)


def maximum(first: Any, *others: Any) -> Any:
    """The largest of the expressions, element by element."""
    return functools.reduce(lambda a, b: (a + b + abs(a - b)) / 2, others, array(first))


def minimum(first: Any, *others: Any) -> Any:
    """The least of the expressions, element by element."""
    return functools.reduce(lambda a, b: (a + b - abs(a - b)) / 2, others, array(first))


# By NumPy's name: the functions of one argument that can be modelled.
UNARY: dict[str, Callable[[Any], Any]] = {
    "sqrt": sqrt,
    "exp": exp,
    "exp2": lambda x: 2**x,
    "expm1": lambda x: exp(x) - 1,
    "log": log,
    "log2": lambda x: log(x) / math.log(2),
    "log10": lambda x: log(x) / math.log(10),
    "log1p": lambda x: log(1 + x),
    "sin": sin,
    "cos": cos,
    "tan": lambda x: sin(x) / cos(x),
    "sinh": lambda x: (exp(x) - exp(-x)) / 2,
    "cosh": lambda x: (exp(x) + exp(-x)) / 2,
    "tanh": lambda x: 1 - 2 / (exp(2 * x) + 1),
}


def variable_power(base: Any, exponent: Any) -> Any:
    """The base must be positive."""
    return exp(exponent * log(base))


def _curve(name: str, value: Any) -> Any:
    given = as_array(value)
    if (numbers := constants_of(given._vector)) is None:
        return given._wrap(*_define(given._parts(), [1, FUNCTIONS.index(name), 1, 1]), given.shape)
    with np.errstate(all="ignore"):
        values = getattr(np, name)(numbers)
    if not (finite := np.isfinite(values)).all():
        raise ModelError(f"{name}({numbers[np.argmin(finite)]:g}) has no finite value")
    return given._wrap(PolynomialVector.constants(values), given._scope, given.shape)


def norm(vector: Any, ord: float | None = None, axis: int | None = None) -> Any:
    """The Euclidean norm of an array's elements, or along one axis.

    `ord=1` gives the sum of the absolute values. `norm(v) <= t` is a second-order cone.
    """
    if isinstance(vector, Complex):
        return np.linalg.norm(cast(Any, vector), ord, axis)
    given = as_array(vector)
    if ord not in (None, 1, 2) or (ord is not None and axis is None and given.ndim > 1):
        raise ModelError(f"the norm of order {ord!r} is not supported for shape {given.shape}")
    if axis is not None and not -given.ndim <= axis < given.ndim:
        raise ModelError(f"an array of shape {given.shape} has no axis {axis}")
    if ord == 1 or given.size == 0:
        return as_array(abs(given)).sum(axis)
    runs = given._positions.ravel() if axis is None else np.moveaxis(given._positions, axis, -1)
    parts = norms((given._vector.take(runs.ravel()), given._scope), runs.shape[-1])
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
    if (fraction := as_fraction(exponent)) is None:
        return _real_power(bases, exponent)
    up, down = fraction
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


def _real_power(bases: _Parts, exponent: float) -> _Parts:
    if (values := constants_of(bases[0])) is not None:
        if (values < 0).any() or (exponent < 0 and not values.all()):
            raise ModelError(f"the number {values.min():g} has no power {exponent:g}")
        return PolynomialVector.constants(values**exponent), bases[1]
    both, scope = gather([bases, (PolynomialVector.constant(exponent), EMPTY)])
    pairs = np.c_[np.arange(len(bases[0])), np.full(len(bases[0]), len(bases[0]))]
    return _define((both.take(pairs.ravel()), scope), [2, FUNCTIONS.index("pow"), 1, 1])


def as_variable(p: Polynomial) -> Polynomial:
    """A hidden variable with that value, unless it is a variable or its negative already."""
    if p.degree == 0 or p.degree == p.num_terms == p._parts()[0].magnitudes()[0] == 1:
        return p
    pair = gather([p._parts(), (PolynomialVector.constants(np.ones(1)), EMPTY)])
    return p._of(*_define(pair, [2, RATIO, 1, 1]))


def has_variables_of(whole: Polynomial, part: Polynomial) -> bool:
    """Whether each variable of the part is in some term of the whole."""
    both, _ = gather([whole._parts(), part._parts()])
    return set(both.terms(1)[1].tolist()) <= set(both.terms(0)[1].tolist())


def _define(arguments: _Parts, facts: list[int]) -> _Parts:
    vector, inner = arguments
    family = Definitions((vector, [facts] * (len(vector) // facts[0])), inner)
    return PolynomialVector.variables(0, len(family)), Scope([family])
