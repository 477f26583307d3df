"""Values for the variables of a problem."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conepop._arrays import Floats, as_floats
from conepop._core.modelling import PolynomialVector, complete_point
from conepop._errors import ModelError
from conepop._model.array import PolynomialArray
from conepop._model.labels import labels_of, places_of
from conepop._model.polynomial import Complex, Polynomial
from conepop._model.scope import Scope


class Point(np.ndarray[tuple[int], np.dtype[np.float64]]):
    """A read-only vector in the order of `problem.variable_names`.

    Besides NumPy's indices it takes a name, a polynomial or an array of them: `point["u"]`,
    `point[x]`, `point[x @ x]`. Arithmetic and slices give plain arrays. An expression in
    quantified variables stays a polynomial in those.
    """

    _scope: Scope | None = None
    _quantified: frozenset[int] = frozenset()  # the keys of the families with such variables

    @staticmethod
    def _of(values: ArrayLike, scope: Scope, quantified: frozenset[int] = frozenset()) -> Point:
        """Values beyond the scope are those of ratios, roots and norms, and are left out."""
        point = np.array(values, dtype=np.float64)[: scope.size].view(Point)
        point._scope, point._quantified = scope, quantified
        point.flags.writeable = False
        return point

    def to_dict(self) -> dict[str, float]:
        """The values by variable name."""
        return dict(zip(self._named().names, self.tolist(), strict=True))

    def _head(self, count: int) -> list[tuple[str, float]]:
        return [(self._named().name(v), self[v]) for v in range(min(count, len(self)))]

    def _named(self) -> Scope:
        if self._scope is None:
            raise ModelError("this array was derived from a point, and has lost its names")
        return self._scope

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, Complex):
            return self[index.real] + 1j * self[index.imag]
        if isinstance(index, Polynomial | PolynomialArray):
            return self._value_of(index)
        if isinstance(index, str):
            index = self._named().positions[index]
        return np.asarray(self)[index]

    def _value_of(self, expression: Polynomial | PolynomialArray) -> Any:
        vector, scope = expression._parts()
        closed, own = scope.closed, self._scope
        if own is None or all(family.key in own.start_of for family in closed.declared):
            return expression.evaluate(self)
        arguments = closed.definitions() or (PolynomialVector.constants([]), [])
        used = closed.adopt(vector, scope).used(closed.size) | arguments[0].used(closed.size)
        names, values = closed.names, self.to_dict()
        missing = [
            name for name, needed in zip(names, used, strict=False) if needed and name not in values
        ]
        loose = {name for f in closed.declared if f.key in self._quantified for name in f.names()}
        if not missing:
            return expression.evaluate(dict.fromkeys(names, 0.0) | values)
        if not loose.issuperset(missing):
            raise ModelError(f"the point has no value for {min(set(missing) - loose)}")
        known = [v for v, name in enumerate(names) if name in values]
        variables = PolynomialArray._variables(closed.plain, (len(names),))[known]
        return (
            expression.substitute(variables, [values[names[v]] for v in known])
            if known
            else expression
        )

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()] if return_scalar else np.asarray(array)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._scope is None:
            return np.array, (np.asarray(self),)
        return Point._of, (np.asarray(self), self._scope, self._quantified)


def values_in(scope: Scope, point: Mapping[str, float] | ArrayLike) -> Floats:
    """The values of the scope's variables, in its order. An undefined ratio or root is NaN."""
    if (definitions := (closed := scope.closed).definitions()) is not None:
        return _part_of(complete_point(definitions, values_in(closed.plain, point)), closed, scope)
    if isinstance(point, Point) and point._scope is not None:
        if all(family.key in point._scope.start_of for family in scope.families):
            return _part_of(point, point._scope, scope)
        point = point.to_dict()
    point = _by_label(scope, point)
    if isinstance(point, Mapping):
        try:
            point = [point[name] for name in scope.names]
        except KeyError as error:
            raise ModelError(f"the point has no value for {error.args[0]}") from None
    values = as_floats(point, "the values of a point").ravel()
    if len(values) != scope.size and scope.size:
        raise ModelError(f"the point has {len(values)} values for {scope.size} variables")
    return values


def _part_of(values: Floats, whole: Scope, part: Scope) -> Floats:
    starts = whole.start_of
    runs = (values[starts[f.key] : starts[f.key] + len(f)] for f in part.families)
    return np.concatenate([np.empty(0), *runs])


def _by_label(scope: Scope, point: Any) -> Any:
    """A mapping for a Series, a single row or column, or a named tuple that names a variable."""
    is_named_tuple = isinstance(point, tuple) and hasattr(point, "_fields")
    for labels in [list(point._fields)] if is_named_tuple else labels_of(point):
        if len(labels) == np.size(point) and any(label in scope.positions for label in labels):
            values = np.ravel(point)
            return {label: values[at] for label, at in places_of(labels).items()}
    return point
