"""Writing ratios, roots, norms and matrix inequalities."""

import math
import pickle

import numpy as np
import pytest

import conepop
from conepop import ModelError, Problem, array, norm, sqrt, variables

POINT = np.array([0.7, 1.9, 2.3])


@pytest.mark.parametrize(
    ("build", "reference"),
    [
        (lambda x: x[0] / x[1] + 2 / x, None),
        (lambda x: np.arange(3) / (x + 1) - x / x[::-1], None),
        (lambda x: abs(1 - x) * abs(x[0] - abs(x[1] - 3)), None),
        (lambda x: x ** np.array([2, -0.5, 2 / 3]) + x[0] ** -2, None),
        (lambda x: (x[0] / (1 + x[1] / x[2])) ** 1.5, None),
        (lambda x: x / (x[0] - x[0] + 4), None),
        (sqrt, np.sqrt),
        (norm, np.linalg.norm),
        (lambda x: norm(x - 2, 1), lambda x: np.abs(x - 2).sum()),
        (lambda x: norm(x[:, None] - x / 2, axis=0), lambda x: np.hypot.reduce(x[:, None] - x / 2)),
        (lambda x: norm([3, 4]) * x, lambda x: 5 * x),
    ],
)
def test_values_agree_with_numpy(build, reference):
    expression, expected = build(variables("x", 3)), (reference or build)(POINT)
    assert pickle.loads(pickle.dumps(expression)).evaluate(POINT) == pytest.approx(expected)
    problem = Problem(minimize=array([expression]).sum())
    again = pickle.loads(pickle.dumps(Problem(minimize=problem.objective)))
    assert again.variable_names == ("x[0]", "x[1]", "x[2]")
    assert again.evaluate(POINT) == pytest.approx(np.sum(expected))


def test_expressions_print_as_written():
    x, y = variables("x", 2)
    assert repr(abs(x) / (1 + y**2)) == "(abs(x[0])/(x[1]**2 + 1))"
    assert (
        repr(sqrt(x) + norm([x, y]) * y ** (2 / 3))
        == "norm([x[0], x[1]])*(x[1]**(2/3)) + sqrt(x[0])"
    )


def test_only_the_elements_in_use_must_be_defined():
    x = variables("x", 2)
    problem = Problem(minimize=sqrt(x)[0])
    assert (problem.violation([4, -1]), problem.violation([-1, 4])) == (0, math.inf)
    assert math.isnan(problem.evaluate([-1, 4]))


def test_symmetric_variables():
    X = variables("X", (2, 2), symmetric=True, lower=[[0, -1], [-2, 0]])
    problem = Problem(minimize=X.trace(), subject_to=[X[1, 0] == 1, X >> 0, X <= 5])
    assert problem.variable_names == ("X[0,0]", "X[0,1]", "X[1,1]")
    assert problem.lower.tolist() == [0, -1, 0]
    assert [c.relation for c in problem.constraints] == ["==", ">>", "<=", "<=", "<=", "<="]
    assert problem.num_constraints == 6
    assert problem.violation([0, 1, 0]) == pytest.approx(1)
    assert conepop.solve(problem).x[X] == pytest.approx(np.ones((2, 2)), abs=1e-4)


def test_both_directions_and_sides_mean_the_same():
    x, y = variables("x", 2)
    M, B = array([[x, y], [y, x]]), np.diag([1.0, 2.0])
    forms = [M >> B, B << M, M - B >> 0, 0 << M - B, B - M << 0, 0 >> B - M]
    misses = [Problem(minimize=0, subject_to=form).violation([1, 2]) for form in forms]
    assert misses == pytest.approx([-np.linalg.eigvalsh([[0, 2], [2, -1]])[0]] * 6)


def test_rounding_and_repeated_ratios_are_no_asymmetry():
    x, y = variables("x", 2)
    body = (array([[1, (0.1 + 0.2) * x + x / y], [0.3 * x + x / y, 1]]) >> 0).body
    assert body[0, 1] == body[1, 0]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda x: array([[1, x[0]], [x[1], 1]]) >> 0, r"symmetric.*\(0, 1\)"),
        (lambda x: array([[1e12, x[0]], [0, 1]]) >> 0, "symmetric"),
        (lambda x: array([[1, x[0], 0], [x[0], 1, 0]]) << 0, r"square.*\(2, 3\)"),
        (lambda x: x >> 0, "square"),
        (lambda x: x[0] >> 0, "square"),
        (lambda x: x[0] * np.eye(2) >> np.eye(3), "shapes"),
        (lambda x: x[0] * np.eye(2) >> 1, "np.eye"),
        (lambda x: 0 << x[0] * np.eye(2) << np.eye(2), "constraint"),
        (lambda x: array([[1, x[0]], [x[0]]]), "do not form an array"),
        (lambda x: x[0] / (x[1] - x[1]), "division by zero"),
        (lambda x: (x - x) ** -1, "division by zero"),
        (lambda x: sqrt(-2), "negative"),
        (lambda x: norm(x, 3), "order 3"),
        (lambda x: norm(x, axis=1), "no axis"),
        (lambda x: x.trace(), "no matrix"),
        (lambda x: variables("X", (2, 3), symmetric=True), "not square"),
    ],
)
def test_errors_name_the_cause(build, cause):
    with pytest.raises(ModelError, match=cause):
        build(variables("x", 2))


def reference(x, y):
    return x * y / (1 + x) - abs(x - y) + (x + y) ** 0.5 + x**-2 + y ** (2 / 3)


def test_sympy_and_pyomo_and_gams_read_the_same(tmp_path):
    sympy, pyomo = pytest.importorskip("sympy"), pytest.importorskip("pyomo.environ")
    model = pyomo.ConcreteModel()
    model.x, model.y = pyomo.Var(), pyomo.Var()
    model.goal = pyomo.Objective(expr=reference(model.x, model.y) + pyomo.sqrt(model.x) * 0)
    (path := tmp_path / "a.gms").write_text(
        "Variables x, y, z; Equation e;\n"
        "e.. z =E= x*y/(1 + x) - abs(x - y) + sqrt(x + y) + power(x, -2) + y**(2/3);\n"
        "Model m /all/; Solve m using dnlp minimizing z;\n"
    )
    from_sympy = conepop.from_sympy(minimize=reference(*sympy.symbols("x y")))
    for problem in (from_sympy, conepop.from_pyomo(model), conepop.read(path)):
        assert problem.variable_names == ("x", "y")
        assert problem.evaluate([0.7, 1.9]) == pytest.approx(reference(0.7, 1.9))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("max(x, y, 1) - 2*min(x, -y)", 5 - 2 * -5),
        ("edist(x, y + 7, 0)", math.hypot(2, 12)),
        ("div(x, y) + div(y, 2)", -2 / 5 + 2.5),
        ("signpower(x, 1.5)", -(2**1.5)),
        ("3*x/y*x/2/(y - x)", 3 * 4 / 5 / 2 / 7),
        ("y**(-1/2) + sqr(x/y - 1)", 5**-0.5 + 1.4**2),
        ("-(-2*sqr(x - y) - x) + power(x + 1, 4)", 2 * 49 - 2 + 1),
    ],
)
def test_the_functions_of_gams(text, value, tmp_path):
    (path := tmp_path / "a.gms").write_text(
        f"Variables x, z, y; Equation e;\ne.. z =E= {text};\n"
        "Model m /all/; Solve m using dnlp minimizing z;\n"
    )
    assert conepop.read(path).evaluate([-2, 5]) == pytest.approx(value)
