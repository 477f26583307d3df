"""Linear, second-order and semidefinite programs, which the default solves as they are stated."""

import numpy as np
import pytest
import scipy.optimize

import conepop
from conepop import Problem, variable, variables


def symmetric(random, n):
    A = random.normal(size=(n, n))
    return A + A.T


def largest_eigenvalue(random):
    A, t = symmetric(random, 8), variable("t")
    return Problem(minimize=t, subject_to=t * np.eye(8) >> A), np.linalg.eigvalsh(A)[-1]


def least_eigenvalue(random):
    """Its dual is the smaller."""
    A, X = symmetric(random, 30), variables("X", (30, 30), symmetric=True)
    return Problem(minimize=(A * X).sum(), subject_to=[X >> 0, X.trace() == 1]), np.linalg.eigvalsh(
        A
    )[0]


def lyapunov(random):
    A, P = random.normal(size=(5, 5)) - 4 * np.eye(5), variables("P", (5, 5), symmetric=True)
    value = np.trace(scipy.linalg.solve_continuous_lyapunov(A.T, -np.eye(5)))
    return Problem(minimize=P.trace(), subject_to=A.T @ P + P @ A << -np.eye(5)), value


def least_squares(random):
    A, b, x = random.normal(size=(9, 4)), random.normal(size=9), variables("x", 4)
    return Problem(minimize=conepop.norm(A @ x - b)), np.linalg.lstsq(A, b, rcond=None)[1][0] ** 0.5


def free_linear(random):
    A, b, x = random.normal(size=(20, 5)), random.uniform(1, 2, 20), variables("x", 5)
    c = -random.uniform(0, 1, 20) @ A
    return Problem(minimize=c @ x, subject_to=A @ x <= b), scipy.optimize.linprog(
        c, A, b, bounds=(None, None)
    ).fun


@pytest.mark.parametrize("call", [conepop.solve, conepop.optimize])
@pytest.mark.parametrize(
    "family", [largest_eigenvalue, least_eigenvalue, lyapunov, least_squares, free_linear]
)
def test_it_closes_with_a_point_and_a_proof(family, call, tmp_path):
    for seed in range(3):
        problem, value = family(np.random.default_rng(seed))
        result = call(problem, proof=tmp_path / "proof")
        assert result.optimal
        assert result.certified
        assert result.nodes <= 1
        assert value - 1e-4 * (1 + abs(value)) <= result.bound <= value + 1e-12
        assert problem.violation(result.x) <= 1e-6
        verdict = conepop.verify(tmp_path / "proof", problem)
        assert verdict.valid
        assert float(verdict.bound) == pytest.approx(result.bound, rel=1e-6)


def test_no_point_and_no_bound(tmp_path):
    a, b = variables("w", 2)
    empty = Problem(minimize=a, subject_to=conepop.array([[a, b], [b, -1 - a]]) >> 0)
    assert conepop.optimize(empty, proof=tmp_path / "proof").status == "infeasible"
    assert conepop.verify(tmp_path / "proof", empty).valid
    falling = Problem(minimize=a, subject_to=conepop.array([[b, a], [a, 1]]) >> 0)
    assert not conepop.solve(falling, time_limit=2).certified
