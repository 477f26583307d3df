"""Problems as mathematics, shortened when long."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from conepop._core.modelling import PolynomialVector
from conepop._model.array import as_array
from conepop._model.constraint import RELATIONS, Constraint
from conepop._model.notation import Latex, Plain
from conepop._model.scope import KINDS

if TYPE_CHECKING:
    from conepop._model.problem import Problem

_MOST_TERMS = 12
_MOST_LINES = 10  # of constraints, of matrices, and of declarations
_LARGEST_MATRIX = 4


def as_text(problem: Problem) -> str:
    return "\n".join(f"{label:<12}{line}" for label, line in _lines(problem, Plain(_MOST_TERMS)))


def as_latex(problem: Problem) -> str:
    latex = Latex(_MOST_TERMS)
    rows = (f"{latex.words(label)} & {line}" for label, line in _lines(problem, latex))
    return r"$$\begin{array}{ll}" + r" \\ ".join(rows) + r"\end{array}$$"


def _lines(problem: Problem, notation: Plain) -> Iterator[tuple[str, str]]:
    yield f"{problem.sense}imize", notation.polynomial(*problem.objective._parts())
    rows = [*_rows(problem, notation), *_matrices(problem, notation), *_foralls(problem, notation)]
    if rest := problem.num_constraints - len(rows):
        rows.append(f"{notation.dots} {notation.words(f'({rest:,} more constraints)')}")
    for label, lines in (("subject to", rows), ("over", _declarations(problem, notation))):
        yield from zip(itertools.chain([label], itertools.repeat("")), lines, strict=False)


def _rows(problem: Problem, notation: Plain) -> Iterator[str]:
    bodies = problem._stated.bodies()
    for at, relation in enumerate(problem._stated.relations()[:_MOST_LINES]):
        starts, _, coefficients = bodies.terms(at)
        constant = coefficients[0] if len(coefficients) and starts[1] == 0 else 0.0
        left = bodies.item(at).plus(PolynomialVector.constant(constant), -1.0)
        symbol = notation.relation(RELATIONS[relation])
        yield f"{notation.polynomial(left, problem._whole)} {symbol} {notation.number(-constant)}"


def _matrices(problem: Problem, notation: Plain) -> Iterator[str]:
    for _, constraint in itertools.islice(problem._matrices(), _MOST_LINES):
        body = as_array(constraint.body)
        if len(body) > _LARGEST_MATRIX:
            text = notation.words(f"(a matrix of order {len(body):,})")
        else:
            text = notation.matrix(
                [[notation.polynomial(*p._parts()) for p in row] for row in body]
            )
        yield f"{text} {notation.relation(constraint.relation)} 0"


def _foralls(problem: Problem, notation: Plain) -> Iterator[str]:
    def shown(constraint: Constraint) -> str:
        body = as_array(constraint.body)
        text = (
            notation.words(f"(a matrix of order {len(body):,})")
            if body.ndim
            else notation.polynomial(*body._parts())
        )
        return f"{text} {notation.relation(constraint.relation)} 0"

    for one in problem._foralls[:_MOST_LINES]:
        names = [notation.polynomial(*v._parts()) for v in one.variables[:3]] + [notation.dots] * (
            one.variables.size > 3
        )
        where = [shown(c) for group in one.where for c in itertools.islice(group, 3)][:3]
        text = shown(one.constraint) + notation.words(" for all ") + ", ".join(names)
        yield text + (notation.words(" with ") + ", ".join(where) if where else "")


def _declarations(problem: Problem, notation: Plain) -> Iterator[str]:
    """A line for each run of variables with the same kind and bounds."""
    scope = problem._scope
    kinds, lower, upper = columns = scope.columns()
    differs = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    starts = [0, *(np.flatnonzero(differs) + 1).tolist(), scope.size] if scope.size else []
    at_most, at_least = notation.relation("<="), notation.relation(">=")
    for first, end in itertools.pairwise(starts[: _MOST_LINES + 1]):
        shown = range(first, end) if end - first <= 3 else (first, None, end - 1)
        text = ", ".join(notation.dots if v is None else notation.variable(scope, v) for v in shown)
        kind, least, most = KINDS[kinds[first]], lower[first], upper[first]
        if (kind, least, most) not in (("binary", 0, 1), ("spin", -1, 1)):
            if most < np.inf:
                text = f"{text} {at_most} {notation.number(most)}"
                text = f"{notation.number(least)} {at_most} {text}" if least > -np.inf else text
            elif least > -np.inf:
                text = f"{text} {at_least} {notation.number(least)}"
        yield text if kind == "continuous" else text + notation.words(f" {kind}")
    if len(starts) > _MOST_LINES + 1:
        rest = scope.size - starts[_MOST_LINES]
        yield f"{notation.dots} {notation.words(f'({rest:,} more variables)')}"
