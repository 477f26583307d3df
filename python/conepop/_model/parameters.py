"""Declaring parameters, and checking their values."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from conepop._arrays import Floats, as_floats
from conepop._errors import ModelError
from conepop._model.array import PolynomialArray
from conepop._model.scope import Scope
from conepop._model.variables import declare, lengths_of


def parameter(name: str, shape: int | Sequence[int] = ()) -> Any:
    """A number, or an array of them, whose value is given later by `bind` or to a compiled problem.

    It may stand wherever a coefficient or a right side may, but not in an exponent or a bound.
    """
    lengths = () if isinstance(shape, Sequence) and not shape else lengths_of(name, shape)
    scope = Scope([declare(name, lengths, "continuous", None, None).declared[0].as_parameters()])
    array = PolynomialArray._variables(scope, lengths)
    return array._wrap(*array._parts(), lengths)


def arrays_for(
    shapes: Mapping[str, tuple[int, ...]], values: object, stacked: bool
) -> list[Floats]:
    """Each parameter's values. If `stacked`, each may have a first axis beside its own."""
    if not isinstance(values, Mapping):
        raise ModelError(
            f"the values must map the parameters' names to arrays, not be a {type(values).__name__}"
        )
    known = f"the parameters are {', '.join(shapes)}" if shapes else "the problem has none"
    if unknown := [name for name in values if not isinstance(name, str) or name not in shapes]:
        raise ModelError(f"there is no parameter {unknown[0]!r}; {known}")
    if missing := [name for name in shapes if name not in values]:
        raise ModelError(f"there is no value for the parameter {', '.join(missing)}")
    arrays = [as_floats(values[name], f"the values of {name}") for name in shapes]
    for (name, shape), array in zip(shapes.items(), arrays, strict=True):
        require_shape(f"the values of {name}", array, shape, stacked)
    return arrays


def require_shape(what: str, array: Floats, shape: tuple[int, ...], stacked: bool) -> None:
    if array.shape != shape and not (stacked and array.ndim and array.shape[1:] == shape):
        batch = f" or ({', '.join(['batch', *map(str, shape)])}{'' if shape else ','})"
        raise ModelError(f"{what} must have the shape {shape}{batch * stacked}, not {array.shape}")


def as_table(array: Floats, shape: tuple[int, ...]) -> Floats:
    """A row for each entry of the first axis, or one row if it has only that shape."""
    count = 1 if array.shape == shape else len(array)
    return np.ascontiguousarray(array).reshape(count, math.prod(shape))
