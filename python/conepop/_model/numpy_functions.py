"""NumPy's functions on polynomials, at the speed of the operators."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from conepop._errors import ModelError
from conepop._model.algebraic import UNARY, maximum, minimum, norm
from conepop._model.array import PolynomialArray, as_array, require_room
from conepop._model.einsum import einsum
from conepop._model.polynomial import Complex, Expression
from conepop._model.scope import gather

# The method of the left operand, and that of the right one.
_BINARY = {
    np.add: ("__add__", "__radd__"),
    np.subtract: ("__sub__", "__rsub__"),
    np.multiply: ("__mul__", "__rmul__"),
    np.divide: ("__truediv__", "__rtruediv__"),
    np.power: ("__pow__", "__rpow__"),
    np.float_power: ("__pow__", "__rpow__"),
    np.matmul: ("__matmul__", "__rmatmul__"),
    np.equal: ("__eq__", "__eq__"),
    np.not_equal: ("__ne__", "__ne__"),
    np.less_equal: ("__le__", "__ge__"),
    np.greater_equal: ("__ge__", "__le__"),
    np.less: ("__lt__", "__gt__"),
    np.greater: ("__gt__", "__lt__"),
    np.left_shift: ("__lshift__", "__rlshift__"),
    np.right_shift: ("__rshift__", "__rrshift__"),
}
_UNARY: dict[Any, Callable[[Any], Any]] = {
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.conjugate: operator.pos,
    np.absolute: abs,
    np.fabs: abs,
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: 1 / x,
    **{getattr(np, name): function for name, function in UNARY.items()},
}
_EXTREMES = {np.maximum: maximum, np.fmax: maximum, np.minimum: minimum, np.fmin: minimum}


def apply_ufunc(_: object, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
    if any(isinstance(one, Complex) for one in inputs):
        return NotImplemented
    if method == "__call__" and not options:
        if ufunc in _UNARY:
            return _UNARY[ufunc](inputs[0])
        if ufunc in _EXTREMES:
            return _EXTREMES[ufunc](*inputs)
        if ufunc in _BINARY:
            side = 0 if isinstance(inputs[0], Expression) else 1
            name = _BINARY[ufunc][side]
            owner = inputs[side] if hasattr(inputs[side], name) else as_array(inputs[side])
            return getattr(owner, name)(inputs[1 - side])
    if method == "reduce" and ufunc in (np.add, np.multiply):
        whole = _sum if ufunc is np.add else _prod
        return whole(inputs[0], options.get("axis", 0)) if _only_axis(options) else NotImplemented
    if ufunc not in _UNARY | _BINARY | _EXTREMES:
        raise ModelError(f"np.{ufunc.__name__} of a variable cannot be modelled")
    return NotImplemented


def apply_function(function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
    """NotImplemented leaves the function to NumPy's own loop over objects."""
    if function in MOVES and args and not options.keys() & {"out", "dtype"}:
        return _moved(function, args, options)
    if function not in _FUNCTIONS:
        return NotImplemented
    if function is np.linalg.norm or options.keys() <= _KEYWORDS.get(function, set()):
        return _FUNCTIONS[function](*args, **options)
    return NotImplemented


def _only_axis(options: dict[str, Any]) -> bool:
    return all(value is None for key, value in options.items() if key != "axis")


