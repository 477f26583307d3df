"""Bounds on a for-all problem, from the same with each constraint at finitely many points."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from conepop._arrays import Floats
from conepop._core.squares import ConicProblem
from conepop._forall.domain import Quantified
from conepop._forall.limits import Limits
from conepop._forall.linear import LinearPart, order_of, polynomials_of
from conepop._forall.search import search
from conepop._formats.native import Document
from conepop._verify import checker
from conepop._verify.statement import exact

_APART = 1e-4  # of the spread; nearer points count as one
_NEARBY = (0.002, 0.02)  # of the spread, for the points that are put around a tight one
_CHEAP = 0.01  # estimated seconds
_WIDEST = 1024
_TRUST = 30  # times the point's size: the box that keeps a relaxation bounded while it is solved


class Relaxed(NamedTuple):
    """A proven bound in the sense of minimization, and the relaxation's own point and value."""

    bound: float = -math.inf
    point: Floats | None = None
    value: float = -math.inf
    steps: Any = None  # a function that gives those of its proof, or None


class Exchange:
    """It keeps the points. Each meets its constraint's `where` exactly."""

    def __init__(self, document: Document, foralls: Sequence[Quantified], limits: Limits) -> None:
        self._document, self._foralls, self._limits = document, foralls, limits
        self._n = len(document["variables"])
        self._points = [np.empty((0, one.width)) for one in foralls]
        self._cells: list[set[bytes]] = [set() for _ in foralls]
        self._wider = 1  # times the gap, which leaves the duals the room that their proof needs
        self._tables: dict[int, tuple[Any, Floats]] = {}

    def add(
        self, one: Quantified, w: Floats, points: Floats, most: int, apart: float = _APART
    ) -> int:
        """Takes the first of those points that are new, and returns their number."""
        cells = self._cells[one.index]
        new: list[int] = []
        for k, cell in enumerate(
            np.round(points[:, : one.size] / (apart * np.maximum(one.spread[: one.size], 1e-9)))
            + 0.0
        ):
            if len(new) < most and (key := cell.tobytes()) not in cells:
                cells.add(key)
                new.append(k)
        members = one.members(w, points[new])
        self._points[one.index] = np.concatenate([self._points[one.index], members])
        return len(members)

    def sample(self, w: Floats, count: int) -> None:
        for one in self._foralls:
            drawn = one.draw(2 * count)
            inside = one.valued(w, drawn)[0]
            if len(inside) < count:
                inside = one.valued(w, np.concatenate([drawn, one.descended(w, drawn)]))[0]
            self.add(one, w, np.random.default_rng(0).permutation(inside), count)

    def sample_far(self, w: Floats, count: int) -> None:
        """Only distant points tell that the terms of the highest degree must cancel."""
        for one in self._foralls:
            if not one.bounded.all() and not one.homogeneous:
                self.add(one, w, one.valued(w, one.distant(count))[0], count)

    def surround(self, w: Floats, count: int) -> None:
        """Adds the local minimizers at a nearly optimal w, with points around them."""
        for one in self._foralls:
            before = len(self._points[one.index])
            self.add(
                one, w, one.valued(w, one.descended(w, one.draw(2 * count)))[0], count, 10 * _APART
            )
            tight = self._points[one.index][before:]
            copies = np.repeat(
                tight, max(2, min(one.size + 1, 2 * count // (len(tight) + 1))), axis=0
            )
            for share in _NEARBY:
                self.add(one, w, one.valued(w, one.near(copies, share))[0], len(copies))

    def separate(self, w: Floats, count: int, most: int) -> int:
        """Adds points at which w fails, and returns their number."""
        added = 0
        for one in self._foralls:
            tight = one.valued(w, self._points[one.index])[0][: count // 2]
            points, values = one.lowest(w, count, one.near(tight, _NEARBY[0]))
            added += self.add(one, w, points[values < 0], most, _APART / 10)
        return added

    def _listed(self, points: Sequence[Floats]) -> list[tuple[int, list[float]]]:
        return [(j, point) for j, own in enumerate(points) for point in own.tolist()]

    def _as_step(self, points: Sequence[Floats], steps: list[Any]) -> list[Any]:
        return ["instances", [[j, list(map(exact, x))] for j, x in self._listed(points)], steps]

    def by_search(self, gap: float, abs_gap: float, margin: float = 0.0) -> Relaxed:
        """With a margin it is no relaxation, but its point may meet the constraints everywhere."""
        parts = [
            part | {"constraint": _lowered(part["constraint"], margin)}
            for part in self._document["forall"]
        ]
        points, sign = list(self._points), -1 if self._document["sense"] == "max" else 1
        document = checker.sampled_problem(self._document | {"forall": parts}, self._listed(points))
        result, _ = search(document, self._limits, False, gap=gap, abs_gap=abs_gap)

        def steps() -> tuple[float, list[Any]] | None:
            again, found = search(
                document,
                Limits(self._limits.seconds, self._limits.threads, self._limits.nodes),
                True,
                gap=gap,
                abs_gap=abs_gap,
            )
            return None if found is None else (sign * again.bound, self._as_step(points, found))

        point = None if result.x is None else np.array(result.x)[: self._n]
        bound = sign * result.bound if result.certified and not margin else -math.inf
        return Relaxed(
            bound, point, bound if result.objective is None else sign * result.objective, steps
        )

    def by_cones(self, outer: LinearPart, centre: Floats, gap: float, abs_gap: float) -> Relaxed:
        """For a problem that is linear in its variables, and polynomial in the quantified ones."""
        values = [outer.objective[None], *(table for table, *_ in outer.cones)]
        radii = [np.zeros_like(table) for table in values]
        orders, facts = [order for _, order, _ in outer.cones], [k for *_, k in outer.cones]
        points, first = list(self._points), len(self._document["constraints"])
        for one, own in zip(self._foralls, points, strict=True):
            table, errors = self._instances(one, own)
            used = np.flatnonzero(table.any((1, 2)) & one.is_modest(own))
            values.append(table[used].reshape(-1, self._n + 1))
            radii.append(errors[used].reshape(-1, self._n + 1))
            orders += [order_of(one.part["constraint"])] * len(used)
            facts += (first + used).tolist()
            first += len(own)
        table, errors = np.concatenate(values), np.concatenate(radii)
        i, j = np.nonzero((table != 0) | (errors != 0))
        data = (orders, i, j, table[i, j], errors[i, j])
        reach = _TRUST * (1 + np.abs(centre).max(initial=0))
        boxed = ConicProblem(
            np.maximum(outer.lower, centre - reach), np.minimum(outer.upper, centre + reach), *data
        )
        solution = boxed.solve(
            self._wider * gap, self._wider * abs_gap, False, self._limits.remaining()
        )
        self._limits.count(solution.iterations, boxed.cost)
        certificate = ConicProblem(outer.lower, outer.upper, *data).certify(solution)

        if certificate.bound == -math.inf and np.abs(solution.x - centre).max() < reach / 2:
            self._wider = min(4 * self._wider, _WIDEST)

        def steps() -> tuple[float, list[Any]]:
            step = json.loads(certificate.step(facts))
            return certificate.bound, self._as_step(points, [["open", 0], step, ["close"]])

        # Without the rank, more points seldom bring a bound.
        worth_more = certificate.has_rank or boxed.cost < _CHEAP
        point = solution.x if solution.primal_miss < 1e-5 and worth_more else None
        return Relaxed(certificate.bound, point, solution.value, steps)

    def _instances(self, one: Quantified, points: Floats) -> tuple[Floats, Floats]:
        """By point, entry and variable: the coefficients, and bounds on their rounding errors."""
        if one.index not in self._tables:
            polynomials, places, terms = polynomials_of(one.part["constraint"]), {(): 0}, []
            for entry, p in enumerate(polynomials):
                for c, factors in p:
                    monomial = tuple(sorted(v - self._n for v in factors if v >= self._n))
                    terms.append(
                        (
                            places.setdefault(monomial, len(places)),
                            entry,
                            min(factors, default=self._n),
                            c,
                        )
                    )
            weights = np.zeros((len(places), len(polynomials), self._n + 1))
            for place, entry, v, c in terms:
                weights[place, entry, min(v, self._n)] = c
            degree = max(map(len, places))
            padded = np.array([[*m, *[-1] * (degree - len(m))] for m in places], int)
            self._tables[one.index] = padded, weights
        factors, weights = self._tables[one.index]
        monomials = np.c_[points, np.ones(len(points))][:, factors].prod(axis=2)
        sizes = np.tensordot(np.abs(monomials), np.abs(weights), 1)
        errors = 2.0**-52 * (factors.shape[1] + np.count_nonzero(weights, axis=0) + 1) * sizes
        present = np.tensordot(monomials != 0, (weights != 0).astype(float), 1) > 0
        return np.tensordot(monomials, weights, 1), errors + 1e-300 * present


def _lowered(constraint: Document, margin: float) -> Document:
    if not margin:
        return constraint
    lowered = [list(p) for p in polynomials_of(constraint)]
    for i in range(order_of(constraint)):
        lowered[i * (i + 3) // 2].append([-margin, []])
    return constraint | (
        {"triangle": lowered} if "triangle" in constraint else {"body": lowered[0]}
    )
