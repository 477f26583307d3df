"""Checks a proof that conepop wrote: python checker.py PROOF [WORK]

It needs only the standard library, and all its arithmetic is exact. The only floats are the two
infinities, and a first guess at a root. The manual's page on proofs explains each rule.
"""

from __future__ import annotations

import contextlib
import functools
import gzip
import json
import math
import os
import re
import sys
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import combinations, product
from operator import mul
from typing import Any, NamedTuple

Number = Any  # an int or a Fraction; at the end of a range, also an infinity
Range = tuple[Number, Number]
Lattice = tuple[Number, Number] | None  # the values are offset + step * k, for whole k
Monomial = tuple[int, ...]  # its variables in order, each as often as its exponent
Polynomial = dict[Monomial, Number]

VERSION = 3  # of the format; the earlier ones are read too
INF = math.inf
LINE = (-INF, INF)
MAX_LINE = 1 << 28  # bytes
FREE_LINE, LINE_PER_BYTE = 1 << 24, 32  # a smaller limit for a small file
MAX_BITS = 1 << 16  # of any number
MAX_DEGREE = 1000
FREE_WORK, WORK_PER_BYTE = 3_000_000, 1000  # operations, and more for each byte of the file
BYTES_PER_WORK, LONGEST_RUN = 512, 1 << 14  # of tables
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)
KINDS: dict[str, tuple[Range, Lattice]] = {
    "continuous": (LINE, None),
    "integer": (LINE, (0, 1)),
    "binary": ((0, 1), (0, 1)),
    "spin": ((-1, 1), (1, 2)),
}
# By function: the range of its values, and whether its first argument may be negative.
CURVES: dict[str, tuple[Range, bool]] = {"exp": ((0, INF), True), "log": (LINE, False)}
CURVES |= {"sin": ((-1, 1), True), "cos": ((-1, 1), True), "xlogx": (LINE, False)}
CURVES |= {"power": ((0, INF), False), "pow": ((0, INF), False)}
UNIT, SERIES_ERROR = 1 << 200, Fraction(1, 1 << 120)  # of the series, which are summed in integers


class Verdict(NamedTuple):
    """`bound` is what the checker has established. The last two are about the stored point."""

    valid: bool
    bound: Number
    reason: str
    sense: str
    objective: Number | None = None
    violation: Number | None = None


class Fact(NamedTuple):
    """A symmetric matrix that is zero, or positive semidefinite. Most have order 1."""

    entries: dict[tuple[int, int], Polynomial]  # of the upper triangle; those left out are 0
    order: int = 1
    equality: bool = False


class Definition(NamedTuple):
    """What a variable stands for, in terms of the names of its arguments."""

    operation: str
    names: list[int]
    a: Number = 1  # a power's exponent is a / b
    b: int = 1


class Refusal(Exception):
    pass


class Empty(Exception):
    """The open case has no point."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Refusal(reason)


def index(value: Any, count: int, what: str) -> int:
    if type(value) is not int or not 0 <= value < count:
        raise Refusal(f"there is no {what} {value!r:.40}")
    return value


def number(text: Any) -> Number:
    """An integer, or a string: "-3/8", or "-3p-3" for -3 times 2 to the -3."""
    if type(text) in (int, Fraction):
        return text
    if not (found := re.fullmatch(r"(-?[0-9]{1,999})(?:/([0-9]{1,999})|p(-?[0-9]{1,4}))", text)):
        raise Refusal(f"{text!r:.40} is no number")
    top, shift = int(found[1]), int(found[3] or 0)
    return top << shift if shift > 0 else Fraction(top, int(found[2] or 1) << -shift)


def known(version: Any) -> int:
    require(version in range(1, VERSION + 1), "its version is too new; upgrade conepop")
    return int(version)


def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "a key is repeated")
    return dict(pairs)


def over(a: Number, b: Number) -> Number:
    result = Fraction(a) / b
    return result.numerator if result.denominator == 1 else result


def plus(a: Number, b: Number) -> Number:
    return a if type(a) is float else b if type(b) is float else a + b


def by(a: Number, b: Number) -> Number:
    """An infinite end stands for finite values, so zero times it is zero."""
    if type(a) is float or type(b) is float:
        return 0 if a == 0 or b == 0 else INF if (a > 0) == (b > 0) else -INF
    return a * b


def times(a: Range, b: Range) -> Range:
    if a[0] >= 0 and b[0] >= 0:
        return a[0] * b[0], by(a[1], b[1])
    ends = [by(x, y) for x in a for y in b]
    return min(ends), max(ends)


def quotient(a: Range, b: Range) -> Range:
    """Holds each x with xy in a for some y in b."""
    if b[0] < 0 < b[1] or b == (0, 0) or (0 in b and a[0] <= 0 <= a[1]):
        return LINE
    if b[1] <= 0:
        a, b = (-a[1], -a[0]), (-b[1], -b[0])
    return times(a, (0 if b[1] == INF else over(1, b[1]), over(1, b[0]) if b[0] else INF))


def bits(x: Number) -> int:
    return 0 if type(x) is float else int(x.numerator.bit_length() + x.denominator.bit_length())


def root(x: Number, k: int, up: bool) -> Number:
    """The k-th root, rounded up or down to 70 bits or more. A short first root stays as it is."""
    if type(x) is float or x == 0 or (k == 1 and bits(x) < 256):
        return x
    if x < 0:
        return -root(-x, k, not up)
    size = (x.numerator.bit_length() - x.denominator.bit_length()) // k
    if size > 1100:
        return INF if up else 1 << 1099
    unit = Fraction(2) ** max(size - (128 if k == 2 else 70), -1200)
    scaled = x / unit**k
    low = whole = math.floor(scaled)
    if k > 1 and whole > 0:  # from any start, a step of Newton's ends at the root or above it
        low = int(math.exp(math.log(whole) / k) * 1.000001) + 1
        while (low := ((k - 1) * low + whole // low ** (k - 1)) // k) ** k > whole:
            pass
    return unit * (low + (up and low**k < scaled))


def raised(x: Range, a: int, b: int) -> Range:
    """Holds the power a / b of each number in the range that is not negative."""
    ends = []
    for end, up in zip(x, (False, True), strict=True):
        base, result = root(max(end, 0), b, up), 1
        for digit in f"{a:b}":
            result = root(by(by(result, result), base if digit == "1" else 1), 1, up)
        ends.append(result)
    return ends[0], ends[1]


def series(x: int, sign: int) -> int:
    """UNIT times artanh(x / UNIT), or with the sign -1 arctan, for x / UNIT from 0 to 1/3."""
    total, square = 0, x * x // UNIT
    for k in range(64):
        total, x = total + sign**k * (x // (2 * k + 1)), x * square // UNIT
    return total


LOG_2, HALF_PI = 2 * series(UNIT // 3, 1), 8 * series(UNIT // 5, -1) - 2 * series(UNIT // 239, -1)


def taylor(x: int) -> list[int]:
    """UNIT times the terms of exp(x / UNIT), for x / UNIT from 0 to 2."""
    terms = [UNIT]
    for k in range(1, 56):
        terms.append(terms[-1] * x // (UNIT * k))
    return terms


@functools.lru_cache(10_000)
def exp_at(x: Number) -> Range:
    if x == 0 or abs(x) > 800:
        return (1, 1) if x == 0 else (1 << 1100, INF) if x > 0 else (0, over(x > -INF, 1 << 1100))
    k, rest = divmod(math.floor(x * UNIT), LOG_2)
    value = Fraction(sum(taylor(rest)), UNIT) * Fraction(2) ** k
    low, high = value * (1 - SERIES_ERROR), value * (1 + SERIES_ERROR)
    return (max(low, 1), high) if x > 0 else (low, min(high, 1))


@functools.lru_cache(10_000)
def log_at(x: Number) -> Range:
    if x <= 0 or x in (1, INF):
        return (-INF, -INF) if x <= 0 else (0, 0) if x == 1 else (800, INF)
    k = x.numerator.bit_length() - x.denominator.bit_length()
    k -= x < Fraction(2) ** k
    m = x / Fraction(2) ** k
    value = Fraction(k * LOG_2 + 2 * series(math.floor((m - 1) / (m + 1) * UNIT), 1), UNIT)
    low, high = value - SERIES_ERROR, value + SERIES_ERROR
    return (max(low, 0), high) if x > 1 else (low, min(high, 0))


@functools.lru_cache(10_000)
def sine_at(x: Number, quarters: int) -> Range:
    """Holds sin(x + quarters * pi / 2)."""
    k, rest = divmod(math.floor(x * UNIT), HALF_PI)
    terms = enumerate(taylor(rest), k + quarters)
    value = Fraction(sum((0, 1, 0, -1)[i % 4] * term for i, term in terms), UNIT)
    low, high = max(value - SERIES_ERROR, -1), min(value + SERIES_ERROR, 1)
    if abs(x) < 1 and quarters % 2 == 0 and x != 0:  # its sign is known
        return (max(low, 0), high) if (x > 0) == (quarters % 4 == 0) else (low, min(high, 0))
    return (low, high) if x else (value, value)


def exponential(x: Range) -> Range:
    return exp_at(x[0])[0], exp_at(x[1])[1]


def logarithm(x: Range) -> Range:
    return log_at(x[0])[0], log_at(x[1])[1]


def sine(x: Range, quarters: int) -> Range:
    if max(map(abs, x)) > 10**13:
        return -1, 1
    first, last = (over(end * UNIT, HALF_PI) for end in x)
    turns = range(math.ceil(first - SERIES_ERROR), math.floor(last + SERIES_ERROR) + 1)[:4]
    values = [value for end in x for value in sine_at(end, quarters)]
    values += [(0, 1, 0, -1)[(j + quarters) % 4] for j in turns if (j + quarters) % 2]
    return min(values), max(values)


def derivative(curve: Definition, x: Range, order: int) -> Range:
    """Holds it on a range within the domain. For most functions only a sign, from the second on."""
    name, exponent = curve.operation, over(curve.a, curve.b)
    if name in ("sin", "cos", "exp"):
        return exponential(x) if name == "exp" else sine(x, order + (name == "cos"))
    if order > 1:
        powers = math.prod(exponent - i for i in range(order))
        sign = {"log": -((-1) ** order), "xlogx": (-1) ** order}.get(name, powers)
        return times((sign, sign), (0, INF))
    if name == "log":
        return quotient((1, 1), x) if order else logarithm(x)
    if name == "xlogx" and order:
        return plus(logarithm(x)[0], 1), plus(logarithm(x)[1], 1)
    if name == "xlogx":
        values, (low, high) = [by(end, y) for end in x for y in log_at(end)], exp_at(-1)
        return -high if x[0] <= high and x[1] >= low else min(values), max(values)
    if order:
        return times(quotient(derivative(curve, x, 0), x), (exponent, exponent))
    if name == "power":
        return raised(x, curve.a, curve.b)
    return exponential(times(logarithm(x), (exponent, exponent)))


def onto(x: Number, lattice: Lattice, up: bool) -> Number:
    if lattice is None or type(x) is float:
        return x
    offset, step = lattice
    return offset + step * (-((offset - x) // step) if up else (x - offset) // step)


def renumbered(item: dict[str, Any], numbers: list[int]) -> dict[str, Any]:
    """A problem, constraint, definition or square, with other numbers for its variables."""

    def terms(p: Any) -> Any:
        return [[c, [numbers[index(v, len(numbers), "variable")] for v in m]] for c, m in p]

    new: dict[str, Any] = {
        key: terms(item[key]) for key in ("objective", "rest", "base", "body") if key in item
    }
    for key in item.keys() & {"triangle", "arguments"}:
        new[key] = list(map(terms, item[key]))
    for key in item.keys() & {"definitions", "squares", "constraints", "where"}:
        new[key] = [renumbered(part, numbers) for part in item[key]]
    return item | new


def forall_of(problem: dict[str, Any], j: Any) -> dict[str, Any]:
    """Only its constraint may have the problem's variables."""
    part: dict[str, Any] = problem["forall"][index(j, len(problem["forall"]), "for-all constraint")]
    lists = [p for row in part["where"] for p in [*row.get("triangle", ()), row.get("body", ())]]
    lists += [p for definition in part["definitions"] for p in definition["arguments"]]
    own = all(v >= len(problem["variables"]) for p in lists for _, m in p for v in m)
    require(own and part["constraint"]["relation"] in (">=", ">>"), "the for-all is malformed")
    return part


def fixed(values: Any) -> list[dict[str, Any]]:
    return [{"kind": "continuous", "lower": value, "upper": value} for value in values]


