"""Constraints for all values of some variables, and polynomials with unknown coefficients."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conepop._arrays import Integers
from conepop._core.modelling import PolynomialVector
from conepop._errors import ModelError, TooLargeError
from conepop._model.array import PolynomialArray, as_array
from conepop._model.calculus import distinct_variables
from conepop._model.constraint import Comparison, Constraint, flatten
from conepop._model.polynomial import Polynomial
from conepop._model.scope import Family, Scope
from conepop._model.variables import MAX_VARIABLES, variables

_Marks = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class ForAll(Comparison):
    """What `forall` returns. An array of inequalities gives one such constraint for each.

    Attributes:
        variables: The quantified variables, as a vector.
        constraint: The inequality or matrix inequality.
        where: The constraints on the quantified variables.
    """

    variables: PolynomialArray
    constraint: Constraint
    where: tuple[Constraint, ...] = ()

    _misuse = "a for-all constraint is no number; list it in subject_to, or pass it to prove"

    def __iter__(self) -> Iterator[ForAll]:
        return (ForAll(self.variables, one, self.where) for one in self.constraint)

    def __bool__(self) -> bool:
        raise ModelError("a for-all constraint is not true or false until conepop.prove decides it")

    def __repr__(self) -> str:
        where = f", where={list(self.where)}" if self.where else ""
        return f"forall({self.variables!r}, {self.constraint!r}{where})"

    @cached_property
    def _scope(self) -> Scope:
        bodies = (c.body._parts()[1] for c in (self.constraint, *self.where))
        return Scope.union((self.variables._scope, *bodies)).closed

    def _ids(self, scope: Scope) -> Integers:
        return scope.adopt(*self.variables._parts()).variable_ids()

    def _others(self, vectors: Iterable[PolynomialVector]) -> list[str]:
        """The names of the variables in those that are neither quantified nor parameters."""
        scope = self._scope
        used = PolynomialVector.concatenate(list(vectors)).used(scope.size)
        used[self._ids(scope)] = False
        count = sum(len(family) for family in scope.declared if not family.is_parameter)
        return [scope.name(v) for v in np.flatnonzero(used[:count]).tolist()]

    def _bodies(self, constraints: Iterable[Constraint]) -> Iterator[PolynomialVector]:
        return (self._scope.adopt(*c.body._parts()) for c in constraints)


def forall(x: Any, constraint: Constraint, where: Constraint | Iterable[Any] = ()) -> ForAll:
    """The inequality, or matrix inequality, holds at every `x` that meets `where`.

    `x` is a variable, or an array or list of them, and keeps to its own bounds and kinds. It is
    then no variable of the problem. `where` may use only `x`.
    """
    quantified = distinct_variables(x, "forall")
    if not isinstance(constraint, Constraint):
        raise ModelError(f"forall takes one inequality, not a {type(constraint).__name__}")
    if constraint.relation == "==":
        raise ModelError(
            "forall takes an inequality; two polynomials are equal everywhere if "
            "(p - q).coefficients(x) == 0"
        )
    conditions = []
    for condition in flatten(where):
        if not isinstance(condition, Constraint):
            raise ModelError("where cannot hold a for-all constraint")
        conditions.append(condition)
    made = ForAll(quantified, constraint, tuple(conditions))
    if others := made._others(made._bodies(conditions)):
        raise ModelError(
            f"where may use only the quantified variables, and it has {others[0]}; "
            "move that condition into the constraint, with a multiplier"
        )
    if (definitions := made._scope.definitions()) and (others := made._others([definitions[0]])):
        raise ModelError(
            f"a ratio or a function in forall may use only the quantified variables, and one has "
            f"{others[0]}; give it a variable of its own, with a constraint outside"
        )
    return made


def without_quantified(
    scope: Scope, vectors: Sequence[PolynomialVector], foralls: Sequence[ForAll]
) -> tuple[Scope, list[PolynomialVector]]:
    """The declared variables that a problem keeps, and its other polynomials in terms of those.

    An array with a quantified variable keeps only those of its others that are used.
    """
    used: _Marks = PolynomialVector.concatenate(list(vectors)).used(scope.size)
    quantified = np.zeros(scope.size, bool)
    for one in foralls:
        own, ids = one._scope, one._ids(scope)
        places = scope.adopt(
            PolynomialVector.variables(0, own.plain.size), own.plain
        ).variable_ids()
        inside = places[next(one._bodies([one.constraint])).used(own.size)[: len(places)]]
        used[np.setdiff1d(inside, ids)] = quantified[ids] = True
    if (used & quantified).any():
        name = scope.name(int(np.argmax(used & quantified)))
        raise ModelError(f"the quantified variable {name} is used outside its forall")
    families, kept = [], np.ones(scope.size, bool)
    for family, start in zip(scope.declared, scope.starts, strict=False):
        run = slice(start, start + len(family))
        if quantified[run].any():
            kept[run] = used[run]
        if kept[run].all():
            families.append(family)
        elif (rest := kept[run]).any():
            names = tuple(itertools.compress(family.names(), rest))
            columns = family.kinds[rest], family.lower[rest], family.upper[rest]
            families.append(Family(names, (len(names),), *columns, family.key + 1))
    starts = np.flatnonzero(np.diff(kept, prepend=False) & kept)
    targets = np.cumsum(kept)[starts] - 1
    return Scope(families), [
        vector.renumber(starts.tolist(), targets.tolist()) for vector in vectors
    ]


def polynomial(name: str, x: Any, degree: int, min_degree: int = 0) -> Polynomial:
    """A polynomial in the variables `x`, whose coefficients are new variables without bounds.

    They are named `name[0]`, `name[1]` and so on, in the order of `coefficients(x)`.
    """
    own = distinct_variables(x, "polynomial")
    whole = all(isinstance(d, int | np.integer) for d in (degree, min_degree))
    if not whole or not 0 <= min_degree <= degree:
        raise ModelError(
            f"the degrees of {name} must be whole numbers with 0 <= min_degree <= degree, "
            f"not {min_degree!r} and {degree!r}"
        )
    n = own.size
    count = math.comb(n + degree, n) - math.comb(n + min_degree - 1, n)
    if count * max(1, degree) > MAX_VARIABLES:
        raise TooLargeError(f"{name} would have {count:,} coefficients; use a lower degree")
    weights = variables(name, count)
    scope = Scope.union((own._scope, weights._scope))
    ids = np.concatenate(
        [scope.adopt(*as_array(v)._parts()).variable_ids() for v in (own, weights)]
    )
    monomials = itertools.chain.from_iterable(
        itertools.combinations_with_replacement(range(n), d) for d in range(min_degree, degree + 1)
    )
    terms = [(*monomial, n + t) for t, monomial in enumerate(monomials)]
    starts, factors = np.cumsum([0, *map(len, terms)]), list(itertools.chain.from_iterable(terms))
    vector = PolynomialVector.from_exponents(
        starts, factors, np.ones(len(factors)), np.ones(count), ids
    )
    return Polynomial._of(vector, scope)
