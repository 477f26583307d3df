"""exp, log, sin, cos and real powers, against closed forms and fine searches.

CONEPOP_SEEDS sets how many seeded problems are tried.
"""

import math
import os
import pickle

import numpy as np
import pytest
import scipy.optimize
import sympy

import conepop
from conepop import ModelError, Problem, cos, exp, log, sin, variable, variables

SEEDS = int(os.environ.get("CONEPOP_SEEDS", "40"))


@pytest.fixture
def closes(tmp_path):
    def run(problem, optimum):
        result = conepop.optimize(problem, proof=tmp_path / "proof", threads=1, time_limit=60)
        checked = conepop.verify(tmp_path / "proof", problem)
        assert (result.optimal, checked.valid) == (True, True), checked.reason
        sign = -1 if problem.sense == "max" else 1
        assert sign * checked.bound <= sign * optimum + 1e-12
        assert checked.violation <= 1e-6
        for value in (result.objective, result.bound, float(checked.bound)):
            assert value == pytest.approx(optimum, rel=2e-4, abs=2e-4)
        return result

    return run


@pytest.mark.parametrize(
    ("f", "lower", "upper", "least"),
    [
        (lambda x: exp(x) - 2 * x, -50, 50, 2 - 2 * math.log(2)),
        (lambda x: x - 3 * log(x), -1, 100, 3 - 3 * math.log(3)),
        (lambda x: x * log(x), 0, 5, -1 / math.e),
        (lambda x: (1 - x) * log(1 - x) + x * log(x), 0, 1, -math.log(2)),
        (lambda x: 3 * sin(x) + 4 * cos(x), -20, 20, -5),
        (lambda x: x**1.852 - 1.852 * x, -3, 9, -0.852),
        (lambda x: x**-0.123 + 0.123 * x, 0, 9, 1.123),
        (lambda x: x**0.6231 * x**0.8 - 1.4231 * x, 0, 9, -0.4231),
        (lambda x: x**x, 0.01, 3, math.exp(-1 / math.e)),
        (lambda x: 2**x + 2**-x, -9, 9, 2),
        (lambda x: np.tanh(x) + np.cosh(x - 1), 1, 3, math.tanh(1) + 1),
        (lambda x: np.tan(x) - 2 * x, 0, 1.5, 1 - math.pi / 2),
        (lambda x: np.maximum(np.exp(x), 1 - x), -4, 4, 1),
        (lambda x: -np.min(conepop.array([x, 3 - x, 2 * x - 1])), -4, 4, -1.5),
    ],
)
def test_closed_forms(f, lower, upper, least, closes):
    closes(Problem(minimize=f(variable("x", lower=lower, upper=upper))), least)


def test_the_largest_entropy_is_convex(closes):
    x = variables("x", 12, lower=0)
    result = closes(Problem(maximize=-(x * log(x)).sum(), subject_to=x.sum() == 1), math.log(12))
    assert result.nodes + result.lp_nodes <= 2


def test_a_relative_entropy_is_convex(closes):
    x, c = variables("x", 8, lower=0.001, upper=9), np.linspace(-1, 1, 8)
    problem = Problem(minimize=x @ (c + log(x / x.sum())), subject_to=x @ np.exp(c) >= 8)
    shares = np.exp(-c) / np.exp(-c).sum()
    found = scipy.optimize.minimize(
        lambda x: x @ (c + np.log(x / x.sum())),
        9 * shares,
        bounds=[(0.001, 9)] * 8,
        constraints={"type": "ineq", "fun": lambda x: x @ np.exp(c) - 8},
    )
    assert closes(problem, found.fun).lp_nodes <= 3


def test_a_long_product_of_powers(closes):
    x, a = variables("x", 20, lower=0.001, upper=9), np.arange(101, 121) / 2211
    best = np.prod((a / a.sum()) ** a)
    closes(Problem(maximize=np.prod(x**a), subject_to=x.sum() <= 1), best)


def test_an_arm_reaches_as_far_as_it_can(closes):
    angles = np.cumsum(variables("q", 3, lower=-1, upper=1))
    closes(Problem(maximize=3 * cos(angles).sum() + 4 * sin(angles).sum()), 15)


