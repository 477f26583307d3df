"""What a result claims, and how it shows what it cannot prove."""

import ctypes
import ctypes.util
import platform
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from catalogue import near

import conepop
from conepop import Lasserre, MomentCone, Problem, solve, variable, variables


def test_only_a_proof_and_a_point_make_a_result_optimal():
    x = variables("x", 2, lower=-1, upper=1)
    problem = Problem(minimize=x[0] * x[1])
    assert solve(problem).optimal
    assert solve(problem).to_dict()["optimal"] is True
    assert not solve(problem, recover=False).optimal
    s = variables("s", 3, kind="spin")
    triangle = Problem(minimize=s[0] * s[1] + s[1] * s[2] + s[0] * s[2])
    loose = solve(triangle, Lasserre(order=1))
    assert (loose.certified, loose.optimal, loose.objective) == (True, False, -1)


def test_an_unproven_bound_looks_unproven():
    """A valley without end leaves no definite multipliers, and no level set is bounded."""
    x, y = variable("x"), variable("y")
    valley = x * x + 6 * x * y + 9 * y * y - 2 * x - 6 * y + 2  # (x + 3y - 1)² + 1, expanded
    result = solve(Problem(minimize=valley), Lasserre())
    assert (result.bound, result.certified, result.optimal) == (near(1, 1e-4), False, False)
    assert "UNPROVEN" in repr(result)
    assert "UNPROVEN" in result._repr_html_()


def test_growth_gives_free_variables_a_proof():
    x = variables("x", 3)
    result = solve(Problem(minimize=(x**4).sum() - 2 * x[0] * x[1] * x[2] * 2))
    assert result.optimal
    assert result.objective == near(-1, 1e-6)


def test_cancelling_terms_bring_advice():
    x = variable("x", lower=32767, upper=32769)
    result = solve(Problem(minimize=(x - 32768) ** 3 * (x - 32768)))  # no square that could be kept
    assert result.objective >= 0
    assert "Shift" in result.message


def test_a_huge_optimum_is_not_unbounded():
    x = variable("x")
    result = solve(Problem(minimize=x**2 - 4e9 * x))
    assert (result.status != "unbounded", result.ray) == (True, None)
    assert result.objective == near(-4e18, 1e-9)


def test_without_a_ray_only_the_relaxation_is_unbounded():
    x = variables("x", 2, lower=0, upper=1)
    result = solve(Problem(minimize=-x[0] * x[1]), Lasserre(order=1, cone="psd"))
    assert result.ray is None
    assert result.bound <= -1


def decimal_rows():
    z = variable("z", lower=0, upper=5)
    a, b = variables("one", 2, lower=1, upper=1)
    y, on = variable("y", lower=-1, upper=1), variables("on", 2, kind="binary", lower=1)
    shifted = variable("w", lower=0.1, upper=0.1 + 1e-15)
    yield z, [0.1 * z + 0.2 * z - 0.3 * z == 0]
    yield z, [0.1 * a * z + 0.2 * b * z - 0.3 * z == 0]
    yield z, [0.1 * a * z + 0.2 * b * z <= 0.3 * z]
    yield z, [0.7 * on[0] * z + 0.1 * on[1] * z >= 0.8 * z]
    yield z, [y == 0.1 * a + 0.2 * b - 0.3, y * z == 0]
    yield z, [3 * shifted * z <= 0.3 * z]
    yield z, [1000000000.1 * a + 2000000000.2 * b + 0 * z == 3000000000.3]
    n = variable("n", kind="integer")
    yield z, [0.1 * 3 * n == 9e9, n == 3e10]


@pytest.mark.parametrize(("z", "rows"), list(decimal_rows()))
@pytest.mark.parametrize("method", [None, MomentCone(), Lasserre()], ids=str)
def test_no_verdict_hinges_on_the_last_bit(z, rows, method):
    result = solve(Problem(minimize=-z, subject_to=rows), method, time_limit=2)
    assert result.bound <= -5


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the constants are those of x86")
@pytest.mark.parametrize("mode", [0x400, 0x800, 0xC00], ids=["down", "up", "to zero"])
@pytest.mark.parametrize("solver", ["admm", "clarabel"])
def test_a_foreign_rounding_mode_changes_no_bound(mode, solver):
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    x = variables("x", 3, lower=0.1, upper=0.7)
    problem = Problem(minimize=0.3 * x[0] * x[1] - x[2] / 3, subject_to=x.sum() <= 1.1)
    plain = solve(problem, solver=solver)
    libm.fesetround(mode)
    try:
        before = solve(problem, solver=solver)
        assert libm.fegetround() == mode
        libm.fesetround(0)
        during = solve(problem, solver=solver, callback=lambda _: libm.fesetround(mode) and None)
    finally:
        libm.fesetround(0)
    for result in (before, during):
        assert result.certified
        assert result.bound == near(plain.bound, 1e-7)
        assert result.bound <= 0.3 * 0.1 * 0.1 - 0.7 / 3


def test_threads_may_solve_one_relaxation_together():
    Q = np.random.default_rng(0).normal(size=(12, 12))
    relaxation = conepop.relax(conepop.problems.box_qp(Q), MomentCone())
    with ThreadPoolExecutor(4) as pool:
        bounds = set(pool.map(lambda _: relaxation.solve(solver="admm").bound, range(12)))
    assert len(bounds) == 1


def slow_cases():
    u, x, y = (
        variable("u", lower=0, upper=1),
        variables("x", 20, lower=0, upper=1),
        variables("y", 60),
    )
    Q, A = (np.random.default_rng(0).normal(size=shape) for shape in [(80, 80), (3000, 60)])
    yield "search", lambda: Problem(minimize=u**1000 - u), {}
    yield "assembly", lambda: Problem(minimize=x.sum() ** 5 - x[0]), {}
    yield "clarabel", lambda: conepop.problems.box_qp(Q), {"solver": "clarabel"}
    yield "presolve", lambda: Problem(minimize=-(y @ y), subject_to=[A @ y <= 1]), {}


@pytest.mark.parametrize("case", list(slow_cases()), ids=lambda case: case[0])
def test_every_stage_ends_at_the_time_limit(case):
    """The promise itself is measured by benchmarks/time_limits.py. This catches a hang."""
    problem, started = case[1](), time.perf_counter()
    result = solve(problem, time_limit=0.2, **case[2])
    assert time.perf_counter() - started < 20
    sign = 1 if problem.sense == "min" else -1
    assert sign * result.bound <= sign * problem.evaluate(np.zeros(problem.num_variables))
