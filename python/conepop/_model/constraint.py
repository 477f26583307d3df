"""What a comparison of polynomials gives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Literal, NoReturn, TypeAlias

import numpy as np

from conepop._errors import ModelError

if TYPE_CHECKING:
    from conepop._model.array import PolynomialArray
    from conepop._model.forall import ForAll
    from conepop._model.polynomial import Polynomial

Relation: TypeAlias = Literal["==", ">=", "<="]
RELATIONS: tuple[Relation, ...] = ("==", ">=", "<=")  # in the order of the core's Relation
MatrixRelation: TypeAlias = Literal[">>", "<<"]
MATRIX_RELATIONS: tuple[MatrixRelation, ...] = (">>", "<<")  # the core's second and third

_DEEPEST_LIST = 1000

NEEDS_VALUES = (
    "compares values, which variables do not have yet; for a largest value, use conepop.maximum"
)


class Comparison:
    """It depends on the variables, so it is no number, and says so to whoever computes with it."""

    __slots__ = ()
    __array_ufunc__ = None  # NumPy then leaves mixed arithmetic to the methods below

    _misuse: ClassVar[str]

    def _refuse(self, *operands: object) -> NoReturn:
        raise ModelError(self._misuse)

    __add__ = __sub__ = __mul__ = __matmul__ = __truediv__ = __pow__ = __neg__ = _refuse
    __radd__ = __rsub__ = __rmul__ = __rmatmul__ = __rtruediv__ = __rpow__ = __pos__ = _refuse
    __and__ = __rand__ = __or__ = __ror__ = __invert__ = __abs__ = _refuse
    __le__ = __ge__ = __lt__ = __gt__ = _refuse
    __lshift__ = __rshift__ = __rlshift__ = __rrshift__ = _refuse


@dataclass(frozen=True, eq=False, slots=True)
class Constraint(Comparison):
    """`body == 0`, `body >= 0` or `body <= 0`. An array as body constrains each element.

    `body >> 0` and `body << 0` say that a symmetric matrix is positive or negative semidefinite.

    Attributes:
        body: The left side minus the right side.
        relation: `"=="`, `">="`, `"<="`, `">>"` or `"<<"`.
    """

    body: Polynomial | PolynomialArray
    relation: Relation | MatrixRelation
    # Python reads `a == b == c` as `a == b and b == c`, and stops at a first part that is false.
    # Having been found false is thus the only trace of a second part.
    _found_false: bool = field(default=False, compare=False)

    _misuse = (
        "a constraint (==, <= or >=) is no number and no logical value; list constraints one by "
        "one in subject_to, and model a choice by a binary variable"
    )

    def __iter__(self) -> Iterator[Constraint]:
        """The scalar constraints. A matrix inequality is one constraint."""
        if self.relation in MATRIX_RELATIONS:
            return iter([self])
        return (Constraint(b, self.relation, self._found_false) for b in self.body._elements())

    def __bool__(self) -> bool:
        """For `==`, whether both sides are the same, so that `in` and dictionaries work."""
        if self.relation != "==":
            raise ModelError(
                "an inequality between polynomials is neither true nor false; "
                "write a chain such as 0 <= x <= 1 as two constraints. "
                f"An `if`, max or min {NEEDS_VALUES}"
            )
        same = all(body.num_terms == 0 for body in self.body._elements())
        object.__setattr__(self, "_found_false", not same)
        return same

    def _require_whole(self) -> None:
        if self._found_false:
            raise ModelError(
                f"the equation {self!r} was used as true or false, as in the chain a == b == c or "
                "before `and`, where Python drops what follows; write a chain as two constraints"
            )

    def __repr__(self) -> str:
        return f"{self.body!r} {self.relation} 0"


class Unequal(Comparison):
    """`p != q`, which is good for a truth test only."""

    __slots__ = ("_differ",)

    _misuse = (
        "!= only tells whether two polynomials are written differently, as in `if p != q:`, and is "
        "no number and no constraint; for integers, write (p - q) ** 2 >= 1"
    )

    __float__ = __int__ = Comparison._refuse

    def __init__(self, equation: Constraint) -> None:
        self._differ = not equation

    def __bool__(self) -> bool:
        return self._differ

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, bool | np.bool_ | Unequal):
            self._refuse()
        return self._differ == bool(other)

    def __hash__(self) -> int:
        return hash(self._differ)

    def __repr__(self) -> str:
        return repr(self._differ)


def flatten(constraints: object) -> Iterator[Constraint | ForAll]:
    from conepop._model.array import PolynomialArray
    from conepop._model.forall import ForAll

    pending: list[tuple[object, Iterator[object]]] = [(None, iter([constraints]))]
    while pending:
        for item in pending[-1][1]:
            if isinstance(item, Constraint):
                item._require_whole()
                yield item
            elif isinstance(item, ForAll):
                yield item
            elif isinstance(item, Comparison):
                item._refuse()
            elif not isinstance(item, Iterable) or isinstance(item, str | PolynomialArray):
                raise ModelError(
                    f"subject_to holds a {type(item).__name__}, which is no constraint; "
                    "compare polynomials with ==, <= or >="
                )
            elif len(pending) > _DEEPEST_LIST or any(item is outer for outer, _ in pending):
                raise ModelError(
                    f"subject_to contains itself, or is nested over {_DEEPEST_LIST:,} deep; "
                    "give a flat list of constraints"
                )
            else:
                pending.append((item, iter(item)))
                break
        else:
            pending.pop()


class ComplexEquation(Constraint):
    """The body's last axis holds the real and the imaginary part."""
