"""Arrays of polynomials that behave as NumPy's do."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from conepop._arrays import Floats, Integers, as_finite, require_unmasked
from conepop._core import memory_limit
from conepop._core.modelling import PolynomialVector
from conepop._errors import ModelError, TooLargeError
from conepop._model.constraint import NEEDS_VALUES, Constraint, Unequal
from conepop._model.labels import labels_of, left_operand, require_like_axes, require_order
from conepop._model.polynomial import (
    Complex,
    Expression,
    Polynomial,
    is_complex,
    or_complex,
    scalar_parts,
)
from conepop._model.scope import EMPTY, Scope, gather

# These ask whether an element is true, which any polynomial is, whatever its variables' values.
_TRUTH_TESTS = (np.all, np.any, np.argwhere, np.count_nonzero, np.flatnonzero, np.nonzero, np.where)
_COMPARISONS = (
    np.max,
    np.min,
    np.amax,
    np.amin,
    np.nanmax,
    np.nanmin,
    np.argmax,
    np.argmin,
    np.ptp,
)
_SORTS = (np.sort, np.argsort, np.unique, np.median, np.percentile, np.quantile, np.clip)
_ELEMENT_BYTES = 200  # of a polynomial with one term, as the core counts them
_FEW_ELEMENTS = 100_000  # which spare asking the system for its memory


class PolynomialArray(Expression):
    """An immutable array of polynomials: it indexes, broadcasts, sums and multiplies.

    An operation whose result has no dimensions gives a `Polynomial`.
    """

    __hash__ = None  # type: ignore[assignment]

    def __init__(self, vector: PolynomialVector, scope: Scope, shape: tuple[int, ...]) -> None:
        self._vector, self._scope, self._shape = vector, scope, shape

    @staticmethod
    def _variables(scope: Scope, shape: tuple[int, ...]) -> PolynomialArray:
        return PolynomialArray(PolynomialVector.variables(0, scope.size), scope, shape)

    @staticmethod
    def _wrap(vector: PolynomialVector, scope: Scope, shape: tuple[int, ...]) -> Any:
        return PolynomialArray(vector, scope, shape) if shape else Polynomial._of(vector, scope)

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return self._shape

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self._shape)

    @property
    def size(self) -> int:
        """The number of elements."""
        return len(self._vector)

    @property
    def T(self) -> Any:
        """The array with its axes reversed."""
        return self._take(self._positions.T)

    def reshape(self, *shape: Any) -> Any:
        """The same elements, row by row, in another shape. One length may be -1."""
        return self._wrap(self._vector, self._scope, self._positions.reshape(*shape).shape)

    def ravel(self) -> PolynomialArray:
        """The elements as a vector, row by row."""
        return PolynomialArray(self._vector, self._scope, (self.size,))

    def flatten(self) -> PolynomialArray:
        """The same as `ravel`."""
        return self.ravel()

    def sum(self, axis: int | None = None) -> Any:
        """The sum of all elements, or along one axis."""
        if axis is None:
            return Polynomial._of(self._vector.sum(), self._scope)
        runs = np.moveaxis(self._positions, axis, -1)
        starts = np.arange(math.prod(runs.shape[:-1]) + 1) * runs.shape[-1]
        sums = self._vector.combine(starts, runs.ravel(), np.ones(runs.size))
        return self._wrap(sums, self._scope, runs.shape[:-1])

    def trace(self) -> Any:
        """The sum of a matrix's diagonal."""
        if self.ndim != 2:
            raise ModelError(f"an array of shape {self._shape} is no matrix, and has no trace")
        return self._take(self._positions.diagonal()).sum()

    def dot(self, other: Any) -> Any:
        """The matrix product, `self @ other`."""
        return self @ other

    def evaluate(self, point: Mapping[str, float] | ArrayLike) -> Floats:
        """Each element's value; see `Polynomial.evaluate`."""
        from conepop._model.point import values_in

        return self._vector.evaluate(values_in(self._scope, point)).reshape(self._shape)

    @cached_property
    def _positions(self) -> Integers:
        return np.arange(self.size).reshape(self._shape)

    def _parts(self) -> tuple[PolynomialVector, Scope]:
        return self._vector, self._scope

    def _elements(self) -> Iterator[Polynomial]:
        return (Polynomial._of(self._vector.item(i), self._scope) for i in range(self.size))

    def _objects(self) -> NDArray[np.object_]:
        return np.fromiter(self._elements(), object, self.size).reshape(self._shape)

    def _take(self, positions: Any) -> Any:
        if positions.ndim == 0:
            return Polynomial._of(self._vector.item(positions), self._scope)
        require_room(positions.shape)
        return PolynomialArray(self._vector.take(positions.ravel()), self._scope, positions.shape)

    def _spread(self, shape: tuple[int, ...]) -> PolynomialVector:
        if self._shape == shape or self.size == 1:
            return self._vector
        return self._vector.take(np.broadcast_to(self._positions, shape).ravel())

    def _check_labels(self, other: Any, axes: slice = slice(-1, None)) -> None:
        if self.ndim == 1:
            for labels in labels_of(other)[axes]:
                require_order(labels, self._vector, self._scope)

    def _check_caller(self) -> None:
        """For when pandas is working out `series * self` or the like."""
        if "pandas" in sys.modules:
            frame = sys._getframe(1)
            while frame.f_globals.get("__package__") == __package__ and frame.f_back is not None:
                frame = frame.f_back
            self._check_labels(left_operand(self, frame))

    def _zip(
        self, other: Any, apply: Callable[[PolynomialVector, PolynomialVector], PolynomialVector]
    ) -> Any:
        self._check_labels(other)
        self._check_caller()
        other = as_array(other)
        shape = _common_shape(self._shape, other.shape)
        scope = Scope.union((self._scope, other._scope))
        left = scope.adopt(self._spread(shape), self._scope)
        return self._wrap(
            apply(left, scope.adopt(other._spread(shape), other._scope)), scope, shape
        )

    def _mapped_by(self, matrix: Any) -> Any:
        """`matrix @ self` for a dense or sparse matrix of numbers."""
        _check_product(matrix.shape, self._shape)
        require_room(matrix.shape[:-1] + self._shape[1:])
        rows = scipy.sparse.csr_array(matrix.reshape(1, -1) if matrix.ndim == 1 else matrix)
        if self.ndim == 2:
            rows = scipy.sparse.kron(rows, scipy.sparse.eye_array(self._shape[1]), format="csr")
        weights = as_finite(rows.data, "coefficients")
        vector = self._vector.combine(rows.indptr, rows.indices, weights)
        return self._wrap(vector, self._scope, matrix.shape[:-1] + self._shape[1:])

    def __len__(self) -> int:
        return self._shape[0]

    def __getitem__(self, index: Any) -> Any:
        return self._take(self._positions[index])

    def __iter__(self) -> Iterator[Any]:
        return self._elements() if self.ndim == 1 else (self[i] for i in range(len(self)))

    @or_complex
    def __add__(self, other: Any) -> Any:
        return self._zip(other, lambda a, b: a.plus(b, 1.0))

    __radd__ = __add__

    @or_complex
    def __sub__(self, other: Any) -> Any:
        return self._zip(other, lambda a, b: a.plus(b, -1.0))

    @or_complex
    def __rsub__(self, other: Any) -> Any:
        return self._zip(other, lambda a, b: b.plus(a, -1.0))

    def __neg__(self) -> Any:
        return self * -1.0

    @or_complex
    def __mul__(self, other: Any) -> Any:
        if self.ndim and isinstance(other, np.matrix | scipy.sparse.spmatrix):
            raise ModelError(
                f"* is a matrix product for a {type(other).__name__}, but not for polynomials; "
                "write @, or convert the matrix to an array to multiply element by element"
            )
        return self._zip(other, PolynomialVector.times)

    __rmul__ = __mul__

    @or_complex
    def __truediv__(self, other: Any) -> Any:
        self._check_labels(other)
        divisors = _numbers(other, "divisors")
        if divisors is None:
            return self._over(as_array(other))
        divisors = as_finite(divisors, "divisors")
        if not divisors.all():
            raise ModelError("division by zero")
        shape = _common_shape(self._shape, divisors.shape)
        quotients = self._spread(shape).over(np.broadcast_to(divisors, shape).ravel())
        return self._wrap(quotients, self._scope, shape)

    @or_complex
    def __rtruediv__(self, other: Any) -> Any:
        self._check_labels(other)
        self._check_caller()
        return as_array(other)._over(self)

    def _over(self, other: PolynomialArray) -> Any:
        from conepop._model.algebraic import ratios

        shape = _common_shape(self._shape, other.shape)
        at = [np.broadcast_to(side._positions, shape).ravel() for side in (self, other)]
        dividends, divisors = self._vector.take(at[0]), other._vector.take(at[1])
        return self._wrap(*ratios((dividends, self._scope), (divisors, other._scope)), shape)

    def __pow__(self, exponent: Any) -> Any:
        from conepop._model.algebraic import constants_of, powers

        if isinstance(exponent, Polynomial | PolynomialArray):
            if (numbers := constants_of(exponent._parts()[0])) is None:
                return exponent.__rpow__(self)
            exponent = numbers.reshape(as_array(exponent).shape)
        self._check_labels(exponent)
        given = as_finite(exponent, "powers")
        shape = _common_shape(self._shape, given.shape)
        exponents = np.broadcast_to(given, shape).ravel()
        if (exponents >= 0).all() and (exponents == np.floor(exponents)).all():
            whole = np.minimum(exponents, 2.0**53).astype(np.int64).tolist()
            return self._wrap(self._spread(shape).raised(whole), self._scope, shape)
        bases = self._vector.take(np.broadcast_to(self._positions, shape).ravel())
        return self._wrap(*powers((bases, self._scope), exponents), shape)

    @or_complex
    def __matmul__(self, other: Any) -> Any:
        self._check_labels(other, slice(None))
        require_like_axes(other)
        matrix = _numbers(other)
        if matrix is not None:
            _check_product(self._shape, matrix.shape)
            product = (self if self.ndim == 1 else self.T)._mapped_by(matrix.T)
            return product.T if self.ndim == matrix.ndim == 2 else product
        other = as_array(other)
        _check_product(self._shape, other.shape)
        if other.ndim == 1:
            return (self * other).sum(-1)
        return (self[..., None] * other).sum(-2)

    @or_complex
    def __rmatmul__(self, other: Any) -> Any:
        matrix = _numbers(other)
        return as_array(other) @ self if matrix is None else self._mapped_by(matrix)

    @or_complex
    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        return Constraint(self - other, "==")

    def __ne__(self, other: Any) -> Unequal:  # type: ignore[override]
        return Unequal(self == other)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[np.object_]:
        # A SciPy sparse matrix ignores __array_ufunc__. It leaves `A @ x` to __rmatmul__ only if
        # x converts to an opaque object, so that is what it is shown.
        if sys._getframe(1).f_globals.get("__name__", "").startswith("scipy.sparse"):
            return np.empty((), object)
        self._check_caller()
        return self._objects()

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        """The common functions have a fast way. The others work on arrays of objects."""
        from conepop._model.numpy_functions import apply_function

        if any(issubclass(kind, Complex) for kind in types):
            return NotImplemented
        if function in _TRUTH_TESTS and args and args[0] is self:
            raise ModelError(f"np.{function.__name__} of variables does not give a polynomial")
        require_unmasked(args, "the coefficients")
        for argument in args:
            self._check_labels(argument, slice(None))
        name = f"{function.__module__}.{function.__name__}".replace("numpy", "np", 1)
        try:
            if (result := apply_function(function, args, kwargs)) is not NotImplemented:
                return result
        except MemoryError as error:
            raise TooLargeError(f"the result of {name} does not fit in memory: {error}") from None
        try:
            result = function(*_unwrapped(args), **{k: _unwrapped(v) for k, v in kwargs.items()})
        except TypeError as error:
            raise ModelError(
                f"{name} does not work on polynomials ({error}); write it with +, -, *, / and **"
            ) from None
        except ModelError:
            if function not in (*_COMPARISONS, *_SORTS):
                raise
            raise ModelError(f"{name} {NEEDS_VALUES}") from None
        holds_objects = isinstance(result, np.ndarray) and result.dtype == object
        return as_array(result) if holds_objects else result

    def __repr__(self) -> str:
        return np.array2string(
            self._positions, separator=", ", formatter={"all": lambda i: repr(self._take(i))}
        )


