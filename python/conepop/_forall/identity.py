"""The identity behind one for-all constraint: its body, times a positive multiplier, is a sum of
squares times products of the conditions on x. docs/certificates.md has the argument."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from conepop._arrays import Floats
from conepop._core.squares import gram_layout
from conepop._forall.domain import Quantified
from conepop._forall.exact import (
    ONE,
    Echelon,
    Exact,
    Form,
    Monomial,
    add,
    product,
    whole_complement,
)

_MOST_ENTRIES = 2e6
_MOST_PRODUCTS = 130  # of conditions
_MOST_FACE_WORK = 3e7  # entries of the dense table of a block on a face


class Level(NamedTuple):
    """By how many times 2 the degree is raised, and the power of the multiplier."""

    raised: int
    power: int


def levels_for(one: Quantified) -> list[Level]:
    """Cheap ones first. A multiplier serves where x may grow, and a degree where it cannot."""
    curved = any(len(factors) > 1 for row in one.rows for _, factors in row["body"])
    levels = [Level(0, 0)]
    for k in (1, 2, 3):
        levels += [Level(k, 0)] * (
            not one.homogeneous and bool(one.rows or one.bounded[: one.size].any())
        )
        levels += [Level(0, k)] * (
            not one.bounded.all() and (k == 1 or not curved or one.homogeneous)
        )
    return levels


@dataclass
class Block:
    """The squares that multiply one product of conditions, or an equation's multiplier."""

    sides: tuple[int, ...]
    factor: Exact
    equation: bool
    basis: list[Monomial]
    rows: NDArray[np.int32]  # by the factor's term and by entry: the monomial of their product
    face: NDArray[np.object_] | None = None  # its columns combine the basis

    @property
    def order(self) -> int:
        return len(self.basis) if self.face is None else self.face.shape[1]

    @property
    def size(self) -> int:
        return self.order if self.equation else self.order * (self.order + 1) // 2

    def table(self) -> tuple[NDArray[Any], NDArray[Any], Floats]:
        """Entries, monomials and coefficients, by which its matrix of moments is made."""
        values = np.repeat([float(c) for c in self.factor.values()], self.rows.shape[1])
        entries: NDArray[Any]
        rows: NDArray[Any]
        entries, rows = np.tile(np.arange(self.rows.shape[1]), len(self.rows)), self.rows.ravel()
        if self.face is None:
            return entries, rows, values
        (j, i), (used, rows) = triangle(len(self.basis)), np.unique(rows, return_inverse=True)
        dense, face = (
            np.zeros((len(used), len(self.basis), len(self.basis))),
            self.face.astype(float),
        )
        np.add.at(dense, (rows, i[entries], j[entries]), np.where(i == j, 0.5, 1)[entries] * values)
        dense = (face.T @ (dense + dense.transpose(0, 2, 1)) @ face)[:, *triangle(self.order)]
        rows, entries = np.nonzero(dense)
        return entries, used[rows], dense[rows, entries]

    def lifted(self, gram: NDArray[np.object_]) -> NDArray[np.object_]:
        """The entries in the basis, with those off the diagonal doubled."""
        full = gram if self.face is None else self.face @ gram @ self.face.T
        j, i = triangle(len(full))
        return np.asarray(full[j, i] * np.where(i == j, 1, 2).astype(object))

    def column(self, entry: int) -> Form:
        """What a 1 in that entry, and in its mirror image, adds to each monomial."""
        weights = {entry: 1}
        if not self.equation:
            j, i = (int(side[entry]) for side in triangle(self.order))
            weights = {entry: 1 if i == j else 2}
            if self.face is not None:
                pair = np.outer(self.face[:, i], self.face[:, j])
                full = (pair if i == j else pair + pair.T)[triangle(len(pair))]
                twice = np.not_equal(*triangle(len(pair)))
                weights = {
                    k: full[k] * (2 if twice[k] else 1) for k in np.flatnonzero(full).tolist()
                }
        column: Form = {}
        for c, rows in zip(self.factor.values(), self.rows, strict=True):
            for k, weight in weights.items():
                add(column, {int(rows[k]): c}, weight)
        return column


