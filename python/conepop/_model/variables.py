"""Declaring variables."""

import math
import operator
from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from conepop._arrays import Floats, as_floats
from conepop._core.modelling import PolynomialVector
from conepop._errors import ModelError, TooLargeError
from conepop._model.array import PolynomialArray
from conepop._model.complex_array import ComplexArray
from conepop._model.labels import SharedAxis
from conepop._model.polynomial import Polynomial
from conepop._model.scope import KINDS, Family, Scope

MAX_VARIABLES = 10_000_000


def variable(
    name: str,
    *,
    kind: str = "continuous",
    lower: float | None = None,
    upper: float | None = None,
) -> Polynomial:
    """A new variable: `"continuous"`, `"binary"`, `"spin"` (±1) or `"integer"`.

    It has no bounds by default, and a bound of size 1e20 or more means none. The kind `"complex"`
    gives a `ComplexArray` of the two variables `name.real` and `name.imag`, and takes no bounds.
    """
    if kind == "complex":
        return cast(Polynomial, _complex(name, (), lower is None and upper is None))
    return Polynomial._of(PolynomialVector.variables(0, 1), declare(name, (), kind, lower, upper))


def variables(
    name: str,
    shape: int | Sequence[int],
    *,
    kind: str = "continuous",
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    symmetric: bool = False,
) -> PolynomialArray:
    """An array of new variables, named `x[0]` or `x[0,1]`. Bounds broadcast to the shape.

    A symmetric matrix has variables for its upper triangle only.
    """
    lengths = lengths_of(name, shape)
    if not isinstance(symmetric, bool | np.bool_):
        raise ModelError(f"symmetric must be True or False, not {symmetric!r}")
    if symmetric and (len(lengths) != 2 or lengths[0] != lengths[1]):
        raise ModelError(f"{name} of shape {lengths} is not square, so it cannot be symmetric")
    if kind == "complex":
        plain = lower is None and upper is None and not symmetric
        return cast(PolynomialArray, _complex(name, lengths, plain))
    scope = declare(name, lengths, kind, lower, upper)
    return _folded(scope.declared[0]) if symmetric else PolynomialArray._variables(scope, lengths)


def _complex(name: str, shape: tuple[int, ...], plain: bool) -> ComplexArray:
    if not plain:
        raise ModelError(
            f"the complex {name} takes no bounds and no symmetry; write abs({name}) <= r"
        )
    pairs = declare(name, (*shape, 2), "continuous", None, None).declared[0]
    stems = declare(name, shape, "continuous", None, None).names
    names = tuple(f"{stem}.{part}" for stem in stems for part in ("real", "imag"))
    family = Family.declare(names, (len(names),), pairs.kinds, pairs.lower, pairs.upper)
    both = PolynomialArray._variables(Scope([family]), (*shape, 2))
    return ComplexArray(both[..., 0], both[..., 1])


def lengths_of(name: str, shape: int | Sequence[int]) -> tuple[int, ...]:
    try:
        lengths = tuple(map(operator.index, shape if isinstance(shape, Sequence) else (shape,)))
    except TypeError:
        lengths = ()
    if not lengths or min(lengths) < 0:
        raise ModelError(f"the shape of {name} must be one or more whole numbers, not {shape!r}")
    return lengths


def _folded(square: Family) -> PolynomialArray:
    """An entry keeps the bounds of both its places."""
    order = square.shape[0]
    i, j = np.triu_indices(order)
    above, below = i * order + j, j * order + i
    family = Family.declare(
        tuple(f"{square.label}[{a},{b}]" for a, b in zip(i.tolist(), j.tolist(), strict=True)),
        (len(i),),
        square.kinds[above],
        np.maximum(square.lower[above], square.lower[below]),
        np.minimum(square.upper[above], square.upper[below]),
    )
    at = np.empty(len(square), np.int64)
    at[above] = at[below] = np.arange(len(i))
    entries = PolynomialVector.variables(0, len(i)).take(at)
    return PolynomialArray(entries, Scope([family]), square.shape)


def numbered_axis(name: str) -> SharedAxis:
    """The axis of a vector of variables with that name."""
    return SharedAxis(lambda length: (f"{name}[{at}]" for at in range(length)))


def declare(
    name: str, shape: tuple[int, ...], kind: str, lower: ArrayLike | None, upper: ArrayLike | None
) -> Scope:
    if not isinstance(name, str) or not name:
        raise ModelError(f"a name must be a string that is not empty, not {name!r}")
    if kind not in KINDS:
        raise ModelError(
            f"unknown kind {kind!r} for {name}; choose from {', '.join(KINDS)}, complex"
        )
    size = math.prod(shape)
    if size > MAX_VARIABLES:
        raise TooLargeError(f"{name} would have {size:,} variables; the limit is {MAX_VARIABLES:,}")

    axes = [numbered_axis(name)] if len(shape) == 1 else [SharedAxis() for _ in shape]

    def flat(bound: ArrayLike | None, default: float) -> Floats:
        for position, axis in enumerate(axes, -len(axes)):
            bound = axis.line_up(bound, position)
        values = as_floats(default if bound is None else bound, f"the bounds of {name}")
        try:
            return np.broadcast_to(values, shape).ravel()
        except ValueError:
            raise ModelError(
                f"bounds of shape {values.shape} do not fit {name}, of shape {shape}"
            ) from None

    kinds = np.full(size, KINDS.index(kind), np.uint8)
    return Scope([Family.declare(name, shape, kinds, flat(lower, -np.inf), flat(upper, np.inf))])
