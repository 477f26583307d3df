"""From another package's expression trees to polynomials, without recursion."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from conepop._arrays import NOT_REAL
from conepop._core.formats import CONSTANT_ROW_TOLERANCE
from conepop._core.modelling import PolynomialVector
from conepop._errors import ModelError, TooLargeError
from conepop._model.constraint import Constraint, Relation
from conepop._model.polynomial import Polynomial
from conepop._model.problem import _require_distinct
from conepop._model.scope import EMPTY, KINDS, Family, Scope

_LONGEST_TERM = 120  # characters in a message


class Declaration(NamedTuple):
    name: str
    kind: str
    lower: float
    upper: float


class Operation(NamedTuple):
    """An inner node: its children, and how their polynomials give its own.

    A term that cannot be modelled has its error as its value, since it may yet vanish, as in
    `0 * floor(x)`. If a child has an error, `absorb` gives the value in spite of that, or None.
    """

    children: Sequence[Any]
    combine: Callable[..., Polynomial | ModelError]
    absorb: Callable[..., Polynomial | None] = lambda *operands: None

    def apply(self, operands: Sequence[Polynomial | ModelError]) -> Polynomial | ModelError:
        for operand in operands:
            if isinstance(operand, ModelError):
                value = self.absorb(*operands)
                return operand if value is None else value
        return self.combine(*operands)


Reading: TypeAlias = Polynomial | ModelError | Operation


def declare(declarations: Sequence[Declaration]) -> list[Polynomial]:
    """All variables in one family, so that no operation has to renumber them."""
    if not declarations:
        return []
    names, kinds, lower, upper = zip(*declarations, strict=True)
    _require_distinct(names)
    codes = np.array([KINDS.index(kind) for kind in kinds], np.uint8)
    bounds = np.array(lower, np.float64), np.array(upper, np.float64)
    scope = Scope([Family.declare(names, (len(names),), codes, *bounds)])
    return [Polynomial._of(PolynomialVector.variables(v, 1), scope) for v in range(len(names))]


def leaves(roots: Sequence[Any], children: Callable[[Any], Sequence[Any]]) -> list[Any]:
    """Each node that has no children, once."""
    seen: dict[int, Any] = {}  # holding the nodes keeps their ids from being used again
    found, stack = [], list(roots)
    while stack:
        node = stack.pop()
        if id(node) not in seen:
            seen[id(node)] = node
            below = children(node)
            stack.extend(below)
            if not below:
                found.append(node)
    return found


class Converter:
    """Converts each node once, however many expressions share it."""

    def __init__(self, read: Callable[[Any], Reading]) -> None:
        self._read = read
        self._done: dict[int, tuple[Any, Polynomial | ModelError]] = {}  # the node keeps its id

    def convert(self, root: Any, where: str | Callable[[], str]) -> Polynomial:
        """`where` names the expression in a message, or makes a name that is slow to find."""
        try:
            return self._fold(root)
        except (ModelError, TooLargeError) as error:
            raise type(error)(f"{where if isinstance(where, str) else where()}: {error}") from None

    def _fold(self, root: Any) -> Polynomial:
        done = self._done
        stack: list[tuple[Any, Operation | None]] = [(root, None)]
        while stack:
            node, operation = stack.pop()
            if operation is not None:
                operands = [done[id(child)][1] for child in operation.children]
                done[id(node)] = node, operation.apply(operands)
            elif id(node) not in done:
                reading = self._read(node)
                if isinstance(reading, Operation):
                    stack.append((node, reading))
                    stack.extend((child, None) for child in reading.children)
                else:
                    done[id(node)] = node, reading
        if isinstance(value := done[id(root)][1], ModelError):
            raise value
        return value


def constraint(body: Polynomial, relation: Relation) -> Constraint:
    """A row of constants, as fixed variables leave it, gets the tolerance of a point."""
    if body.degree == 0 and abs(number(body)) <= CONSTANT_ROW_TOLERANCE:
        body = 0 * body
    return Constraint(body, relation)


def number(constant: Polynomial) -> float:
    return float(constant._parts()[0].terms(0)[2].sum())


def add(*terms: Polynomial) -> Polynomial:
    return functools.reduce(operator.add, terms) if terms else constant(0.0)


def multiply(*factors: Polynomial) -> Polynomial:
    return functools.reduce(operator.mul, factors) if factors else constant(1.0)


def constant(value: Any, node: object = None) -> Polynomial:
    """`node` is what a message shows in place of the value."""
    try:
        number = math.nan if isinstance(value, NOT_REAL) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise ModelError(f"{shown(value if node is None else node)} is no finite real number")
    return Polynomial._of(PolynomialVector.constant(number), EMPTY)


def raised(base: Polynomial, power: Polynomial) -> Polynomial:
    """An exponent past 2**52 is far past the limit on degrees either way."""
    if power.degree > 0:
        return cast(Polynomial, base**power)
    exponent = number(power)
    whole = exponent >= 0 and exponent == math.floor(exponent)
    result: Polynomial = base ** (int(min(exponent, 2**52)) if whole else exponent)
    return result


def not_polynomial(node: object) -> ModelError:
    return ModelError(
        f"the term {shown(node)} is not polynomial, nor a ratio, a power, abs, min, max, exp, log, "
        "or a circular or hyperbolic sine, cosine or tangent"
    )


def shown(node: object) -> str:
    text = str(node)
    return text if len(text) <= _LONGEST_TERM else text[:_LONGEST_TERM] + "..."