def inner_problem(problem: dict[str, Any], j: Any, values: Any, unit: bool = False) -> Any:
    """To minimize a for-all constraint's body, or v'Mv for a matrix M, perhaps with |v| = 1.

    Its variables are the quantified ones, v, and the problem's, which have those values if any.
    """
    part, n = forall_of(problem, j), len(problem["variables"])
    k, triangle = len(part["variables"]), part["constraint"].get("triangle", [])
    vector = range(k, k + math.isqrt(2 * len(triangle)))
    first = vector.stop + n
    numbers = [
        *range(vector.stop, first),
        *range(k),
        *range(first, first + len(part["definitions"])),
    ]
    part, constraint = renumbered(part, numbers), renumbered(part["constraint"], numbers)
    objective = constraint["body"] if constraint["relation"] == ">=" else []
    places = [(a, b) for b in vector for a in vector if a <= b]
    for (a, b), p in zip(places, constraint.get("triangle", []), strict=True):
        objective += [[c, [*m, a, b]] for c, m in p] * (1 if a == b else 2)
    sphere = {"relation": "==", "body": [[-1, []], *([1, [a, a]] for a in vector)]}
    others = [{"kind": "continuous"}] * n if values is None else fixed(values)
    require(
        len(others) == n and bool(vector) == (constraint["relation"] == ">>"), "it does not fit"
    )
    own = [*part["variables"], *[{"kind": "continuous", "lower": -1, "upper": 1}] * len(vector)]
    rows = part["where"] + [sphere] * bool(unit and vector)
    return {"sense": "min", "variables": own + others, "definitions": part["definitions"]} | {
        "objective": objective,
        "squares": [],
        "constraints": rows,
    }


def sampled_problem(problem: dict[str, Any], points: Any) -> Any:
    """With each for-all constraint at those points only. They become variables that are fixed."""
    n, parts = len(problem["variables"]), {j: forall_of(problem, j) for j in {j for j, _ in points}}
    first = n + sum(len(parts[j]["variables"]) for j, _ in points)
    result = renumbered(problem, [*range(n), *range(first, first + len(problem["definitions"]))])
    result["variables"] = list(result["variables"])
    for j, x in points:
        k, at, defined = (
            len(parts[j]["variables"]),
            len(result["variables"]),
            first + len(result["definitions"]),
        )
        numbers = [
            *range(n),
            *range(at, at + k),
            *range(defined, defined + len(parts[j]["definitions"])),
        ]
        rows = [parts[j]["constraint"], *(parts[j]["where"] if parts[j]["definitions"] else ())]
        result["variables"] += fixed(x[:k])
        result["definitions"] += [renumbered(d, numbers) for d in parts[j]["definitions"]]
        result["constraints"] += [renumbered(row, numbers) for row in rows]
    del result["forall"]
    return result


def repeated(table: bytes, block: int, count: int) -> bytes:
    """Each block of that many bytes, `count` times over."""
    if block * block * count >= len(table):
        return b"".join(table[at : at + block] * count for at in range(0, len(table), block))
    wider = bytearray(len(table) * count)
    for at in range(block * count):
        wider[at :: block * count] = table[at % block :: block]
    return bytes(wider)


