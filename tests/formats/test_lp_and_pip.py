import numpy as np
import pytest
from format_samples import SAMPLES, contents, mixed_problem, parse, terms

from conepop import FormatError
from conepop._formats import read, read_bytes, write

INF = np.inf


def model(objective="x + y", rest="", format="pip"):
    return parse(f"Minimize\n obj: {objective}\n{rest}\nEnd\n", format)


@pytest.mark.parametrize("format", ["pip", "lp"])
def test_sample(format):
    assert contents(parse(SAMPLES[format], format)) == contents(mixed_problem())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2x+ -.5y", {(1, 0): 2, (0, 1): -0.5}),
        ("- - x * y^2 x + 1E+3", {(2, 2): 1, (0, 0): 1000}),
        ("2.e1 x + 2 e1", {(1, 0): 20, (0, 1): 2}),
        ("x^0 + 3 x\n y - x y", {(0, 0): 1, (1, 1): 2}),
        ("-x^2 + y**3.0 / 4", {(2, 0): -1, (0, 3): 0.25}),
        ("2 (x - y)^2 / 3", {(2, 0): 2 / 3, (1, 1): -4 / 3, (0, 2): 2 / 3}),
        ("0.1 x + 0.2 x + 0.3 x + 1e-400 y", {(1, 0): 0.1 + 0.2 + 0.3}),
    ],
)
def test_expressions(text, expected):
    assert terms(model(text).objective) == expected


@pytest.mark.parametrize("format", ["pip", "lp"])
@pytest.mark.parametrize(
    "name", ["x#1#2", "x(1,2)", "x[0,1]", "x[-1][a]", "_a.b$c", "x_{1}", "größe", "gen", "e1", "X"]
)
def test_names_survive(name, format):
    problem = model(f"x + 2 {name} + [{name}^2]/2", f"Bounds\n {name} <= 3", format)
    assert problem.variable_names == ("x", name)
    assert terms(problem.objective) == {(1, 0): 1, (0, 1): 2, (0, 2): 0.5}
    assert problem.upper.tolist() == [INF, 3]


def test_a_name_like_a_function_needs_a_declaration():
    assert model("exp(1)", "Bounds\n exp(1) free").variable_names == ("exp(1)",)
    assert model("km/h", format="lp").variable_names == ("km/h",)


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        ("", 0, INF),
        ("x FREE", -INF, INF),
        ("x = -2", -2, -2),
        ("3 >= x >= -1", -1, 3),
        ("-Infinity <= x <= +inf", -INF, INF),
        ("-1e20 <= x <= 1e999", -INF, INF),
        ("x <= -1\n x >= -4", -4, -1),
        ("x free\n x < 2", -INF, 2),
        ("x => 1\n x =< 7\n x >= 0", 0, 7),
        ("x <= 4\nBinary\n x", 0, 1),
        ("x = 1\nBin\n x", 1, 1),
    ],
)
def test_bounds(text, lower, upper):
    problem = model("x", f"Bounds\n {text}")
    assert (problem.lower[0], problem.upper[0]) == (lower, upper)


def test_forms_of_constraints():
    rest = """such that
     end: 3 + x <= 5
     -y >= -1
     -2 <= x + y <= 2
     empty: >= -1
     0 <= 4
     x <= 1e30
     Lazy Constraints 2
     y == 0
     Semi-Continuous
     SOS"""
    assert contents(model(rest=rest))["constraints"] == [
        ({(0, 0): -2, (1, 0): 1}, "<="),
        ({(0, 0): 1, (0, 1): -1}, ">="),
        ({(0, 0): 2, (1, 0): 1, (0, 1): 1}, ">="),
        ({(0, 0): -2, (1, 0): 1, (0, 1): 1}, "<="),
        ({(0, 0): 1}, ">="),
        ({(0, 0): -4}, "<="),
        ({(0, 1): 1}, "=="),
    ]


@pytest.mark.parametrize("format", ["pip", "lp"])
def test_line_breaks_do_not_matter(format):
    words = SAMPLES[format].partition("\n")[2].split()
    for separator in (" ", "\n"):
        assert contents(parse(separator.join(words), format)) == contents(mixed_problem())


def test_empty_objective():
    problem = model("", "Subject To\n c: x >= 1", "lp")
    assert (terms(problem.objective), problem.num_constraints) == ({}, 1)


