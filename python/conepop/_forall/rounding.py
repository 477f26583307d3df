"""From Gram matrices in floating point to an identity that holds exactly."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conepop._arrays import Floats
from conepop._forall.exact import ONE, Exact, add
from conepop._forall.identity import Block, Identity, triangle

_WIDEST_SCALES = 200  # as an exponent of two, between the rows of one Gram matrix


@dataclass
class Rounded:
    """The Gram matrix is (L L' + margin I) / 4^bits + corrections, in the basis times 2^shifts.

    For an equation, `corrections` has all of the multiplier.
    """

    block: Block
    shifts: NDArray[np.int64]
    bits: int = 0
    factor: NDArray[np.object_] = field(default_factory=lambda: np.empty((0, 0), object))
    margin: int = 0
    corrections: dict[int, Fraction] = field(default_factory=dict)  # by entry, in the plain basis

    def remainder(self) -> dict[tuple[int, int], Fraction]:
        """All but L L', in the scaled basis."""
        larger, smaller = (side.tolist() for side in triangle(self.block.order))
        shifts, margin = self.shifts.tolist(), Fraction(self.margin, 4**self.bits)
        entries = {(i, i): margin for i in range(self.block.order)}
        for k, value in self.corrections.items():
            i, j = smaller[k], larger[k]
            add(entries, {(i, j): value * Fraction(2) ** -(shifts[i] + shifts[j])})
        return entries

    def is_definite(self) -> bool:
        """Whether the margin outweighs each row's corrections, with room for this test's errors."""
        (j, i), sums = triangle(self.block.order), np.zeros(self.block.order)
        at = list(self.corrections)
        sizes = np.array([float(c) for c in self.corrections.values()])
        sizes = np.ldexp(sizes, -self.shifts[i[at]] - self.shifts[j[at]])
        np.add.at(
            sums, i[at], np.where(i[at] == j[at], -sizes, np.abs(sizes)) + 1e-9 * np.abs(sizes)
        )
        np.add.at(sums, j[at], np.where(i[at] == j[at], 0, (1 + 1e-9) * np.abs(sizes)))
        return bool((sums + 1e-100 < (1 - 1e-9) * self.margin / 4**self.bits).all())

    def basis(self, identity: Identity) -> list[Exact]:
        """Scaled, and in the variables x."""
        block, polynomials = self.block, []
        for k, shift in enumerate(self.shifts.tolist()):
            weights = {k: 1} if block.face is None else dict(enumerate(block.face[:, k].tolist()))
            pairs = ((block.basis[i], c) for i, c in weights.items() if c)
            polynomials.append(
                {m: c * Fraction(2) ** shift / identity.unit_of(m) for m, c in pairs}
            )
        return polynomials


def _rounded(block: Block, gram: Floats, bits: int) -> Rounded | None:
    if block.equation:
        unit = 2.0 ** (math.frexp(np.abs(gram).max())[1] - bits)
        values = {
            k: Fraction(c) for k, c in enumerate((np.round(gram / unit) * unit).tolist()) if c
        }
        return Rounded(block, np.zeros(block.order, np.int64), corrections=values)
    if not (gram.diagonal() > 1e-150).all() or not np.abs(gram).max() < 1e150:
        return None
    shifts = np.frexp(np.sqrt(gram.diagonal()))[1].astype(np.int64)
    scaled = np.ldexp(gram, -shifts[:, None] - shifts)
    least = np.linalg.eigvalsh(scaled)[0]
    if not least > 1e-15 or np.ptp(shifts) > _WIDEST_SCALES:
        return None
    margin = 2 ** max(0, math.frexp(least)[1] - 2 + 2 * bits)
    try:
        factor = np.linalg.cholesky(scaled - margin / 4**bits * np.eye(len(gram)))
    except np.linalg.LinAlgError:
        return None
    return Rounded(
        block,
        shifts,
        bits,
        np.round(np.ldexp(factor, bits)).astype(np.int64).astype(object),
        margin,
    )


def _errors(identity: Identity, w: Floats, parts: Sequence[Rounded]) -> list[Fraction]:
    """By row: the body less the rounded squares. These binary fractions are summed as integers."""
    terms: list[tuple[Any, Any, Fraction]] = []  # rows, whole numbers and their unit
    for part in parts:
        block = part.block
        if block.equation:
            continue
        least = int(part.shifts.min())
        scales = np.array([1 << shift for shift in (part.shifts - least).tolist()], object)
        factor = part.factor * scales[:, None]
        entries = block.lifted(factor @ factor.T + np.diag(part.margin * scales * scales))
        unit = Fraction(4) ** (least - part.bits)
        terms += [
            (rows, entries, -c * unit)
            for rows, c in zip(block.rows, block.factor.values(), strict=True)
        ]
    common = max((unit.denominator for *_, unit in terms), default=1)
    sums = np.zeros(identity.size, object)
    for rows, entries, unit in terms:
        np.add.at(sums, rows, entries * (unit.numerator * (common // unit.denominator)))
    errors = [Fraction(total, common) for total in sums.tolist()]
    values = {ONE: Fraction(1)} | dict(enumerate(map(Fraction, w.tolist())))
    for r, monomial in enumerate(identity.support):
        errors[r] += sum(c * values[key] for key, c in identity.forms[monomial].items())
    for part in parts:
        for entry, value in part.corrections.items():
            for r, c in part.block.column(entry).items():
                errors[r] -= c * value
    return errors


def _homes(parts: Sequence[Rounded]) -> dict[int, tuple[Rounded, int, Fraction]]:
    """For each row, the home with the most room, and its coefficient."""
    rows, rooms, names = [], [], []
    for part in parts:
        block = part.block
        if block.face is None and len(block.factor) == 1:
            (c,), (j, i) = block.factor.values(), triangle(block.order)
            copies = [1] * block.size if block.equation else np.where(i == j, 1, 2).tolist()
            room = part.shifts[i] + part.shifts[j] + part.margin.bit_length() + math.log2(abs(c))
            rooms.append(np.full(block.size, np.inf) if block.equation else room)
            rows.append(block.rows[0])
            names += [(part, k, c, times) for k, times in enumerate(copies)]
    if not rows:
        return {}
    order = np.argsort(np.concatenate(rooms), kind="stable")
    best = dict(zip(np.concatenate(rows)[order].tolist(), order.tolist(), strict=True))
    return {r: (*names[k][:2], names[k][2] * names[k][3]) for r, k in best.items()}


def round_exactly(
    identity: Identity, w: Floats, grams: Sequence[Floats], bits: int = 52
) -> list[Rounded] | None:
    """The identity at w, with every Gram matrix proven semidefinite. None if that fails.

    The monomials that were left out of it must cancel at w.
    """
    parts = []
    for block, gram in zip(identity.blocks, grams, strict=True):
        if (part := _rounded(block, gram, bits)) is None:
            return None
        parts.append(part)
    for monomial in identity.forms.keys() - set(identity.support):
        if sum(
            c * (1 if k == ONE else Fraction(w[k])) for k, c in identity.forms[monomial].items()
        ):
            return None
    errors = _errors(identity, w, parts)
    steps = {
        k: sum((c * errors[-2 - key] for key, c in value.items() if key < 0), Fraction())
        for k, value in identity.mending.values.items()
    }
    for k, step in steps.items():
        b, entry = identity.pivots[k]
        add(parts[b].corrections, {entry: step})
        for r, c in identity.columns[k].items():
            errors[r] -= c * step
    homes = _homes(parts)
    for r, error in enumerate(errors):
        if error:
            if r not in homes:
                return None
            part, entry, c = homes[r]
            add(part.corrections, {entry: error / c})
    try:
        return parts if all(part.block.equation or part.is_definite() for part in parts) else None
    except OverflowError:
        return None