def _moved(function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
    """Let NumPy move the elements' numbers. Number 0, which it fills gaps with, is a zero."""
    several = function in JOINS and not isinstance(args[0], PolynomialArray)
    arrays = [as_array(0), *map(as_array, args[0] if several else args[:1])]
    if function in (np.tile, np.repeat):
        counts = np.asarray([*args[1:], options.get("reps", options.get("repeats", 1))][0], float)
        copies = counts.prod() if function is np.tile else counts.sum() / max(counts.size, 1)
        require_room((int(arrays[1].size * copies),))
    starts = np.cumsum([array.size for array in arrays])
    numbers = [array._positions + start for array, start in zip(arrays[1:], starts, strict=False)]
    places = np.asarray(function(numbers if several else numbers[0], *args[1:], **options))
    if not several and places.all():  # spares copying what is not taken
        return arrays[1].ravel()._take(places - 1)
    vector, scope = gather([array._parts() for array in arrays])
    return PolynomialArray(vector, scope, (len(vector),))._take(places)


def _runs(a: Any, axis: Any) -> tuple[PolynomialArray, Any]:
    """The array, and its positions with the given axes made one and put last."""
    array = as_array(a)
    axes = range(array.ndim) if axis is None else np.atleast_1d(axis).tolist()
    last = np.moveaxis(array._positions, axes, range(-len(axes), 0))
    kept = array.ndim - len(axes)
    return array, last.reshape(*last.shape[:kept], math.prod(last.shape[kept:]))


def _sum(a: Any, axis: Any = None, *others: Any) -> Any:
    if others:
        return NotImplemented
    if axis is None or np.ndim(axis) == 0:
        return as_array(a).sum(axis)
    array, runs = _runs(a, axis)
    return array._take(runs).sum(-1)


def _prod(a: Any, axis: Any = None, *others: Any) -> Any:
    if others:
        return NotImplemented
    array, runs = _runs(a, axis)
    factors = (array._take(at) for at in np.moveaxis(runs, -1, 0))
    ones = as_array(np.ones(runs.shape[:-1]))
    return functools.reduce(operator.mul, factors, ones._take(ones._positions))


def _extreme(pick: Callable[..., Any], a: Any, axis: Any = None, *others: Any) -> Any:
    """By halves, so that an element passes through few absolute values."""
    array, runs = _runs(a, axis)
    if others or runs.shape[-1] == 0:
        return NotImplemented
    best = array._take(runs)
    while (count := best.shape[-1]) > 1:
        pairs = pick(best[..., : count // 2], best[..., count - count // 2 :])
        best = np.concatenate([pairs, best[..., count // 2 : count - count // 2]], axis=-1)
    return best[..., 0]


def _clip(a: Any, low: Any = None, high: Any = None, *others: Any) -> Any:
    if others:
        return NotImplemented
    raised = a if low is None else maximum(a, low)
    return raised if high is None else minimum(raised, high)


def _dot(a: Any, b: Any, *others: Any) -> Any:
    ranks = {np.ndim(side) for side in (a, b)}
    if others or max(ranks) > 2:
        return NotImplemented
    return apply_ufunc(None, np.multiply if 0 in ranks else np.matmul, "__call__", a, b)


def _trace(a: Any, *args: Any, **options: Any) -> Any:
    return np.diagonal(a, *args, **options).sum(-1) if len(args) <= 3 else NotImplemented


def _outer(a: Any, b: Any, *others: Any) -> Any:
    return NotImplemented if others else as_array(a).ravel()[:, None] * as_array(b).ravel()


def _kron(a: Any, b: Any) -> Any:
    left, right = as_array(a), as_array(b)
    require_room((left.size, right.size))
    first = np.kron(left._positions, np.ones(right.shape, int))
    return left._take(first) * right._take(np.kron(np.ones(left.shape, int), right._positions))


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    if keepdims or np.ndim(axis):
        raise ModelError("np.linalg.norm of polynomials takes one axis or none, and no keepdims")
    return norm(x, None if ord == "fro" and x.ndim == 2 and axis is None else ord, axis)


JOINS = {np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack}
MOVES = JOINS | {np.diag, np.diagflat, np.diagonal, np.tril, np.triu, np.transpose, np.reshape}
MOVES |= {np.ravel, np.squeeze, np.swapaxes, np.moveaxis, np.roll, np.flip, np.tile, np.repeat}
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.ndim: lambda a: a.ndim,
    np.shape: lambda a: a.shape,
    np.sum: _sum,
    np.prod: _prod,
    **dict.fromkeys([np.max, np.amax], functools.partial(_extreme, maximum)),
    **dict.fromkeys([np.min, np.amin], functools.partial(_extreme, minimum)),
    np.clip: _clip,
    np.dot: _dot,
    np.trace: _trace,
    np.outer: _outer,
    np.kron: _kron,
    np.einsum: einsum,
    np.linalg.norm: _norm,
}
_KEYWORDS: dict[Any, set[str]] = {
    **{function: {"axis"} for function in (np.sum, np.prod, np.max, np.amax, np.min, np.amin)},
    np.trace: {"offset", "axis1", "axis2"},
    np.einsum: {"optimize"},
}