def array(nested: Any) -> Any:
    """An array from nested lists of polynomials and numbers, which may be complex."""
    if isinstance(nested, Complex):
        return nested
    if isinstance(nested, list | tuple | np.ndarray | complex):
        nested = _dense(nested)
        if is_complex(nested) or (nested.dtype == object and any(map(is_complex, nested.flat))):
            from conepop._model.complex_array import complex_of

            return complex_of(nested)
    whole = as_array(nested)
    return whole._wrap(*whole._parts(), whole.shape)


def as_array(value: Any) -> PolynomialArray:
    """Convert numbers, polynomials, or nested sequences of them."""
    if isinstance(value, PolynomialArray):
        return value
    if isinstance(value, Complex):
        return as_array(value._as_real())
    if (parts := scalar_parts(value)) is not None:
        return PolynomialArray(*parts, ())
    if isinstance(value, Iterator):
        value = list(value)
    require_room(getattr(value, "shape", ()))  # a sparse matrix or a view may be far smaller
    elements = _dense(value)
    if elements.dtype != object:
        constants = PolynomialVector.constants(as_finite(elements, "coefficients").ravel())
        return PolynomialArray(constants, EMPTY, elements.shape)
    found = []
    for element in elements.flat:
        if (parts := scalar_parts(element)) is None:
            raise ModelError(f"expected a number or a polynomial, not {type(element).__name__}")
        found.append(parts)
    return PolynomialArray(*gather(found), elements.shape)