def test_a_point_outside_the_domain_is_infeasible():
    x = variable("x", lower=-2, upper=0)
    for f in (log(x), x * log(x), (x - 1) ** 1.234):
        assert conepop.optimize(Problem(minimize=f)).status == "infeasible"
    assert conepop.optimize(Problem(minimize=x**1.852 * (1 / (1 / x)))).status == "infeasible"
    with pytest.raises(ModelError, match="can be 0"):
        conepop.solve(Problem(minimize=variable("n", kind="integer", lower=0, upper=3) ** (x + 3)))
    assert conepop.optimize(Problem(minimize=x**1.234)).objective == 0
    with pytest.raises(ModelError, match="no finite value"):
        (-2) ** x
    with pytest.raises(ModelError, match="arctan"):
        np.arctan(x)


def drawn(random, x, m):
    """An expression in x, by the functions of the module m. It is defined on [-3, 3]."""

    def line():
        return (
            sum(c * v for c, v in zip(random.normal(size=len(x)), x, strict=True)) + random.normal()
        )

    def positive():
        return x[random.integers(len(x))] + 3 + random.uniform(0.01, 1)

    kinds = [
        lambda: m.sin(2 * line()),
        lambda: m.cos(line()) * line(),
        lambda: m.exp(line() / 3),
        lambda: m.log(positive()),
        lambda: (p := positive()) * m.log(p),
        lambda: positive() ** random.uniform(-1, 2),
        lambda: m.exp(m.sin(line())),
        lambda: m.sin(a := line()) * m.cos(a),
        lambda: m.log(1 + line() ** 2),
        lambda: (p := positive()) * m.log(p / positive()),
        lambda: m.exp(line() / (3 * positive() + 2)),
    ]
    return sum(random.normal() * kinds[k]() for k in random.integers(len(kinds), size=3))


def test_no_bound_crosses_a_fine_search(tmp_path):
    closed = 0
    for seed in range(SEEDS):
        n = 1 + seed % 3
        axes = np.meshgrid(*[np.linspace(-3, 3, (20_001, 201, 35)[n - 1])] * n)
        sides = []
        for x, module in ((list(variables("x", n, lower=-3, upper=3)), conepop), (axes, np)):
            random = np.random.default_rng(seed)
            sides.append((drawn(random, x, module), drawn(random, x, module)))
        (objective, row), (values, rows) = sides
        side = np.quantile(rows, 0.5) if seed % 2 else rows.max() + 1
        problem, best = (
            Problem(minimize=objective, subject_to=row <= side),
            values[rows <= side].min(),
        )
        proof = tmp_path / "proof" if seed % 4 == 0 else None
        result = conepop.optimize(problem, threads=1, node_limit=50, proof=proof)
        assert result.certified, seed
        assert result.bound <= best + 1e-9, seed
        assert not result.optimal or result.objective <= best + 2e-4 * max(1, abs(best)), seed
        assert proof is None or conepop.verify(proof, problem).valid, seed
        closed += result.optimal
    assert closed >= 0.9 * SEEDS


def test_they_are_stored_bound_and_converted(tmp_path):
    x, c = variable("x", lower=0.1, upper=4), conepop.parameter("c")
    problem = Problem(minimize=x * log(x) + sin(x) + x**1.234 + exp(-c * x)).bind({"c": 2})
    conepop.write(problem, path := tmp_path / "f.conepop.json")
    s = sympy.Symbol("x")
    converted = conepop.from_sympy(
        minimize=s * sympy.log(s) + sympy.sin(s) + s**1.234 + sympy.exp(-2 * s)
    )
    value = 2 * math.log(2) + math.sin(2) + 2**1.234 + math.exp(-4)
    for copy in (conepop.read(path), pickle.loads(pickle.dumps(problem)), converted):
        assert copy.evaluate([2]) == pytest.approx(value, rel=1e-14)


def test_a_batch_and_its_gradient():
    x, c = variable("x", lower=-5, upper=5), conepop.parameter("c")
    values = np.linspace(0.5, 4, 8)
    out = conepop.compile(Problem(minimize=exp(x) - c * x)).solve({"c": values})
    assert out.optimal.all()
    assert out.objective == pytest.approx(values - values * np.log(values), abs=1e-4)
    assert out.gradient["c"] == pytest.approx(-np.log(values), abs=1e-4)


def test_for_all_over_a_box(tmp_path):
    x, path = variable("x", lower=0, upper=3), tmp_path / "proof"
    assert conepop.prove(conepop.forall(x, sin(x) <= x + 1e-3), proof=path).holds
    assert conepop.verify(path).valid
    assert conepop.prove(conepop.forall(x, exp(x) <= 1 + x + x**2)).holds is False
