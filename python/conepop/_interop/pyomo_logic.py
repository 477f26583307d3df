"""Pyomo's special ordered sets and complementarity conditions, as products."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Any

from conepop._errors import ModelError, TooLargeError
from conepop._model.algebraic import as_variable
from conepop._model.constraint import Constraint
from conepop._model.polynomial import Polynomial

_MOST_MEMBERS = 1000  # as each pair of them is a constraint
_Range = tuple[float | None, Any, float | None]


class Logic:
    """`roots` has the expressions that `constraints` will convert."""

    def __init__(self, pyomo: Any, model: Any) -> None:
        self._sets = list(model.component_data_objects(pyomo.SOSConstraint, active=True))
        kinds = [k for k in model.collect_ctypes(active=True) if k.__name__ == "Complementarity"]
        self._pairs = [
            (pair, [_range(pyomo, side) for side in pair._args])
            for kind in kinds
            for pair in model.component_data_objects(kind, active=True)
        ]
        self.roots = [v for one in self._sets for v in one.get_variables()]
        self.roots += [body for _, sides in self._pairs for _, body, _ in sides]

    def constraints(self, convert: Callable[[Any, str], Polynomial]) -> Iterator[Constraint]:
        for one in self._sets:
            items = sorted(one.get_items(), key=lambda item: item[1])
            if len(items) > _MOST_MEMBERS:
                raise TooLargeError(f"the set {one.name} has over {_MOST_MEMBERS:,} members")
            if one.level > 1 and len({weight for _, weight in items}) < len(items):
                raise ModelError(f"two members of {one.name} have the same weight")
            members = [convert(v, one.name) for v, _ in items]
            for (i, a), (j, b) in itertools.combinations(enumerate(members), 2):
                if j - i >= one.level:
                    yield a * b == 0
        for pair, sides in self._pairs:
            ranges = [(lower, convert(body, pair.name), upper) for lower, body, upper in sides]
            yield from _complementary(pair.name, *sorted(ranges, key=_number_of_ends))


def _number_of_ends(side: _Range) -> int:
    return (side[0] is not None) + (side[2] is not None)


def _range(pyomo: Any, side: Any) -> _Range:
    if not isinstance(side, tuple) and not (
        hasattr(side, "is_logical_type") and side.is_logical_type()
    ):
        return None, side, None
    row = pyomo.Constraint(expr=side)
    row.construct()
    return row.lb, row.body, row.ub


def _complementary(name: str, first: _Range, second: _Range) -> Iterator[Constraint]:
    """Two inequalities of which one is tight, or an expression and the range that it presses on."""
    if _number_of_ends(first) + _number_of_ends(second) != 2:
        raise ModelError(f"the condition {name} must have exactly two finite bounds")
    if _number_of_ends(first) == 1:
        a, b = (body - low if high is None else high - body for low, body, high in (first, second))
        yield from (a >= 0, b >= 0, as_variable(a) * as_variable(b) == 0)
        return
    (_, pressure, _), (lower, body, upper) = first, second
    if lower == upper:
        yield body == lower
        return
    yield from (body >= lower, body <= upper)
    yield from (as_variable(body - end) * pressure <= 0 for end in (lower, upper))
