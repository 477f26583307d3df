"""conepop's own interior point method on moment programs, against Clarabel and closed forms."""

import numpy as np
import pytest

import conepop
from conepop import Lasserre, Problem, variables


def chain(kind, n=60):
    random = np.random.default_rng(len(kind))
    x = variables("x", n, lower=-1, upper=1)
    a, b = x[:-1], x[1:]
    objective = sum(random.normal(size=n - 1) @ t for t in (a * b, a**2 * b, a**2 * b**2, a))
    rows = {
        "box": [],
        "equations": [x[::2] ** 2 + x[1::2] ** 2 == 1],
        "long rows": [x.sum() == n / 20, (x**2).sum() + a @ b <= n / 4],
        "repeated rows": [x[0] + x[1] + x[2] + x[3] == 1, 2 * x[:4].sum() == 2],
        "norms": [conepop.norm([x[k], x[k + 1]]) <= x[k + 2] + 1 for k in range(0, n - 2, 9)],
        "matrices": [conepop.array([[1, x[k]], [x[k], x[k + 1]]]) >> 0 for k in range(0, n - 1, 7)],
    }[kind]
    return Problem(minimize=objective, subject_to=rows)


@pytest.mark.parametrize(
    "kind", ["box", "equations", "long rows", "repeated rows", "norms", "matrices"]
)
@pytest.mark.parametrize("n", [6, 60])
def test_it_agrees_with_clarabel_and_its_proof_holds(kind, n, tmp_path):
    relaxation = conepop.relax(chain(kind, n), Lasserre(2, sparsity="correlative"))
    ours = relaxation.solve(solver="ipm", recover=False, proof=tmp_path / "proof")
    theirs = relaxation.solve(solver="clarabel", recover=False)
    assert (ours.solver, ours.status, ours.certified) == ("ipm", "solved", True)
    assert ours.bound == pytest.approx(theirs.bound, rel=2e-5)
    assert conepop.verify(tmp_path / "proof").bound == pytest.approx(ours.bound, rel=1e-6)


def test_it_proves_that_there_is_no_point():
    x = variables("x", 3, lower=-2, upper=2)
    rows = [x @ x <= 1, x[0] * x[1] + x[1] * x[2] >= 0.8]
    result = conepop.solve(Problem(minimize=x.sum(), subject_to=rows), Lasserre(1), solver="ipm")
    assert (result.status, result.certified) == ("infeasible", True)


def test_presolve_may_leave_it_nothing():
    x = variables("x", 3)
    result = conepop.solve(
        Problem(minimize=x.sum(), subject_to=x == 0.5), Lasserre(1), solver="ipm"
    )
    assert (result.status, result.bound) == ("solved", pytest.approx(1.5))


def test_it_keeps_a_limit_on_iterations():
    relaxation = conepop.relax(chain("box"), Lasserre(2, sparsity="correlative"))
    short = relaxation.solve(solver="ipm", max_iterations=5, recover=False)
    assert (short.status, short.iterations) == ("iteration_limit", 5)
    assert short.bound <= relaxation.solve(solver="ipm").objective


def test_a_swing_up_closes_at_the_root():
    """Its relaxation has no interior, and takes the first-order solver minutes."""
    cosine, sine, speed = (variables(name, 13, lower=-1, upper=1) for name in "csv")
    turn, force = variables("t", 13, lower=0.5, upper=1), variables("u", 12, lower=-1, upper=1)
    rows = [cosine[0] == 0.96, sine[0] == 0.28, turn[0] == 1, speed[0] == 0]
    rows += [cosine[1:] == cosine[:-1] * turn[:-1] - sine[:-1] * speed[:-1]]
    rows += [sine[1:] == sine[:-1] * turn[:-1] + cosine[:-1] * speed[:-1]]
    rows += [speed[1:] == speed[:-1] + 0.05 * force - 0.1 * sine[1:]]
    rows += [turn[1:] ** 2 + speed[1:] ** 2 == 1, cosine[1:] ** 2 + sine[1:] ** 2 == 1]
    problem = Problem(minimize=cosine.sum() + force @ force / 4, subject_to=rows)
    method = Lasserre(2, sparsity="correlative", products=True)
    result = conepop.solve(problem, method, solver="ipm")
    assert result.certified
    assert 0 <= result.gap < 1e-4
