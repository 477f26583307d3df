"""Expressions as plain text and as LaTeX."""

from __future__ import annotations

import bisect
import itertools
import re
from collections.abc import Iterable

import numpy as np

from conepop._core.modelling import PolynomialVector
from conepop._model.scope import FUNCTIONS, NORM, POWER, RATIO, Definitions, Scope

_MOST_DEPTH = 8  # of ratios and roots within each other


class Plain:
    """As it would be typed in Python."""

    times, dots = "*", "..."

    def __init__(self, most_terms: int = 40) -> None:
        self._most_terms = most_terms

    def polynomial(
        self, vector: PolynomialVector, scope: Scope, item: int = 0, depth: int = 0
    ) -> str:
        starts, factors, coefficients = vector.terms(item)
        text = ""
        for t in np.argsort(-np.diff(starts), kind="stable")[: self._most_terms]:
            names = (self.variable(scope, v, depth) for v in factors[starts[t] : starts[t + 1]])
            monomial, size = self.monomial(names), self.number(abs(coefficients[t]))
            parts = [size] if not monomial else [monomial] if size == "1" else [size, monomial]
            text += (" - " if coefficients[t] < 0 else " + ") + self.times.join(parts)
        if len(coefficients) > self._most_terms:
            text += f" + {self.dots} {self.words(f'({len(coefficients):,} terms)')}"
        return text[3:] if text.startswith(" +") else "-" + text[3:] if text else "0"

    def monomial(self, factors: Iterable[str]) -> str:
        """`x**2*y` for the factors x, x, y."""
        powers = ((name, len(list(run))) for name, run in itertools.groupby(factors))
        return self.times.join(name if k == 1 else self.power(name, k) for name, k in powers)

    def variable(self, scope: Scope, number: int, depth: int = 0) -> str:
        place = bisect.bisect_right(scope.starts, number) - 1
        family, at = scope.families[place], number - scope.starts[place]
        if not isinstance(family, Definitions):
            return self.name(family.name(at))
        if depth == _MOST_DEPTH:
            return self.dots
        (vector, facts), inner = family.groups, family.scope()
        first, (count, operation, up, down) = sum(f[0] for f in facts[:at]), facts[at]
        shown = range(min(count, self._most_terms))
        texts = [self.polynomial(vector, inner, first + i, depth + 1) for i in shown]
        return self.definition(operation, texts + [self.dots] * (count > len(texts)), up, down)

    def definition(self, operation: int, texts: list[str], up: int, down: int) -> str:
        if operation == NORM:
            return f"abs({texts[0]})" if len(texts) == 1 else f"norm([{', '.join(texts)}])"
        if (operation, up, down) == (POWER, 1, 2):
            return f"sqrt({texts[0]})"
        if operation not in (RATIO, POWER):
            return f"{FUNCTIONS[operation]}({', '.join(texts)})"
        texts = [f"({text})" if set(text) & set(" */-") else text for text in texts]
        return f"({texts[0]}/{texts[1]})" if operation == RATIO else f"({texts[0]}**({up}/{down}))"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}**{exponent}"

    def number(self, value: float) -> str:
        return f"{value + 0.0:.12g}"

    def name(self, text: str) -> str:
        return text

    def words(self, text: str) -> str:
        return text

    def relation(self, symbol: str) -> str:
        return symbol

    def matrix(self, rows: list[list[str]]) -> str:
        return "[" + ", ".join(f"[{', '.join(row)}]" for row in rows) + "]"


class Latex(Plain):
    times, dots = r" \, ", r"\cdots"

    def definition(self, operation: int, texts: list[str], up: int, down: int) -> str:
        if operation == NORM:
            bar = "|" if len(texts) == 1 else r"\|"
            return rf"\left{bar}{', '.join(texts)}\right{bar}"
        if operation == RATIO:
            return rf"\frac{{{texts[0]}}}{{{texts[1]}}}"
        if operation != POWER:
            return rf"\operatorname{{{FUNCTIONS[operation]}}}\left({', '.join(texts)}\right)"
        if (up, down) == (1, 2):
            return rf"\sqrt{{{texts[0]}}}"
        return rf"\left({texts[0]}\right)^{{{up}/{down}}}"

    def power(self, base: str, exponent: int) -> str:
        if base.startswith((r"\frac", r"\left(", r"\sqrt")):
            base = rf"\left({base}\right)"
        return f"{base}^{{{exponent}}}"

    def number(self, value: float) -> str:
        digits, _, exponent = super().number(value).partition("e")
        return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits

    def name(self, text: str) -> str:
        match = re.fullmatch(r"([A-Za-z]+)(?:\[([\d,]+)\]|(\d+))?", text)
        if match is None:
            return self.words(text)
        stem = match[1] if len(match[1]) == 1 else rf"\mathit{{{match[1]}}}"
        return f"{stem}_{{{index}}}" if (index := match[2] or match[3]) else stem

    def words(self, text: str) -> str:
        """A name may come from a file, and must not be taken for a command."""
        plain = re.sub(r"[^\w\s()\[\],.:'-]", "?", text)
        return r"\_".join(rf"\text{{{part}}}" for part in plain.split("_"))

    def relation(self, symbol: str) -> str:
        return {"==": "=", "<=": r"\le", ">=": r"\ge", "<<": r"\preceq", ">>": r"\succeq"}[symbol]

    def matrix(self, rows: list[list[str]]) -> str:
        return r"\begin{pmatrix}" + r" \\ ".join(map(" & ".join, rows)) + r"\end{pmatrix}"
