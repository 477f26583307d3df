"""Problems with for-all constraints, against closed forms and published values."""

import json
import math
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest

import conepop
from conepop import Problem, forall, optimize, polynomial, variable, variables

LISTED = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "forall_problems.py"))


def proven(problem, path, **options):
    result = optimize(problem, proof=path, threads=1, **options)
    verdict = conepop.verify(path, problem)
    assert verdict.valid, verdict.reason
    sign = -1 if problem.sense == "max" else 1
    assert sign * verdict.bound >= sign * result.bound - 1e-9
    assert result.x is None or verdict.violation <= 1e-6
    return result


def closes_at(value, problem, path):
    result = proven(problem, path)
    low, high = sorted([result.bound, result.objective])
    assert result.optimal
    assert low - 1e-9 <= value <= high + 1e-6
    return result


@pytest.mark.parametrize(
    "case",
    [c for c in LISTED["CASES"] if c[2] not in ((16,), (12,))],
    ids=lambda c: f"{c[1].__name__}{c[2]}",
)
def test_problems_from_the_literature(case, tmp_path):
    _, build, arguments, listed = case
    model, path = build(*arguments), tmp_path / "proof"
    if isinstance(listed, bool):
        assert conepop.prove(model, proof=path).holds is listed
        assert conepop.verify(path, model).valid
        return
    result, sign = proven(model, path), -1 if model.sense == "max" else 1
    assert sign * (result.objective - listed) <= 1e-3 * (abs(listed) or 1)
    assert result.certified
    assert sign * result.bound <= sign * result.objective
    assert len(result.certificates) == len(model.constraints)


def test_the_point_gives_polynomials(tmp_path):
    x = variable("x", lower=-1, upper=1)
    p, t = polynomial("p", x, 2), variable("t")
    problem = Problem(minimize=t, subject_to=[forall(x, x**3 - p <= t), forall(x, p - x**3 <= t)])
    result = closes_at(0.25, problem, tmp_path / "proof")
    assert "x" not in problem.variable_names
    assert result.x[t] == result.objective
    best = result.x[p]
    assert isinstance(best, conepop.Polynomial)
    assert result.x[p.coefficients(x)] == pytest.approx([0, 0.75, 0], abs=1e-3)
    assert conepop.prove(forall(x, x**3 - best <= 0.2501))
    assert pickle.loads(pickle.dumps(result)).objective == result.objective


def test_coefficients_and_integrals():
    x, a = variables("x", 2), variable("a")
    p = 3 + a * x[1] + (a + 1) * x[0] ** 2 - x[0] * x[1]
    assert [str(c) for c in p.coefficients(x)] == [str(c + 0 * a) for c in (3, a, a + 1, -1)]
    area = p.integrate(x, [0, 0], [3, 2])
    assert Problem(minimize=area).evaluate({"a": 2, "x[0]": 0, "x[1]": 0}) == 18 + 12 + 54 - 9
    assert len(polynomial("q", x, 3, min_degree=2).coefficients(x)) == 7


def test_a_robust_matrix_inequality(tmp_path):
    u, t = variable("u", lower=0, upper=1), variable("t")
    M = conepop.array([[u, 1 - u**2], [1 - u**2, -u]])
    closes_at(1, Problem(minimize=t, subject_to=forall(u, M << t * np.eye(2))), tmp_path / "proof")


def test_robust_rows_beside_plain_ones(tmp_path):
    u, w = variables("u", 2), variables("w", 2, lower=0)
    rows = [forall(u, (1 + u / 2) @ w <= 1, where=u @ u <= 1), w[0] == w[1]]
    closes_at(
        2 / (2 + math.sqrt(0.5)), Problem(maximize=w.sum(), subject_to=rows), tmp_path / "proof"
    )


def test_integers_outside(tmp_path):
    x, k = variable("x", lower=0, upper=2), variables("k", 2, kind="integer", lower=-9, upper=9)
    problem = Problem(
        minimize=k[0] + 0.9 * k[1], subject_to=forall(x, k[0] + k[1] * x >= 1.5 + 4 * x * (2 - x))
    )
    grid = np.linspace(0, 2, 2001)
    best = min(
        a + 0.9 * b
        for a in range(-9, 10)
        for b in range(-9, 10)
        if (a + b * grid >= 1.5 + 4 * grid * (2 - grid)).all()
    )
    closes_at(best, problem, tmp_path / "proof")


