"""`np.einsum` on polynomials: the operands are contracted in turn, from the left."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from conepop._errors import ModelError
from conepop._model.array import PolynomialArray, _numbers, array, as_array, require_room

_SUBSCRIPTS = re.compile(r"([a-zA-Z,]*)(?:->([a-zA-Z]*))?")


def einsum(subscripts: Any, *operands: Any, optimize: Any = False) -> Any:
    """NotImplemented for an ellipsis, and for subscripts that are given as lists."""
    match = isinstance(subscripts, str) and _SUBSCRIPTS.fullmatch(subscripts.replace(" ", ""))
    if not match:
        return NotImplemented
    labels, output = match[1].split(","), match[2]
    if output is None:
        output = "".join(sorted(c for c in match[1] if c != "," and match[1].count(c) == 1))
    arrays = [as_array(a) if (numbers := _numbers(a)) is None else numbers for a in operands]
    try:
        # NumPy checks the subscripts against the shapes, and computes nothing.
        np.einsum_path(subscripts, *(np.broadcast_to(0, a.shape) for a in arrays), optimize=False)
    except ValueError as error:
        raise ModelError(f"np.einsum: {error}") from None
    if len(arrays) == 1:
        arrays, labels = [*arrays, np.ones(())], [*labels, ""]
    result, held = arrays[0], labels[0]
    for k in range(1, len(arrays)):
        needed = output + "".join(labels[k + 1 :])
        kept = "".join(dict.fromkeys(c for c in needed if c in held + labels[k]))
        result, held = _contract(result, held, arrays[k], labels[k], kept), kept
    return array(result)


def _contract(a: Any, of_a: str, b: Any, of_b: str, kept: str) -> Any:
    if not isinstance(a, PolynomialArray):
        if not isinstance(b, PolynomialArray):
            return np.einsum(f"{of_a},{of_b}->{kept}", a, b)
        a, of_a, b, of_b = b, of_b, a, of_a
    order = "".join(dict.fromkeys(kept + of_a + of_b))
    is_linear = not isinstance(b, PolynomialArray)
    columns, weights = np.broadcast_arrays(
        _aligned(a._positions, of_a, order), _aligned(b if is_linear else b._positions, of_b, order)
    )
    shape, length = columns.shape[: len(kept)], math.prod(columns.shape[len(kept) :])
    require_room(shape if is_linear else columns.shape)
    if not is_linear:
        a = a._take(columns.ravel()) * b._take(weights.ravel())
        columns, weights = a._positions, np.ones(a.size)
    starts = np.arange(math.prod(shape) + 1) * length
    return PolynomialArray(
        a._vector.combine(starts, columns.ravel(), weights.ravel()), a._scope, shape
    )


def _aligned(values: Any, labels: str, order: str) -> Any:
    """With one axis for each label of `order`, of length 1 where it lacks the label."""
    sorted_array = np.einsum(f"{labels}->{''.join(c for c in order if c in labels)}", values)
    return np.expand_dims(sorted_array, [at for at, c in enumerate(order) if c not in labels])
