"""Fractional bounds, long exponents, fixed spins and common divisors, each with its proof."""

import math

import numpy as np
import pytest

import conepop
from conepop import Problem, variable, variables


def of_one(sense, goal=lambda x: x, **options):
    return lambda: Problem(**{sense: goal(variable("x", **options))})


def fixed_spin():
    s, t = variables("s", 7, kind="spin"), variable("t", lower=0)
    goal = 2 * s[0] ** 2 * s[1] * s[5] - 7 * s[3] * s[5] - 4 * s[0] * s[4]
    row = s[4] ** 2 * s[5] * s[6] - s[0] * s[3] - 1 - t / 4 == 0
    return Problem(maximize=goal - abs(s[5] + 2 * s[0] - s[4] + s[2] + 2), subject_to=row)


def indivisible(row):
    n, m = variables("n", 2, kind="integer")
    return lambda: Problem(minimize=n, subject_to=row(n, m, variables("s", 3, kind="spin")))


def many_squares():
    """Completing them gives 1,500 different denominators. Each term is least at its lower bound."""
    x, weights = variables("x", 1500, lower=1, upper=2), np.linspace(1, 2, 1500)
    return Problem(minimize=weights @ (x * x) + x.sum())


def zero_product():
    x, y = variable("x", lower=2.7, upper=3.5), variable("y", lower=-1, upper=2)
    return Problem(minimize=y * y - x * y - y + 1, subject_to=x * y == 0)


CASES = {
    "integer in [0.5, 1.5]": (of_one("minimize", kind="integer", lower=0.5, upper=1.5), 1),
    "integer in [0.3, 0.6]": (of_one("minimize", kind="integer", lower=0.3, upper=0.6), math.inf),
    "binary below 0.5": (of_one("maximize", kind="binary", upper=0.5), 0),
    "spin above 0": (of_one("minimize", kind="spin", lower=0), 1),
    "integer just below 3": (of_one("maximize", kind="integer", upper=0.3 / 0.1), 2),
    "integer just above -3": (of_one("minimize", kind="integer", lower=-0.3 / 0.1), -2),
    "power 6.51": (of_one("maximize", lambda y: y**6.51, lower=0.3, upper=1.7), 1.7**6.51),
    "power 9.99": (of_one("minimize", lambda y: y**9.99, lower=3.3, upper=17), 3.3**9.99),
    "many squares": (many_squares, 3750),
    "zero product": (zero_product, 1),
    "fixed spin": (fixed_spin, 12),
    "2n - 2m = 1": (indivisible(lambda n, m, s: 2 * n - 2 * m == 1), math.inf),
    "halves": (indivisible(lambda n, m, s: 1.5 * n * m - 0.5 * m == 0.2), math.inf),
    "three spins": (indivisible(lambda n, m, s: 2 * n + 4 * m == s.sum()), math.inf),
    "tenths": (indivisible(lambda n, m, s: [0.1 * n + 0.2 * m == 0.3, n >= 0]), 1),
}


@pytest.mark.parametrize("call", [conepop.solve, conepop.optimize])
@pytest.mark.parametrize("name", CASES)
def test_the_optimum_is_found_and_its_proof_verifies(name, call, tmp_path):
    make, optimum = CASES[name]
    problem = make()
    result = call(problem, proof=tmp_path / "proof", threads=1)
    found = conepop.verify(tmp_path / "proof", problem)
    assert found.valid, found.reason
    assert result.bound == pytest.approx(optimum, rel=2e-4, abs=2e-4)
    assert float(found.bound) == pytest.approx(optimum, rel=2e-4, abs=2e-4)
    if optimum < math.inf:
        assert (result.optimal, found.violation <= 1e-9) == (True, True)