@pytest.mark.parametrize(
    ("objective", "rest", "line", "cause"),
    [
        ("log(x)", "", 2, "function 'log'"),
        ("x + exp(x + 1)", "", 2, "function 'exp'"),
        ("sqrt (x)", "", 2, "function 'sqrt'"),
        ("x / y", "", 2, "division by a variable"),
        ("1/x", "", 2, "division by a variable"),
        ("x/y", "Bounds\n y >= 1", 2, "division"),
        ("x / 0", "", 2, "division by zero"),
        ("x^0.5", "", 2, "fractional power 0.5"),
        ("x^-1", "", 2, "negative power -1"),
        ("2^x", "", 2, "variable in an exponent"),
        ("x^2^3", "", 2, "ambiguous"),
        ("x 2", "", 2, "found '2'"),
        ("x(y + 1)", "", 2, "not closed"),
        ("x – y", "", 2, "character '–'"),
        ("x²", "", 2, "character '²'"),
        ("nan x", "", 2, "finite"),
        ("1e999 x", "", 2, "too large"),
        ("1e308 x + 1e308 x", "", 2, "overflowed"),
        ("[ x^2 ] + y", "", 2, "'/ 2'"),
        ("x", "st\n c: x >= 1 + y\n - x <= 3", 4, "new line"),
        ("x", "st\n c: x >= y", 4, "expected a number"),
        ("x", "st\n c: x = inf", 4, "infinite side"),
        ("x", "st\n c: 1 <= x >= 0", 4, "lower <= ... <= upper"),
        ("x", "st\n c: b = 1 -> x <= 2", 4, "indicator"),
        ("x", "st\n c: x >= 1\nBonds\n x <= 2", 5, "unknown section 'Bonds'"),
        ("x", "Bounds\n x <= -1", 4, "crossed bounds.*lower bound is 0"),
        ("x", "Bounds\n 1 <= x >= 0", 4, "two relations"),
        ("x", "Semi-Continuous\n y", 4, "in no term"),
        ("x", "SOS\n s1: S3:: x:1", 4, "S1::"),
        ("x", "General Constraints\n g: x = MAX ( y , 0 )", 3, "general constraints"),
        ("x", "PWLObj\n x: (0, 1) (1, 2)", 3, "piecewise"),
        ("x", "Maximize\n x", 3, "second objective"),
        ("x + bin", "Binary\n bin", 4, "both a variable and a keyword"),
        ("x", "End\n c: x >= 1", 4, "nothing after End"),
    ],
)
@pytest.mark.parametrize("format", ["pip", "lp"])
def test_refusals(objective, rest, line, cause, format):
    with pytest.raises(FormatError, match=f"^sample: line {line}: .*{cause}"):
        model(objective, rest, format)


def test_lp_refusals():
    with pytest.raises(FormatError, match=r"products stand inside \[ \]"):
        model("x y", format="lp")
    with pytest.raises(FormatError, match="multi-objectives"):
        parse("Minimize multi-objectives\n a: Priority=1\n x\nEnd", "lp")
    with pytest.raises(FormatError, match="lp_solve"):
        parse("max: 3x + 2y;\nc1: x + y <= 4;", "lp")


def test_cplex_declares_its_code_page():
    text = "\\ENCODING=ISO-8859-1\nMinimize\n obj: größe\nEnd\n"
    for encoding in ("latin-1", "utf-8"):
        assert read_bytes(text.encode(encoding), "a.lp").variable_names == ("größe",)


def assert_states_mixed_problem(problem):
    """Up to the order of variables, and any helpers that are fixed at 1."""
    expected = mixed_problem()
    for point in np.random.default_rng(0).uniform(-3, 6, (20, 4)):
        values = dict.fromkeys(problem.variable_names, 1.0) | dict(zip("xybk", point, strict=True))
        assert problem.evaluate(values) == pytest.approx(expected.evaluate(point), rel=1e-13)
        assert problem.violation(values) == pytest.approx(expected.violation(point), rel=1e-13)
    assert problem.sense == "max"


@pytest.mark.parametrize("suffix", [".lp", ".gms"])
def test_files_written_by_pyomo(suffix, tmp_path):
    pyo = pytest.importorskip("pyomo.environ")
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-1.5, 2)), pyo.Var()
    m.b, m.k = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Integers, bounds=(0, 5))
    goal = 1000 * m.x - 0.5 * m.y + 3 * m.b + 2 * m.k + 1.5 * m.x * m.y - m.x**2 + 7
    m.goal = pyo.Objective(expr=goal, sense=pyo.maximize)
    m.c1 = pyo.Constraint(expr=m.x**2 + m.y**2 - 0.5 * m.k <= 4.25)
    m.c2 = pyo.Constraint(expr=m.x + m.y + m.b >= 0.5)
    m.c3 = pyo.Constraint(expr=m.b * m.k - m.y == 1)
    path = tmp_path / f"model{suffix}"
    m.write(str(path), io_options={"symbolic_solver_labels": True})
    assert_states_mixed_problem(read(path))


@pytest.mark.parametrize("suffix", [".lp", ".pip", ".gms"])
def test_files_written_by_scip(suffix, tmp_path):
    pyscipopt = pytest.importorskip("pyscipopt")
    write(mixed_problem(), tmp_path / "ours.pip")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "ours.pip"))
    scip.writeProblem(str(tmp_path / f"theirs{suffix}"), verbose=False)
    problem = read(tmp_path / f"theirs{suffix}")
    scip.optimize()
    optimum = {v.name: scip.getVal(v) for v in scip.getVars()}
    assert problem.evaluate(optimum) == pytest.approx(scip.getObjVal(), rel=1e-12)
    assert problem.violation(optimum) < 1e-5
    assert (problem.sense, problem.num_constraints) == ("max", 4)