def triangle(order: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The larger and the smaller index of each entry, in the core's order."""
    j = np.repeat(np.arange(order), np.arange(1, order + 1))
    return j, np.arange(len(j)) - j * (j + 1) // 2


class Identity:
    """It is in the variables t = x / unit. Its *rows* are its monomials."""

    def __init__(self, one: Quantified, level: Level, fixed: Mapping[int, float]) -> None:
        self.one, self.level = one, level
        sizes = np.where(
            one.bounded, np.maximum(-one.lower, one.upper), np.hypot(one.centre, one.spread)
        )
        self._exponents = [round(math.log2(size)) if size else 0 for size in sizes.tolist()]
        self.base = self._base()
        body: dict[Monomial, Form] = {}
        for c, factors in one.inner["objective"]:
            own = tuple(sorted(v for v in factors if v < one.width))
            others = [v - one.width for v in factors if v >= one.width]
            value = math.prod((Fraction(fixed[v]) for v in others if v in fixed), start=Fraction(c))
            add(body.setdefault(own, {}), {next((v for v in others if v not in fixed), ONE): value})
        self.forms: dict[Monomial, Form] = {}
        for m, c in product([self.base] * level.power).items():
            for n, form in body.items():
                key = tuple(sorted(m + n))
                add(self.forms.setdefault(key, {}), form, c * self.unit_of(key))
        self.support: list[Monomial] = []
        self.blocks: list[Block] = []
        self.size = 0  # of the rows

    def unit_of(self, monomial: Monomial) -> Fraction:
        shift = sum(self._exponents[v] for v in monomial)
        return Fraction(1 << shift) if shift >= 0 else Fraction(1, 1 << -shift)

    def _base(self) -> Exact:
        one = self.one
        signs = np.where(one.lower >= 0, 1, np.where(one.upper <= 0, -1, 0))[: one.size].tolist()
        signs = [0] * one.size if one.homogeneous and 0 in signs else signs
        base: Exact = {} if one.homogeneous else {(): Fraction(1)}
        for v, sign in enumerate(signs):
            if one.homogeneous or not one.bounded[v]:
                monomial = (v,) if sign else (v, v)
                base[monomial] = (sign or 1) / self.unit_of(monomial)
        return base

    @cached_property
    def sides(self) -> dict[int, tuple[Exact, bool]]:
        """The conditions in x as the checker numbers them, and whether each is an equation."""
        one, sides = self.one, {}
        for k, row in enumerate(one.inner["constraints"][: len(one.part["where"])]):
            sign = -1 if row["relation"] == "<=" else 1
            if row.get("body"):
                body = {tuple(sorted(m)): sign * Fraction(c) for c, m in row["body"]}
                sides[k] = body, row["relation"] == "=="
        for v, side in itertools.product(range(one.size), (0, 1)):
            sign, end = (-1, one.upper[v]) if side else (1, one.lower[v])
            if math.isfinite(end):
                body = {(v,): Fraction(sign)} | ({(): -sign * Fraction(end)} if end else {})
                sides[len(one.part["where"]) + 2 * v + side] = body, False
        return sides

    def _products(self, degree: int) -> list[tuple[int, ...]]:
        """A range counts as the product of its ends. One-sided linear conditions are multiplied."""
        first, one = len(self.one.part["where"]), self.one
        ranges = [(first + 2 * v, first + 2 * v + 1) for v in range(one.size) if one.bounded[v]]
        paired = set(itertools.chain.from_iterable(ranges))
        singles: list[tuple[int, ...]] = [(k,) for k in self.sides if k not in paired]
        signed = [own for own in singles if not self.sides[own[0]][1]]
        pool = [own for own in signed if max(map(len, self.sides[own[0]][0])) == 1]
        pool = [*signed, *ranges] if self.level.raised else pool
        found: list[tuple[int, ...]] = [(), *singles, *ranges]
        for count in range(2, min(degree, 2 if self.level.raised else degree) + 1):
            if len(found) + math.comb(len(pool), count) > _MOST_PRODUCTS:
                break
            found += (sum(chosen, ()) for chosen in itertools.combinations(pool, count))
        return found

    def lay_out(self, equations: Echelon) -> bool:
        """Leaves out the monomials that the equations cancel. False if that changes nothing."""
        support = [m for m, form in self.forms.items() if equations.reduced(form)]
        if self.size and support == self.support:
            return False
        one, self.support = self.one, support
        degree = max((sum(v < one.size for v in m) for m in support), default=0)
        degree += 0 if one.homogeneous else degree % 2 + 2 * self.level.raised
        products, factors = self._products(degree), []
        for sides in products:
            terms = product(self.sides[k][0] for k in sides).items()
            factors.append(
                {m: c * self.unit_of(m) for m, c in sorted(terms, key=lambda t: (len(t[0]), t[0]))}
            )
        kinds = [any(self.sides[k][1] for k in sides) for sides in products]
        signs = [[(m, 1.0 if c > 0 else -1.0) for m, c in factor.items()] for factor in factors]
        order = max(1, one.width - one.size)
        size, blocks = gram_layout(
            support, signs, kinds, one.size, order, degree, one.homogeneous, _MOST_ENTRIES
        )
        self.size = max(size, 1)
        self.blocks = [
            Block(products[k], factors[k], kinds[k], basis, rows.reshape(len(factors[k]), -1))
            for k, basis, rows in blocks
        ]
        return True

    def analyse(self) -> Iterator[Form]:
        """Finds how an error in each row can be made up, and yields the equations where it cannot.

        A row's *home* is an entry that adds to no other. The rows without one are solved for.
        """
        self.tables = [block.table() for block in self.blocks]
        self.housed = np.zeros(self.size, bool)
        for block in self.blocks:
            if block.face is None and len(block.factor) == 1:
                self.housed[block.rows[0]] = True
        loose = np.flatnonzero(~self.housed).tolist()
        self.pivots = self._independent_entries()
        self.columns = [self.blocks[b].column(entry) for b, entry in self.pivots]
        # An unknown is a pivot. The key -2 - r stands for the error in row r.
        self.mending = Echelon(
            lambda form: max((k for k in form if k >= 0), key=lambda k: abs(form[k]), default=None)
        )
        by_row: dict[int, Form] = {r: {-2 - r: Fraction(-1)} for r in loose}
        for k, column in enumerate(self.columns):
            for r in column.keys() & by_row.keys():
                by_row[r][k] = column[r]
        self.kept = np.ones(self.size, bool)  # the rows that the others do not imply
        for r, form in by_row.items():
            if left := self.mending.add(form):
                self.kept[r] = False
                equation: Form = {}
                for key, c in left.items():
                    if -2 - key < len(self.support):
                        add(equation, self.forms[self.support[-2 - key]], c)
                yield equation

    def _independent_entries(self) -> list[tuple[int, int]]:
        """Blocks and entries that reach as many of the rows without a home as all do."""
        places, parts, names = np.cumsum(~self.housed) - 1, [], []
        for b, (entries, rows, values) in enumerate(self.tables):
            if (loose := ~self.housed[rows]).any():
                used, columns = np.unique(entries[loose], return_inverse=True)
                parts.append(np.zeros((places[-1] + 1, len(used))))
                np.add.at(parts[-1], (places[rows[loose]], columns), values[loose])
                names += [(b, entry) for entry in used.tolist()]
        if not parts:
            return []
        factor, order = scipy.linalg.qr(np.hstack(parts), mode="r", pivoting=True)
        sizes = np.abs(factor.diagonal())
        return [names[k] for k in order[: np.count_nonzero(sizes > 1e-11 * sizes[0])]]

    def restrict(self, grams: Sequence[Floats], least: float) -> bool:
        """Puts each block on the face of its eigenvalues above `least`. False if none has one."""
        changed = False
        for block, gram in zip(self.blocks, grams, strict=True):
            if block.equation or self.size * len(block.basis) ** 2 > _MOST_FACE_WORK:
                continue
            values, vectors = np.linalg.eigh(gram)
            if (
                values[0] < least
                and (rest := whole_complement(vectors[:, values < least])) is not None
            ):
                face = np.array(rest, object).reshape(-1, block.order).T
                block.face, changed = face if block.face is None else block.face @ face, True
        self.blocks = [block for block in self.blocks if block.order]
        return changed
