"""No empty hand at a limit, no verdict from rounding, and no point bought with the tolerance."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from catalogue import near

import conepop
from conepop import Lasserre, Problem, optimize, solve, variable, variables
from conepop._solve.options import SETTINGS

BOTH = pytest.mark.parametrize("run", [solve, optimize])
ANSWERS = Path(__file__).parent / "faults" / "answers"


def sparse_rows(n):
    """Zero is feasible. Returns the problem and the sum of its negative coefficients."""
    random = np.random.default_rng(0)
    x = variables("x", n, lower=0, upper=1)
    c, picks = random.normal(size=n), random.integers(0, n, (n, 5))
    rows = (random.normal(size=(n, 5)) * x[picks]).sum(axis=1) <= random.uniform(0.1, 1, n)
    return Problem(minimize=c @ x - x[:10] @ x[10:20], subject_to=rows), c[c < 0].sum() - 10


def dense_box_qp(n):
    Q = np.triu(np.random.default_rng(0).normal(size=(n, n)))
    x = variables("x", n, lower=0, upper=1)
    return Problem(minimize=x @ Q @ x), Q[Q < 0].sum()


@BOTH
@pytest.mark.parametrize(("build", "size"), [(sparse_rows, 1000), (dense_box_qp, 700)])
def test_a_limit_leaves_a_point_and_the_bound_of_intervals(run, build, size):
    problem, least = build(size)
    result = run(problem, time_limit=0, threads=1)
    assert (result.status, result.certified) == ("time_limit", True)
    assert least * (1 + 1e-9) <= result.bound <= result.objective <= 0
    assert problem.violation(result.x) <= 1e-6


@BOTH
def test_so_does_an_interruption(run):
    problem, least = dense_box_qp(150)
    result = run(problem, callback=lambda _: True, threads=1)
    assert result.status == "interrupted"
    assert least * (1 + 1e-9) <= result.bound <= result.objective <= 0


@BOTH
def test_high_powers_are_no_worse_than_their_coefficients(run):
    x, y, z = variables("x", 3, lower=-1, upper=1)
    objective = x**100 * 0.5 - 1.5 * x**37 * y**40 + y**99 - 0.8 * z**64 * x**3 + x * y**2 * z**71
    result = run(Problem(minimize=objective), time_limit=0.3, threads=1)
    assert -4.3 - 1e-9 <= result.bound <= result.objective


def thirds(digits, scale=1.0):
    """x = 1/3 by two rows that agree to that many digits. Of w's two wells, -1 is the deeper."""
    x, y = variable("x", lower=0, upper=2), variable("y", lower=0, upper=2)
    w = variable("w", lower=-1, upper=1.5)
    rows = [x + y == 1, scale * (x - y) == -scale * round(1 / 3, digits), 2 * x == y]
    return Problem(minimize=x * y + (w * w - 1) ** 2 + w, subject_to=rows)


@BOTH
@pytest.mark.parametrize("digits", [9, 10, 12, 14, 16])
def test_rows_that_agree_up_to_rounding_are_solved(run, digits):
    result = run(thirds(digits), threads=1)
    assert (result.optimal, result.objective) == (True, near(2 / 9 - 1, 1e-4))


@BOTH
def test_a_contradiction_that_outlasts_the_loosening_is_infeasible(run):
    result = run(thirds(4), threads=1)
    assert (result.status, result.certified, result.x) == ("infeasible", True, None)
    assert "loosened" not in result.message


def test_loosened_rows_are_named_and_their_proof_and_checkpoint_hold(tmp_path, monkeypatch):
    monkeypatch.setitem(SETTINGS, "lp_tree", 0)
    x, y, z = variables("x", 3, lower=0, upper=2)
    rows = [x + y == 1, x - y == -1 / 3, 3 * x == z, 1.5 * y == z + 1e-9]
    problem = Problem(minimize=x * y + z, subject_to=rows)
    files = {"proof": tmp_path / "proof", "checkpoint": tmp_path / "tree"}
    for _ in range(2):
        result = optimize(problem, threads=1, **files)
        assert (result.optimal, result.objective) == (True, near(11 / 9, 1e-6))
        assert "loosened" in result.message
        checked = conepop.verify(files["proof"], problem)
        assert checked.valid
        assert checked.bound >= result.bound


def test_a_library_file_with_rounded_data_is_not_infeasible(data):
    if not (path := data / "wide" / "QPLIB_2650.gms").is_file():
        pytest.skip("the sample of QPLIB is missing")
    assert optimize(conepop.read(path), time_limit=1, threads=1).status != "infeasible"


