"""The sum of squares that proves a for-all constraint, for people and for the checker."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from conepop._arrays import Floats
from conepop._errors import import_extra
from conepop._forall.exact import ONE, Exact, add
from conepop._forall.identity import Identity
from conepop._forall.rounding import Rounded
from conepop._model.notation import Plain

_Product = tuple[Fraction, list[tuple[Exact, int]]]  # a weight, and polynomials with their powers


class Certificate:
    """An identity in fractions, which shows that a for-all constraint holds.

    The left side is the constraint's body at the point, perhaps times a positive multiplier. Each
    term on the right is a square times conditions that are not negative, or a multiple of an
    equation of `where`. For a matrix M, the body is v'Mv in further variables `v_0`, `v_1` and so
    on. `print` shows it.
    """

    def __init__(self, identity: Identity, w: Floats, parts: Sequence[Rounded]) -> None:
        self._identity, self._w, self._parts = identity, w, parts

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._names, self._sides)

    @cached_property
    def _names(self) -> list[str]:
        one = self._identity.one
        names = [variable["name"] for variable in one.part["variables"]]
        stem = "v_"
        while any(name.startswith(stem) for name in names):
            stem += "_"
        return names + [f"{stem}{k}" for k in range(one.width - one.size)]

    @cached_property
    def _sides(self) -> tuple[list[_Product], list[_Product]]:
        identity = self._identity
        body: Exact = {}
        plain = Identity(
            identity.one, identity.level._replace(power=0), dict(enumerate(self._w.tolist()))
        )
        for m, form in plain.forms.items():
            add(body, {m: form.get(ONE, Fraction()) / plain.unit_of(m)})
        multiplier = [(identity.base, identity.level.power)] * (identity.level.power > 0)
        return [(Fraction(1), [*multiplier, (body, 1)])], list(self._terms())

    def _terms(self) -> Iterator[_Product]:
        for part in self._parts:
            sides, basis = (
                [(self._identity.sides[k][0], 1) for k in part.block.sides],
                part.basis(self._identity),
            )
            if part.block.equation:
                if multiplier := _combined(basis, part.corrections):
                    yield Fraction(1), [*sides, (multiplier, 1)]
                continue
            remainder, unit = part.remainder(), Fraction(1, 4**part.bits)
            squares = [(unit, dict(enumerate(column))) for column in part.factor.T.tolist()]
            diagonal = [remainder.get((i, i), Fraction()) for i in range(len(basis))]
            last = squares.pop()[1][len(basis) - 1]
            diagonal[-1] += unit * last * last
            for (i, j), value in remainder.items():
                if i != j:
                    squares.append((abs(value), {i: 1, j: 1 if value > 0 else -1}))
                    diagonal[i] -= abs(value)
                    diagonal[j] -= abs(value)
            for weight, weights in [
                *squares,
                *((value, {i: 1}) for i, value in enumerate(diagonal)),
            ]:
                if weight and (base := _combined(basis, weights)):
                    size = Fraction(
                        math.gcd(*(c.numerator for c in base.values())),
                        math.lcm(*(c.denominator for c in base.values())),
                    )
                    whole = {m: c / size for m, c in base.items()}
                    yield weight * size * size, [*sides, *[(whole, 2)] * (whole.keys() != {()})]

    def __str__(self) -> str:
        def polynomial(p: Exact) -> str:
            text = ""
            for m in sorted(p, key=lambda m: (-len(m), m)):
                factors = [str(abs(p[m]))] * (abs(p[m]) != 1 or not m) + [
                    Plain().monomial(self._names[v] for v in m)
                ] * bool(m)
                text += (" - " if p[m] < 0 else " + ") + "*".join(factors)
            return text[3:] if text.startswith(" +") else "-" + text[3:] if text else "0"

        def term(weight: Fraction, factors: list[tuple[Exact, int]]) -> str:
            texts = [f"({polynomial(p)})" + f"**{k}" * (k > 1) for p, k in factors]
            return "*".join([str(weight)] * (weight != 1 or not texts) + texts)

        left, right = ("\n + ".join(term(*one) for one in side) or "0" for side in self._sides)
        return f"{left}\n== {right}"

    def __repr__(self) -> str:
        return f"<Certificate: a sum of {len(self._sides[1]):,} terms>"

    def to_sympy(self) -> tuple[Any, Any]:
        """The left and the right side, in symbols with the variables' names. They expand alike."""
        sympy = import_extra("sympy", "sympy")
        symbols = list(map(sympy.Symbol, self._names))
        number: Callable[[Fraction], Any] = sympy.Rational

        def polynomial(p: Exact) -> Any:
            return sympy.Add(
                *(sympy.Mul(number(c), *(symbols[v] for v in m)) for m, c in p.items())
            )

        left, right = (
            sympy.Add(
                *(
                    sympy.Mul(number(weight), *(polynomial(p) ** k for p, k in factors))
                    for weight, factors in side
                )
            )
            for side in self._sides
        )
        return left, right

    def _arguments(self) -> list[Any]:
        """Of the checker's rule."""
        blocks = []
        for part in self._parts:
            basis = part.basis(self._identity)
            if part.block.equation:
                blocks.append([part.block.sides, _written(_combined(basis, part.corrections))])
                continue
            rows = [row[: k + 1] for k, row in enumerate(part.factor.tolist())]
            remainder = [[i, j, _text(value)] for (i, j), value in part.remainder().items()]
            blocks.append(
                [
                    part.block.sides,
                    list(map(_written, basis)),
                    f"1p{-2 * part.bits}",
                    rows,
                    remainder,
                ]
            )
        return ["squares", _written(self._identity.base), self._identity.level.power, blocks]


def _restored(names: list[str], sides: tuple[list[_Product], list[_Product]]) -> Certificate:
    certificate = object.__new__(Certificate)
    vars(certificate).update(_names=names, _sides=sides)
    return certificate


def _combined(basis: Sequence[Exact], weights: dict[int, Any]) -> Exact:
    total: Exact = {}
    for k, weight in weights.items():
        add(total, basis[k], weight)
    return total


def _text(value: Fraction) -> int | str:
    return value.numerator if value.denominator == 1 else str(value)


def _written(p: Exact) -> list[Any]:
    return [[_text(c), m] for m, c in p.items()]
