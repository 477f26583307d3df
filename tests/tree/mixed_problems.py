"""Seeded mixed-integer problems, each with its exact optimum by enumeration in fractions.

A row or an objective is a function of the variables. It is called once with conepop's, and again
with numbers. Once the discrete variables are chosen, the continuous ones have a closed form.
"""

import itertools
import math
import random
from fractions import Fraction

import conepop

NEARLY = Fraction(1, 2**30)
VALUES = {"binary": (0, 1), "spin": (-1, 1)}


def dot(weights, x):
    return sum(w * v for w, v in zip(weights, x, strict=True))


def discrete_row(draw, n):
    """A function that must not be negative, or must be zero, and which of the two."""
    a, b = ([draw.choice((0, draw.randint(-9, 9))) for _ in range(n)] for _ in range(2))
    i, j, k = (draw.randrange(n) for _ in range(3))
    side, big = draw.randint(-2, 14) + 0.5, draw.choice((10, 1000, 10**6))
    bend = draw.choice((0, 1, -1)) * float(NEARLY)
    weights = [draw.randint(1, 30) for _ in range(n)]
    rows = [
        lambda d: side - dot(a, d),
        lambda d: sum(weights) // 2 - dot(weights, d),
        lambda d: side - dot(a, d) + big * (1 - d[i]),
        lambda d: 1 - d[i] - d[j],
        lambda d: d[i] + d[j] + d[k] - 1,
        lambda d: 9 * side - dot(a, d) ** 2 - dot(b, d) ** 2 + bend * d[i] * d[j],
        lambda d: (d[i] + 3) * (d[j] + 3) - (d[k] + 2) ** 2 - 0.5 + bend * d[k] ** 2,
        lambda d: side + dot(a, d) * d[i] - dot(b, d),
    ]
    if draw.random() < 0.1:
        return (lambda d: d[i] + d[j] + d[k] - 1), True
    return draw.choice(rows), False


class Switched:
    """A continuous variable between two ends that depend on the discrete ones."""

    def __init__(self, draw, n, linear):
        self.switch, self.other = draw.randrange(n), draw.randrange(n)
        self.least, self.big = (
            draw.choice((0, 0, 1, 2.5)),
            draw.choice((4, 7.25, 100, 10**4, 10**6)),
        )
        self.cost, self.coupling = draw.randint(1 if linear else -12, 6), draw.choice((0, 0, 2, -1))
        self.square = 0 if linear else draw.choice((0.5, 1, 3, -1))
        self.upper = draw.choice((6, 20)) if self.square < 0 or draw.random() < 0.5 else None
        self.as_cone = self.square > 0 and draw.random() < 0.3

    def ends(self, d):
        on = d[self.switch]
        return Fraction(self.least) * on, min(Fraction(self.big) * on, self.upper or math.inf)

    def rate(self, d):
        return self.cost + self.coupling * d[self.other]

    def least_value(self, d):
        low, high = self.ends(d)
        points = [low, high]
        if self.square > 0:
            points.append(min(max(-self.rate(d) / (2 * Fraction(self.square)), low), high))
        return min(Fraction(self.square) * x * x + self.rate(d) * x for x in points)

    def state(self, name, d, rows):
        x, on = conepop.variable(name, lower=0, upper=self.upper), d[self.switch]
        rows += [x <= self.big * on, x >= self.least * on]
        if not self.as_cone:
            return x, self.square * x * x + self.rate(d) * x
        t = conepop.variable(f"{name}_square", lower=0)
        rows.append(x * x <= t * on)
        return x, self.square * t + self.rate(d) * x


def least_with_demand(parts, d, demand):
    """The cheapest variables rise first."""
    left, total = demand - sum(part.ends(d)[0] for part in parts), 0
    for part in sorted(parts, key=lambda part: part.rate(d)):
        low, high = part.ends(d)
        more = high - low if part.rate(d) < 0 else min(high - low, max(left, 0))
        left, total = left - more, total + part.rate(d) * (low + more)
    return total if left <= 0 else math.inf


def mixed_problem(seed):
    """The problem and its least value, which is infinite if it has no point."""
    draw = random.Random(seed)
    blocks = draw.choice((1, 1, 2, 3))  # copies that can be exchanged
    size = draw.randint(2, 6 // blocks + (blocks == 1))
    kinds = ["binary"] * size
    parts = [] if draw.random() < 0.3 else [None] * draw.randint(1, 4 // blocks)
    demand = draw.choice((3, 8.5, 12)) if parts and draw.random() < 0.4 else None
    parts = [Switched(draw, size, demand is not None) for _ in parts]
    free = [k for k in range(size) if all(k != part.switch for part in parts)]
    for k in free[: 2 if blocks < 3 else 1]:
        kinds[k] = draw.choice(("binary", "integer", "spin"))
    values = [VALUES.get(kind, (-1, 0, 1, 2)) for kind in kinds]
    own = [discrete_row(draw, size) for _ in range(draw.randint(0, 4 // blocks))]
    shared = [discrete_row(draw, size) for _ in range(draw.randint(blocks > 1, 2))]
    costs, base = ([draw.randint(-9, 9) for _ in range(size)] for _ in range(2))
    pairs = [(draw.randint(-6, 6), draw.randrange(size), draw.randrange(size)) for _ in range(3)]
    curve = draw.choice((0, 0, 0.25))

    def rows_and_cost(groups):
        total = [sum(column) for column in zip(*groups, strict=True)]
        rows = [(row(d), equality) for d in groups for row, equality in own]
        rows += [(row(total), equality) for row, equality in shared]
        cost = sum(dot(costs, d) + sum(c * d[i] * d[j] for c, i, j in pairs) for d in groups)
        return rows, cost + curve * (dot(base, total) - 3) ** 2

    groups = [
        [
            conepop.variable(f"d{b}_{k}", kind=kind, lower=x[0], upper=x[-1])
            for k, (kind, x) in enumerate(zip(kinds, values, strict=True))
        ]
        for b in range(blocks)
    ]
    bodies, objective = rows_and_cost(groups)
    zero = 0 * groups[0][0]
    rows = [body + zero == 0 if equality else body + zero >= 0 for body, equality in bodies]
    for b, d in enumerate(groups):
        stated = [part.state(f"x{b}_{j}", d, rows) for j, part in enumerate(parts)]
        objective += sum(cost for _, cost in stated)
        if demand:
            rows.append(sum(x for x, _ in stated) >= demand)

    own_costs = {
        d: least_with_demand(parts, d, Fraction(demand))
        if demand
        else sum(part.least_value(d) for part in parts)
        for d in itertools.product(*values)
    }
    least = math.inf
    for choice in itertools.combinations_with_replacement(own_costs, blocks):
        bodies, cost = rows_and_cost(choice)
        if all(body == 0 if equality else body >= 0 for body, equality in bodies):
            least = min(least, Fraction(cost) + sum(own_costs[d] for d in choice))
    return conepop.Problem(minimize=objective + zero, subject_to=rows), least
