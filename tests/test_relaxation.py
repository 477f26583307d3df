"""Relaxations as values: reuse, pickling, moments, presolve and its inverse, and bad input."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from catalogue import METHODS, PAPER_OPTIMUM, box_qp, near, paper_example

import conepop
from conepop import Lasserre, ModelError, MomentCone, OptionError, Problem, TooLargeError

every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def assert_same(first, second):
    assert (first.block_sizes, first.num_moments) == (second.block_sizes, second.num_moments)
    (c, A, b, cones), (c2, A2, b2, cones2) = first.to_conic(), second.to_conic()
    np.testing.assert_array_equal(c, c2)
    np.testing.assert_array_equal(A.toarray(), A2.toarray())
    np.testing.assert_array_equal(b, b2)
    assert repr(cones) == repr(cones2)
    assert first.solve(recover=False).bound == second.solve(recover=False).bound


def knapsack(seed, weights=(0.6, 0.7, 0.8), n=3):
    x, rng = conepop.variables("x", n, lower=0, upper=1), np.random.default_rng(seed)
    objective = x @ rng.normal(size=(n, n)) @ x + rng.normal(size=n) @ x
    return Problem(minimize=objective, subject_to=[np.array(weights) @ x[:3] <= 1])


@every_method
@pytest.mark.parametrize(
    "other",
    [knapsack(1), knapsack(1, weights=(0.9, 0.55, 0.65)), knapsack(1, n=4)],
    ids=["objective", "constraint", "support"],
)
def test_with_problem_equals_a_fresh_build(method, other):
    first = conepop.relax(knapsack(0), method)
    second = first.with_problem(other)
    assert_same(second, conepop.relax(other, method))
    assert_same(first, conepop.relax(knapsack(0), method))


@pytest.mark.parametrize("method", [None, *METHODS.values()], ids=["default", *METHODS])
def test_relaxations_pickle(method):
    relaxation = conepop.relax(knapsack(0), method)
    assert_same(pickle.loads(pickle.dumps(relaxation)), relaxation)


@pytest.mark.parametrize("solver", ["clarabel", "admm"])
def test_results_pickle(solver):
    problem = knapsack(0)
    result, x = conepop.solve(problem, solver=solver), problem.variables
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    np.testing.assert_array_equal(copy.x[x], result.x[x])
    np.testing.assert_array_equal(copy.moments[x], result.moments[x])


@pytest.mark.parametrize("method", [MomentCone(), Lasserre(order=2)], ids=["cone", "lasserre"])
def test_moments_are_in_the_users_units(method):
    x = conepop.variables("x", 2, lower=-3, upper=7)
    problem = Problem(maximize=4 - (x[0] - 2) ** 2 - (x[0] + x[1] - 1) ** 2)
    result = conepop.solve(problem, method, solver="clarabel", tol=1e-8)
    assert result.moments[x] == near([2, -1], 1e-3)
    assert result.moments[x[0] * x[1] + 5] == near(3, 1e-3)
    assert result.moments[problem.objective] == near(4, 1e-6)
    assert result.moments[x[:, None] * x] == near(np.array([[4, -2], [-2, 1]]), 1e-3)
    with pytest.raises(ModelError, match="no moment"):
        result.moments[x[0] ** 5]
    with pytest.raises(ModelError, match="variables that the problem does not"):
        result.moments[conepop.variable("y")]


@pytest.mark.parametrize("solver", ["clarabel", "admm"])
def test_solving_from_several_threads(solver):
    problems = [box_qp(8, seed) for seed in range(4)]

    def bounds(mapper):
        first = conepop.relax(problems[0], MomentCone())
        relaxations = [first.with_problem(problem) for problem in problems] * 3
        return list(mapper(lambda r: r.solve(solver=solver, threads=1).bound, relaxations))

    with ThreadPoolExecutor(4) as pool:
        assert bounds(pool.map) == bounds(map)


# Each case gives a problem, how many variables presolve leaves, the optimum and its only point.


def fixed_variable():
    x, y = conepop.variable("x", lower=2, upper=2), conepop.variable("y")
    return Problem(minimize=(y - x) ** 2 + x), 1, 2, {"x": 2, "y": 2}


def fixed_by_an_equation():
    x, y = conepop.variable("x"), conepop.variable("y")
    return Problem(minimize=(y + x) ** 2, subject_to=[4 * x == 3]), 1, 0, {"x": 0.75, "y": -0.75}


def objective_variable():
    x, t = conepop.variable("x"), conepop.variable("t")
    return Problem(minimize=t, subject_to=[2 * t == (x - 3) ** 2 + 5]), 1, 2.5, {"x": 3, "t": 2.5}


def chained_definitions():
    x, s, t = (conepop.variable(name) for name in "xst")
    problem = Problem(maximize=t, subject_to=[t == 1 - s, s == (x + 1) ** 2 + 3])
    return problem, 1, -2, {"x": -1, "s": 3, "t": -2}


def dependent_rows():
    x, y = conepop.variable("x", lower=0), conepop.variable("y", lower=0)
    rows = [x + y == 1, 2 * x + 2 * y == 2, x + y <= 1, x + y >= 1]
    return Problem(maximize=x * y + x / 2, subject_to=rows), 2, 0.5625, {"x": 0.75, "y": 0.25}


def shifted_and_scaled():
    x = conepop.variable("x", lower=1000, upper=1010)
    return Problem(maximize=-1e6 * (x - 1012) ** 2), 1, -4e6, {"x": 1010}


def upper_bound_alone():
    x = conepop.variable("x", upper=-2)
    return Problem(minimize=x * x + x), 1, 2, {"x": -2}


def two_valued_integer():
    k = conepop.variable("k", kind="integer", lower=4.5, upper=6.5)
    return Problem(minimize=(k - 5.7) ** 2), 1, 0.09, {"k": 6}


def general_integer():
    k = conepop.variable("k", kind="integer", lower=-3, upper=4)
    return Problem(minimize=(k - 1.4) ** 2), 1, 0.16, {"k": 1}


def bounds_from_linear_programs():
    x, y = conepop.variable("x"), conepop.variable("y")
    diamond = [x + y <= 1, x - y <= 1, -x + y <= 1, -x - y <= 1]
    problem = Problem(minimize=(x - 2) ** 2 + y * y, subject_to=diamond)
    return problem, 2, 1, {"x": 1, "y": 0}


@pytest.mark.parametrize("method", [None, MomentCone(), Lasserre()], ids=str)
@pytest.mark.parametrize(
    "case",
    [
        fixed_variable,
        fixed_by_an_equation,
        objective_variable,
        chained_definitions,
        dependent_rows,
        shifted_and_scaled,
        upper_bound_alone,
        two_valued_integer,
        general_integer,
        bounds_from_linear_programs,
    ],
)
def test_presolve_and_its_inverse(case, method):
    problem, left, optimum, point = case()
    if method is not None:
        assert len(conepop.relax(problem, method)._core.sources()) == left
    result = conepop.solve(problem, method, tol=1e-7)
    assert result.certified
    assert result.bound == near(optimum, 1e-6)
    assert result.x.to_dict() == near(point, 1e-3)
    assert problem.violation(result.x) <= 1e-6


@pytest.mark.parametrize("centre", [(0.1, 0), (-0.1, 0), (0, 0.1), (0, -0.1)])
def test_linear_programs_give_ranges_that_propagation_cannot(centre):
    """The farthest vertex is at an end of a range, and only exact ranges give its distance."""
    diamond = bounds_from_linear_programs()[0]
    x, y = diamond.variables
    along = x - centre[0] if centre[0] else y - centre[1]
    problem = Problem(maximize=along**2, subject_to=diamond.constraints)
    result = conepop.solve(problem, recover=False)
    assert result.certified
    assert 1.1**2 - 1e-15 <= result.bound <= 1.1**2 + 1e-4


def test_dependent_rows_are_dropped():
    problem = dependent_rows()[0]
    plain = Problem(maximize=problem.objective, subject_to=problem.constraints[:1])
    assert_same(conepop.relax(problem, Lasserre()), conepop.relax(plain, Lasserre()))


@pytest.mark.parametrize("solver", ["clarabel", "admm"])
def test_a_problem_that_presolve_solves(solver):
    x = conepop.variables("x", 2, lower=1)
    problem = Problem(minimize=x[0] * x[1] + 2, subject_to=[x.sum() <= 2])
    result = conepop.solve(problem, solver=solver)
    assert (result.status, result.certified, result.x.tolist()) == ("solved", True, [1, 1])
    assert result.bound == near(3, 1e-9)


def test_an_order_that_is_too_low():
    with pytest.raises(OptionError, match=r"order 1 is too low.*lowest order is 2"):
        conepop.relax(paper_example(), Lasserre(order=1))


def test_a_basis_that_misses_a_monomial():
    problem = paper_example()
    x = problem.variables
    with pytest.raises(OptionError, match=r"misses the monomial x\[0\]\*x\[1\]"):
        conepop.relax(
            Problem(minimize=x[0] * x[1] + x[0] ** 2), MomentCone(basis=[1, x[0]])
        ).to_conic()
    with pytest.raises(OptionError, match=r"misses the monomial x\[1\]\*\*4"):
        conepop.relax(problem, MomentCone(basis=[x[0] ** 2, x[0] * x[1], x[2] ** 2]))
    with pytest.raises(OptionError, match="y, which is no variable"):
        conepop.relax(problem, MomentCone(basis=[conepop.variable("y")]))
    enough = MomentCone(basis=[*x**2, x[0] * x[1]])
    assert conepop.solve(problem, enough).bound == near(PAPER_OPTIMUM, 1e-6)


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [
        (MomentCone, "basis", "smallest"),
        (MomentCone, "basis", [conepop.variable("x") + 1]),
        (MomentCone, "sparsity", "correlative"),
        (MomentCone, "cone", "sos"),
        (Lasserre, "order", 0),
        (Lasserre, "order", 1.5),
        (Lasserre, "order", 2**40),
        (Lasserre, "sparsity", True),
        (Lasserre, "cone", None),
    ],
)
def test_a_bad_option_of_a_method_is_named(method, name, value):
    with pytest.raises(OptionError, match=name):
        method(**{name: value})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("solver", "mosek"),
        ("tol", 0),
        ("tol", math.nan),
        ("time_limit", -1),
        ("time_limit", math.nan),
        ("threads", 0),
        ("max_iterations", 2.5),
        ("callback", 3),
        ("warm_start", [1.0]),
        ("tolerance", 1e-3),
        ("method", "lasserre"),
    ],
)
def test_a_bad_option_of_a_solve_is_named(name, value):
    with pytest.raises(OptionError, match=name):
        conepop.solve(paper_example(), **{name: value})
    with pytest.raises(OptionError, match=name):
        conepop.relax(paper_example()).solve(**{name: value})


@pytest.mark.parametrize(
    "method",
    [Lasserre(3), Lasserre(40), Lasserre(6, "correlative"), MomentCone(basis="full")],
    ids=str,
)
def test_a_relaxation_that_cannot_fit_is_refused_before_it_is_built(method):
    x = conepop.variables("x", 300)
    problem = Problem(minimize=x.sum() ** 2 + x[0] ** 8 * isinstance(method, MomentCone))
    with pytest.raises(TooLargeError, match=r"\d.*(try|use)"):
        conepop.relax(problem, method)
