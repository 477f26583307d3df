"""`prove` on statements whose truth is known by construction.

CONEPOP_SEEDS sets how many are tried. With `-s` it prints how many are decided at each margin.
"""

import os
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import sympy

import conepop
from conepop import ModelError, forall, prove, variable, variables

SEEDS = int(os.environ.get("CONEPOP_SEEDS", "48"))
MARGINS = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12)
HORN = np.array([np.roll([1, -1, 1, 1, -1], k) for k in range(5)])


def vanishing(random, x, at, count):
    """Quadratics that are 0 at that point. Their coefficients are so short that nothing rounds."""
    d, n = x - at, len(at)
    return [
        d @ random.integers(-2, 3, n) + d @ random.integers(-1, 2, (n, n)) @ d / 2
        for _ in range(count)
    ]


def squares(random, x, at):
    return sum(q**2 for q in vanishing(random, x, at, len(at) + 1))


def everywhere(random, margin):
    x = variables("x", n := random.integers(1, 4))
    return forall(x, squares(random, x, random.integers(-4, 5, n) / 4) + margin >= 0)


def at_a_face(random, margin):
    x = variables("x", n := random.integers(2, 4), lower=-1, upper=2)
    at = np.r_[-1, random.integers(-4, 5, n - 1) / 4]
    return forall(x, squares(random, x, at) + (x[0] + 1) * (2 - x[1]) + margin >= 0)


def on_a_disc(random, margin):
    x, at = variables("x", 2), random.permutation([0.75, 1]) * random.choice([-1, 1], 2)
    room = 1.5625 - x @ x
    return forall(x, squares(random, x, at) + room * (1 + x[0] ** 2) + margin >= 0, where=room >= 0)


def no_sum_of_squares(random, margin):
    s = variables("s", 2)
    x, y = s * 2.0 ** random.integers(-1, 2, 2) + random.integers(-1, 2, 2) / 2
    return forall(s, x**4 * y**2 + x**2 * y**4 + 1 - 3 * x**2 * y**2 + margin >= 0)


def matrix(random, margin):
    x, at = variables("x", 2), random.integers(-4, 5, 2) / 4
    B = conepop.array(
        [vanishing(random, x, at, 3), list(1 + x[[0, 1, 0]] * random.integers(-1, 2, 3))]
    )
    return forall(x, B @ B.T + margin * np.eye(2) >> 0)


def copositive(random, margin):
    x, scales = variables("x", 5, lower=0), 2.0 ** random.integers(-1, 2, 5)
    return forall(x, x @ (scales * HORN * scales[:, None] + margin * np.eye(5)) @ x >= 0)


def binary(random, margin):
    x, Q = variables("x", 6, kind="binary"), random.integers(-5, 6, (6, 6))
    points = (np.arange(64)[:, None] >> np.arange(6)) & 1
    return forall(x, x @ Q @ x - ((points @ Q) * points).sum(1).min() + margin >= 0)


def with_a_root(random, margin):
    a, b, c = [(3, 4, 5), (4, 3, 5), (5, 12, 13), (8, 6, 10)][random.integers(4)]
    x = variable("x", lower=-int(random.integers(1, 9)), upper=b + int(random.integers(1, 9)))
    return forall(x, c * conepop.sqrt(x**2 + a * a) - b * x - a * a + margin >= 0)


FAMILIES = (
    everywhere,
    at_a_face,
    on_a_disc,
    no_sum_of_squares,
    matrix,
    copositive,
    binary,
    with_a_root,
)


@pytest.mark.parametrize("family", FAMILIES)
def test_it_is_never_wrong(family, tmp_path):
    tried, decided = Counter(), Counter()
    for seed in range(SEEDS // len(FAMILIES)):
        random = np.random.default_rng(seed)
        size, true = MARGINS[seed % len(MARGINS)], bool(random.integers(2))
        statement, path = family(random, size if true else -size), tmp_path / f"{seed}.proof"
        found = prove(statement, time_limit=1, threads=1, proof=path)
        assert found.holds in (true, None), seed
        if found.holds is not None and not found.message:
            verdict = conepop.verify(path, statement)
            assert verdict.valid, (seed, verdict.reason)
            assert (verdict.bound == float("inf")) == (not true)
            assert (verdict.violation == 0) == true
        tried[size] += 1
        decided[size] += found.holds is not None
    print(
        family.__name__, *(f"{size:g}: {decided[size]}/{tried[size]}" for size in MARGINS), sep="  "
    )
    assert decided[MARGINS[0]] > 0


def test_a_counterexample_fails_in_fractions():
    x = variables("x", 5, lower=0)
    H = HORN - 1e-6 * np.eye(5)
    found = prove(forall(x, x @ H @ x >= 0))
    point = [Fraction(value) for value in found.counterexample[x]]
    assert found.holds is False
    assert not found
    assert min(point) >= 0
    assert sum(Fraction(H[i, j]) * point[i] * point[j] for i in range(5) for j in range(5)) < 0


@pytest.mark.parametrize("family", FAMILIES[:6])
def test_a_certificate_is_an_identity_of_squares(family):
    certificate = prove(family(np.random.default_rng(1), 0.125)).certificate
    left, right = pickle.loads(pickle.dumps(certificate)).to_sympy()
    assert left != 0
    assert sympy.expand(left - right) == 0
    assert (
        all(term.as_coeff_Mul()[0] > 0 for term in sympy.Add.make_args(right))
        or family is not everywhere
    )
    assert "==" in str(certificate)
    assert "." not in str(certificate)


def test_inequalities_that_touch_zero():
    x, y = variable("x"), variable("y")
    t = variable("t", lower=0, upper=1)
    assert prove(forall([x, y], x**2 + y**2 >= 2 * x * y))
    assert prove(forall([x, y], x**4 + y**4 + 2 >= 4 * x * y))
    assert prove(forall(t, 4 * t * (1 - t) <= 1))
    assert prove(forall(t, 27 * t * (1 - t) ** 2 <= 4))
    assert prove(forall([x, y], 3 * x + 4 * y <= 5, where=x**2 + y**2 == 1))
    assert prove(forall(x, x >= 1, where=x**2 <= -1))  # there is no such x


def test_kinds_and_conditions_count():
    k, x = variable("k", kind="integer", lower=-5, upper=5), variable("x", lower=-5, upper=5)
    assert prove(forall(k, k**2 >= k))
    assert prove(forall(x, x**2 >= x)).holds is False
    assert prove(forall(x, x**2 >= x, where=x >= 1))
    found = prove(forall(x, conepop.array([x + 5, 4 - x]) >= 0))
    assert found.holds is False
    assert 4 < found.counterexample[x] <= 5


def test_misuse_is_named():
    x, a = variable("x"), variable("a")
    with pytest.raises(ModelError, match="a is not"):
        prove(forall(x, x**2 >= a))
    with pytest.raises(
        ModelError, match="where may use only the quantified variables, and it has a"
    ):
        forall(x, x >= 0, where=x >= a)
    with pytest.raises(ModelError, match="quantified variable x is used outside"):
        conepop.Problem(minimize=a + x, subject_to=forall(x, x**2 >= a))
    with pytest.raises(ModelError, match="takes an inequality"):
        forall(x, x == a)
    with pytest.raises(ModelError, match="plain variables"):
        forall(2 * x, x >= 0)
    with pytest.raises(ModelError, match="prove takes"):
        prove(x >= 0)
    with pytest.raises(ModelError, match="not true or false"):
        bool(forall(x, x >= 0))
