"""Immutable sparse polynomials."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, Self, TypeVar, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from conepop._arrays import NOT_REAL, Floats, as_finite, as_powers
from conepop._core.modelling import PolynomialVector
from conepop._errors import ModelError
from conepop._model.constraint import NEEDS_VALUES, Comparison, Constraint, Unequal
from conepop._model.labels import SharedAxis
from conepop._model.notation import Latex, Plain
from conepop._model.scope import EMPTY, Scope, gather

if TYPE_CHECKING:
    from conepop._model.array import PolynomialArray

_T = TypeVar("_T")
_MINUS_ONE = PolynomialVector.constant(-1.0)
_SMALL_PRODUCT = 100_000  # products of terms that take a few hundredths of a second
_MOST_PENDING_FACTORS = 12  # each new factor has the terms of those before it counted again


class _PendingSum(NamedTuple):
    """`head + (vector, scope)`, not added up yet. This is what makes `sum(...)` linear."""

    head: Polynomial
    vector: PolynomialVector
    scope: Scope
    length: int


class _PendingProduct(NamedTuple):
    """Large factors, not multiplied yet, so that too long a chain is refused unexpanded."""

    factors: PolynomialVector
    scope: Scope

    def expand(self) -> tuple[PolynomialVector, Scope]:
        factors = map(self.factors.item, range(len(self.factors)))
        return functools.reduce(PolynomialVector.times, factors), self.scope


class _UfuncHook:
    """NumPy's ufuncs look for `__array_ufunc__` on the class, and a masked array's operators on the
    instance. Only None makes those hand over their mask, which they would otherwise apply."""

    def __get__(self, instance: object, owner: type) -> Any:
        return self._apply if instance is None else None

    @functools.cached_property
    def _apply(self) -> Any:
        from conepop._model.numpy_functions import apply_ufunc

        return apply_ufunc


class Complex:
    """What `ComplexArray` derives from, so that real expressions can tell one."""

    real: Any
    imag: Any
    _as_real: Callable[[], Any]


def is_complex(value: object) -> bool:
    if isinstance(value, list):
        return any(isinstance(item, complex) for item in value)
    return (
        isinstance(value, Complex | complex)
        or getattr(getattr(value, "dtype", None), "kind", "") == "c"
    )


def or_complex(method: Callable[[Any, Any], _T]) -> Callable[[Any, Any], _T]:
    """Hands an operator with a complex operand to `ComplexArray`."""

    @functools.wraps(method)
    def either(self: Any, other: Any) -> _T:
        if not is_complex(other):
            return method(self, other)
        from conepop._model.complex_array import with_complex

        result: _T = with_complex(method.__name__, self, other)
        return result

    return either


class Expression:
    """What a polynomial and an array of them have in common."""

    __slots__ = ()
    __array_ufunc__ = _UfuncHook()

    def substitute(self, variables: Any, values: Any) -> Any:
        """With a variable, or an array of them, replaced by numbers or expressions, all at once."""
        from conepop._model.calculus import substitute

        return substitute(self, variables, values)

    def differentiate(self, variables: Any) -> Any:
        """The derivative by a variable. An array of variables adds its axes, as in a gradient."""
        from conepop._model.calculus import differentiate

        return differentiate(self, variables)

    @property
    def real(self) -> Self:
        """The expression itself."""
        return self

    @property
    def imag(self: Any) -> Any:
        """Zero, in its shape."""
        return 0 * self

    def conj(self) -> Self:
        """The expression itself."""
        return self

    def __pos__(self) -> Self:
        return self

    def __abs__(self) -> Any:
        from conepop._model.algebraic import norms

        array = _array(self)
        return array._wrap(*norms(array._parts(), 1), array.shape)

    def __rpow__(self, base: Any) -> Any:
        from conepop._model.algebraic import variable_power

        return variable_power(base, self)

    @or_complex
    def __le__(self: Any, other: Any) -> Constraint:
        return Constraint(self - other, "<=")

    @or_complex
    def __ge__(self: Any, other: Any) -> Constraint:
        return Constraint(self - other, ">=")

    def __lt__(self, other: object) -> NoReturn:
        raise ModelError(
            "strict inequalities are not supported; use <= or >=. "
            f"Python's max, min or sorted {NEEDS_VALUES}"
        )

    __gt__ = __lt__

    @or_complex
    def __rshift__(self, other: Any) -> Constraint:
        from conepop._model.matrices import matrix_inequality

        return matrix_inequality(self, other, ">>")

    @or_complex
    def __lshift__(self, other: Any) -> Constraint:
        from conepop._model.matrices import matrix_inequality

        return matrix_inequality(self, other, "<<")

    __rlshift__, __rrshift__ = __rshift__, __lshift__


class Polynomial(Expression):
    """A polynomial in variables made by `variable` or `variables`.

    `+`, `-`, `*`, `/`, `**` and `abs` give such expressions; `==`, `<=` and `>=` give constraints.
    Each ratio, root, norm or other function in it counts as a variable of its own.
    """

    __slots__ = ("_state",)

    _state: tuple[PolynomialVector, Scope] | _PendingSum | _PendingProduct

    def __init__(self, constant: float = 0.0) -> None:
        value = as_finite(constant, "constants")
        if value.size != 1:
            raise ModelError(f"a constant is one number, not an array of shape {value.shape}")
        self._state = (PolynomialVector.constant(value.item()), EMPTY)

    @staticmethod
    def _of(vector: PolynomialVector, scope: Scope) -> Polynomial:
        polynomial = object.__new__(Polynomial)
        polynomial._state = (vector, scope)
        return polynomial

    @staticmethod
    def from_arrays(
        exponents: Any, coefficients: ArrayLike, variables: PolynomialArray | Iterable[Polynomial]
    ) -> Polynomial:
        """The sum over t of `coefficients[t] * prod(variables ** exponents[t])`.

        `exponents` is a dense or SciPy sparse matrix, a row per term and a column per variable.
        """
        vector, scope = _array(variables)._parts()
        ids = vector.variable_ids()
        if (ids < 0).any():
            raise ModelError("variables must hold plain variables, not other polynomials")
        terms, columns = SharedAxis(), SharedAxis(lambda _: map(scope.name, ids))
        columns.note(variables)
        exponents = columns.line_up(terms.line_up(exponents, 0), 1)
        weights = as_finite(terms.line_up(coefficients, 0), "coefficients")
        if not scipy.sparse.issparse(exponents):
            exponents = as_finite(exponents, "powers")
        if weights.ndim != 1 or exponents.shape != (len(weights), len(ids)):
            raise ModelError(
                f"exponents has shape {exponents.shape}, but coefficients of shape "
                f"{weights.shape} and {len(ids)} variables need a row per coefficient "
                "and a column per variable"
            )
        rows = scipy.sparse.csr_array(exponents)
        powers = as_powers(rows.data)
        return Polynomial._of(
            PolynomialVector.from_exponents(rows.indptr, rows.indices, powers, weights, ids), scope
        )

    def to_arrays(self) -> tuple[scipy.sparse.csr_array[np.int64], Floats, PolynomialArray]:
        """The arguments of `from_arrays` that give this polynomial."""
        from conepop._model.array import PolynomialArray

        vector, scope = self._parts()
        starts, factors, coefficients = vector.terms(0)
        exponents = scipy.sparse.csr_array(
            (np.ones_like(factors), factors, starts), shape=(len(coefficients), scope.size)
        )
        exponents.sum_duplicates()
        return exponents, coefficients, PolynomialArray._variables(scope, (scope.size,))

    @property
    def degree(self) -> int:
        """The largest total degree of a term; 0 for a constant."""
        return self._parts()[0].degree(0)

    @property
    def num_terms(self) -> int:
        """The number of terms whose coefficient is not zero."""
        return self._parts()[0].num_terms(0)

    def evaluate(self, point: Mapping[str, float] | ArrayLike) -> float:
        """The value at `result.x`, at values by name, or at values in order of declaration."""
        from conepop._model.point import values_in

        vector, scope = self._parts()
        return float(vector.evaluate(values_in(scope, point))[0])

    def coefficients(self, variables: Any) -> PolynomialArray:
        """Those of its monomials in the variables that are not zero, as polynomials in the others.

        They come by degree and then lexicographically, as in 1, x, y, x², xy, y².
        """
        from conepop._model.calculus import distinct_variables, split

        return split(self, distinct_variables(variables, "coefficients"))[1]

    def integrate(self, variables: Any, lower: ArrayLike, upper: ArrayLike) -> Polynomial:
        """The integral over a box in the variables, as a polynomial in the others."""
        from conepop._model.calculus import integrate

        result: Polynomial = integrate(self, variables, lower, upper)
        return result

    def _parts(self) -> tuple[PolynomialVector, Scope]:
        state = self._state
        if isinstance(state, _PendingProduct):
            self._state = state = state.expand()
        if not isinstance(state, _PendingSum):
            return state
        parts = []
        while isinstance(state, _PendingSum):
            parts.append((state.vector, state.scope))
            head, state = state.head, state.head._state
        parts.append(head._parts())
        vector, scope = gather(parts[::-1])
        self._state = state = (vector.sum(), scope)
        return state

    def _elements(self) -> Iterator[Polynomial]:
        yield self

    def _pending(self) -> int:
        state = self._state
        return state.length if isinstance(state, _PendingSum) else 0

    def _plus(self, vector: PolynomialVector, scope: Scope) -> Polynomial:
        result = object.__new__(Polynomial)
        result._state = _PendingSum(self, vector, scope, self._pending() + 1)
        return result

    @overload
    def __add__(self, other: Polynomial | float) -> Polynomial: ...
    @overload
    def __add__(self, other: PolynomialArray | NDArray[Any]) -> PolynomialArray: ...
    def __add__(self, other: Any) -> Any:
        if isinstance(other, Polynomial) and other._pending() > self._pending():
            return other._plus(*self._parts())
        parts = scalar_parts(other)
        return _array(self) + other if parts is None else self._plus(*parts)

    __radd__ = __add__

    @overload
    def __sub__(self, other: Polynomial | float) -> Polynomial: ...
    @overload
    def __sub__(self, other: PolynomialArray | NDArray[Any]) -> PolynomialArray: ...
    def __sub__(self, other: Any) -> Any:
        parts = scalar_parts(other)
        if parts is None:
            return _array(self) - other
        return self._plus(parts[0].times(_MINUS_ONE), parts[1])

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __neg__(self) -> Polynomial:
        vector, scope = self._parts()
        return Polynomial._of(vector.times(_MINUS_ONE), scope)

    @overload
    def __mul__(self, other: Polynomial | float) -> Polynomial: ...
    @overload
    def __mul__(self, other: PolynomialArray | NDArray[Any]) -> PolynomialArray: ...
    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Polynomial) and isinstance(other._state, _PendingProduct):
            self, other = other, self
        parts = scalar_parts(other)
        if parts is None:
            return _array(self) * other
        state = self._state
        if isinstance(state, _PendingProduct) and len(state.factors) < _MOST_PENDING_FACTORS:
            return _pending_product(state, parts)
        vector, scope = self._parts()
        if parts[1] is EMPTY:
            return Polynomial._of(vector.times(parts[0]), scope)
        if vector.num_terms(0) * parts[0].num_terms(0) > _SMALL_PRODUCT:
            return _pending_product((vector, scope), parts)
        if parts[1] is scope:
            return Polynomial._of(vector.times(parts[0]), scope)
        both = Scope.union((scope, parts[1]))
        return Polynomial._of(both.adopt(vector, scope).times(both.adopt(*parts)), both)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        return _array(self) / other

    def __rtruediv__(self, other: Any) -> Any:
        return _array(other) / self

    def __pow__(self, exponent: Any) -> Any:
        if type(exponent) is int and 0 <= exponent < 2**53:
            vector, scope = self._parts()
            return Polynomial._of(vector.raised([exponent]), scope)
        return _array(self) ** exponent

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        if other is None or isinstance(other, str):
            return NotImplemented
        return _array(self) == other if is_complex(other) else Constraint(self - other, "==")

    def __ne__(self, other: Any) -> Unequal:  # type: ignore[override]
        equation = self.__eq__(other)
        return NotImplemented if equation is NotImplemented else Unequal(equation)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial._of, self._parts()

    def __repr__(self) -> str:
        return Plain().polynomial(*self._parts())

    def _repr_latex_(self) -> str:
        return f"${Latex().polynomial(*self._parts())}$"


def _pending_product(*parts: tuple[PolynomialVector, Scope]) -> Polynomial:
    factors, scope = gather(parts)
    factors.require_product_fits()
    product = object.__new__(Polynomial)
    product._state = _PendingProduct(factors, scope)
    return product


def scalar_parts(value: object) -> tuple[PolynomialVector, Scope] | None:
    """The terms and scope of a polynomial or a real number; None for anything else."""
    if isinstance(value, Polynomial):
        return value._parts()
    if isinstance(value, Comparison):
        value._refuse()
    if not isinstance(value, float | int | numbers.Real) or isinstance(value, NOT_REAL):
        return None
    try:
        return PolynomialVector.constant(float(value)), EMPTY
    except OverflowError:
        raise ModelError("a coefficient is infinite in floating point") from None


def _array(value: Any) -> PolynomialArray:
    from conepop._model.array import as_array

    return as_array(value)
