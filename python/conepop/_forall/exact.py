"""Small exact algebra: polynomials and linear equations over the fractions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
import scipy

from conepop._arrays import Floats

Monomial: TypeAlias = tuple[int, ...]
Exact: TypeAlias = dict[Monomial, Fraction]
Form: TypeAlias = dict[int, Fraction]  # by unknown

ONE = -1  # a form's key for its constant


def add(
    total: dict[Any, Fraction], part: Mapping[Any, Fraction], weight: Fraction | int = 1
) -> None:
    for key, value in part.items():
        term = value if weight == 1 else weight * value
        if summed := total[key] + term if key in total else term:
            total[key] = summed
        else:
            total.pop(key, None)


def product(factors: Iterable[Exact]) -> Exact:
    result: Exact = {(): Fraction(1)}
    for factor in factors:
        before, result = result, {}
        for m, c in factor.items():
            add(result, {tuple(sorted(m + n)): a for n, a in before.items()}, c)
    return result


class Echelon:
    """Equations `form == 0`, each solved for one unknown in terms of those that are not."""

    def __init__(self, choose: Callable[[Form], int | None]) -> None:
        self._choose = choose
        self.values: dict[int, Form] = {}

    def reduced(self, form: Form) -> Form:
        if self.values.keys().isdisjoint(form):
            return form
        result = {key: c for key, c in form.items() if key not in self.values}
        for key in form.keys() & self.values.keys():
            add(result, self.values[key], form[key])
        return result

    def add(self, form: Form) -> Form:
        """Returns what is left of it if it has no unknown to be solved for."""
        form = self.reduced(form)
        if (pivot := self._choose(form)) is None:
            return form
        value = {key: -c / form[pivot] for key, c in form.items() if key != pivot}
        for other in self.values.values():
            if pivot in other:
                add(other, value, other.pop(pivot))
        self.values[pivot] = value
        return {}


def odd_part(whole: int) -> int:
    return abs(whole) // (whole & -whole)


def plainest(form: Form) -> int | None:
    """The unknown that leaves the shortest denominators."""
    unknowns = (key for key in form if key != ONE)
    return min(unknowns, key=lambda k: (odd_part(form[k].numerator), -abs(form[k])), default=None)


def doubles_on(equations: Echelon, point: Floats) -> Floats | None:
    """Doubles near the point that meet the equations exactly, if rounding to a grid gives any."""
    odd: dict[int, int] = {}
    for value in equations.values.values():
        for key, c in value.items():
            odd[key] = math.lcm(odd.get(key, 1), odd_part(c.denominator))
    odd.pop(ONE, None)
    size = math.frexp(np.abs(point[[*odd, *equations.values]]).max(initial=0.0))[1]
    for bits in (50, 46, 40, 30):
        steps = {key: times * Fraction(2) ** (size - bits) for key, times in odd.items()}
        exact = {key: round(Fraction(point[key]) / step) * step for key, step in steps.items()}
        for key, value in equations.values.items():
            exact[key] = sum((c * exact.get(k, 1) for k, c in value.items()), Fraction())
        if all(Fraction(float(value)) == value for value in exact.values()):
            rounded = point.copy()
            rounded[list(exact)] = list(map(float, exact.values()))
            return rounded
    return None


def whole_complement(kernel: Floats) -> list[list[int]] | None:
    """Short whole vectors that span what is orthogonal to those columns, if there are any."""
    size, rank = kernel.shape
    order = scipy.linalg.qr(kernel.T, mode="r", pivoting=True)[1]
    pivots, others = order[:rank], order[rank:]
    vectors = []
    for at, column in zip(
        others, np.linalg.solve(kernel[pivots].T, kernel[others].T).T, strict=True
    ):
        vector = [Fraction(int(k == at)) for k in range(size)]
        for k, value in zip(pivots, column.tolist(), strict=True):
            guesses = ((Fraction(-value).limit_denominator(d), e) for d, e in _DENOMINATORS)
            if (guess := next((g for g, error in guesses if abs(g + value) < error), None)) is None:
                return None
            vector[k] = guess
        common = math.lcm(*(entry.denominator for entry in vector))
        vectors.append([int(entry * common) for entry in vector])
    return vectors


_DENOMINATORS = (
    (1, 1e-7),
    (100, 1e-7),
    (10_000, 1e-10),
    (4, 1e-3),
    (30, 1e-4),
    (1000, 1e-7),
    (4, 2e-2),
)
