"""The checker's enclosures of the elementary functions, against mpmath."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from conepop._verify import checker

FUNCTIONS = {
    "exp": mpmath.exp,
    "log": mpmath.log,
    "xlogx": lambda x: x * mpmath.log(x),
    "sin": mpmath.sin,
    "cos": mpmath.cos,
    "pow": lambda x: x ** mpmath.mpf(-1.852),
}


def as_mpf(x):
    return mpmath.mpf(x) if type(x) is float else mpmath.mpf(x.numerator) / x.denominator


@pytest.mark.parametrize("name", FUNCTIONS)
def test_they_hold_and_are_narrow(name):
    random, curve = np.random.default_rng(0), checker.Definition(name, [], Fraction(-1.852))
    with mpmath.workprec(1400):
        for trial in range(150):
            size = 10 ** (random.uniform(-323, 300) if trial % 3 == 0 else random.uniform(-3, 2))
            lower = size * (random.choice([-1, 1]) if checker.CURVES[name][1] else 1)
            upper = lower + size * random.random() * (trial % 2)
            ends = checker.derivative(curve, (Fraction(lower), Fraction(upper)), 0)
            low, high = map(as_mpf, ends)
            for x in np.linspace(lower, upper, 5).clip(lower, upper):
                value = FUNCTIONS[name](mpmath.mpf(x))
                assert low <= value <= high, (lower, upper)
            assert lower < upper or trial % 3 == 0 or high - low < 1e-30 * (1 + abs(value))
