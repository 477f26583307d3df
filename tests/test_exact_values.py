"""Values are those of the stored polynomial at the stored point, to the last place."""

import math
import random
import sys
from decimal import Decimal
from fractions import Fraction

import naive
import numpy as np
import pytest
from random_problems import to_problem

from conepop import Polynomial, Problem, array, norm, optimize, solve, sqrt, variable, variables


def terms_of(polynomial):
    exponents, coefficients, _ = polynomial.to_arrays()
    rows = zip(exponents.toarray(), coefficients, strict=True)
    return {tuple(np.repeat(np.arange(len(row)), row)): c for row, c in rows}


def expanded(polynomial):
    return Polynomial.from_arrays(*polynomial.to_arrays())


def assert_close(value, exact):
    if abs(exact) > sys.float_info.max:
        assert value == (math.inf if exact > 0 else -math.inf)
    else:
        assert abs(Fraction(value) - exact) <= math.ulp(float(exact))


def test_heavy_cancellation():
    x = variables("x", 3)
    for seed in range(300):
        rng = random.Random(seed)
        centre = [rng.choice([32768, 10 ** rng.uniform(-3, 8), 3]) for _ in x]
        p = sum((v - c) ** rng.randint(2, 9) for v, c in zip(x, centre, strict=True))
        p += (x[0] - centre[0]) ** 2 * (x[1] - centre[1]) ** 3
        point = [c * (1 + rng.choice([0, 1e-15, 1e-9, 1e-4]) * rng.random()) for c in centre]
        assert_close(expanded(p).evaluate(point), naive.evaluate(terms_of(p), point))


def test_squares_have_the_value_that_was_written():
    x, y = variables("x", 2)
    p = 3 * (x - 1e8) ** 4 + (x * y - 0.1) ** 2 - 2**53 * y
    for a, b in [(1e8 + 0.3, 1e-9), (1e8, 0.9007199254740992), (0.1, 1.0)]:
        u, v = Fraction(a), Fraction(b)
        exact = 3 * (u - 10**8) ** 4 + (u * v - Fraction(0.1)) ** 2 - 2**53 * v
        assert p.evaluate([a, b]) == pytest.approx(float(exact), rel=1e-13)


def test_terms_that_overflow_or_underflow():
    for seed in range(500):
        rng = random.Random(seed)
        sizes = [0, 5e-324, 1e-310, 1e-160, 1e-100, 1, 1e100, 1e160, 1e308]
        numbers = [rng.choice(sizes) * rng.choice([1, -1, rng.random()]) for _ in range(7)]
        terms = {
            m: c or 1.0
            for m, c in zip(rng.sample(naive.monomials(3, 4), 4), numbers[3:], strict=True)
        }
        point = dict(zip(("x0", "x1", "x2"), numbers[:3], strict=True))
        problem = to_problem([("continuous", None, None)] * 3, terms)
        value = problem.evaluate({name: point[name] for name in problem.variable_names})
        assert_close(value, naive.evaluate(terms, numbers))


def test_huge_terms_cancel_and_leave_a_tiny_one():
    x, y, z = variables("x", 3)
    assert (x**5 - y**5 + z).evaluate([1e300, 1e300, 1e-300]) == 1e-300


@pytest.mark.parametrize("at", [0.99, 1.0, 1.1, -0.3])
def test_degree_one_thousand(at):
    p = expanded((variable("x") - 1) ** 1000)
    exact = Fraction(0)
    for coefficient in p.to_arrays()[1][::-1]:
        exact = exact * Fraction(at) + Fraction(coefficient)
    assert_close(p.evaluate([at]), exact)


def test_many_terms_that_cancel():
    rng = np.random.default_rng(0)
    x, weights, point = variables("x", 300), rng.normal(size=(300, 300)), rng.normal(size=300)
    y, z = variables("y", 300), variable("z")
    p = x @ (weights @ x) - y @ (weights @ y) + z
    assert p.evaluate([*point, *point, 1e-40]) == 1e-40


def test_infinities_and_nan_carry_through():
    x, y = variables("x", 2)
    assert (x - y**2).evaluate([math.inf, 1e200]) == math.inf
    assert math.isnan((x - y).evaluate([math.inf, math.inf]))
    assert Polynomial(3).evaluate([]) == 3


def test_violation_is_exact():
    x = variable("x")
    problem = Problem(minimize=x, subject_to=(x - 32768) ** 4 <= 0)
    assert problem.violation([32768]) == 0
    assert problem.violation([32768 + 2**-20]) == 2**-80


@pytest.mark.parametrize(
    ("objective", "constraints", "least"),
    [
        (lambda x, y: x * x / (x + 1) - x, lambda x, y: [], -1),
        (lambda x, y: x * sqrt(x * x + 1) - x * x, lambda x, y: [x <= 1e9], 2**0.5 - 1),
        (lambda x, y: y, lambda x, y: [y >= x * x / (x + 1) - x], -1),
        (lambda x, y: y, lambda x, y: [array([[x + y, x + 1], [x + 1, x + y]]) >> 0], 1),
        (lambda x, y: y, lambda x, y: [array([[-x * x - y, x * x], [x * x, -x * x - y]]) << 0], 0),
    ],
)
def test_no_point_gains_from_rounding_far_out(objective, constraints, least):
    x, y = variable("x", lower=1), variable("y")
    result = solve(
        Problem(minimize=objective(x, y), subject_to=constraints(x, y)), max_iterations=50
    )
    assert result.objective == pytest.approx(least, abs=1e-3)
    assert result.objective >= least - 2e-6


def test_exact_cusps_and_badly_scaled_matrices_keep_their_points():
    x = variable("x", lower=0, upper=9)
    assert solve(Problem(minimize=(3 - sqrt(x)) ** (1 / 3))).objective == 0
    scaled = solve(Problem(minimize=x, subject_to=[array([[1e12, 1e6], [1e6, x]]) >> 0]))
    assert scaled.objective == pytest.approx(1)


@pytest.mark.parametrize("run", [solve, optimize])
@pytest.mark.parametrize("scale", [10**9, 10**12])
@pytest.mark.parametrize(
    ("function", "at_minus_three"),
    [
        (lambda n: sqrt(n + 10), Decimal(7).sqrt()),
        (lambda n: 1 / (n + 10), 1 / Decimal(7)),
        (lambda n: (n + 10) ** 0.57, 7 ** Decimal("0.57")),
        (
            lambda n: norm([n, 1]) + sqrt(1 + sqrt(n + 10)),
            Decimal(10).sqrt() + (1 + Decimal(7).sqrt()).sqrt(),
        ),
    ],
    ids=["root", "ratio", "power", "nested"],
)
def test_a_large_equation_allows_for_the_rounding_of_its_functions(
    function, at_minus_three, scale, run
):
    n, t = variable("n", kind="integer", lower=-3, upper=-1), variable("t")
    result = run(Problem(minimize=t, subject_to=t == scale * n * function(n)), threads=1)
    assert result.objective == pytest.approx(float(-3 * scale * at_minus_three), rel=1e-13)


def test_a_large_equation_can_be_met_through_a_functions_argument():
    x = variable("x", lower=1, upper=9)
    result = solve(Problem(minimize=x, subject_to=1e12 * sqrt(x) == 1.7e12))
    assert result.objective == pytest.approx(1.7**2, rel=1e-13)
