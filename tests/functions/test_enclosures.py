"""The core's and the checker's enclosures of the elementary functions, against mpmath.

CONEPOP_SEEDS sets how many intervals each of the core's gets.
"""

import ctypes
import os
import subprocess
from fractions import Fraction
from pathlib import Path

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


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    here, library = Path(__file__).parent, tmp_path_factory.mktemp("core") / "enclosures.so"
    flags = ["-std=c++17", "-O3", "-ffp-contract=off", "-shared", "-fPIC", f"-I{here}/../../cpp"]
    subprocess.run(["c++", *flags, here / "enclosures.cpp", "-o", library], check=True)
    return ctypes.CDLL(library)


@pytest.mark.parametrize(("number", "name"), list(enumerate(["exp", "log", "pow", "sin", "cos"])))
def test_those_of_the_core_hold(number, name, core):
    random, count = np.random.default_rng(number), int(os.environ.get("CONEPOP_SEEDS", "3000"))
    digits = random.uniform([-323, -3, 0], [307.9, 3, 13], (count, 3))
    size = 10 ** digits[np.arange(count), random.integers(3, size=count)]
    lower = size * (random.choice([-1, 1], count) if checker.CURVES[name][1] else 1)
    upper = lower + random.choice([0, 1], count) * size * random.random(count) ** 8
    images = np.column_stack([lower, upper])
    core.enclose(number, count, images.ctypes)
    with mpmath.workprec(160):
        for a, b, (low, high) in zip(lower.tolist(), upper.tolist(), images.tolist(), strict=True):
            points = {a, b}
            if name in ("sin", "cos"):  # and the next two peaks
                first = mpmath.ceil(a / mpmath.pi - (shift := 0.5 * (name == "sin"))) + shift
                points |= {x for k in (0, 1) if a <= (x := (first + k) * mpmath.pi) <= b}
            assert all(low <= FUNCTIONS[name](mpmath.mpf(x)) <= high for x in points), (a, b)