def least_sum(
    parts: list[tuple[list[int], list[int]]], sizes: list[int], spend: Callable[[int], None]
) -> int:
    """Of tables of whole numbers from 0 on, each with its variables, of which the last is fastest.

    The variables 0, 1, ... go in turn. A table's entries are fields of one long integer, whose top
    bits stay clear, so that one operation adds or compares many of them.
    """
    width = sum(max(entries) for _, entries in parts).bit_length() // 8 + 1
    buckets: list[list[tuple[list[int], bytes]]] = [[] for _ in range(len(sizes) + 1)]
    for scope, entries in parts:
        spend(len(entries) * (1 + width // BYTES_PER_WORK))
        buckets[min(scope, default=-1)].append(
            (scope, b"".join(x.to_bytes(width) for x in entries))
        )

    def runs(own: list[int], table: bytes, scope: list[int], first: int) -> list[int]:
        """For each choice of the scope's first variables, the fields for those of the others."""
        block = width
        for v in reversed(scope[first:]):
            table = table if v in own else repeated(table, block, sizes[v])
            block *= sizes[v]
        found = [int.from_bytes(table[at : at + block]) for at in range(0, len(table), block)]
        block = 1
        for v in reversed(scope[:first]):
            if v not in own:
                groups = (found[at : at + block] for at in range(0, len(found), block))
                found = [run for group in groups for run in group * sizes[v]]
            block *= sizes[v]
        return found

    for k, count in enumerate(sizes):
        scope = sorted({k}.union(*(own for own, _ in buckets[k])))
        size = width * math.prod(map(sizes.__getitem__, scope))
        spend((1 + len(buckets[k])) * (count + len(scope) + size // BYTES_PER_WORK))
        first, size = 1, size // count
        while size > LONGEST_RUN and first < len(scope):
            first, size = first + 1, size // sizes[scope[first]]
        tables = [runs(own, table, scope, first) for own, table in buckets[k]] or [[0] * count]
        tops, length = int.from_bytes(b"\x80".ljust(width, b"\0") * (size // width)), len(tables[0])
        result = []
        for at in range(length // count):
            low, *others = (sum(t[i] for t in tables) for i in range(at, length, length // count))
            for other in others:
                lower = ((low | tops) - other) & tops  # the fields in which the other is no more
                low ^= (low ^ other) & (lower - (lower >> 8 * width - 1))
            result.append(low.to_bytes(size))
        buckets[k] = []
        buckets[min(scope[1:], default=-1)].append((scope[1:], b"".join(result)))
    return sum(int.from_bytes(table) for _, table in buckets[-1])


class Algebra:
    """Polynomials over a box, with a limit on the work."""

    def __init__(self, work: int) -> None:
        self.work = work
        self.version = VERSION
        self.box: list[Range] = []
        self.lattices: list[Lattice] = []
        self.symbols: dict[int, Polynomial] = {}  # the variables -1, -2, ... of linear rows

    def spend(self, work: int) -> None:
        self.work -= work
        require(
            self.work >= 0,
            "it takes more work than a file of this size may ask for; allow more work",
        )

    def sized(self, x: Number) -> Number:
        if (size := bits(x)) > 512:
            require(size <= MAX_BITS, f"a number has more than {MAX_BITS} bits")
            self.spend((size >> 9) ** 2)
        return x

    def summed(self, a: Number, b: Number, up: bool) -> Number:
        """a + b. A long sum of fractions is rounded up or down, so that it stays short."""
        if bits(x := plus(a, b)) <= 512:
            return x
        if bits(self.sized(x)) <= 2048:
            return x
        unit = Fraction(2) ** (x.numerator.bit_length() - x.denominator.bit_length() - 256)
        return unit * (math.ceil if up else math.floor)(x / unit)

    def variable(self, v: Any) -> int:
        return index(v, len(self.box), "variable")

    def column(self, v: Any) -> int:
        """A variable or a symbol."""
        return v if type(v) is int and v in self.symbols else self.variable(v)

    def monomial(self, factors: Any, symbols: bool = False) -> Monomial:
        require(len(factors) <= MAX_DEGREE, f"a degree is above {MAX_DEGREE}")
        return tuple(sorted(map(self.column if symbols else self.variable, factors)))

    def polynomial(self, terms: Any, symbols: bool = False) -> Polynomial:
        result: Polynomial = {}
        for coefficient, factors in terms:
            self.add(result, {self.monomial(factors, symbols): number(coefficient)})
        return result

    def add(self, total: Polynomial, p: Polynomial, weight: Number = 1) -> Polynomial:
        self.spend(len(p))
        for m, c in p.items():
            total[m] = c if weight == 1 and m not in total else total.get(m, 0) + weight * c
            if not self.sized(total[m]):
                del total[m]
        return total

    def product(self, p: Polynomial, q: Polynomial) -> Polynomial:
        result: Polynomial = {}
        for m, c in q.items():
            self.spend((len(p) * len(m) + sum(map(len, p))) // 8)
            self.add(result, {tuple(sorted(m + n)): a for n, a in p.items()} if m else p, c)
        require(max(map(len, result), default=0) <= 4 * MAX_DEGREE, "a degree is too high")
        return result

    def power(self, a: Range, k: int) -> Range:
        require(k * max(map(bits, a)) <= MAX_BITS, f"a number has more than {MAX_BITS} bits")
        low, high = self.sized(a[0] ** k), self.sized(a[1] ** k)
        if k % 2 == 1:
            return low, high
        return 0 if a[0] <= 0 <= a[1] else min(low, high), max(low, high)

    def span(self, m: Monomial) -> Range:
        """The range of a monomial."""
        self.spend(len(m))
        if len(m) == 1 and m[0] >= 0:
            return self.box[m[0]]
        result: Range = (1, 1)
        for v in dict.fromkeys(m):
            k, p = m.count(v), self.folded(self.symbols[v]) if v < 0 else {}
            ends = self.box[v] if v >= 0 else (self.least(p), -self.least(p, -1))
            result = times(result, ends if k == 1 else self.power(ends, k))
            self.sized(result[0]), self.sized(result[1])
        return result

    def least(self, p: Polynomial, sign: int = 1) -> Number:
        """Of sign * p, term by term."""
        total: Number = 0
        for m, c in p.items():
            if end := self.span(m)[(c > 0) != (sign > 0)]:
                total = self.summed(total, by(c if sign > 0 else -c, end), False)
        return total

    def whole(self, v: int) -> bool:
        lattice = self.lattices[v]
        return lattice is not None and lattice[0] % 1 == lattice[1] % 1 == 0

    def odd_only(self, v: int) -> bool:
        lattice = self.lattices[v]
        return lattice is not None and lattice[0] % 2 == 1 and lattice[1] % 2 == 0

    def lowest_exponent(self, v: int, k: int) -> int:
        if v < 0:
            return k
        low, high = self.box[v]
        binary = high <= 1 and low >= 0 and self.whole(v)
        if high <= 1 and low >= -1 and self.odd_only(v) and not (binary and self.version == 1):
            return k % 2
        return 1 if binary else k

    def folded(self, p: Polynomial) -> Polynomial:
        """With x^2 = x for binaries, and x^2 = 1 for spins."""
        moved = [m for m in p if len(m) > 1 and len(set(m)) < len(m)]
        result = dict(p) if moved else p
        for m, c in [(m, result.pop(m)) for m in moved]:
            powers = (
                v for v in dict.fromkeys(m) for _ in range(self.lowest_exponent(v, m.count(v)))
            )
            self.add(result, {tuple(powers): c})
        return result

    def lattice_of(self, p: Polynomial) -> Lattice:
        offset, step = p.get((), 0), 0
        for m, c in p.items():
            if not all(map(self.whole, m)):
                return None
            if m:
                odd = all(map(self.odd_only, m))
                offset, more = self.sized(offset + odd * c), abs(c) * (1 + odd)
                common = math.gcd(step.numerator, more.numerator)
                step = self.sized(over(common, math.lcm(step.denominator, more.denominator)))
        return (offset, step) if step else None

    def narrow(self, v: int, low: Number, high: Number) -> None:
        old, lattice = self.box[v], self.lattices[v]
        low = onto(max(old[0], root(low, 1, False)), lattice, True)
        high = onto(min(old[1], root(high, 1, True)), lattice, False)
        if low > high:
            raise Empty
        self.box[v] = (low, high)

    def confine(self, p: Polynomial, low: Number, high: Number) -> Range:
        """Narrows the box to where low <= p <= high can hold. Returns a range for p."""
        squares = {m: square for m in p if m and (square := tuple(sorted(m + m))) in p}
        single = {m: square for m, square in squares.items() if len(m) == 1}
        total, taken = self._confine(p, low, high, single), set(squares.values())
        squares = {m: square for m, square in squares.items() if m not in taken}
        if self.version > 1 and squares != single:
            other = self._confine(p, low, high, squares)
            total = max(total[0], other[0]), min(total[1], other[1])
        return total

    def _confine(self, p: Polynomial, low: Number, high: Number, squares: Any) -> Range:
        # c * m, or c * (m + offset)^2 for the m that `squares` pairs with m^2, with its range
        pieces: list[tuple[Monomial, Number, Number, Range]] = []
        constant: Range = (0, 0)
        self.spend(1 + len(p))
        for m in sorted(sorted(p.keys() - squares.values()), key=len):
            if m in squares:
                c = p[squares[m]]
                offset = self.sized(over(p[m], 2 * c))
                drop = -c * offset**2
                constant = (
                    self.summed(constant[0], drop, False),
                    self.summed(constant[1], drop, True),
                )
                first, last = self.span(m)
                values = self.power((plus(first, offset), plus(last, offset)), 2)
                pieces.append((m, c, offset, times((c, c), values)))
            else:
                pieces.append((m, p[m], 0, times((p[m], p[m]), self.span(m))))
        after: list[Range] = [constant]
        for *_, (a, b) in reversed(pieces):
            after.append((self.summed(after[-1][0], a, False), self.summed(after[-1][1], b, True)))
        total = after.pop()
        if total[0] > high or total[1] < low:
            raise Empty
        for m, c, offset, (a, b) in pieces:  # low and high lose the pieces that have been passed
            rest = after.pop()
            allowed = plus(low, -rest[1]), plus(high, -rest[0])
            if allowed[0] > a or allowed[1] < b:
                if m in squares:
                    allowed, c = self.roots(self.span(m), offset, 2, quotient(allowed, (c, c))), 1
                for v, k in Counter(m).items():
                    others = times((c, c), self.span(tuple(w for w in m if w != v)))
                    self.narrow(v, *self.roots(self.box[v], 0, k, quotient(allowed, others)))
            low, high = self.summed(low, -b, False), self.summed(high, -a, True)
        return total

    def roots(self, x: Range, offset: Number, k: int, values: Range) -> Range:
        """Holds each number of x for which (x + offset)^k lies in `values`."""
        self.spend(10 if k == 1 else 100 * k + k * k // 100)
        least, most = values if k % 2 == 1 else (max(values[0], 0), max(values[1], 0))
        low, high = root(least, k, False), root(most, k, True)
        if k % 2 == 0:
            first, last = (plus(end, offset) for end in x)
            low, high = low if first > -low else -high, -low if last < low else high
        if low > high:
            raise Empty
        return plus(low, -offset), plus(high, -offset)


class Case(Algebra):
    """What is known of the feasible points in a box. Each public method is a rule."""

    def __init__(self, work: int) -> None:
        super().__init__(work)
        self.facts: list[Fact] = []
        self.values: dict[int, Polynomial] = {}  # of the variables that are eliminated
        self.names: dict[int, Polynomial] = {}  # those of the problem's own, but for z
        self.memo: dict[object, Polynomial] = {}  # of substitutions, until the next elimination
        self.multiple_of: dict[int, int] = {}
        self.stated_pairs: set[Monomial] = set()  # of variables whose product is zero
        self.pairs: set[Monomial] = set()

    def _state(self, p: Polynomial, equality: bool = False) -> None:
        self.facts.append(Fact({(0, 0): p}, 1, equality))

    def _fact(self, k: Any) -> Fact:
        return self.facts[index(k, len(self.facts), "fact")]

    def _new_variable(self, bounds: Range, lattice: Lattice) -> int:
        self.box.append(bounds)
        self.lattices.append(lattice)
        return len(self.box) - 1

    def _substituted(self, p: Polynomial, key: object = None, only: Any = None) -> Polynomial:
        if key in self.memo:
            return self.memo[key]
        values, result = self.values if only is None else only, dict(p)
        self.spend(len(p) + sum(map(len, p)) // 32)
        touched = [m for m in p if not values.keys().isdisjoint(m)]
        for m in touched:
            del result[m]
        for m in touched:
            term = {tuple(v for v in m if v not in values): p[m]}
            for v in m:
                if v in values:
                    term = self.product(
                        term, values[v] if only else self._substituted(values[v], v)
                    )
            self.add(result, term)
        if key is not None:
            self.memo[key] = result
        return result

    def _expanded(self, p: Polynomial) -> Polynomial:
        """In the problem's own variables and z."""
        return self._substituted(p, only=self.names) if self.names else p

    def _entry(self, k: Any, i: int = 0, j: int = 0) -> Polynomial:
        entry = self._fact(k).entries.get((min(i, j), max(i, j)), {})
        return self._substituted(entry, (k, i, j))

    def _scalar(self, k: Any) -> Polynomial:
        require(self._fact(k).order == 1, f"fact {k} is a matrix")
        return self._entry(k)

    def _excludes(self, a: int, b: int) -> bool:
        pair = tuple(sorted((self.multiple_of.get(a, a), self.multiple_of.get(b, b))))
        return pair in self.stated_pairs or pair in self.pairs

    def _reduced(self, p: Polynomial) -> Polynomial:
        """With the eliminations, the identities of binaries and spins, and the zero pairs."""
        p = self._substituted(p)
        if self.stated_pairs or self.pairs:
            self.spend(sum(len(set(m)) ** 2 // 4 for m in p))
            pairs = {m: combinations(dict.fromkeys(m), 2) for m in p}
            p = {m: p[m] for m in p if not any(self._excludes(a, b) for a, b in pairs[m])}
        return self.folded(p)

    def let(self, terms: Any, divisor: Any = 1) -> None:
        """A new variable t, with the fact p - divisor * t = 0."""
        p, d = self.polynomial(terms), number(divisor)
        require(d, "the divisor is zero")
        lattice = self.lattice_of({m: over(c, d) for m, c in p.items()})
        t = self._new_variable(LINE, lattice)
        if len(p) == 1 and len(m := next(iter(p))) == 1:
            self.multiple_of[t] = self.multiple_of.get(m[0], m[0])
        self._state(p | {(t,): -d}, True)
        self.narrow(t, *quotient((self.least(p), -self.least(p, -1)), (d, d)))

    def slack(self, k: Any, weight: Any, exponent: Any) -> None:
        """A new variable s >= 0, with the fact weight * fact - s^exponent = 0."""
        p, w = self._scalar(k), number(weight)
        require(w > 0 and index(exponent, MAX_DEGREE, "exponent") > 0, "both must be positive")
        self.spend(exponent)
        s = self._new_variable((0, INF), None)
        self._state(self.add({(s,) * exponent: -1}, p, w), True)

    def eliminate(self, v: Any, k: Any = None) -> None:
        """By an equality that is linear in the variable, or by its range if that is a point."""
        require(self.variable(v) not in self.values, "the variable is eliminated already")
        if k is None:
            require(self.box[v][0] == self.box[v][1], "the variable is not fixed")
            self.values[v] = self.add({}, {(): self.box[v][0]})
        else:
            p = self._reduced(self._scalar(k))
            linear = [m for m in p if v in m] == [(v,)]
            require(self._fact(k).equality and linear, "the fact does not define the variable")
            self.values[v] = {m: over(-c, p[v,]) for m, c in p.items() if m != (v,)}
        self.memo = {}

    def range(self, k: Any, form: Any = 0) -> None:
        """Narrows the box by a fact: as it was stated, reduced, or expanded."""
        fact, roots = self._fact(k), []
        rewrite = self._expanded if form == 2 else self._reduced if form else dict
        entries = {at: rewrite(p) for at, p in fact.entries.items()}
        for i in range(fact.order):
            most = self.confine(entries.get((i, i), {}), 0, 0 if fact.equality else INF)[1]
            roots.append(root(most, 2, True) if fact.order > 1 else 0)
        for (i, j), p in entries.items():
            if i != j:
                self.confine(p, -by(roots[i], roots[j]), by(roots[i], roots[j]))

    def _row(self, sign: Number, k: Any) -> Polynomial:
        fact = self._fact(k)
        require(fact.order == 1 and (sign > 0 or fact.equality), "a row can be negative")
        return self._expanded(fact.entries[0, 0])

    def derive(self, claim: Any, rows: Any = (), squares: Any = (), pairs: Any = ()) -> None:
        """The fact claim >= 0: less terms that are not negative, it is not negative on the box."""
        p = self.polynomial(claim)
        if self.least(p) < 0:
            rest = dict(p)
            for terms, facts in rows:
                term = self.polynomial(terms)
                if not any(self._fact(k).equality for k in facts):
                    require(self.least(term) >= 0, "a row's multiplier can be negative")
                for k in facts:
                    term = self.product(self._scalar(k), term)
                self.add(rest, term, -1)
            for weight, facts, factor in squares:
                require(number(weight) >= 0, "a sum of squares has a negative weight")
                self.add(rest, self._sum_of_squares(facts, factor), -number(weight))
            rest = self._reduced(rest)
            for pair in pairs:  # c * ab >= -|c| (a^2 + b^2) / 2
                a, b = map(self.monomial, pair)
                size = abs(rest.pop(tuple(sorted(a + b)), 0))
                for m in (a, b):
                    self.add(rest, {tuple(sorted(m + m)): over(-size, 2)})
            require(
                self.least(self._reduced(rest) if pairs else rest) >= 0,
                "the remainder can be negative",
            )
        self._state(p)

    def _sum_of_squares(self, facts: Any, factor: Any) -> Polynomial:
        """The sum of u'Gu, for the Kronecker product G of the facts and a u from each column."""
        orders = [self._fact(k).order for k in facts]
        require(len(orders) <= 16, "a sum of squares has more than 16 facts")
        size = math.prod(orders)
        rows = [(self.monomial(m), index(at, size, "position"), row) for m, at, row in factor]
        parts: dict[tuple[int, int], Polynomial] = {}
        self.spend(len(rows) * sum(len(m) for m, *_ in rows) // 4)
        for j, (n, second, b) in enumerate(rows):
            whole = set(map(type, b)) <= {int} and max(map(abs, b), default=0) < 1 << 64
            require(whole, "a factor's entries must be integers of at most 64 bits")
            self.spend((j + 1) * (1 + len(b) // 32))
            for i in range(j + 1):
                m, first, a = rows[i]
                part, key = parts.setdefault((first, second), {}), tuple(sorted(m + n))
                part[key] = part.get(key, 0) + (1 if i == j else 2) * sum(map(mul, a, b))
        total: Polynomial = {}
        for (first, second), part in parts.items():
            for k, order in zip(reversed(facts), reversed(orders), strict=True):
                (first, i), (second, j) = divmod(first, order), divmod(second, order)
                part = self.product(part, self._entry(k, i, j))
            self.add(total, part)
        return total

    def vanish(self, k: Any, v: Any = None) -> None:
        """If no term of a fact, or of its product with a variable, can help it, all are zero."""
        p, equality = self._scalar(k), self._fact(k).equality
        if v is not None:
            require(self.box[self.variable(v)][0] >= 0, "the variable can be negative")
            p = self.product(p, {(v,): 1})
        p = self._reduced(p)
        signs = (-1, 1) if equality else (-1,)
        signed = any(all(self.least({m: c}, s) >= 0 for m, c in p.items()) for s in signs)
        require(signed or (equality and len(p) == 1), "the terms can differ in sign")
        for m in p:
            if len(m) == 2:
                self.pairs.add(tuple(sorted(self.multiple_of.get(w, w) for w in m)))

    def two(self, v: Any, k: Any) -> None:
        """An equality x^2 = x makes a binary, and x^2 = 1 a spin."""
        p = self._reduced(self._scalar(k))
        if c := p.get((self.variable(v), v)):
            kind = "binary" if (v,) in p else "spin"
            expected = {(v, v): c, (v,) if kind == "binary" else (): -c}
            require(self._fact(k).equality and p == expected, "the fact is no such equality")
            bounds, self.lattices[v] = KINDS[kind]
            self.narrow(v, *bounds)

    def gcd(self, k: Any) -> None:
        """An equality whose lattice lacks 0 has no point."""
        lattice = self.lattice_of(self._reduced(self._scalar(k)))
        if self._fact(k).equality and onto(0, lattice, True) != 0:
            raise Empty

    def gap(self, terms: Any) -> None:
        """The fact p(p - 1) >= 0, for a p whose values are whole."""
        p = self.polynomial(terms)
        lattice = self.lattice_of(p)
        require(lattice and lattice[0] % 1 == lattice[1] % 1 == 0, "its values may be fractions")
        self._state(self.add(self.product(p, p), p, -1))

    def _members(self, members: Any) -> list[Polynomial]:
        polynomials = list(map(self.polynomial, members))
        for p in polynomials:
            require(min(self.least(p), self.least(p, -1)) >= -1, "a member can leave [-1, 1]")
        return polynomials

    def odd(self, members: Any) -> None:
        """For k members in [-1, 1] with k odd, their pairs' products sum to at least (1 - k)/2."""
        require(len(members) % 2 == 1, "the number of members is even")
        total: Polynomial = {}
        cut: Polynomial = self.add({}, {(): len(members) // 2})
        for p in self._members(members):
            self.add(cut, self.product(total, p))
            self.add(total, p)
        self._state(cut)


class Proof(Case):
    """The problem, as a minimization of its last variable z, and the cases that cover its points.

    Each feasible point is in a case, or has z >= floor, or is no better than such a point.
    """

    RULES: tuple[str, ...] = ("let", "slack", "eliminate", "range", "derive", "vanish", "two")
    RULES += ("gap", "odd", "gcd", "linear", "image", "norm", "envelope", "root", "radius", "axes")
    RULES += ("cone", "enumerate", "conic", "instances")
    RULES_FOR_CASES: tuple[str, ...] = ("split", "zero", "none", "cutoff", "keep", "close")
    RULES_FOR_CASES += ("symbolize", "scope", "cut", "rotated", "order", "mirror", "exhaust")
    RULES_FOR_CASES += ("parts",)

    def __init__(self, problem: dict[str, Any], work: int) -> None:
        super().__init__(work)
        self.powers: dict[tuple[Number, int, int], Range] = {}
        self.problem = problem
        self.scopes: dict[object, dict[int, Range]] = {(): {}}  # no file can name that one
        self.cuts: dict[int, tuple[int | None, Polynomial]] = {}  # each with its scope
        self.cones: dict[int, tuple[int, Polynomial, Polynomial, list[Any]]] = {}
        self.inside: set[int | None] = {None}  # the scopes that are known to hold the box
        self.pieces: list[tuple[object, list[Polynomial], set[int]]] = []  # for symmetries
        self.symmetric_rules: set[str] = set()
        self.turned: dict[int, dict[str, int]] = {}  # the bounds that fix a phase
        self.met: dict[int, list[Number]] = {}  # by for-all constraint: where it is proven
        self.general = 0  # so many of the first facts hold in every case
        self.sign = {"min": 1, "max": -1}[problem["sense"]]
        for variable in problem["variables"]:
            (low, high), lattice = KINDS[variable["kind"]]
            low = max(low, number(variable["lower"])) if "lower" in variable else low
            high = min(high, number(variable["upper"])) if "upper" in variable else high
            self._new_variable((low, high), lattice)
        self.plain = list(zip(self.box, self.lattices, strict=True))
        for definition in problem["definitions"]:
            plain = LINE if definition["operation"] == "ratio" else (0, INF)
            self._new_variable(CURVES.get(definition["operation"], [plain])[0], None)
        self.defined = self.box[len(self.plain) :]
        self.definitions: dict[int, Definition] = {}
        self.waves: dict[tuple[str, frozenset[Any]], int] = {}  # sines and cosines, by argument
        self._load(problem, len(self.box))
        self.written = self.values[self.z]  # the objective, before any ties
        self.floor: Number = INF
        self.exhausted: Number = -INF  # a bound that needs no cases
        self.cases: dict[int, list[Range] | None] | None = None  # None stands for an empty one
        self.is_open = self.is_empty = False
        self.objective = self.violation = None

    def _load(self, problem: dict[str, Any], count: int) -> None:
        def read(terms: Any, sign: int = 1, count: int = count) -> Polynomial:
            p = self.add({}, self.polynomial(terms), sign)
            require(all(v < count for m in p for v in m), "a variable is used before it is defined")
            return p

        for constraint in problem["constraints"]:
            sign = {"==": 1, ">=": 1, "<=": -1, ">>": 1, "<<": -1}[constraint["relation"]]
            matrix = constraint["relation"] in (">>", "<<")
            triangle = constraint["triangle"] if matrix else [constraint["body"]]
            order = math.isqrt(2 * len(triangle))
            places = [(i, j) for j in range(order) for i in range(j + 1)]
            entries = {at: read(terms, sign) for at, terms in zip(places, triangle, strict=True)}
            self.facts.append(Fact(entries, order, constraint["relation"] == "=="))
            if self.facts[-1].equality and order == 1 and len(entries[0, 0]) == 1:
                self.stated_pairs.update(m for m in entries[0, 0] if len(m) == 2)
        self.num_constraints = len(self.facts)
        for s, definition in enumerate(problem["definitions"], len(self.plain)):
            self._define(s, definition, [read(p, 1, s) for p in definition["arguments"]])
        self.rest = read(problem["objective"], self.sign)
        self.squares: Polynomial = {}
        for square in problem["squares"]:
            self.spend(index(square["exponent"], MAX_DEGREE + 1, "exponent"))
            power = (self._name(read(square["base"])),) * square["exponent"]
            self.add(self.squares, {power: self.sign * number(square["weight"])})
        self.names = dict(self.values)
        self.z = self._name(self.add(dict(self.rest), self.squares))
        self.definitions[self.z] = Definition("squares", [m[0] for m in self.squares if m])

    def _name(self, p: Polynomial) -> int:
        """A new variable for p, which is eliminated at once."""
        v = self._new_variable(LINE, None)
        self._state(p | {(v,): -1}, True)
        self.values[v] = p
        return v

    def _define(self, s: int, definition: dict[str, Any], arguments: list[Polynomial]) -> None:
        w = [self._name(p) for p in arguments]
        self.definitions[s] = Definition(definition["operation"], w)
        if definition["operation"] == "ratio":
            top, divisor = w
            self._state({(s, divisor): 1, (top,): -1}, True)
        elif definition["operation"] == "power":
            (base,) = w
            a, b = (index(definition[key], 10**5, key) for key in ("numerator", "denominator"))
            require(a > 0 and b > 0, "an exponent must be positive")
            self.spend(a + b)
            self.definitions[s] = Definition("power", w, a, b)
            self._state({(base,): 1})
            self._state({(s,) * b: 1, (base,) * a: -1}, True)
        elif (name := definition["operation"]) in CURVES:
            require(len(w) == 1 + (name == "pow"), "a function has the wrong number of arguments")
            if name == "pow":
                require(arguments[1].keys() == {()}, "an exponent must be a number other than 0")
                self.definitions[s] = Definition(name, w, arguments[1][()])
            if not CURVES[name][1]:
                self._state({(w[0],): 1})
            if other := {"sin": "cos", "cos": "sin"}.get(name):
                key = frozenset(arguments[0].items())
                if (t := self.waves.get((other, key))) is not None:
                    self._state({(s, s): 1, (t, t): 1, (): -1}, True)
                self.waves.setdefault((name, key), s)
        else:
            require(definition["operation"] == "norm", "the operation is unknown")
            self._state({(s, s): 1} | {(v, v): -1 for v in w}, True)
            self._bound_norm([{(v,): 1} for v in w], {(s,): 1})

    def _bound_norm(self, v: list[Polynomial], t: Polynomial) -> None:
        """States that |v| <= t."""
        if len(v) > 1:
            return self._cone(v, t)
        self._state(self.add(dict(t), v[0], -1))
        self._state(self.add(dict(t), v[0]))

    def _cone(self, v: list[Polynomial], t: Polynomial) -> None:
        self.spend(len(v))
        arrow = {(i, i): t for i in range(len(v) + 1)}
        self.facts.append(Fact(arrow | {(i, len(v)): p for i, p in enumerate(v)}, len(v) + 1))

    def _definition(self, s: Any, operation: str | None = None) -> Definition:
        found = self.definitions.get(self.variable(s))
        require(found and operation in (None, found.operation), "it has no such definition")
        return self.definitions[s]

    def norm(self, k: Any, s: Any, squared: Any) -> None:
        """A fact t - c s >= 0 for the norm s of v gives |cv| <= t, and t^2 - |cv|^2 >= 0."""
        names, t = self._definition(s, "norm").names, dict(self._row(1, k))
        c, general = -t.pop((s,), 0), self.general == len(self.facts)
        require(c > 0, "the fact does not bound the norm from above")
        v = [self.add({}, self.values[w], c) for w in names]
        if squared:
            gap = self.product(t, t)
            for p in v:
                self.add(gap, self.product(p, p), -1)
            self._state(gap)
        if len(v) > 1:
            self._state(t)
        self._bound_norm(v, t)
        self.general = len(self.facts) if general else self.general

    def root(self, s: Any, entries: Any, slack: Any) -> None:
        """For s = sqrt(p), v'v <= p + slack^2 gives |v| <= s + slack."""
        _, (base,), a, b = self._definition(s, "power")
        v, e = list(map(self.polynomial, entries)), number(slack)
        excess: Polynomial = {(base,): -1}
        for p in v:
            self.add(excess, self.product(p, p))
        most = self.confine(self._reduced(excess), *LINE)[1]
        require(v and b == 2 * a and e >= 0 and most <= e * e, "the norm can exceed the root")
        self._cone(v, self.add({(s,): 1}, {(): e}))

    def cone(self, k: Any, weight: Any, entries: Any, top: Any) -> None:
        """If t >= 0, and t^2 - v'v is at least a multiple of fact k, then |v| <= t."""
        v, t, w = list(map(self.polynomial, entries)), self.polynomial(top), number(weight)
        excess = self.add(self.product(t, t), self._row(w, k), -w)
        for p in v:
            self.add(excess, self.product(p, p), -1)
        least = min(self.confine(p, *LINE)[0] for p in (t, excess))
        require(v and least >= 0, "the norm can exceed its bound")
        self._cone(v, t)

    def envelope(self, s: Any, side: Any, points: Any, slack: Any = 0) -> None:
        """The fact side * (s - q) + slack >= 0, for the q that interpolates s at the points."""
        self._state(self._estimator(s, self._definition(s).names[0], side, points, slack))

    def _within_domain(self, curve: Definition, x: Range) -> Range:
        return x if CURVES[curve.operation][1] else (max(x[0], 0), max(x[1], 0))

    def _estimator(self, s: Any, base: int, side: Any, points: Any, slack: Any) -> Polynomial:
        curve, x, sign = self._definition(s), list(map(number, points)), number(side)
        require(curve.operation in CURVES, "it has no such definition")
        span = self._within_domain(curve, self.span((base,)))
        hull = min(span[0], *x), max(span[1], *x)
        require(
            len(x) in (2, 3) and hull == self._within_domain(curve, hull),
            "it needs two or three points in the domain",
        )
        self.spend(500 + curve.b**2 // 10)
        distances: Range = (1, 1)
        for at, count in Counter(x).items():
            distances = times(
                distances, self.power((plus(span[0], -at), plus(span[1], -at)), count)
            )
        if len(x) == 2:
            distances = max(distances[0], over((x[0] - x[1]) ** 2, -4)), distances[1]
        scale = over(sign, math.factorial(len(x)))
        error = times(times(derivative(curve, hull, len(x)), (scale, scale)), distances)
        require(error[0] >= -number(slack), "the curve can lie on the other side")

        def difference(y: list[Number]) -> Range:
            if y in ([y[0]], [y[0]] * 2):
                return derivative(curve, (y[0], y[0]), len(y) - 1)
            (p, q), (r, t), width = difference(y[1:]), difference(y[:-1]), over(1, y[-1] - y[0])
            return times((plus(p, -t), plus(q, -r)), (width, width))

        # A coefficient's doubt is paid for by its product's size, bounded from an end of the span.
        way, end = (1, min(span[0], 0)) if span[0] > -INF else (-1, span[1])
        fact, basis = self.add({(): number(slack)}, {(s,): sign}), self.add({}, {(): sign})
        size: Polynomial = {(): abs(sign)}
        for i, at in enumerate(x):
            low, high = difference(x[: i + 1])
            require(float not in (type(low), type(high)), "the curve is too large")
            require(low == high or i == 0 or end < INF, "the argument has no bound")
            self.add(self.add(fact, basis, -low), size, high - low)
            basis = self.product(basis, {(base,): 1, (): -at})
            size = self.product(
                size, {(base,): way, (): abs(end - at) - way * end} if end < INF else {}
            )
        return {m: c for m, c in fact.items() if c}

    def _raised(self, x: Range, a: int, b: int) -> Range:
        """Roots of high order are dear, and nodes share most ends, so each is taken once."""
        self.spend(50)
        for end in x:
            if (end, a, b) not in self.powers:
                self.spend(50 + b * b // 100)
                self.powers[end, a, b] = raised((end, end), a, b)
        return self.powers[x[0], a, b][0], self.powers[x[1], a, b][1]

    def _narrow_curve(self, s: int, curve: Definition) -> None:
        name, base = curve.operation, curve.names[0]
        self.spend(150)
        self.narrow(base, *self._within_domain(curve, LINE))
        if self.box[base][1] == 0 and name in ("log", "xlogx"):
            raise Empty
        self.narrow(s, *derivative(curve, self.box[base], 0))
        if self.box[s][1] == 0 and (name == "exp" or curve.a < 0):
            raise Empty
        if name in ("exp", "log"):
            self.narrow(base, *(logarithm if name == "exp" else exponential)(self.box[s]))
        elif name == "pow":
            self.narrow(base, *derivative(curve._replace(a=over(1, curve.a)), self.box[s], 0))

    def image(self, s: Any, reduced: Any = False) -> None:
        """Narrows a defined variable, or z, by its arguments' ranges, and those by its range."""
        rewrite = self._reduced if reduced else dict
        operation, names, a, b = self._definition(s)
        parts = {w: rewrite(self.values[w]) for w in names}
        if s != self.z:
            parts[s] = rewrite({(s,): 1})
        for w, p in parts.items():
            self.narrow(w, *self.confine(p, *LINE))
        box = self.box
        if operation == "ratio":
            top, divisor = names
            if box[divisor] == (0, 0):
                raise Empty
            p, q, inverse = parts[top], parts[divisor], quotient((1, 1), box[divisor])
            self.narrow(s, *times(box[top], inverse))
            for c in {over(p[m], q[m]) for m in q if m and m in p and len(q) <= 16}:
                low, high = times(self.confine(self.add(dict(p), q, -c), *LINE), inverse)
                self.narrow(s, plus(low, c), plus(high, c))  # as p / q = c + (p - c q) / q
            self.narrow(top, *times(box[s], box[divisor]))
            self.narrow(divisor, *quotient(box[top], box[s]))
        elif operation == "power":
            least, most = self._raised(box[names[0]], a, b)
            self.narrow(s, least, most)
            low, high = box[s]  # an end that came from the base says nothing new about it
            news = low if low > least else 0, high if high < most else INF
            self.narrow(names[0], *self._raised(news, b, a))
        elif operation in CURVES:
            self._narrow_curve(s, self.definitions[s])
        elif operation == "norm":
            self.confine({(s, s): 1} | {(w, w): -1 for w in names}, 0, 0)
        else:
            total = self.add(rewrite(self.rest) | {(s,): -1}, self.squares)
            self.confine(total, 0, 0)
        for w, p in parts.items():
            self.confine(p, *box[w])
        if s == self.z:
            self.confine(total, 0, 0)

    def _sum(self, rows: Any) -> Polynomial:
        """Of rows that are not negative on the box. Each begins with its weight."""
        total: Polynomial = {}
        for weight, *row in rows:
            if not (w := number(weight)):
                continue
            if type(row[0]) is str:
                require(row[0] in self.ROWS, "there is no such row")
                p, equality = getattr(self, f"_{row[0]}_row")(*row[1:])
                require(w > 0 or equality, "a row can be negative")
            else:
                build = self._mccormick if type(row[0]) is list else self._line
                p = self._row(w, *row) if len(row) == 1 else build(w, *row)
            self.add(total, p, w)
        return total

    def linear(self, variables: Any, *rows: Any) -> None:
        """Narrows those variables by a sum of rows."""
        total = self.folded(self._sum(rows))
        tops = {m: by(c, self.span(m)[c > 0]) for m, c in total.items()}
        endless = {m for m, top in tops.items() if type(top) is float}
        most: Number = 0
        for m, top in tops.items():
            most = most if m in endless else self.summed(most, top, True)
        if most < 0 and not endless:
            raise Empty
        for v in map(self.variable, variables):
            self.spend(10)
            if (c := total.get((v,))) and endless <= {(v,)}:
                end = over((0 if endless else tops[v,]) - most, c)
                self.narrow(v, *((end, INF) if c > 0 else (-INF, end)))

    def _mccormick(self, sign: Number, left: Any, right: Any, corner: Any) -> Polynomial:
        """The product of two monomials' distances from an end of their ranges."""
        m, n = self.monomial(left), self.monomial(right)
        i, j = divmod(index(corner, 4, "corner"), 2)
        a, b, c = self.span(m)[i], self.span(n)[j], 1 if i == j else -1
        require(sign > 0 and float not in (type(a), type(b)), "a row can be negative")
        row = self.add({tuple(sorted(m + n)): c}, {m: b}, -c)
        return self.add(self.add(row, {n: a}, -c), {(): a * b}, c)

    def _line(self, sign: Number, v: Any, k: Any, at: Any = None) -> Polynomial:
        """x^k less its tangent at a point, or else its secant less x^k. Sign x^k must be convex."""
        v, k = self.column(v), index(k, MAX_DEGREE + 1, "exponent")
        ends = self.span((v,)) if at is None or k % 2 else LINE
        a, b = ends if at is None else (number(at),) * 2
        convex = all(by(sign, x) >= 0 for x in (*ends, a)) if k % 2 else sign > 0
        require(k > 1 and convex and float not in (type(a), type(b)), "a row can be negative")
        (a_k, _), (b_k, _) = self.power((a, a), k), self.power((b, b), k)
        slope = over(b_k - a_k, b - a) if a != b else k * a ** (k - 1)
        line = {(v,) * k: 1, (v,): -slope, (): slope * a - a_k}
        return self.add({}, line, -1 if at is None else 1)

    # Each of these gives a polynomial that is not negative on the box, and whether it is zero.
    ROWS = ("chord", "symbol", "power", "times", "vector", "cone", "cut", "cycle")

    def _chord_row(self, v: Any, at: Any) -> tuple[Polynomial, bool]:
        a = number(at)
        require(self.whole(self.variable(v)) and a % 1 == 0, "its values may be fractions")
        return self.add({(v, v): 1}, {(v,): -2 * a - 1, (): a * (a + 1)}), False

    def _symbol_row(self, v: Any) -> tuple[Polynomial, bool]:
        return self.add({(self.column(v),): 1}, self.symbols[v], -1), True

    def _power_row(
        self, s: Any, v: Any, side: Any, points: Any, slack: Any = 0
    ) -> tuple[Polynomial, bool]:
        base = self._definition(s).names[0]
        meaning = self.symbols.get(self.column(v), {(v,): 1})
        self.spend(len(meaning))
        require(meaning == self.names[base], "that is not the power's base")
        return self._estimator(s, v, side, points, slack), False

    def _times_row(self, k: Any, v: Any, side: Any, at: Any) -> tuple[Polynomial, bool]:
        factor = self.add({}, {(self.variable(v),): 1, (): -number(at)}, number(side))
        of_curve = type(k) is list
        p, equality = self._power_row(*k) if of_curve else (self._row(1, k), self._fact(k).equality)
        require(equality or self.least(factor) >= 0, "a row can be negative")
        return self.product(p, factor), equality

    def _cycle_row(self, members: Any) -> tuple[Polynomial, bool]:
        """It is linear in each member, and at the ends of [-1, 1] some product is negative."""
        require(len(members) > 2, "the cycle is too short")
        ring, total = self._members(members), self.add({}, {(): len(members) - 2})
        for k, p in enumerate(ring):
            self.add(total, self.product(ring[k - 1], p), -1 if k else 1)
        return total, False

    def _vector_row(self, k: Any, vector: Any) -> tuple[Polynomial, bool]:
        u, total = list(map(number, vector)), self.add({}, {})
        for (i, j), p in self._fact(k).entries.items():
            self.spend(1)
            self.add(total, p, self.sized(u[i] * u[j] * (1 if i == j else 2)))
        return self._expanded(total), False

    def _cone_row(self, name: Any, point: Any) -> tuple[Polynomial, bool]:
        """If u v >= w y^2, then u + w a^2 v >= 2 w a y for any a."""
        scope, u, v, squares = self.cones[name]
        self._require_inside(scope)
        total, curve = dict(u), 0
        for (w, y), a in zip(squares, map(number, point), strict=True):
            self.add(total, y, -2 * w * a)
            curve = self.sized(curve + w * a * a)
        return self.add(total, v, curve), False

    def _cut_row(self, name: Any) -> tuple[Polynomial, bool]:
        require(name in self.cuts, f"there is no cut {name!r:.40}")
        self._require_inside(self.cuts[name][0])
        return self.cuts[name][1], False

    def _require_inside(self, scope: int | None) -> None:
        if scope is not None and scope not in self.inside:
            self.spend(len(self.scopes[scope]) // 2)
            for v, (low, high) in self.scopes[scope].items():
                require(low <= self.box[v][0] and self.box[v][1] <= high, "a cut is out of scope")
            self.inside.add(scope)

    def symbolize(self, meanings: Any) -> None:
        """Symbol -1 - j stands for polynomial j. Other meanings than before end all cuts."""
        symbols = {-1 - j: self.polynomial(terms) for j, terms in enumerate(meanings)}
        own = len(self.plain) + len(self.defined)
        require(
            all(v < own for p in symbols.values() for m in p for v in m),
            "a symbol has a name in it",
        )
        if self.symbols and symbols != self.symbols:
            self.cuts = {}
        self.symbols = symbols

    def scope(self, name: Any, lower: Any, upper: Any) -> None:
        """Names the box of those ends."""
        own = len(self.plain) + len(self.defined)
        ranges = {index(v, own, "variable"): (number(end), INF) for v, end in lower}
        for v, end in upper:
            ranges[v] = ranges.get(index(v, own, "variable"), LINE)[0], number(end)
        require(type(name) is int, "a name must be an integer")
        require(self.scopes.setdefault(name, ranges) == ranges, "the scope's name is not new")

    @contextlib.contextmanager
    def _on(self, scope: Any) -> Iterator[None]:
        """Leaves the open case for all feasible points in a scope. If there are none, all holds."""
        saved = self.box, self.lattices, self.facts, self.inside
        self.spend(len(self.scopes[scope]) // 4 + (self.general + self.z) // 16)
        self.box, self.lattices = list(self.first_box), self.start[2]
        self.facts, self.inside = self.facts[: self.general], {None, scope}
        try:
            for v, (low, high) in self.scopes[scope].items():
                self.box[v] = max(low, self.box[v][0]), min(high, self.box[v][1])
            with contextlib.suppress(Empty):
                yield
        finally:
            self.box, self.lattices, self.facts, self.inside = saved

    def _require_nonnegative(self, p: Polynomial) -> None:
        """Term by term: as it is, without symbols, or with c x y >= -|c| (x^2 + y^2) / 2."""
        if self.least(p := self.folded(p)) >= 0:
            return
        if self.least(p := self.folded(self._substituted(p, only=self.symbols))) >= 0:
            return
        for m in [m for m in p if len(m) == 2 and m[0] != m[1] and self.least({m: p[m]}) < 0]:
            half = over(abs(p.pop(m)), 2)
            self.add(p, {(v, v): -half for v in m})
        require(self.least(self.folded(p)) >= 0, "the remainder can be negative")

    def cut(self, name: Any, scope: Any, claim: Any, split: Any, sides: Any) -> None:
        """Names the row claim >= 0. It holds where split <= 0, and where split >= 1."""
        with self._on(scope):
            body, p = self.polynomial(claim, symbols=True), self.polynomial(split)
            lattice = self.lattice_of(p)
            whole = lattice and lattice[0] % 1 == lattice[1] % 1 == 0
            require(whole or not p, "the split's values may be fractions")
        own_rows = [self.add({}, p, -1), self.add({(): -1}, p)] if p else [{}]
        for own, (weight, steps, *rows) in zip(own_rows, sides, strict=True):
            require(number(weight) >= 0, "a row can be negative")
            with self._on(scope):
                if len(p) <= 2:
                    self.confine(own, 0, INF)
                for rule, *arguments in steps:
                    allowed = [rule, *arguments[1:]] in (["range", 2], ["image"])
                    require(allowed, "a cut's side can only propagate the problem's own facts")
                    getattr(self, rule)(*arguments)
                rest = self.add(self.add(dict(body), own, -number(weight)), self._sum(rows), -1)
                self._require_nonnegative(rest)
        self.cuts[name] = scope, body

    def rotated(self, name: Any, scope: Any, u: Any, v: Any, squares: Any, *rows: Any) -> None:
        """Names the cone u v >= the sum of w y^2, by its first row. The others show that u >= 0."""
        with self._on(scope):
            u, v = self.polynomial(u), self.polynomial(v)
            squares = [(number(w), self.polynomial(y)) for w, y in squares]
            least = self.least(self.add(dict(u), self._sum(rows[1:]), -1))
            signs = least, self.least(v), *(w for w, _ in squares)
            require(min(signs) >= 0, "a factor or a weight can be negative")
            rest = self.add(self.product(u, v), self._sum(rows[:1]), -1)
            for w, y in squares:
                self.add(rest, self.product(y, y), -w)
            self._require_nonnegative(rest)
            self.cones[name] = scope, u, v, squares

    def _symmetry(self, rule: str, pairs: Any) -> dict[int, int]:
        """The image of each variable that moves, if that leaves the problem as it is."""
        self.symmetric_rules.add(rule)
        require(len(self.symmetric_rules) == 1, "order and mirror may keep different points")
        own = len(self.plain) + len(self.defined)
        image = {index(v, own, "variable"): index(w, own, "variable") for v, w in pairs if v != w}
        require(image and image.keys() == set(image.values()), "that is no permutation")
        for v, w in image.items():
            alike = all(known[v] == known[w] for known in (self.first_box, self.start[2]))
            require(alike, "a variable and its image have different values")

        def key(p: Polynomial, mapping: dict[int, int]) -> object:
            self.spend(1 + len(p))
            return frozenset((tuple(sorted(mapping.get(v, v) for v in m)), c) for m, c in p.items())

        if not self.pieces:
            objective = self._expanded(self.values[self.z])
            parts: list[tuple[object, list[Polynomial]]] = [("objective", [objective])]
            for entries, _, equality in self.start[0][: self.num_constraints]:
                parts.append((equality, list(entries.values())))
            for s in range(len(self.plain), own):
                operation, names, a, b = self.definitions[s]
                parts.append(((operation, a, b), [{(s,): 1}, *map(self.names.__getitem__, names)]))
            self.pieces = [(k, ps, {v for p in ps for m in p for v in m}) for k, ps in parts]
        self.spend(len(self.pieces) // 4)
        moved = [(kind, ps) for kind, ps, used in self.pieces if not used.isdisjoint(image)]
        before, after = ({(k, *(key(p, f) for p in ps)) for k, ps in moved} for f in ({}, image))
        require(before == after, "it changes the problem")
        return image

    def order(self, name: Any, pairs: Any) -> None:
        """Names the cut x >= y, for the first variable x that a symmetry moves and its image y.

        Of the points that symmetries map onto each other, the lexicographically largest meets all
        such cuts.
        """
        image = self._symmetry("order", pairs)
        self.cuts[name] = None, {(min(image),): 1, (image[min(image)],): -1}

    def exhaust(self, order: Any, rows: Any) -> None:
        """The same as `enumerate`, on all points of the problem."""
        least: Number = INF
        with self._on(()):
            self.enumerate(order, rows)
            least = self.box[self.z][0]
        self._bound_all(least)

    def _bound_all(self, least: Number) -> None:
        self.exhausted = max(self.exhausted, onto(least, self.start[2][self.z], True))
        if least == INF:
            raise Empty
        self.narrow(self.z, least, INF)

    def enumerate(self, order: Any, rows: Any) -> None:
        """Bounds z less those rows, by eliminating the variables in turn.

        A term with a variable that is neither among them nor fixed counts with its least value. A
        constraint with one is left out.
        """
        own = self.box[: len(self.plain) + len(self.defined)]
        values = {v: [over(low, 1)] for v, (low, high) in enumerate(own) if low == high}
        steps = [v for v in dict.fromkeys(order) if index(v, len(own), "variable") not in values]
        for v in steps:
            (low, high), lattice = own[v], self.lattices[v]
            require(lattice and high - low < 1000 * lattice[1], "a variable has too many values")
            step, low = lattice[1] if lattice else 1, onto(low, lattice, True)
            self.spend(int(1 + (high - low) // step) * (1 + (bits(low) >> 9)))
            values[v] = [over(low + k * step, 1) for k in range((high - low) // step + 1)]
            if not values[v]:
                raise Empty
        self.spend(len(own))
        sizes = {v: max(bits(x[0]), bits(x[-1])) for v, x in values.items()}
        places = {v: k for k, v in enumerate(steps)}
        point = {v: x[0] for v, x in values.items()}

        def tabulate(p: Polynomial) -> tuple[list[int], list[Number]]:
            scope = sorted({places[v] for m in p for v in m if v in places})
            each = 1
            for m, c in p.items():
                size = bits(c) + sum(map(sizes.__getitem__, m))
                require(size <= MAX_BITS, f"a number has more than {MAX_BITS} bits")
                each += 1 + len(m) // 8 + (size >> 9) ** 2
            self.spend(10 + math.prod(len(values[steps[k]]) for k in scope) * each)
            entries = []
            for choice in product(*(values[steps[k]] for k in scope)):
                point.update(zip(map(steps.__getitem__, scope), choice, strict=True))
                value = 0
                for m, c in p.items():
                    if x := math.prod(map(point.__getitem__, m)):
                        value = self.sized(value + c * x)
                entries.append(value)
            return scope, entries

        terms, least, unit = [], 0, 1
        objective = self.add(dict(self._expanded(self.values[self.z])), self._sum(rows), -1)
        for m, c in objective.items():
            if not values.keys() >= set(m):
                m, c = (), self.least({m: c})
                require(c > -INF, "a term has no least value")
            scope, entries = tabulate({m: over(c, 1)})
            least = self.sized(least + (low := min(entries)))
            terms.append((scope, entries := [x - low for x in entries]))
            for x in entries:
                unit = self.sized(math.lcm(unit, x.denominator))
        self.spend(sum(len(entries) for _, entries in terms) * (1 + (bits(unit) >> 9) ** 2))
        parts = [(scope, [int(x * unit) for x in entries]) for scope, entries in terms]
        forbidden = 1 + sum(max(entries) for _, entries in parts)
        for fact in self.start[0][: self.num_constraints]:
            used = [v for m in fact.entries[0, 0] for v in m]
            self.spend(1 + len(used) // 4)
            if fact.order == 1 and values.keys() >= set(used):
                scope, entries = tabulate(fact.entries[0, 0])
                misses = (x != 0 if fact.equality else x < 0 for x in entries)
                parts.append((scope, [forbidden * miss for miss in misses]))
        total = least_sum(parts, [len(values[v]) for v in steps], self.spend)
        if total >= forbidden:
            raise Empty
        self.narrow(self.z, least + over(total, unit), INF)

    def _plugged(self, p: Polynomial, first: int = 0) -> Polynomial:
        """With the values of the variables from `first` on whose ranges are points."""
        result: Polynomial = {}
        for m, c in p.items():
            known = [v for v in m if v >= first and self.box[v][0] == self.box[v][1]]
            self.spend(len(m))
            for v in known:
                c = self.sized(c * self.box[v][0])
            self.add(result, {tuple(v for v in m if v not in known): c})
        return result

    def _gram(self, rows: Any, weight: Number) -> dict[tuple[int, int], Number]:
        """The upper triangle of weight * L L'."""
        whole = all(type(x) is int and abs(x) < 1 << 64 for row in rows for x in row)
        require(
            whole and weight >= 0,
            "a factor needs integers of at most 64 bits, and a weight from 0 up",
        )
        self.spend(len(rows) * sum(2 + len(row) // 16 for row in rows))
        return {
            (i, j): weight * sum(map(mul, rows[i], b))
            for j, b in enumerate(rows)
            for i in range(j + 1)
        }

    def conic(self, sign: Any, free: Any, least: Any, cones: Any) -> None:
        """Bounds z, or with a sign of 0 shows that there is no point, by duals of linear facts.

        What they leave of a variable is paid for by its range, or by a fact's trace: no entry is
        larger than that, and the entries bound the `free` variables, by their least singular value.
        Those come with the units that they are measured in.
        """
        rest = self.add(
            {}, self._plugged(self._expanded(self.values[self.z])), index(sign, 2, "sign")
        )
        entries: list[tuple[int, Number, Polynomial]] = []  # each with its cone and scale
        rooms: list[Number] = []
        for k, scale, weight, unit, factor in cones:
            fact, dual = self._fact(k), self._gram(factor, number(unit) ** 2)
            rooms.append(INF if fact.equality else number(weight))
            require(
                rooms[-1] >= 0 and number(scale) > 0 and len(factor) in (0, fact.order),
                "a dual is wrong",
            )
            for i, j in sorted(fact.entries, key=lambda at: at[::-1]):
                p = self._plugged(self._expanded(fact.entries[i, j]))
                self.add(
                    rest,
                    p,
                    -dual.get((i, j), 0) - number(weight) if i == j else -2 * dual.get((i, j), 0),
                )
                entries.append((len(rooms) - 1, number(scale), p))
        units: Polynomial = {(self.variable(v),): number(unit) for v, unit in free}
        loose = {m: at for at, m in enumerate(units)}
        require(all(units.values()), "a variable's unit is 0")
        spent, costs = [0] * len(rooms), self.add({}, {})
        if squares := sum(self.sized((units[m] * rest.pop(m, 0)) ** 2) for m in loose):
            used = [entry for entry in entries if not loose.keys().isdisjoint(entry[2])]
            self._require_rank(
                [{loose[m]: s * p[m] * units[m] for m in p if m in loose} for _, s, p in used],
                len(loose),
                number(least),
            )
            rate = root(over(squares, number(least) ** 2), 2, True)
            for cone, scale, p in used:
                spent[cone] = rate * scale
                self.add(costs, {m: abs(c) for m, c in p.items() if m not in loose}, rate * scale)
        homes: dict[Monomial, list[tuple[int, Polynomial]]] = {}
        for cone, _, p in entries:
            if len(own := p.keys() - {()}) == 1:
                homes.setdefault(own.pop(), []).append((cone, p))
        bound: Number = 0
        for m in rest.keys() | costs.keys():
            slope, cost = rest.get(m, 0), costs.get(m, 0)
            if (term := times((slope - cost, slope + cost), self.span(m))[0]) == -INF:
                require(m in homes, "nothing bounds a variable")
                cone, p = max(homes[m], key=lambda home: by(rooms[home[0]], abs(home[1][m])))
                price = over(abs(slope) + cost, abs(p[m]))
                spent[cone], term = (
                    self.summed(spent[cone], price, True),
                    -price * abs(p.get((), 0)),
                )
            bound = self.summed(bound, term, False)
        require(
            all(a <= b for a, b in zip(spent, rooms, strict=True)), "a dual has too little room"
        )
        if sign:
            self.narrow(self.z, bound, INF)
        elif bound > 0:
            raise Empty

    def _require_rank(self, rows: list[dict[int, Number]], n: int, least: Number) -> None:
        """That no singular value is below `least`. Rounding the rows costs each a fifth at most."""
        require(least > 0, "the singular value must be positive")
        self.spend(n * len(rows) + n * n * (len(rows) + n) // 32)
        goal = (1 << 40) * (1 + n * len(rows))
        columns = [
            [round(over(row[k] * goal, least)) if k in row else 0 for row in rows] for k in range(n)
        ]
        require(
            max(map(bits, (x for column in columns for x in column)), default=0) < 200,
            "the rows are too large",
        )
        # With integers, each entry of a Cholesky factor leaves a remainder below the pivot's root.
        shift = (goal * 6 // 5) ** 2 + n * (
            1 + math.isqrt(max(sum(map(mul, a, a)) for a in columns))
        )
        factor: list[list[int]] = []
        for a in columns:
            row: list[int] = []
            for b, earlier in zip(columns, factor, strict=False):
                row.append((sum(map(mul, a, b)) - sum(map(mul, row, earlier))) // earlier[-1])
            pivot = sum(map(mul, a, a)) - shift - sum(map(mul, row, row))
            require(pivot > 0, "the singular value may be smaller")
            factor.append([*row, math.isqrt(pivot)])

    def instances(self, points: Any, steps: Any) -> None:
        """A bound with the for-all constraints at some of their points holds for the problem."""
        zeros = [0] * len(self.plain)
        for j, x in points:
            inner = inner_problem(self.problem, j, zeros)
            body = len(json.dumps(inner, default=str))
            self.spend(body // 8)
            proof = Proof(inner | ({"objective": []} if zeros else {}), self.work)
            proof.point([*x, *zeros])
            self.work = proof.work
            require(proof.violation == 0, "a point is not one of those that the for-all is about")
            if not zeros and proof.objective is not None and proof.objective < 0:
                raise Empty
        if (bound := self._lemma(sampled_problem(self.problem, points), steps)) == INF:
            raise Empty
        self.narrow(self.z, bound, INF)

    def holds(self, j: Any, values: Any, method: Any, *arguments: Any) -> None:
        """The for-all constraint holds where the problem's variables have those values."""
        inner = inner_problem(self.problem, j, values, unit=method == "search")
        if method == "search":
            require(self._lemma(inner, *arguments) >= 0, "the constraint's body can be negative")
        else:
            require(method == "squares" and not inner["definitions"], "there is no such method")
            proof = Proof(inner, self.work)
            proof._require_squares(
                len(self.problem["forall"][j]["variables"]), len(values), *arguments
            )
            self.work = proof.work
        self.met[j] = list(map(number, values))

    def _require_squares(self, k: int, n: int, base: Any, power: Any, blocks: Any) -> None:
        """The objective times base^power is a sum of squares times facts and bounds.

        There are k quantified variables, and the last n are fixed.
        """
        rest, multiplier = self._plugged(self.rest, len(self.plain) - n), self.polynomial(base)
        if index(power, MAX_DEGREE, "power"):
            signed = all(self.least({m: c}) >= 0 for m, c in multiplier.items())
            pure = {m[0] for m in multiplier if m and m[0] == m[-1]}
            vanishes = pure >= set(range(k)) and all(m and m[0] < k for m in rest)
            require(signed and (() in multiplier or vanishes), "the multiplier may not be positive")
        for _ in range(power):
            rest = self.product(rest, multiplier)
        for sides, *parts in blocks:
            factor: Polynomial = {(): 1}
            equality = False
            for side in sides:
                v, end = divmod(
                    index(side, self.num_constraints + 2 * k, "condition") - self.num_constraints, 2
                )
                p = (
                    self._scalar(side)
                    if v < 0
                    else self.add({}, {(v,): 1, (): -self.box[v][end]}, 1 - 2 * end)
                )
                require(v < 0 or type(self.box[v][end]) is not float, "there is no such bound")
                factor, equality = (
                    self.product(factor, p),
                    equality or (v < 0 and self.facts[side].equality),
                )
            total = self.polynomial(*parts) if equality else self._squares_of(*parts)
            self.add(rest, self.product(total, factor), -1)
        require(not rest, "the two sides differ")

    def _squares_of(self, basis: Any, weight: Any, rows: Any, remainder: Any) -> Polynomial:
        """Its Gram matrix is weight * L L', plus a remainder whose diagonal outweighs the rest."""
        polynomials, gram = list(map(self.polynomial, basis)), self._gram(rows, number(weight))
        excess: list[Number] = [0] * len(rows)
        for i, j, text in remainder:
            gram[i, j] = self.sized(gram[i, j] + (value := number(text)))
            for at in {i, j}:
                excess[at] = self.sized(excess[at] + (value if i == j else -abs(value)))
        require(min(excess) >= 0, "a Gram matrix may be indefinite")
        total: Polynomial = {}
        for (i, j), value in gram.items():
            self.add(
                total, self.product(polynomials[i], polynomials[j]), value if i == j else 2 * value
            )
        return total

    def _lemma(self, problem: dict[str, Any], steps: Any) -> Number:
        """The bound on z that the steps establish for another problem."""
        proof = Proof({"definitions": [], "squares": []} | problem, self.work)
        for step in steps:
            proof.take(*step)
        self.work = proof.work
        return proof.bound()

    def parts(self, parts: Any) -> None:
        """The terms are dealt out, and each share is bounded under some of the constraints."""
        require(len(self.plain) == self.z, "the problem has definitions or squares")
        owners = {v: k for k, (own, *_) in enumerate(parts) for v in own}
        shares: list[Polynomial] = [{} for _ in range(len(parts) + 1)]
        rows: list[list[Fact]] = [[] for _ in shares]

        def owner(monomials: Iterable[Monomial]) -> int:
            return min((owners[v] for m in monomials for v in m if v in owners), default=len(parts))

        self._stated()
        for m, c in self.rest.items():
            shares[owner([m])][m] = c
        for fact in self.start[0][: self.num_constraints]:
            if fact.order == 1:
                rows[owner(fact.entries[0, 0])].append(fact)
        bounds = []
        for k, (own, steps, *more) in enumerate(parts):
            if not more:
                bounds.append(self._part(own, shares[k], rows[k], {}, steps))
                continue
            other_steps, v, slope = more
            pivot = (index(v, self.z, "variable"),)
            require(owner([pivot]) > k, "the pivot is in no later part")
            rise = number(slope) - shares[owner([pivot])].get(pivot, 0)
            self.add(shares[owner([pivot])], {pivot: rise})
            ends = zip(
                self._two_ends(v, self.first_box, self.start[2]), (steps, other_steps), strict=True
            )
            bounds.append(
                min(
                    plus(self._part(own, shares[k], rows[k], {v: a}, s), -rise * a) for a, s in ends
                )
            )
        if INF in bounds:
            return self._bound_all(INF)
        least: Number = INF
        with self._on(()):
            least = self.least(shares[-1])
        for bound in bounds:
            least = self.summed(least, bound, False)
        self._bound_all(least)

    def _part(
        self, own: Any, share: Polynomial, rows: list[Fact], fixed: dict[int, Number], steps: Any
    ) -> Number:
        """The lemma's variables are the part's own and those that occur, in their order."""
        self.spend(20)
        bodies = [fact.entries[0, 0] for fact in rows]
        used = {index(v, self.z, "variable") for v in own}
        used.update(v for p in (share, *bodies) for m in p for v in m)
        place = {v: k for k, v in enumerate(sorted(used))}

        def terms(p: Polynomial) -> Any:
            return [(c, [place[v] for v in m]) for m, c in p.items()]

        def variable(v: int) -> dict[str, Any]:
            kind = self.problem["variables"][v]["kind"]
            if kind == "continuous" and self.start[2][v]:  # after `ends`
                kind = {(0, 1): "binary", (-1, 1): "spin"}.get(self.plain[v][0], kind)
            ends = zip(
                ("lower", "upper"),
                (fixed[v],) * 2 if v in fixed else self.first_box[v],
                strict=True,
            )
            return {"kind": kind} | {side: end for side, end in ends if abs(end) < INF}

        constraints = [
            {"relation": "==" if fact.equality else ">=", "body": terms(body)}
            for fact, body in zip(rows, bodies, strict=True)
        ]
        problem = {"sense": "min", "objective": terms(share), "constraints": constraints}
        return self._lemma(problem | {"variables": list(map(variable, place))}, steps)

    def axes(self, changes: Any, steps: Any) -> None:
        """A bound for the problem after invertible changes of its free variables holds for it."""
        stated, maps = self.problem, [(v, self.polynomial(terms)) for v, terms in changes]
        require(not stated["definitions"] and not stated["squares"], "it is not all expanded")
        for v, p in maps:
            free = self.plain[index(v, len(self.plain), "variable")] == (LINE, None)
            linear = [m for m in p if v in m] == [(v,)]
            require(free and linear and v not in self.turned, "a change has no inverse")

        def changed(terms: Any) -> Any:
            p = self.polynomial(terms)
            for v, value in maps:
                p = self._substituted(p, only={v: value})
            return [(c, m) for m, c in p.items()]

        rows = [
            {"relation": c["relation"], "body": changed(c["body"])} for c in stated["constraints"]
        ]
        problem = stated | {"objective": changed(stated["objective"]), "constraints": rows}
        problem["variables"] = [
            x | self.turned.get(v, {}) for v, x in enumerate(stated["variables"])
        ]
        if (bound := self._lemma(problem, steps)) == INF:
            raise Empty
        self.narrow(self.z, bound, INF)

    def radius(
        self, variables: Any, size: Any, lead: Any, scale: Any, reach: Any, steps: Any
    ) -> None:
        """Bounds the variables of N = size, as z / scale grows like L = lead, and L like N."""
        ours = list(map(self.variable, variables))
        n, leading = (
            self.polynomial([(c, [ours[index(v, len(ours), "variable")] for v in m]) for c, m in p])
            for p in (size, lead)
        )
        degrees, s, divisor = {m[0]: len(m) for m in n}, number(reach), number(scale)
        require(len(set(ours)) == len(ours) and len(degrees) == len(n), "a variable is repeated")
        require(s > 0 and divisor > 0, "both must be positive")

        def weight(m: Monomial) -> Number:
            return sum(Fraction(1, degrees[v]) for v in m if v in degrees)

        unit = Algebra(self.work)  # the box around N <= reach
        unit.box = list(self.box)
        for m, c in n.items():
            signed = self.box[m[0]][0] < 0
            require(m[0] == m[-1] and c > 0 and not (signed and len(m) % 2), "N is no size")
            self.spend(100 * len(m))
            end = root(over(s, c), len(m), True)
            unit.box[m[0]] = (-end if signed else 0, end)
        rate: Number = 1
        if leading != n:
            require(all(weight(m) == 1 for m in leading), "L does not grow as N does")
            surface = []
            for v in ours:
                ends = (by(x, INF) for x in unit.box[v]) if v in degrees else self.box[v]
                bounds = zip(("lower", "upper"), ends, strict=True)
                surface.append({"kind": "continuous"} | {k: x for k, x in bounds if abs(x) != INF})
            rows = [{"relation": "==", "body": [*size, (-1, [])]}]
            problem = {"sense": "min", "variables": surface, "objective": lead, "constraints": rows}
            rate = min(max(self._lemma(problem, steps), 0), 1)
        rest = self.add(self.add({}, self._reduced({(self.z,): 1}), over(1, divisor)), leading, -1)
        room = plus(by(self.box[self.z][1], over(1, divisor)), -rest.pop((), 0))
        left: dict[int, Number] = dict.fromkeys(degrees, rate * s)
        unit.work = self.work
        for m, c in rest.items():  # the inequality of weighted means shares out each loss
            if (loss := -unit.least({m: c})) > 0:
                require(loss < INF and weight(m) <= 1, "a term can outgrow N")
                room = self.sized(plus(room, loss * (1 - weight(m))))
                for v in filter(degrees.__contains__, m):
                    left[v] = self.sized(plus(left[v], -over(loss, degrees[v])))
        self.work = unit.work
        require(all(x > 0 for x in left.values()), "the other terms can outweigh L")
        for m, c in n.items():
            end = root(by(max(room, 0), over(s, c * left[m[0]])), len(m), True)
            self.narrow(m[0], -end, end)

    def take(self, rule: Any, *arguments: Any) -> None:
        """Once a case is empty, only the names that its steps give still matter."""
        if rule in ("ends", "flip", "turn", "tie"):
            require(self.cases is None, "it must come before the first case")
        elif rule in ("open", "point", "holds"):
            require(not self.is_open, "a case is still open")
        else:
            require(rule in self.RULES + self.RULES_FOR_CASES, "there is no such rule")
            require(self.is_open, "no case is open")
        needed = rule == "norm" and self.version > 2  # by cuts, which outlast the case
        symmetric = rule in ("ends", "flip", "turn", "tie", "order", "mirror", "axes")
        require(not symmetric or "forall" not in self.problem, "it may change a for-all constraint")
        try:
            if needed or not (self.is_empty and rule in (*self.RULES, "cutoff")):
                getattr(self, rule)(*arguments)
        except Empty:
            self.is_empty = True

    def upgrade(self, version: Any) -> None:
        """The steps from here on follow that version of the format."""
        self.version = known(version)

    def _stated(self) -> list[Polynomial]:
        """All of the problem's polynomials. The objective's is the last."""
        stated = [p for fact in self.facts for p in fact.entries.values()]
        self.spend(len(self.box) + sum(1 + len(p) + sum(map(len, p)) for p in stated))
        return stated

    def ends(self, variables: Any) -> None:
        """Where only the objective has a variable, and is concave in it, an end is optimal."""
        *others, objective = self._stated()
        excluded = {v for p in others for m in p for v in m}
        for m, c in objective.items():
            excluded.update(v for v, k in Counter(m).items() if k > 1 and (c > 0 or len(m) > 2))
        for v in variables:
            low, high = self.box[index(v, len(self.plain), "variable")]
            require(v not in excluded and self.lattices[v] is None, "its ends may not suffice")
            require(-INF < low < high < INF, "it has no two ends")
            self.lattices[v] = (low % (high - low), high - low)

    def flip(self, v: Any) -> None:
        """If negating all spins changes no term, one of them may be taken to be 1."""
        spins = {w for w in range(len(self.plain)) if self.odd_only(w) and self.box[w] == (-1, 1)}
        even = all(sum(w in spins for w in m) % 2 == 0 for p in self._stated() for m in p)
        require(even and self.variable(v) in spins, "negating the spins may change the problem")
        self.box[v] = (1, 1)

    def _two_ends(self, v: int, box: Any = None, lattices: Any = None) -> Range:
        (low, high), lattice = (box or self.box)[v], (lattices or self.lattices)[v]
        two = lattice and onto(low, lattice, True) == low and low + lattice[1] == high
        require(two, "a variable has other values than its two ends")
        return low, high

    def tie(self, variables: Any, values: Any) -> None:
        """Substitutes each value in the objective, as its variable is no worse there."""
        *others, _ = self._stated()
        require(len(self.plain) == self.z, "the problem has definitions or squares")
        excluded = {v for p in others for m in p for v in m}
        f, terms = dict(self.rest), defaultdict(set)
        for m in f:
            for w in m:
                terms[w].add(m)
        for u, written in zip(variables, values, strict=True):
            p = self.polynomial(written)
            v = next((m[0] for m in p if m), None)
            require(
                set(p) <= {(), (v,)} and v not in (u, self.z),
                "a value is not in one other variable",
            )
            require(index(u, self.z, "variable") not in excluded, "a constraint has the variable")
            own = {m: f.pop(m) for m in terms.pop(u, ()) if m in f}
            require(all(m.count(u) == 1 for m in own), "the objective is not linear in it")
            slope = {tuple(w for w in m if w != u): c for m, c in own.items()}
            for end in [0] if v is None else self._two_ends(v):
                at: Polynomial = {}
                for m, c in slope.items():
                    self.add(at, {tuple(w for w in m if w != v): c * end ** m.count(v)})
                value = p.get((), 0) + sum(c * end for m, c in p.items() if m)
                require(value in self._two_ends(u), "a value is no end of its variable")
                sign = 1 if value == self.box[u][0] else -1
                require(self.least(at, sign) >= 0, "the variable may be better at its other end")
            change = self.folded(self.product(slope, p))
            self.add(f, change)
            for m in change:
                for w in m:
                    terms[w].add(m)
        self.rest, self.values[self.z], self.memo = f, f, {}
        self.facts.pop()
        self._state(f | {(self.z,): -1}, True)

    def turn(self, pairs: Any) -> None:
        """If turning all pairs (a, b) by one angle changes nothing, the first has a >= 0 = b."""
        moves: dict[int, tuple[int, int]] = {}  # at this rate, each variable moves as another one
        for a, b in pairs:
            a, b = (index(v, len(self.plain), "variable") for v in (a, b))
            moves |= {a: (b, -1), b: (a, 1)}
        require(moves and len(moves) == 2 * len(pairs), "a variable is repeated")
        self._stated()
        reach: dict[int, Number] = {}  # of a square, by a circle or a disc
        kept = [self._expanded(self.values[self.z])]
        for entries, order, equality in self.facts[: self.num_constraints]:
            kept += entries.values()
            p = entries[0, 0]
            squares = [m for m in p if len(m) == 2 and m[0] == m[1]]
            if order == 1 and len(p) == 3 and len(squares) == 2 and () in p:
                c, d = map(p.get, squares)
                for v, _ in squares if c == d and (equality or p[squares[0]] < 0) else ():
                    reach[v] = min(reach.get(v, INF), over(-p[()], c))
        for v in moves:
            room = min(-self.box[v][0], self.box[v][1])
            free = self.lattices[v] is None and room >= 0 and room * room >= reach.get(v, INF)
            require(free, "a variable may leave its range")
        for operation, names, _, _ in (d for s, d in self.definitions.items() if s != self.z):
            length: Polynomial = {(w, w): 1 for w in names}
            kept += (
                [self._expanded(length)] if operation == "norm" else [self.names[w] for w in names]
            )
        for p in kept:
            rate: Polynomial = {}
            for m, c in p.items():
                for i, v in enumerate(m):
                    if v in moves:
                        self.add(
                            rate,
                            {tuple(sorted((*m[:i], moves[v][0], *m[i + 1 :]))): c},
                            moves[v][1],
                        )
            require(not rate, "turning may change the problem")
        a, b = pairs[0]
        self.box[a], self.box[b] = (0, self.box[a][1]), (0, 0)
        self.turned |= {a: {"lower": 0}, b: {"lower": 0, "upper": 0}}

    def open(self, name: Any) -> None:
        """Takes up a case, with the problem's own facts. At first, case 0 holds all points."""
        if self.cases is None:
            self.lattices[self.z] = self.lattice_of(self._substituted(self.values[self.z]))
            self.cases = {0: self.box}
            for v, (low, high) in enumerate(self.box if self.version > 1 else ()):
                self.box[v] = onto(low, self.lattices[v], True), onto(high, self.lattices[v], False)
            self.start = self.facts, self.values, self.lattices
            self.first_box = list(self.box)
        require(name in self.cases, f"there is no case {name!r:.40}")
        box, (facts, values, lattices) = self.cases.pop(name), self.start
        self.spend((len(facts) + len(lattices)) // 16)
        self.box, self.facts, self.lattices = (
            list(box or self.first_box),
            list(facts),
            list(lattices),
        )
        self.general, self.inside = len(facts), {None}
        self.values, self.memo, self.multiple_of, self.pairs = dict(values), {}, {}, set()
        self.is_open, self.is_empty = True, box is None or any(a > b for a, b in box)

    def _set_aside(self, name: Any, v: Any, low: Number, high: Number) -> None:
        """Names the part of the open case where the variable is in that range."""
        assert self.cases is not None
        require(type(name) is int and name not in self.cases, "the case's name is not new")
        self.cases[name] = None
        if not self.is_empty:
            self.spend(self.z // 4)
            whole = self.box[self.variable(v)]
            with contextlib.suppress(Empty):
                self.narrow(v, low, high)
                self.cases[name] = self.box[: self.z + 1]
            self.box[v] = whole

    def _beyond(self, v: Any, a: Number, up: bool) -> Number:
        """The variable's values past a lie from here on."""
        lattice = self.lattices[self.variable(v)]
        return a if lattice is None else onto(a, lattice, not up) + lattice[1] * (1 if up else -1)

    def split(self, v: Any, side: Any, at: Any, name: Any) -> None:
        """Sets aside the points on that side. The open case keeps the others."""
        a, below = number(at), {"<=": True, ">=": False}[side]
        self._set_aside(name, v, *((-INF, a) if below else (a, INF)))
        if not self.is_empty:
            rest = self._beyond(v, a, below)
            self.narrow(v, *((rest, INF) if below else (-INF, rest)))

    def mirror(self, v: Any, at: Any, name: Any, pairs: Any) -> None:
        """Moves the points with v >= at into that case, which grows until it holds their images."""
        assert self.cases is not None
        require(name in self.cases, f"there is no case {name!r:.40}")
        image, before = self._symmetry("mirror", pairs), self.cases.pop(name)
        try:
            self.split(v, ">=", at, name)
        except Empty:
            self.is_empty = True
        if (part := self.cases[name]) is not None:
            own = len(self.plain) + len(self.defined)
            moved = [*part[:own], *self.first_box[own : self.z], part[self.z]]
            for a, b in image.items():
                moved[b] = part[a]
            ranges = zip(moved, before or moved, strict=True)
            before = [(min(p[0], q[0]), max(p[1], q[1])) for p, q in ranges]
        self.cases[name] = before

    def zero(self, v: Any, name: Any) -> None:
        """Sets aside the points where the variable is 0. Elsewhere, all that it excludes is 0."""
        self._set_aside(name, v, 0, 0)
        self.spend(len(self.box))
        for w in range(0 if self.is_empty else len(self.box)):
            if self._excludes(v, w):
                self.narrow(w, 0, 0)

    def none(self, name: Any) -> None:
        """Names a case without points."""
        self._set_aside(name, self.z, INF, -INF)

    def cutoff(self, at: Any) -> None:
        """Gives up the points with z above that."""
        self.floor = min(self.floor, self._beyond(self.z, number(at), True))
        self.narrow(self.z, -INF, number(at))

    def keep(self, name: Any) -> None:
        self._set_aside(name, self.z, *LINE)
        self.is_open = self.is_empty = False

    def close(self) -> None:
        self.floor = min(self.floor, INF if self.is_empty else self.box[self.z][0])
        self.is_open = self.is_empty = False

    def bound(self) -> Number:
        require(not self.is_open, "a case is still open")
        boxes = [self.box] if self.cases is None else self.cases.values()
        return max(self.exhausted, min([self.floor, *(box[self.z][0] for box in boxes if box)]))

    def point(self, values: Any) -> None:
        """Finds the point's objective and its largest miss, each rounded to the worse side."""
        x = list(map(number, values))
        misses: list[Number] = [0]
        for value, ((low, high), lattice) in zip(x, self.plain, strict=True):
            off = min(abs(value - onto(value, lattice, up)) for up in (False, True))
            misses += [plus(low, -value), plus(-high, value), off]
        misses += [INF for j in range(len(self.problem.get("forall", ()))) if self.met.get(j) != x]
        saved = dict(vars(self))
        if self.cases is not None:
            self.facts, self.values, _ = self.start
        self.box = [(value, value) for value in x] + self.defined
        self.box += [LINE] * (self.z + 1 - len(self.box))
        self.lattices = [None] * len(self.box)
        try:
            for s, (operation, names, a, _) in self.definitions.items():
                ends = [self.confine(self.values[w], *LINE) for w in names]
                if operation in ("power", "pow") and ends[0][0] < 0:
                    raise Empty
                if (operation in ("log", "xlogx") or a < 0) and ends[0][0] <= 0:
                    raise Empty
                if operation == "ratio" and ends[1][0] <= 0 <= ends[1][1]:
                    raise Empty
                self.image(s)
            misses += map(self._miss, self.facts[: self.num_constraints])
            objective = -self.sign * self.least(self.written, -1)
        except Empty:  # an expression is undefined there, or may be
            objective, misses = None, [INF]
        vars(self).update(saved, work=self.work, objective=objective, violation=max(misses))

    def _miss(self, fact: Fact) -> Number:
        """For a matrix, a multiple of the identity that mends it: at most twice the least one."""
        self.spend(len(fact.entries))
        ranges = {at: (self.least(p), -self.least(p, -1)) for at, p in fact.entries.items()}
        if fact.order == 1:
            return max(-ranges[0, 0][0], ranges[0, 0][1] if fact.equality else 0)
        doubt = 2 * sum(high - low for low, high in ranges.values())
        low, high = -120, 1100  # exponents; the lowest stands for no shift
        while high - low > 0:
            middle = low if low == -120 else (low + high) // 2
            shift = 0 if middle == -120 else Fraction(2) ** middle
            rows = {(i, j): ends[0] + (shift - doubt) * (i == j) for (i, j), ends in ranges.items()}
            low, high = (
                (low, middle) if self._semidefinite(rows, fact.order) else (middle + 1, high)
            )
        return 0 if high == -120 else INF if high == 1100 else Fraction(2) ** high

    def _semidefinite(self, a: dict[tuple[int, int], Number], order: int) -> bool:
        self.spend(order**3)
        for k in range(order):
            if a[k, k] < 0 or (a[k, k] == 0 and any(a[k, j] for j in range(k, order))):
                return False
            for i in range(k + 1, order if a[k, k] else 0):
                for j in range(i, order):
                    a[i, j] = self.sized(a[i, j] - over(a[k, i] * a[k, j], a[k, k]))
        return True


def check(path: str, problem: dict[str, Any] | None = None, work: int = FREE_WORK) -> Verdict:
    """With `problem`, the proof must be about exactly that one. Raises OSError only on opening."""
    line, step, sense = 0, "", problem["sense"] if problem else "min"

    def refused(reason: str) -> Verdict:
        return Verdict(
            False, INF if sense == "max" else -INF, f"line {line}{step}: {reason}", sense
        )

    def read() -> Any:
        nonlocal line, step
        line, step, text = line + 1, "", lines.readline(longest + 1)
        require(text, "the proof is cut short")
        whole = len(text) <= longest and text.endswith((b"\n", b"]"))
        require(whole, "the line is cut short, or too long")
        return json.loads(text, object_pairs_hook=unique), len(text) // 4

    with open(path, "rb") as file:
        stored = os.fstat(file.fileno()).st_size
        longest = min(MAX_LINE, FREE_LINE + LINE_PER_BYTE * stored)
        lines = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        try:
            header, _ = read()
            require(header["format"] == "conepop proof", "this is no proof of conepop")
            version = known(header["version"])
            stated, _ = read()
            require(problem is None or stated == problem, "the proof is about another problem")
            proof, sense = Proof(stated, work + WORK_PER_BYTE * stored), stated["sense"]
            proof.version = version
            while True:
                (rule, *arguments), size = read()
                step = f" ({ascii(rule)[1:-1]:.20})"
                proof.spend(size + 5)
                if rule == "end":
                    break
                if rule == "version":
                    proof.upgrade(*arguments)
                elif rule != "note":
                    proof.take(rule, *arguments)
            bound, (text,) = proof.bound(), arguments
            claim = INF if text == "inf" else -INF if text == "-inf" else number(text)
            require(bound >= claim, "the cases do not reach the claimed bound")
            require(not lines.read(1000).strip() and not lines.read(1), "there is more after it")
        except Refusal as refusal:
            return refused(str(refusal))
        except (OSError, EOFError, zlib.error) as error:
            return refused(f"the file is damaged: {error}")
        except MemoryError:
            return refused("there is not enough memory")
        except MALFORMED as error:
            return refused(f"it is malformed ({type(error).__name__}: {error!s:.100})")
    numbers = proof.sign * bound, proof.objective, proof.violation
    bound, objective, violation = (Fraction(x) if type(x) is int else x for x in numbers)
    return Verdict(True, bound, "every step holds", sense, objective, violation)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    try:
        verdict = check(sys.argv[1], None, *(int(min(float(work), 1e30)) for work in sys.argv[2:]))
    except (OSError, ValueError) as error:
        sys.exit(str(error))
    sys.set_int_max_str_digits(0)
    for key, value in verdict._asdict().items():
        print(f"{key:10} {value}")
    sys.exit(0 if verdict.valid else 1)
