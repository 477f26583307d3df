import math
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
import sympy

import conepop
from conepop import ModelError
from conepop._interop import from_pyomo, from_sympy

OPTIMUM = (4 - 2 * math.sqrt(7)) / 3
INF = math.inf


def assert_solves_the_papers_example(problem):
    result = conepop.solve(problem, tol=1e-7)
    assert result.certified
    assert (result.bound, result.objective) == pytest.approx((OPTIMUM, OPTIMUM), abs=1e-6)


def test_the_papers_example_through_sympy():
    x, y, z = sympy.symbols("x y z", nonnegative=True)
    rows = [sympy.Eq(x**4 + y**4 + z**4, 1), x * y >= z**2]
    problem = from_sympy(minimize=x**4 + 2 * x**2 * y**2 - 4 * z**4, subject_to=rows)
    assert_solves_the_papers_example(problem)


def test_the_papers_example_through_pyomo():
    m = pyo.ConcreteModel()
    x = m.x = pyo.Var([1, 2, 3], domain=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=x[1] ** 4 + 2 * x[1] ** 2 * x[2] ** 2 - 4 * x[3] ** 4)
    m.sphere = pyo.Constraint(expr=sum(x[i] ** 4 for i in x) == 1)
    m.product = pyo.Constraint(expr=x[1] * x[2] >= x[3] ** 2)
    assert_solves_the_papers_example(from_pyomo(m))


@pytest.mark.parametrize(
    ("assumptions", "kind", "lower", "upper"),
    [
        ({}, "continuous", -INF, INF),
        ({"positive": True}, "continuous", 0, INF),
        ({"nonpositive": True}, "continuous", -INF, 0),
        ({"integer": True}, "integer", -INF, INF),
        ({"integer": True, "nonnegative": True}, "integer", 0, INF),
        ({"integer": True, "positive": True}, "integer", 1, INF),
        ({"integer": True, "negative": True}, "integer", -INF, -1),
        ({"zero": True}, "integer", 0, 0),
    ],
)
def test_sympy_assumptions(assumptions, kind, lower, upper):
    problem = from_sympy(minimize=sympy.Symbol("x", **assumptions))
    assert (problem.kinds[0], problem.lower[0], problem.upper[0]) == (kind, lower, upper)


def test_sympy_expressions_keep_their_values():
    x, y = sympy.IndexedBase("x"), sympy.Symbol("y", nonnegative=True)
    goal = (x[10] - sympy.sqrt(2) * x[2]) ** 3 * (y + sympy.pi) / 3 + y**2.0 + sympy.sin(1)
    vector = sympy.Matrix([x[2], y])
    rows = [y >= 0, (x[2] <= 1) & (x[2] >= -1), sympy.Eq(vector, sympy.Matrix([y, x[10]]))]
    problem = from_sympy(maximize=goal, subject_to=rows)
    assert problem.variable_names == ("x[2]", "x[10]", "y")
    assert (problem.sense, problem.num_constraints) == ("max", 4)
    expected = float(goal.subs({x[2]: 0.5, x[10]: -2, y: 3}))
    assert problem.evaluate([0.5, -2, 3]) == pytest.approx(expected, rel=1e-14)
    assert problem.violation([0.5, 0.5, 0.5]) == 0
    assert problem.violation([3, 3, 3]) == 2
    assert from_sympy(minimize=vector.T * vector).evaluate([1, 2]) == 5
    never = sympy.Le(y, -1, evaluate=False)
    assert conepop.solve(from_sympy(minimize=y, subject_to=never)).status == "infeasible"


X, Y = sympy.symbols("x y")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"minimize": X + Y * sympy.asin(X)}, "the objective: the term asin(x) is not polynomial"),
        (
            {"minimize": X, "subject_to": [X >= 0, sympy.erf(X) <= 1]},
            "constraint 2: the term erf(x)",
        ),
        ({"minimize": sympy.Function("exp")(X)}, "exp(x) is not"),
        ({"minimize": (-2) ** X}, "no finite value"),
        ({"minimize": sympy.I * X}, "I is no finite real"),
        ({"minimize": sympy.oo * X}, "oo is no finite real"),
        ({"minimize": "x + 1"}, "not str"),
        ({"minimize": X, "maximize": X}, "exactly one"),
        ({"minimize": X, "subject_to": X > 0}, "x > 0 is strict"),
        ({"minimize": X, "subject_to": [X == 1]}, "sympy.Eq(left, right)"),
        ({"minimize": X, "subject_to": (X >= 1) | (Y >= 1)}, "no constraint"),
        ({"minimize": X + sympy.Symbol("x", integer=True)}, "two different variables are named x"),
        ({"minimize": sympy.Symbol("n", odd=True)}, "n is assumed to be odd"),
        ({"minimize": sympy.Symbol("z", imaginary=True)}, "z is not real"),
    ],
)
def test_sympy_refusals(arguments, message):
    with pytest.raises(ModelError) as caught:
        from_sympy(**arguments)
    assert message in str(caught.value)


