"""Seeded problems on which a solver's value, or plain floating point, would mislead.

CONEPOP_SEEDS sets how many of each kind are tried.
"""

import itertools
import os
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from far_wells import REGIONS, SHAPES, planted

import conepop

SEEDS = int(os.environ.get("CONEPOP_SEEDS", "56"))
KINDS = list(itertools.product(SHAPES, REGIONS))


def exact_value(polynomial, point):
    exponents, coefficients, _ = polynomial.to_arrays()
    x = [Fraction(float(value)) for value in point]
    terms = zip(coefficients.tolist(), exponents.toarray().tolist(), strict=True)
    return sum(
        Fraction(c) * np.prod([v**e for v, e in zip(x, row, strict=True)]) for c, row in terms
    )


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_bound_passes_a_far_well(seed):
    problem, far = planted(*KINDS[seed % len(KINDS)], seed // len(KINDS))
    result = conepop.solve(problem, time_limit=0.25, threads=1, recover=seed % 5 > 0)
    depth = exact_value(problem.objective, far)
    assert result.bound <= depth + 1e-4 * max(1, abs(depth))
    assert result.status != "infeasible"
    assert result.certified or not result.optimal


def cancelling(seed):
    """Powers about a far centre, whose terms are up to 1e30 times the value, and the exact value.

    Most are expanded. The others keep their squares.
    """
    random = np.random.default_rng(seed)
    n = int(random.integers(1, 4))
    centre = random.normal(size=n) * 10 ** random.uniform(1, 5)
    centre = np.round(centre) if seed % 2 else centre
    radius = [np.inf, 1, 100][seed % 3]
    x = conepop.variables("x", n, lower=centre - radius, upper=centre + radius)
    u = x - centre
    powers = random.choice([2, 4, 6], n).tolist()
    rest = random.normal() * u[0] * u[-1]
    objective = (u**powers).sum() + rest
    rows = [u @ u <= 4] if seed % 5 == 0 else []

    def as_written(point):
        parts = zip(point.tolist(), centre.tolist(), powers, strict=True)
        return sum((Fraction(v) - Fraction(c)) ** k for v, c, k in parts) + exact_value(rest, point)

    if seed % 7 < 2:
        return conepop.Problem(minimize=objective, subject_to=rows), as_written
    objective = conepop.Polynomial.from_arrays(*objective.to_arrays())
    return conepop.Problem(minimize=objective, subject_to=rows), partial(exact_value, objective)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_an_objective_is_the_exact_value_of_its_point(seed):
    problem, value_at = cancelling(seed)
    result = conepop.solve(problem, time_limit=0.05, threads=1)
    value = value_at(result.x)
    assert abs(Fraction(result.objective) - value) <= 1e-9 * max(1, abs(value))
    for constraint in problem.constraints:
        assert exact_value(constraint.body, result.x) <= 1e-6
