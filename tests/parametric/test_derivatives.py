"""Gradients and vjp against central differences, and NaN where there is no derivative."""

import numpy as np
import pytest

import conepop
from conepop import Problem, parameter, variable, variables


def rotation(Q):
    R, upper = variables("R", (3, 3)), np.triu_indices(3)
    rows = [(R.T @ R)[upper] == np.eye(3)[upper], (R @ R.T)[upper] == np.eye(3)[upper]]
    rows += [np.cross(R[:, i], R[:, (i + 1) % 3]) == R[:, (i + 2) % 3] for i in range(3)]
    return Problem(maximize=(Q * R).sum() + (Q[0] @ R[1]) ** 2 / 9, subject_to=rows)


def box(Q):
    x = variables("x", 3, lower=0, upper=1)
    return Problem(minimize=x @ Q @ x + Q[0] @ x + x @ x)


def quartic(Q):
    x = variables("x", 2)
    return Problem(minimize=((((x - Q[:, :2]) ** 2).sum(axis=1) - Q[:, 2] ** 2) ** 2).sum())


def rows(Q):
    x = variables("x", 3)
    limits = [Q[1] @ x <= -0.5, Q[2] @ x == Q[0, 0], x @ x <= 9 + Q[1, 1] ** 2]
    return Problem(minimize=((x - Q[0]) ** 2).sum(), subject_to=limits)


def functions(Q):
    x = variables("x", 2, lower=-2, upper=2)
    objective = conepop.norm(np.append(x - Q[0, :2], 1)) + Q[1, 0] / (4 + x[0])
    return Problem(minimize=objective + abs(x[1]) + x @ x / conepop.sqrt(1 + Q[2, 2] ** 2))


def mixed(Q):
    x, z = variables("x", 2, lower=-2, upper=2), variables("z", 2, kind="binary")
    return Problem(minimize=((x - Q[0, :2] - Q[1, :2] * z) ** 2).sum() + x[0] * x[1] + Q[2, :2] @ z)


def matrix(Q):
    X = variables("X", (2, 2), symmetric=True, lower=-9, upper=9)
    return Problem(minimize=((X - Q[:2, :2]) ** 2).sum(), subject_to=X >> Q[2, 2] / 9 * np.eye(2))


@pytest.mark.parametrize("model", [rotation, box, quartic, rows, functions, mixed, matrix])
def test_derivatives_agree_with_central_differences(model):
    problem, random = model(parameter("Q", (3, 3))), np.random.default_rng(1)
    x, step = problem.variables, 1e-5
    Q, direction = random.normal(size=(2, 4 if model in (matrix, functions) else 24, 3, 3))
    weights, compiled = random.normal(size=(len(Q), len(x))), conepop.compile(problem)
    below, at, above = (
        compiled.solve({"Q": Q + t * direction}, gap=1e-6) for t in (-step, 0, step)
    )
    assert at.optimal.all()
    value = (above.objective - below.objective) / (2 * step)
    point = ((above.x[x] - below.x[x]) * weights).sum(1) / (2 * step)
    assert (at.gradient["Q"] * direction).sum((1, 2)) == pytest.approx(value, rel=1e-4, abs=1e-4)
    assert (at.vjp(x, weights)["Q"] * direction).sum((1, 2)) == pytest.approx(
        point, rel=1e-4, abs=1e-4
    )


def test_a_kink_a_flat_minimum_and_a_missing_point_have_no_derivative():
    p, w, x = parameter("p"), parameter("w"), variable("x", lower=0, upper=5)
    problem = Problem(minimize=w * (x - p) ** 2, subject_to=x <= 10 + p)
    out = conepop.compile(problem).solve({"p": [2, -1, 0, 2, -20], "w": [1, 1, 1, 0, 1]})
    assert out.vjp(x, 1.0)["p"] == pytest.approx([1, 0, np.nan, np.nan, np.nan], nan_ok=True)
    assert out.gradient["p"] == pytest.approx([0, -2, 0, 0, np.nan], abs=1e-5, nan_ok=True)


def test_a_parameter_that_would_part_redundant_equations_has_no_derivative():
    a, b, c, x = *map(parameter, "abc"), variables("x", 2)
    rows = [x.sum() == a + c, 2 * x.sum() == 2 * b + 2 * c]
    out = conepop.compile(Problem(minimize=x @ x, subject_to=rows)).solve({"a": 1, "b": 1, "c": 3})
    assert np.isnan([out.gradient["a"], out.gradient["b"]]).all()
    assert out.gradient["c"] == pytest.approx([4])
    assert out.vjp(x[0], [1])["c"] == pytest.approx([0.5])


def test_discrete_variables_are_held():
    c, s = parameter("c", 3), variables("s", 3, kind="spin")
    out = conepop.compile(Problem(maximize=c @ s)).solve({"c": [[1, -2, 3]]})
    assert out.gradient["c"].tolist() == [[1, -1, 1]]
    assert out.vjp(s, np.ones(3))["c"].tolist() == [[0, 0, 0]]


def test_weights_add_up_on_a_variable_that_is_named_twice():
    C, X = parameter("C", (2, 2)), variables("X", (2, 2), symmetric=True)
    out = conepop.compile(Problem(minimize=((X - C) ** 2).sum())).solve({"C": np.eye(2)})
    assert out.vjp(X, [[1, 2], [4, 8]])["C"][0] == pytest.approx(np.array([[1, 3], [3, 8]]))
    with pytest.raises(conepop.ModelError, match="no other expression"):
        out.vjp(2 * X, 1)
    with pytest.raises(conepop.ModelError, match=r"shape \(1, 2, 2\) or \(2, 2\), not \(3,\)"):
        out.vjp(X, np.ones(3))


def test_redundant_equations_get_the_multipliers_of_least_norm():
    problem = rotation(np.random.default_rng(0).normal(size=(3, 3)))
    result, x = conepop.optimize(problem), problem.variables
    slopes = np.array([c.body.differentiate(x).evaluate(result.x) for c in problem.constraints])
    least = np.linalg.lstsq(slopes.T, problem.objective.differentiate(x).evaluate(result.x), 1e-6)[
        0
    ]
    assert result.multipliers == pytest.approx(least, abs=1e-6)
