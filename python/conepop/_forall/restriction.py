"""The sum-of-squares restriction of a problem that is linear in its free variables."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from conepop._arrays import Floats
from conepop._core.squares import ConicProblem, ConicSolution
from conepop._forall.certificate import Certificate
from conepop._forall.domain import Quantified
from conepop._forall.exact import ONE, Echelon, doubles_on, plainest
from conepop._forall.identity import Identity, Level, triangle
from conepop._forall.limits import Limits
from conepop._forall.linear import LinearPart
from conepop._forall.rounding import round_exactly

_FEASIBLE = 1e-7  # the solver's miss, above which the restriction seems to have no point
_MOST_FACES = 5  # rounds of facial reduction
_KERNELS = (1e-9, 1e-7, 1e-5)  # shares of the largest eigenvalue, below which one may be zero
_STEPS_INSIDE = (0, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1)


@dataclass
class Attempt:
    """The certificates are None where the point is not proven."""

    point: Floats | None = None
    certificates: list[Certificate] | None = None


class Restriction:
    """The solver's variables are moments, so its duals are the Gram matrices and the unknowns."""

    def __init__(
        self,
        foralls: Sequence[tuple[Quantified, Level]],
        n: int,
        fixed: Mapping[int, float],
        outer: LinearPart | None,
        limits: Limits,
    ) -> None:
        self._n, self._fixed, self._outer, self._limits = n, fixed, outer, limits
        self._identities = [Identity(one, level, fixed) for one, level in foralls]
        self._equations, self.consistent = Echelon(plainest), True
        while changed := [own for own in self._identities if own.lay_out(self._equations)]:
            self._analyse(changed)
            if not self.consistent or not self._equations.values:
                break
        self._assemble()

    def _analyse(self, identities: Sequence[Identity]) -> None:
        for identity in identities:
            for equation in identity.analyse():
                self.consistent &= not self._equations.add(equation)

    def _assemble(self) -> None:
        """Each column is a row of an identity, or of the problem's own constraints."""
        n, solved = self._n, self._equations.values
        free = [v for v in range(n) if v not in solved and v not in self._fixed]
        lift = np.zeros((n + 1, n + 1))  # from the free variables and 1, to all variables and 1
        lift[[*free, ONE], [*free, ONE]] = 1
        lift[list(self._fixed), ONE] = list(self._fixed.values())
        for v, value in solved.items():
            lift[v, list(value)] = list(map(float, value.values()))
        tables, orders, forms, first, count = [], [], [], 0, 1
        for identity in self._identities:
            table, columns = np.zeros((identity.size, n + 1)), first + np.cumsum(identity.kept) - 1
            for r, monomial in enumerate(identity.support):
                form = identity.forms[monomial]
                table[r, list(form)] = list(map(float, form.values()))
            tables.append(table[identity.kept])
            first += len(tables[-1])
            for block, (entries, rows, values) in zip(
                identity.blocks, identity.tables, strict=True
            ):
                kept = identity.kept[rows]
                forms.append((count + entries[kept], columns[rows[kept]], values[kept]))
                orders += [0] * block.size if block.equation else [block.order]
                count += block.size
        own = (
            []
            if self._outer is None
            else [*self._outer.cones, *((row[None], 1, 0) for row in self._outer.bound_rows())]
        )
        for table, order, _ in own:
            if not (table @ lift)[:, :-1].any():
                continue
            tables.append(table * np.where(np.equal(*triangle(max(order, 1))), 1, 2)[:, None])
            if order:
                at = np.arange(len(table))
                forms.append((count + at, first + at, np.ones(len(table))))
                orders.append(order)
                count += len(table)
            first += len(table)
        table = np.concatenate(tables) @ lift
        self._free = [v for v in free if table[:, v].any()]
        rows, columns = np.nonzero(table[:, self._free].T)
        forms.append((count + rows, columns, -table[:, self._free][columns, rows]))
        forms.append((np.zeros(first, int), np.arange(first), table[:, ONE]))
        self._lift, self._forms, self._orders, self._size, self._count = (
            lift,
            forms,
            orders,
            first,
            count,
        )
        self._cost = np.zeros(n + 1) if self._outer is None else self._outer.objective @ lift
        self.problem = self._problem(optimizing=True)

    def _problem(self, optimizing: bool) -> ConicProblem:
        """Without the objective, it minimizes the Gram matrices' traces, to bound them."""
        if optimizing:
            at, values = self._count + np.arange(len(self._free)), self._cost[self._free]
        else:
            diagonals = [np.equal(*triangle(order)) if order else [False] for order in self._orders]
            at = 1 + np.flatnonzero(np.concatenate([[], *diagonals]))
            values = np.ones(len(at))
        constants = (at, np.full(len(at), self._size), values)
        offset = ([0], [self._size], [-self._cost[ONE] * optimizing])
        rows, columns, numbers = (
            np.concatenate(part) for part in zip(*self._forms, constants, offset, strict=True)
        )
        orders, ends = [*self._orders, *[0] * len(self._free)], np.full(self._size, math.inf)
        return ConicProblem(-ends, ends, orders, rows, columns, numbers, np.zeros(len(numbers)))

    def _point(self, duals: Floats) -> Floats:
        free = np.zeros(self._n + 1)
        free[self._free], free[ONE] = duals[self._count - 1 :], 1
        return (self._lift @ free)[:-1]

    def _grams(self, duals: Floats) -> list[list[Floats]]:
        grams: list[list[Floats]] = []
        at = 0
        for identity in self._identities:
            grams.append([])
            for block in identity.blocks:
                gram = entries = duals[at : (at := at + block.size)]
                if not block.equation:
                    (j, i), gram = triangle(block.order), np.empty((block.order, block.order))
                    gram[i, j] = gram[j, i] = entries
                grams[-1].append(gram)
        return grams

    def _certified(self, duals: Floats, precisions: Sequence[int] = (52,)) -> Attempt:
        point = self._point(duals)
        if not np.isfinite(duals).all():
            return Attempt()
        if self._outer is not None:
            point = np.clip(point, self._outer.lower, self._outer.upper)
        if (rounded := doubles_on(self._equations, point)) is None:
            return Attempt(point)
        certificates = []
        for identity, grams in zip(self._identities, self._grams(duals), strict=True):
            tries = (round_exactly(identity, rounded, grams, bits) for bits in precisions)
            if (parts := next((found for found in tries if found is not None), None)) is None:
                return Attempt(point)
            certificates.append(Certificate(identity, rounded, parts))
        return Attempt(rounded, certificates)

    def _solved(self, gap: float, abs_gap: float, optimizing: bool) -> Floats | None:
        """The duals, if they seem feasible."""
        if self._size == 0:
            return np.ones(self._count - 1 + len(self._free))
        problem = self.problem if optimizing else self._problem(optimizing=False)
        solution = problem.solve(gap, abs_gap, True, self._limits.remaining())
        self._limits.count(solution.iterations, problem.cost)
        if optimizing and solution.primal_miss < 1e-3:
            self._note_moments(solution)
        return solution.duals if solution.dual_miss < _FEASIBLE else None

    def _note_moments(self, solution: ConicSolution) -> None:
        """They say where the constraints are tight."""
        first = 0
        for identity in self._identities:
            places = (first + np.cumsum(identity.kept) - 1).tolist()
            moments = {
                m: solution.x[places[r]]
                for r, m in enumerate(identity.support)
                if len(m) <= 2 and identity.kept[r]
            }
            first += int(identity.kept.sum())
            for v in np.flatnonzero(~identity.one.bounded).tolist():
                if (
                    moments.get((), 0) > 1e-9
                    and 0 < (square := moments.get((v, v), 0) / moments[()]) < 1e12
                ):
                    mean, unit = moments.get((v,), 0) / moments[()], float(identity.unit_of((v,)))
                    identity.one.centre[v] = mean * unit
                    identity.one.spread[v] = unit * math.sqrt(
                        max(square - mean * mean, 0.01 * square, 1e-6)
                    )

    def _interior(self) -> tuple[Floats, Attempt] | None:
        """Duals well inside the cones. Where there are none, the blocks go onto their faces."""
        for _ in range(_MOST_FACES):
            if not self.consistent or self._limits.stopped():
                return None
            if (duals := self._solved(1.0, 1e-300, optimizing=False)) is None:
                return None
            if (
                attempt := self._certified(duals, (52,) if self._free else (8, 20, 52))
            ).certificates:
                return duals, attempt
            grams = self._grams(duals)
            sizes = [max((np.abs(gram).max() for gram in own), default=0.0) for own in grams]
            for share in _KERNELS:
                pairs = zip(self._identities, grams, sizes, strict=True)
                if changed := [
                    own
                    for own, found, size in pairs
                    if own.restrict(found, share * max(size, 1e-3 * max(sizes)))
                ]:
                    break
            else:
                return None
            self._analyse(changed)
            self._assemble()
        return None

    def solve(self, gap: float, abs_gap: float) -> Attempt:
        """The solver stops short of the optimum by that gap, which leaves room for the rounding."""
        if not self.consistent:
            return Attempt()
        optimizing, attempt, before = bool(self._cost[self._free].any()), Attempt(), self.problem
        if optimizing:
            if (best := self._solved(gap, abs_gap, optimizing)) is None:
                return attempt
            if (attempt := self._certified(best)).certificates:
                return attempt
        if (interior := self._interior()) is None:
            return attempt
        inside, attempt = interior
        if (
            optimizing
            and (best := best if self.problem is before else self._solved(gap, abs_gap, optimizing))
            is not None
        ):
            for share in _STEPS_INSIDE:
                if (nearer := self._certified((1 - share) * best + share * inside)).certificates:
                    return nearer
        return attempt
