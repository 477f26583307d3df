"""A complex modulus, whose square is a polynomial until that is squared in turn.

The square of a long polynomial would not fit in memory, so it uses the modulus's own variable.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import Any

from conepop._model.algebraic import norm
from conepop._model.array import PolynomialArray, as_array
from conepop._model.polynomial import Expression, Polynomial, is_complex

_LONGEST_EXPANDED = 16  # terms of a part, up to which a fourth power is multiplied out


def modulus(pairs: PolynomialArray) -> Any:
    """Of the real and imaginary parts along the last axis."""
    return _as(norm(pairs, axis=-1), _Modulus, _ModulusArray, pairs)


def _as(value: Any, scalar: type[Any], array: type[Any], twin: Any) -> Any:
    if isinstance(value, Polynomial):
        result = scalar()
        result._state = value._parts()
    else:
        result = array(*value._parts(), value.shape)
    result.twin = twin
    return result


def _plain(value: Any) -> Any:
    vector, scope = value._parts()
    return PolynomialArray._wrap(vector, scope, as_array(value).shape)


class _IsModulus:
    __slots__ = ()
    twin: Any  # the parts

    def __pow__(self, exponent: Any) -> Any:
        if not isinstance(exponent, numbers.Real) or float(exponent) not in (2, 4):
            return _plain(self) ** exponent
        square, parts = (self.twin**2).sum(-1), self.twin._vector
        if any(parts.num_terms(k) > _LONGEST_EXPANDED for k in range(len(parts))):
            square = _as(square, _Square, _SquareArray, _plain(self) ** 2)
        return square if float(exponent) == 2 else square**2


def _following(name: str) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        if other is self and name == "__mul__":
            return self**2
        value = getattr(_plain(self), name)(other)
        if isinstance(other, Expression) or is_complex(value):
            return value
        return _as(value, _Square, _SquareArray, getattr(self.twin, name)(other))

    return method


class _IsSquare:
    __slots__ = ()
    twin: Any  # the same value, in the modulus's variable

    __add__, __radd__ = _following("__add__"), _following("__radd__")
    __sub__, __rsub__ = _following("__sub__"), _following("__rsub__")
    __mul__, __rmul__ = _following("__mul__"), _following("__rmul__")
    __truediv__ = _following("__truediv__")

    def __pow__(self, exponent: Any) -> Any:
        return self.twin**exponent

    def __matmul__(self, other: Any) -> Any:
        return self.twin @ self.twin if other is self else _plain(self) @ other


_Modulus = type("_Modulus", (_IsModulus, Polynomial), {})
_ModulusArray = type("_ModulusArray", (_IsModulus, PolynomialArray), {})
_Square = type("_Square", (_IsSquare, Polynomial), {})
_SquareArray = type("_SquareArray", (_IsSquare, PolynomialArray), {})
