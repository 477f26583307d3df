import math

import numpy as np
import pytest
from format_samples import GAMS, contents, mixed_problem, parse, terms

from conepop import FormatError

SOLVE = "Model m /all/; Solve m using NLP minimizing z;"


def model(definition="z =E= x*y", more="", ending=SOLVE):
    return parse(f"Variables x, y, z;\nEquations e;\ne.. {definition};\n{more}\n{ending}\n", "gams")


def test_sample():
    assert contents(parse(GAMS, "gams")) == contents(mixed_problem())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x**2 + POWER(X - Y, 2)", {(1, 1): -2, (0, 2): 1}),
        ("x*-y/4 + {x}*[y^2]", {(1, 1): -0.25, (1, 2): 1}),
        ("x**2**3", {(6, 0): 1}),
        ("sqrt(2)*x + 2**(-1)*y + eps", {(1, 0): math.sqrt(2), (0, 1): 0.5}),
        ("x\n* y is a comment\n   * 3", {(1, 0): 3}),
        ("sqr(sqr(x) + 1)", {(4, 0): 1, (2, 0): 2, (0, 0): 1}),
    ],
)
def test_expressions(text, expected):
    assert terms(model(f"z =e= {text}").objective) == expected


def test_a_long_sum_of_large_squares():
    names = [f"x{i}" for i in range(60)]
    square = f"sqr({' + '.join(names)})"
    text = f"Variables {', '.join(names)}, objvar; Equation e; e.. objvar =E= "
    problem = parse(text + " + ".join([square] * 700) + ";", "gams")
    assert (problem.objective.num_terms, problem.evaluate(np.ones(60))) == (1830, 700 * 60**2)


def test_the_objective_variable_goes_where_that_is_exact():
    problem = model("3*x - 4*z =E= y + 1")
    assert (problem.variable_names, problem.num_constraints) == (("x", "y"), 0)
    assert terms(problem.objective) == {(1, 0): 0.75, (0, 1): -0.25, (0, 0): -0.25}


@pytest.mark.parametrize(
    ("definition", "more"),
    [
        ("3*z =E= x", ""),
        ("z =G= x", ""),
        ("z + z*x =E= 1", ""),
        ("sqr(z) =E= x", ""),
        ("2*z =E= 5e-324*x", ""),
        ("z =E= x", "z.lo = 0;"),
        ("z =E= x", "Integer Variable z; z.lo = -inf;"),
        ("z =E= x", "Equation f; f.. z =L= y;"),
    ],
)
def test_the_objective_variable_stays_otherwise(definition, more):
    problem = model(definition, more)
    assert terms(problem.objective) == {(0, 0, 1): 1}
    assert problem.num_constraints >= 1


def test_declarations_and_bounds():
    more = """Positive Variables p 'a price, in $', q  the amount (tons)
        r
    Negative Variable n; Integer Variables i, j; Binary Variables b, c;
    p.fx = 1/4; q.lo = -INF; q.up = +1e20; r.lo = 2; r.lo = 1; j.prior = inf; c.up = 3;
    i.prior = 2; b.l = 1; e.m = 0; option limrow = 0, nlp = ipopt; display p.lo;"""
    found = contents(model(more=more))
    inf = np.inf
    assert list(zip(found["names"], found["kinds"], found["bounds"], strict=True))[2:] == [
        ("p", "continuous", [0.25, 0.25]),
        ("q", "continuous", [-inf, inf]),
        ("r", "continuous", [1, inf]),
        ("n", "continuous", [-inf, 0]),
        ("i", "integer", [0, inf]),
        ("j", "continuous", [0, inf]),
        ("b", "binary", [0, 1]),
        ("c", "integer", [0, 3]),
    ]


def test_the_solve_statement_picks_the_problem():
    problem = model(
        more="Binary Variable x; Equations f, g, h; f.. x =L= y; g.. y =L= 9; h.. y =N= 0;",
        ending="Model m /e, f, h/; Solve m max z using rminlp; x.up = 0; Scalar s; s = m.objval;",
    )
    assert (problem.sense, problem.kinds[0], problem.upper[0]) == ("max", "continuous", 1)
    assert contents(problem)["constraints"] == [({(1, 0): 1, (0, 1): -1}, "<=")]
    assert model(ending=SOLVE.rstrip(";")).sense == "min"


def test_a_file_without_a_solve_minimizes_objvar():
    text = "Variables x, objvar; Equations e; e.. x^2 - objvar =E= 0;"
    assert terms(parse(text, "gams").objective) == {(2,): 1}
    with pytest.raises(FormatError, match=r"Solve.*truncated"):
        parse("* NLP written by GAMS Convert\n" + text, "gams")


def test_directives():
    more = """$onText
x.up = 1;
$offText
$eolCom //
$set TOP 7
$if set TOP $goto bounds
x.lo = 5;
$label bounds
$ifi %TOP% == 7 y.up = %TOP%; // y.lo = 3;
$if not set TOP $include other.gms"""
    assert contents(model(more=more))["bounds"] == [[-np.inf, np.inf], [-np.inf, 7]]


@pytest.mark.parametrize(
    ("arguments", "line", "cause"),
    [
        ({"definition": "z =E= arctan(x)"}, 3, "function 'arctan'"),
        ({"definition": "z =E= errorf(x)"}, 3, "function 'errorf'"),
        ({"definition": "z =E= log(0)"}, 3, "no finite value"),
        ({"definition": "z =E= 1/(x - x)"}, 3, "division by zero"),
        ({"definition": "z =E= x y"}, 3, "found 'y'"),
        ({"definition": "z =E= w"}, 3, "'w' is not declared"),
        ({"definition": "z =C= x"}, 3, "'=C='"),
        ({"more": "e.. x =E= 1;"}, 4, "defined twice"),
        ({"more": "Equation f;"}, 4, "declared but not defined"),
        ({"more": "SOS1 Variables x;"}, 4, "SOS"),
        ({"more": "Positive Variables x y;"}, 4, "comma"),
        ({"more": "Set i /1*3/;"}, 4, "'Set'"),
        ({"more": "Variable w(i);"}, 4, "indexed"),
        ({"more": "$include bounds.gms"}, 4, r"\$include"),
        ({"more": "x.lo = 2; x.up = 1;"}, 4, "crossed"),
        ({"more": "x.up = y;"}, 4, "expected a number"),
        ({"more": "x.l = 2\nx.up = 1;"}, 5, "';' is missing"),
        ({"more": "option intVarUp = 1;"}, 4, "intVarUp"),
        ({"ending": "Model m /e.x/; Solve m using CNS;"}, 5, "complementarity"),
        ({"ending": "Model m /all/; Solve m using EMP;"}, 5, "'EMP'"),
        ({"ending": SOLVE + "\nSolve m using NLP maximizing z;"}, 6, "second Solve"),
    ],
)
def test_refusals(arguments, line, cause):
    with pytest.raises(FormatError, match=f"^sample: line {line}: .*{cause}"):
        model(**arguments)
