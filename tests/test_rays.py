"""Rays are found where they were planted, and each is checked again in rational arithmetic."""

import math
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from unbounded_problems import BOUNDED, UNBOUNDED, seeded

import conepop
from conepop import Problem, variables

HERE = Path(__file__).parent
SEEDS = 25


def along(polynomial, curve):
    """Its coefficients in t that are not zero, by exponent."""
    exponents, coefficients, symbols = polynomial.to_arrays()
    total = Counter()
    for row, coefficient in zip(exponents.toarray(), coefficients, strict=True):
        term = {0: Fraction(coefficient)}
        for column in np.repeat(np.arange(len(row)), row):
            factors, term = term, Counter()
            for i, a in factors.items():
                for j, b in curve[repr(symbols[column])]:
                    term[i + j] += a * Fraction(b)
        total.update(term)
    return {exponent: value for exponent, value in total.items() if value}


def sign_at_infinity(series):
    return (series[max(series)] > 0) * 2 - 1 if series else 0


def is_ray(problem, curve):
    signs = {"==": {0}, ">=": {0, 1}, "<=": {0, -1}}
    values = {"binary": [{}, {0: 1}], "spin": [{0: -1}, {0: 1}]}
    rows = list(problem.constraints)
    columns = zip(problem.variables, problem.kinds, problem.lower, problem.upper, strict=True)
    for x, kind, lower, upper in columns:
        rows += [x >= lower] if lower > -math.inf else []
        rows += [x <= upper] if upper < math.inf else []
        series = along(x, curve)
        if kind in values and series not in values[kind]:
            return False
        if kind == "integer" and any(e < 0 or c.denominator > 1 for e, c in series.items()):
            return False
    gain = along(problem.objective * (1 if problem.sense == "max" else -1), curve)
    return (
        all(sign_at_infinity(along(row.body, curve)) in signs[row.relation] for row in rows)
        and sign_at_infinity(gain) == 1
        and max(gain) > 0
    )


def has_ray(problem):
    """One iteration is enough, as the search for a ray needs no solved relaxation."""
    ray = conepop.solve(problem, max_iterations=1, threads=1).ray
    assert ray is None or is_ray(problem, ray)
    return ray is not None


@pytest.mark.parametrize(
    "name",
    [
        "cases/unbounded",
        "faults/numerics/bowl_unbounded",
        *(f"faults/numerics/unbounded_{n}" for n in ("curve", "ray", "note", "hyperbola")),
    ],
)
def test_unbounded_files_have_rays(name):
    assert has_ray(conepop.read(HERE / f"{name}.pip"))


@pytest.mark.parametrize("shape", UNBOUNDED, ids=lambda shape: shape.__name__)
def test_planted_rays_are_found(shape):
    missed = [seed for seed in range(SEEDS) if not has_ray(seeded(shape, seed))]
    assert len(missed) <= 1  # the search is a heuristic


@pytest.mark.parametrize("shape", BOUNDED, ids=lambda shape: shape.__name__)
def test_bounded_problems_have_none(shape):
    assert not any(has_ray(seeded(shape, seed)) for seed in range(SEEDS))


def test_curves_that_need_more_than_whole_powers():
    x, y = variables("x", 2)
    for row in (x**2 - y**2 == 1, 2 * x**3 == y**2, (x - 1) * y == 1, 3 * x + 5 * y == 1):
        assert has_ray(Problem(maximize=x, subject_to=row))


def test_an_objective_that_only_approaches_its_infimum_has_no_ray():
    x, y = variables("x", 2, lower=0)
    problem = Problem(minimize=y - 1, subject_to=x * y == 1)
    assert not has_ray(problem)