@BOTH
@pytest.mark.parametrize("weight", [10, 1000, 1e5])
def test_the_tolerance_buys_no_objective(run, weight):
    x, y = variables("x", 2, lower=0, upper=1)
    result = run(Problem(maximize=weight * x, subject_to=[x * y == 0, x <= y]), threads=1)
    assert result.objective == near(0, 1e-4)
    assert result.bound >= 0


def essential_matrix(seed, size=8):
    """The N-point essential matrix (Zhao, 2020), and its objective at the true pose."""
    random = np.random.default_rng(seed)
    points, t = random.uniform(-2, 2, (size, 3)) + np.array([0, 0, 6]), random.normal(size=3)

    def unit(a):
        return a / np.linalg.norm(a, axis=-1, keepdims=True)

    first = unit(unit(points) + random.normal(size=points.shape) * 1e-3)
    q, r = np.linalg.qr(random.normal(size=(3, 3)))
    rotation = q * np.sign(np.diag(r))
    rotation *= np.linalg.det(rotation)
    second = unit(unit(points @ rotation.T + unit(t)) + random.normal(size=points.shape) * 1e-3)
    A = np.einsum("ni,nj->nij", second, first).reshape(size, 9)
    E, s, upper = variables("E", (3, 3)), variables("t", 3), np.triu_indices(3)
    rows = [(E @ E.T)[upper] == ((s @ s) * np.eye(3) - np.outer(s, s))[upper], s @ s == 1]
    truth = np.cross(unit(t), rotation.T).T.ravel()
    return Problem(
        minimize=E.ravel() @ (A.T @ A) @ E.ravel(), subject_to=rows
    ), truth @ A.T @ A @ truth


@BOTH
def test_a_tolerance_above_the_objective_is_named_and_the_point_is_polished(run):
    result = run(essential_matrix(21)[0], threads=1)
    assert (result.optimal, result.objective) == (True, pytest.approx(5.1e-7, rel=0.02))
    assert "tolerance is larger than the objective" in result.message
    assert "abs_gap" in result.message


@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_optimum_is_no_worse_than_the_planted_point(seed):
    problem, planted = essential_matrix(seed)
    assert solve(problem, threads=1).objective <= planted


def two_wells():
    """The least value is 1e-6 less a little, near -1. The other well has about 3e-6."""
    x = variable("x", lower=-2, upper=3)
    return Problem(minimize=1e-3 * (x * x - 1) * (x * x - 1) + 1e-6 * (x + 2))


@pytest.mark.parametrize(("gap", "abs_gap"), [(1e-4, 1e-9), (1e-2, 0), (0, 1e-8)])
def test_abs_gap_asks_for_more_digits(gap, abs_gap):
    result = optimize(two_wells(), gap=gap, abs_gap=abs_gap, threads=1)
    assert (result.optimal, result.message) == (True, "")
    assert result.x[0] == near(-1, 1e-2)
    assert 0 <= result.objective - result.bound <= max(gap * result.objective, abs_gap)


def test_abs_gap_also_asks_for_fewer():
    s = variables("s", 12, kind="spin")
    weights = np.random.default_rng(0).normal(size=(12, 12))
    problem = Problem(minimize=s @ weights @ s)
    rough = optimize(problem, gap=0, abs_gap=200, threads=1)
    assert rough.optimal
    assert 1 < rough.objective - rough.bound <= 200
    points = np.array(list(itertools.product([-1, 1], repeat=12)))
    assert rough.bound <= ((points @ weights) * points).sum(axis=1).min()


def test_a_batch_takes_abs_gap():
    (result,) = conepop.solve_many([two_wells()], optimize=True, abs_gap=1e-9, workers=1)
    assert result.objective - result.bound <= 1e-9
    with pytest.raises(conepop.OptionError, match="optimize"):
        conepop.solve_many([two_wells()], abs_gap=1e-9)


@pytest.mark.parametrize("abs_gap", [-1, math.nan, math.inf, "1", True])
def test_a_bad_abs_gap_is_refused(abs_gap):
    with pytest.raises(conepop.OptionError, match="abs_gap must be"):
        optimize(two_wells(), abs_gap=abs_gap)


def test_only_the_user_sets_an_iteration_limit():
    """No interior point meets these rows, so ADMM stalls until its own patience ends."""
    x, y = variables("x", 2, lower=0, upper=1)
    problem = Problem(maximize=1000 * x, subject_to=[x * y == 0, x <= y, x * x * y >= x**3])
    options = {"solver": "admm", "tol": 1e-12, "threads": 1}
    assert solve(problem, Lasserre(), **options).status == "inaccurate"
    assert solve(problem, Lasserre(), max_iterations=50, **options).status == "iteration_limit"