def test_products_outside(tmp_path):
    """The largest rectangle under a parabola."""
    s, (a, b) = variable("s", lower=-1, upper=1), variables("w", 2, lower=0, upper=1)
    problem = Problem(maximize=2 * a * b, subject_to=forall(s, b <= 1 - (a * s) ** 2))
    closes_at(4 / 27**0.5, problem, tmp_path / "proof")


def test_a_root_inside(tmp_path):
    x, t = variable("x", lower=0, upper=1), variable("t", lower=-5, upper=5)
    closes_at(
        0.25,
        Problem(minimize=t, subject_to=forall(x, conepop.sqrt(x) - x <= t)),
        tmp_path / "proof",
    )


def test_no_point_at_all(tmp_path):
    x, a = variable("x", lower=-1, upper=1), variable("a")
    result = proven(Problem(minimize=a, subject_to=forall(x, a * x >= 1)), tmp_path / "proof")
    assert result.status == "infeasible"
    assert result.x is None


def test_the_message_names_what_is_not_proven():
    """The only a is 1/3, which no double is."""
    x, a = variable("x"), variable("a")
    result = optimize(
        Problem(minimize=a, subject_to=[a <= 5, forall(x, (3 * a - 1) * x >= -1)]), time_limit=2
    )
    assert result.x is None
    assert not result.optimal
    assert result.bound <= 1 / 3
    assert "constraint 1" in result.message
    assert "unproven value is 0.333" in result.message


def test_files_pickles_and_batches_keep_it(tmp_path):
    problem, path = LISTED["tail_probability"](), tmp_path / "tail.conepop.json"
    conepop.write(problem, path)
    assert json.loads(path.read_text())["version"] == 2
    for copy in (conepop.read(path), pickle.loads(pickle.dumps(problem))):
        conepop.write(copy, again := tmp_path / "again.conepop.json")
        assert again.read_bytes() == path.read_bytes()
        assert optimize(copy).objective == pytest.approx(1 / 37, abs=1e-4)
    for result in conepop.solve_many([problem, path], workers=2):
        assert result.certified
        assert result.bound == pytest.approx(1 / 37, abs=1e-4)
    with pytest.raises(conepop.ConepopError, match="for-all"):
        conepop.write(problem, tmp_path / "tail.pip")
    with pytest.raises(conepop.ModelError, match="for-all"):
        conepop.solve(problem, conepop.Lasserre())


def test_parameters_are_bound_inside():
    x, t, c = variable("x"), variable("t"), conepop.parameter("c")
    problem = Problem(maximize=t, subject_to=forall(x, x**2 + c * x >= t, where=x <= c))
    assert optimize(problem.bind({"c": 2})).objective == pytest.approx(-1, abs=1e-3)
    assert optimize(problem.bind({"c": -2})).objective == pytest.approx(8, abs=1e-3)


@pytest.mark.parametrize(
    ("declared", "body", "where", "least"),
    [
        ({"kind": "spin", "upper": 0}, lambda s, b: b - s, lambda s: [], -1),
        ({"kind": "spin", "lower": -0.5}, lambda s, b: b + s, lambda s: [], -1),
        ({"kind": "integer", "lower": 0.2, "upper": 0.8}, lambda s, b: b - s, lambda s: [], -3),
        ({"lower": 0, "upper": 1e-9}, lambda s, b: b - 1e9 * s, lambda s: s**40 <= 0, 0),
        (
            {"lower": 1e-170, "upper": 2e-170},
            lambda s, b: 1e300 * b * s * s - 1e-40,
            lambda s: [],
            1,
        ),
        (
            {"lower": -1, "upper": 1},
            lambda s, b: b - s,
            lambda s: conepop.array([[1, 2 * s], [2 * s, 1]]) >> 0,
            0.5,
        ),
    ],
)
def test_only_points_of_the_set_bound_it(declared, body, where, least):
    s, b = variable("s", **declared), variable("b", lower=-3, upper=3)
    result = optimize(
        Problem(minimize=b, subject_to=forall(s, body(s, b) >= 0, where(s))), time_limit=1
    )
    assert result.bound <= least + 1e-12


def test_the_objective_keeps_its_squares():
    """Their expansion is linear, but they fall without end."""
    x, w = variable("x", lower=-1, upper=1), variable("w")
    problem = Problem(
        minimize=(0.1 * w + 1) ** 2 - (0.1 * 0.1) * w * w, subject_to=forall(x, w >= x)
    )
    assert not optimize(problem, time_limit=1).certified