def test_pyomo_components():
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=2, mutable=True)
    m.x = pyo.Var(bounds=(-m.p, 5))
    m.unused = pyo.Var()
    m.fixed = pyo.Var(initialize=3)
    m.fixed.fix()
    m.b = pyo.Var(domain=pyo.Binary)
    m.s = pyo.Var(domain=pyo.RangeSet(-1, 1, 2))
    m.part = pyo.Block()
    m.part.n = pyo.Var(domain=pyo.PositiveIntegers, bounds=(None, 4))
    m.part.range = pyo.Constraint(expr=(m.p, m.x + m.part.n, 2 * m.p))
    m.shared = pyo.Expression(expr=(m.x - m.b) ** m.p / m.fixed)
    chosen = pyo.Expr_if(m.p >= 1, m.s, pyo.sin(m.x))
    goal = -m.shared * m.shared + pyo.exp(m.fixed) * m.part.n + chosen + m.p**0.5
    m.goal = pyo.Objective(expr=goal, sense=pyo.maximize)
    m.off = pyo.Constraint(expr=pyo.log(m.x) <= 0)
    m.other = pyo.Objective(expr=m.unused)
    m.idle = pyo.Block()
    m.idle.row = pyo.Constraint(expr=m.unused == 1)
    for component in (m.off, m.other, m.idle):
        component.deactivate()

    problem = from_pyomo(m)
    assert problem.variable_names == ("x", "b", "s", "part.n")
    assert problem.kinds == ("continuous", "binary", "spin", "integer")
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-2, 0, -1, 1], [5, 1, 1, 4])
    assert list(map(repr, problem.constraints)) == ["x + part.n - 2 >= 0", "x + part.n - 4 <= 0"]
    m.x.value, m.b.value, m.s.value, m.part.n.value = point = [0.25, 1, -1, 2]
    assert problem.sense == "max"
    assert problem.evaluate(point) == pytest.approx(pyo.value(m.goal), rel=1e-14)
    assert from_pyomo(m.part).variable_names == ("x", "part.n")


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.x[0] + pyo.atan(m.x[1]) <= 1), "bad: the term atan(x[1])"),
        (lambda m: pyo.Constraint(expr=pyo.floor(m.x[0]) <= 1), "floor(x[0]) is not polynomial"),
        (lambda m: pyo.Constraint(expr=m.x[0] / m.zero <= 1), "divides by zero"),
        (lambda m: pyo.Constraint(expr=m.x[0] * m.blank <= 1), "blank has no value"),
        (lambda m: pyo.Constraint(expr=(m.x[1], m.x[0], 1)), "the constraint bad"),
        (lambda m: pyo.Constraint(expr=m.even <= 1), "even has the domain"),
        (lambda m: pyo.Objective(expr=m.x[1]), "cost and bad are both active"),
        (lambda m: pyo.LogicalConstraint(expr=m.flag), "LogicalConstraint"),
    ],
)
def test_pyomo_refusals(component, message):
    m = pyo.ConcreteModel()
    m.x, m.even, m.flag = pyo.Var([0, 1]), pyo.Var(domain=pyo.RangeSet(0, 8, 2)), pyo.BooleanVar()
    m.zero, m.blank = pyo.Param(initialize=0, mutable=True), pyo.Param(mutable=True)
    m.cost = pyo.Objective(expr=m.x[0])
    m.bad = component(m)
    with pytest.raises(ModelError) as caught:
        from_pyomo(m)
    assert message in str(caught.value)


def test_pyomo_needs_a_concrete_model():
    with pytest.raises(ModelError, match="create_instance"):
        from_pyomo(pyo.AbstractModel())
    with pytest.raises(ModelError, match="not str"):
        from_pyomo("model.py")


def test_deep_and_shared_pyomo_expressions():
    m, count = pyo.ConcreteModel(), 3000
    m.x = pyo.Var(range(count))
    m.halves = pyo.Expression(range(80))
    m.halves[0] = m.x[0]
    for k in range(1, 80):  # 2⁷⁹ paths lead to x[0]
        m.halves[k] = 0.5 * m.halves[k - 1] + 0.5 * m.halves[k - 1]
    nested = m.halves[79]
    for _ in range(count):
        nested = (nested + 1) * m.halves[0] ** 0
    m.cost = pyo.Objective(expr=nested + sum(m.x[i - 1] * m.x[i] for i in range(1, count)))
    assert from_pyomo(m).evaluate(np.ones(count)) == 2 * count


def test_a_missing_extra_gets_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "sympy", None)
    monkeypatch.setitem(sys.modules, "pyomo.environ", None)
    with pytest.raises(conepop.MissingExtraError, match=r"conepop\[sympy\]"):
        from_sympy(minimize=0)
    with pytest.raises(conepop.MissingExtraError, match=r"conepop\[pyomo\]"):
        from_pyomo(None)
