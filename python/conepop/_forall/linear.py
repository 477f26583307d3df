"""A problem's own objective and constraints as linear forms, once some variables are fixed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from conepop._arrays import Floats
from conepop._formats.native import Document


def polynomials_of(constraint: Document) -> list[Any]:
    """Its body, or its matrix's triangle."""
    return constraint["triangle"] if "triangle" in constraint else [constraint["body"]]


def order_of(constraint: Document) -> int:
    """As a `ConicProblem` takes it."""
    return 0 if constraint["relation"] == "==" else math.isqrt(2 * len(polynomials_of(constraint)))


def nonlinear_variables(document: Document) -> set[int]:
    """Those that are discrete, in a function's argument, or in a product with another."""
    n = len(document["variables"])
    found = {
        v for v, variable in enumerate(document["variables"]) if variable["kind"] != "continuous"
    }
    found |= {v for d in document["definitions"] for p in d["arguments"] for _, m in p for v in m}
    found |= {v for square in document.get("squares", ()) for _, m in square["base"] for v in m}
    rows = [*document["constraints"], *(part["constraint"] for part in document["forall"])]
    for k, p in [
        (-1, document["objective"]),
        *((k, p) for k, row in enumerate(rows) for p in polynomials_of(row)),
    ]:
        for _, factors in p:
            own = factors if k < len(document["constraints"]) else [v for v in factors if v < n]
            found.update(own if len(own) > 1 else ())
    return {v for v in found if v < n}


class LinearPart:
    """Rows of coefficients by variable, and then a constant. Each is to be at least 0, or 0."""

    def __init__(self, document: Document, values: Floats, fixed: set[int]) -> None:
        """`values` has those of the fixed and the defined variables."""
        self._n, self._values, self._fixed = len(document["variables"]), values, fixed
        self.objective = self._table([document["objective"]], document["sense"] == "max")[0]
        # Each with its order, and its constraint's position.
        self.cones = [
            (table, order_of(row), k)
            for k, row in enumerate(document["constraints"])
            if (table := self._table(polynomials_of(row), row["relation"][0] == "<"))[:, :-1].any()
        ]
        self.lower = np.array([v.get("lower", -math.inf) for v in document["variables"]], float)
        self.upper = np.array([v.get("upper", math.inf) for v in document["variables"]], float)

    def _table(self, polynomials: Sequence[Any], negated: bool) -> Floats:
        table = np.zeros((len(polynomials), self._n + 1))
        for row, terms in zip(table, polynomials, strict=True):
            for c, factors in terms:
                known = [v for v in factors if v >= self._n or v in self._fixed]
                row[next((v for v in factors if v not in known), -1)] += c * math.prod(
                    self._values[known]
                )
        return -table if negated else table

    def bound_rows(self) -> Floats:
        free = np.array([v not in self._fixed for v in range(self._n)], bool)
        rows = np.r_[np.c_[np.eye(self._n), -self.lower], np.c_[-np.eye(self._n), self.upper]]
        return np.asarray(rows[np.isfinite(rows[:, -1]) & np.tile(free, 2)])
