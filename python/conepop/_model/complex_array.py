"""Complex expressions, as pairs of real ones."""

from __future__ import annotations

import functools
import numbers
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from conepop._errors import ModelError
from conepop._model.algebraic import exp, has_variables_of, norm
from conepop._model.array import PolynomialArray, array, as_array
from conepop._model.constraint import ComplexEquation, Constraint
from conepop._model.modulus import modulus
from conepop._model.numpy_functions import JOINS, MOVES
from conepop._model.polynomial import Complex, Expression, is_complex

_NOISE = 1e-12  # an imaginary part below this share of the real one is taken for rounding


class ComplexArray(Complex):
    """A complex expression, or an array of them. It computes and indexes as NumPy's arrays do.

    An equation holds for both parts, and `>>` is for Hermitian matrices. An objective or another
    inequality must be real, as `abs(z)` and `z.conj() @ H @ z` are.

    Attributes:
        real: The real part, a `Polynomial` or a `PolynomialArray`.
        imag: The imaginary part.
    """

    __hash__ = None  # type: ignore[assignment]

    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag = real, imag

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return as_array(self.real).shape

    @property
    def T(self) -> ComplexArray:
        """The array with its axes reversed, and not conjugated."""
        return self._each(lambda part: as_array(part).T)

    def conj(self) -> ComplexArray:
        """The complex conjugate."""
        return ComplexArray(self.real, -self.imag)

    def sum(self, axis: int | None = None) -> ComplexArray:
        """The sum of all elements, or along one axis."""
        return self._each(lambda part: as_array(part).sum(axis))

    def trace(self) -> ComplexArray:
        """The sum of a matrix's diagonal."""
        return self._each(lambda part: as_array(part).trace())

    def reshape(self, *shape: Any) -> ComplexArray:
        """The same elements, row by row, in another shape."""
        return self._each(lambda part: as_array(part).reshape(*shape))

    def ravel(self) -> ComplexArray:
        """The elements as a vector, row by row."""
        return self.reshape(-1)

    def evaluate(self, point: Mapping[str, float] | ArrayLike) -> Any:
        """The complex values; see `Polynomial.evaluate`."""
        return self.real.evaluate(point) + 1j * self.imag.evaluate(point)

    def _each(self, function: Callable[[Any], Any]) -> ComplexArray:
        return ComplexArray(function(self.real), function(self.imag))

    def _stacked(self) -> PolynomialArray:
        """With a last axis for the two parts."""
        return as_array(np.stack([as_array(self.real), as_array(self.imag)], axis=-1))

    def _has_imag(self) -> Any:
        """By element: whether the imaginary part is more than rounding."""
        (real, real_constant), (imag, imag_constant) = map(_sizes, (self.real, self.imag))
        beyond = (imag > _NOISE * real) | (imag_constant > _NOISE * np.maximum(real, real_constant))
        for k in np.flatnonzero(~beyond & (imag > 0)):
            parts = (as_array(part).ravel()[k] for part in (self.real, self.imag))
            beyond[k] = not has_variables_of(*parts)
        return beyond.reshape(self.shape)

    def _as_real(self) -> Any:
        if self._has_imag().any():
            raise ModelError(
                "a complex expression stands where a real one belongs; take its .real or its abs"
            )
        return self.real

    def __len__(self) -> int:
        return len(self.real)  # a scalar's raises, so NumPy takes that for an element

    def __getitem__(self, index: Any) -> ComplexArray:
        return self._each(operator.itemgetter(index))

    def __iter__(self) -> Iterator[ComplexArray]:
        return map(ComplexArray, self.real, self.imag)

    def __pos__(self) -> ComplexArray:
        return self

    def __neg__(self) -> ComplexArray:
        return self._each(operator.neg)

    def __add__(self, other: Any) -> ComplexArray:
        real, imag = _parts_of(other)
        return ComplexArray(self.real + real, self.imag + (0 * real if imag is None else imag))

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return -(-self + other)

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __mul__(self, other: Any) -> ComplexArray:
        return _product(operator.mul, self, other)

    __rmul__ = __mul__

    def __matmul__(self, other: Any) -> ComplexArray:
        return _product(operator.matmul, self, other)

    def __rmatmul__(self, other: Any) -> ComplexArray:
        return _product(operator.matmul, other, self)

    def __truediv__(self, other: Any) -> Any:
        real, imag = _parts_of(other)
        if imag is None:
            return self._each(lambda part: part / real)
        return self * ComplexArray(real, -imag) / (real * real + imag * imag)

    def __rtruediv__(self, other: Any) -> Any:
        return self.conj() * other / (self.real**2 + self.imag**2)

    def __pow__(self, exponent: Any) -> Any:
        if not isinstance(exponent, numbers.Real) or not float(exponent).is_integer():
            raise ModelError(f"a complex expression takes only whole powers, not {exponent!r}")
        if (k := int(float(exponent))) < 0:
            return 1 / self**-k
        if k < 2:
            return self if k else self * 0 + 1
        half = self ** (k // 2)
        return half * half * self if k % 2 else half * half

    def __abs__(self) -> Any:
        return modulus(self._stacked())

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        body = self - other
        if not (has_imag := body._has_imag()).any():
            return Constraint(body.real, "==")
        return ComplexEquation(
            ComplexArray(body.real, body.imag * (1.0 * has_imag))._stacked(), "=="
        )

    def __le__(self, other: Any) -> Constraint:
        return Constraint((self - other)._as_real(), "<=")

    def __ge__(self, other: Any) -> Constraint:
        return Constraint((self - other)._as_real(), ">=")

    def __rshift__(self, other: Any) -> Constraint:
        """A + iB is positive semidefinite exactly if [[A, -B], [B, A]] is."""
        if np.shape(other) == () and not (isinstance(other, int | float) and other == 0):
            raise ModelError("a matrix is compared with 0 or with a matrix; multiply by np.eye(n)")
        body = self - other
        if len(body.shape) != 2 or body.shape[0] != body.shape[1]:
            raise ModelError(f"an array of shape {body.shape} is no square matrix")
        halves = np.hstack([body.real, -body.imag]), np.hstack([body.imag, body.real])
        try:
            return as_array(np.vstack(halves)) >> 0
        except ModelError:
            raise ModelError(
                "a complex matrix inequality needs a Hermitian matrix; write (M + M.conj().T) / 2"
            ) from None

    def __lshift__(self, other: Any) -> Any:
        return -self >> -other

    __rlshift__, __rrshift__ = __rshift__, __lshift__

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc not in _UFUNCS:
            raise ModelError(f"np.{ufunc.__name__} of a complex variable cannot be modelled")
        if isinstance(inputs[0], Complex):
            return _UFUNCS[ufunc](*inputs)
        return (
            self.__rmatmul__(inputs[0])
            if ufunc is np.matmul
            else _UFUNCS[ufunc](_lifted(inputs[0]), self)
        )

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        first, *rest = args
        if function in JOINS:
            lists = zip(*((one.real, one.imag) for one in map(_lifted, first)), strict=True)
            return ComplexArray(*(function(list(parts), *rest, **kwargs) for parts in lists))
        if function is np.diff and (len(rest) > 2 or kwargs.keys() & {"prepend", "append"}):
            raise ModelError("np.diff of complex variables adds no ends; use np.concatenate first")
        if function in MOVES or function in (np.sum, np.trace, np.cumsum, np.diff, np.mean):
            return self._each(lambda part: function(as_array(part), *rest, **kwargs))
        if function in (np.dot, np.outer, np.kron, np.inner):
            return _product(function, *args)
        if function not in _FUNCTIONS:
            raise ModelError(
                f"np.{function.__name__} does not work on complex variables; use .real and .imag"
            )
        return _FUNCTIONS[function](*args, **kwargs)

    def __repr__(self) -> str:
        return f"({self.real!r}) + 1j*({self.imag!r})"


def _sizes(part: Any) -> tuple[Any, Any]:
    """By element: the largest coefficient of a variable, and the constant."""
    whole = as_array(part)
    constants = whole._vector.evaluate(np.zeros(whole._scope.size))
    return as_array(whole - constants.reshape(whole.shape))._vector.magnitudes(), abs(constants)


def _parts_of(value: Any) -> tuple[Any, Any]:
    """The imaginary part is None for what is real."""
    if not isinstance(value, Expression | Complex) and not scipy.sparse.issparse(value):
        value = np.asarray(value)
        value = array(value) if value.dtype == object else value
    return (value.real, value.imag) if is_complex(value) else (value, None)


def _lifted(value: Any) -> ComplexArray:
    real, imag = _parts_of(value)
    return ComplexArray(array(real), array(0 * real if imag is None else imag))


def _product(times: Callable[[Any, Any], Any], left: Any, right: Any) -> ComplexArray:
    (a, b), (c, d) = _parts_of(left), _parts_of(right)
    if b is None or d is None:
        return ComplexArray(times(a, c), times(a, d) if b is None else times(b, c))
    return ComplexArray(times(a, c) - times(b, d), times(a, d) + times(b, c))


def with_complex(name: str, real: Any, other: Any) -> Any:
    """The method of that name, for a real expression and a complex operand."""
    return getattr(_lifted(real), name)(other)


def complex_of(elements: Any) -> ComplexArray:
    """From an array of numbers or objects, of which some are complex."""
    if elements.dtype != object:
        return _lifted(elements)
    parts = zip(*((one.real, one.imag) for one in elements.flat), strict=True)
    return ComplexArray(*(as_array(list(part)).reshape(elements.shape) for part in parts))


def complex_norm(z: ComplexArray, ord: Any = None, axis: int | None = None) -> Any:
    if ord == 1 or axis is not None:
        return norm(abs(z), ord, axis)
    return norm(z._stacked().ravel() if ord is None or len(z.shape) < 2 else z._stacked(), ord)


_UFUNCS: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.matmul: operator.matmul,
    np.equal: operator.eq,
    np.less_equal: operator.le,
    np.greater_equal: operator.ge,
    np.left_shift: operator.lshift,
    np.right_shift: operator.rshift,
    np.negative: operator.neg,
    np.conjugate: ComplexArray.conj,
    np.absolute: abs,
    np.exp: exp,
    np.square: functools.partial(pow, exp=2),
}
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.real: operator.attrgetter("real"),
    np.imag: operator.attrgetter("imag"),
    np.shape: operator.attrgetter("shape"),
    np.ndim: lambda z: len(z.shape),
    np.vdot: lambda a, b: _lifted(a).conj().ravel() @ _lifted(b).ravel(),
    np.linalg.norm: complex_norm,
}