def _dense(value: Any) -> NDArray[Any]:
    require_unmasked(value, "the coefficients")
    try:
        return np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError as error:
        raise ModelError(f"the elements do not form an array: {error}") from None


def _numbers(value: Any, what: str = "coefficients") -> Any:
    """`value` as a dense or sparse array of numbers, or None if it holds polynomials."""
    if isinstance(value, Polynomial | PolynomialArray):
        return None
    if scipy.sparse.issparse(value):
        return value
    dense = _dense(value)
    return None if dense.dtype == object else as_finite(dense, what)


def _unwrapped(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_unwrapped, value))
    return value._objects() if isinstance(value, PolynomialArray) else value


def _common_shape(a: tuple[int, ...], b: tuple[int, ...]) -> tuple[int, ...]:
    try:
        shape = a if a == b or not b else np.broadcast_shapes(a, b)
    except ValueError:
        raise ModelError(f"the shapes {a} and {b} do not broadcast") from None
    require_room(shape)
    return shape


def require_room(shape: tuple[int, ...]) -> None:
    """Refuse an array that cannot fit, before NumPy lists the positions of its elements."""
    count = math.prod(shape)
    if count > _FEW_ELEMENTS and count * _ELEMENT_BYTES > memory_limit():
        raise TooLargeError(
            f"an array of {count:,} polynomials needs over {count * _ELEMENT_BYTES / 1e9:,.0f} GB "
            f"of memory, and there are {memory_limit() / 1e9:.3g} GB; form only the elements that "
            "you need, as in x[i] * x[j] with arrays of indices, or x @ Q @ x with a sparse Q"
        )


def _check_product(a: tuple[int, ...], b: tuple[int, ...]) -> None:
    if not (len(a) in (1, 2) and len(b) in (1, 2) and a[-1] == b[0]):
        raise ModelError(f"the shapes {a} and {b} do not fit a matrix product")
