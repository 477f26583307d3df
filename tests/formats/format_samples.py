"""A small file of each format, and what the tests of formats share."""

import numpy as np

import conepop
from conepop._formats import read_bytes

# PIP, LP, MPS, GAMS, QPLIB and POEMA all state `mixed_problem()`.
PIP = r"""\ A small mixed-integer problem
Maximize
 obj: 1000 x - 0.5 y + 3 b + 2 k + 1.5 x y - x^2 + 7
Subject To
 c1: x^2 + y^2 - 0.5 k <= 4.25
 c2: x + y + b >= 0.5
 c3: b k - y = 1
Bounds
 -1.5 <= x <= 2
 y free
 k <= 5
General
 k
Binary
 b
End
"""

LP = r"""\ A small mixed-integer problem
Maximize
 obj: 1000 x - 0.5 y + 3 b + 2 k + [ 3 x * y - 2 x ^ 2 ] / 2 + 7
Subject To
 c1: - 0.5 k + [ x^2 + y^2 ] <= 4.25
 c2: x + y + b >= 0.5
 c3: - y + [ b * k ] = 1
Bounds
 -1.5 <= x <= 2
 y free
 k <= 5
General
 k
Binary
 b
End
"""

MPS = """* A small mixed-integer problem
NAME          small
OBJSENSE
    MAX
ROWS
 N  obj
 L  c1
 G  c2
 E  c3
COLUMNS
    x         obj               1000   c2                   1
    y         obj               -0.5   c2                   1
    y         c3                  -1
    M1        'MARKER'                 'INTORG'
    b         obj                  3   c2                   1
    k         obj                  2   c1                -0.5
    M2        'MARKER'                 'INTEND'
RHS
    RHS       c1                4.25   c2                 0.5
    RHS       c3                   1   obj                 -7
BOUNDS
 LO BND       x                 -1.5
 UP BND       x                    2
 FR BND       y
 UP BND       k                    5
QUADOBJ
    x         x                   -2
    x         y                  1.5
QCMATRIX      c1
    x         x                    1
    y         y                    1
QCMATRIX      c3
    b         k                  0.5
    k         b                  0.5
ENDATA
"""

# `mixed_problem()` again, with x y as a defined variable.
NL = """g3 1 1 0 # A small mixed-integer problem
 4 3 1 0 1
 2 1
 0 0
 4 2 2
 0 0 0 1
 0 0 0 2 0
 9 4
 0 0
 0 0 0 0 1
C0
o0
o5
v0
n2
o2
v1
v1
C1
n0
C2
o2
v2
v3
V4 0 4
o2
v0
v1
O0 1
o54
3
o2
n1.5
v4
o16
o5
v0
n2
n7
x1
0 0.25
r
1 4.25
2 0.5
4 1
b
0 -1.5 2
3
0 0 1
0 0 5
k3
2
5
7
J0 3
0 0
1 0
3 -0.5
J1 3
0 1
1 1
2 1
J2 3
1 -1
2 0
3 0
G0 4
0 1000
1 -0.5
2 3
3 2
"""

OPB = """* #variable= 4 #constraint= 2
* A small pseudo-Boolean problem
min: 1000 x1 - 0.5 x2 ~x3 + 3 ~x1 ~x4 x2 ;
+1 x1 +2 x2 x3 >= 1 ;
-1 ~x4 + 1 x3 = 0 ;
"""

GAMS = """* A small mixed-integer problem
Variables x,y,b,k,objvar;
Binary Variables b;
Integer Variables k;
Equations e0,e1,e2,e3;

e0.. - (1000*x - 0.5*y + 3*b + 2*k + 1.5*x*y - sqr(x)) + objvar =E= 7;
e1.. power(x,2) + y**2 - 0.5*k =L= 4.25;
e2.. x + y + b =G= 0.5;
e3.. b*k =E= y + 1;

x.lo = -1.5; x.up = 2; k.up = 5;
x.l = 0.25;

Model m / all /;
m.limrow=0;
$if NOT '%gams.u1%' == '' $include '%gams.u1%'
$if not set MINLP $set MINLP MINLP
Solve m using %MINLP% maximizing objvar;
"""

QPLIB = """! A small mixed-integer problem
small
QGQ
maximize
4 # variables
3 # constraints
2 # quadratic terms in the objective
1 1 -2.0
2 1 3.0
0.0 # default linear coefficient
4
1 1000
2 -0.5
3 3
4 2
7.0 # constant
3 # quadratic terms in constraints
1 1 1 2.0
1 2 2 2.0
3 4 3 2.0
5 # linear terms in constraints
1 4 -0.5
2 1 1
2 2 1
2 3 1
3 2 -1
1.0E+19 # infinity
-1.0E+19 # left-hand sides
2
2 0.5
3 1
1.0E+19 # right-hand sides
2
1 4.25
3 1
0 # lower bounds
2
1 -1.5
2 -1.0E+19
1.0E+19 # upper bounds
2
1 2
4 5
0 # types
2
3 2
4 1
0 # starting point
0
0 # multipliers of constraints
0
0 # multipliers of bounds
0
4 # names of variables
1 x
2 y
3 b
4 k
0
"""

# Without the kinds and bounds, which POEMA lacks.
POEMA = """{
  "doc": "A small mixed-integer problem",
  "objective": {"set": "sup", "polynomial": {"coeftype": "Float64", "terms": [
    [1000, [1], [1]], [-0.5, [0, 1, 0, 0]], [3, [1], [3]], [2, [1], [4]],
    [1.5, [1, 1], [2, 1]], [-1, [2], [1]], [7]]}},
  "constraints": [
    {"set": "<=0", "polynomial": {"terms": [
      [1, [2], [1]], [1, [2], [2]], [-0.5, [1], [4]], [-4.25]]}},
    {"set": [0.5, null], "polynomial": {"terms": [[1, [1], [1]], [1, [1], [2]], [1, [1], [3]]]}},
    {"polynomial": {"terms": [[1, [1, 1], [3, 4]], [-1, [1], [2]], [-1]]}, "set": "=0"}
  ],
  "type": "polynomial",
  "variables": ["x", "y", "b", "k"],
  "nvar": 4
}
"""

NATIVE = """{"format": "conepop", "version": 1, "sense": "max",
  "variables": [{"name": "x", "lower": -1.5, "upper": 2}, {"name": "b", "kind": "binary"}],
  "objective": [[1000, [0]], [1.5, [0, 1]], [7, []]],
  "constraints": [{"relation": "<=", "body": [[1, [0, 0]], [-0.5, [1]], [-4.25, []]]}]}
"""

QAPLIB = "3\n\n1 2 0\n5 0 3\n0.5 4 0\n\n0 7 1000\n6 2 8\n9 3 0\n"
BOXQP = "3\n1 -0.5 1000\n-4 2 0\n2 6 0.5\n0 0.5 -8\n"
DIMACS = "c A small graph\np edge 5 6\ne 1 2\ne 3 1\ne 2 3\ne 3 4\ne 2 5\ne 4 5\n"
BQP = "4 5\n1 1 -3\n1 2 0.5\n3 2 -0.5\n3 4 1000\n4 4 -2\n"
MAXCUT = "4 5\n1 2 3\n3 1 0.5\n2 3 -0.5\n3 4 1000\n1 4 0\n"

MATPOWER = """function mpc = two_buses
% A cheap generator feeds a load through one line.
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3  0  0 0 0 1 1 0 230 1 1.05 0.95;
  7 1 90 30 0 0.5 1 1 0 230 1 1.05 0.95;
];
mpc.gen = [
  1 0 0 100 -100 1 100 1 200 0;
  7 0 0 100 -100 1 100 1 200 0;
];
mpc.gencost = [
  2 0 0 3 0.01 10 5;
  2 0 0 3 0    30 0;
];
mpc.branch = [
  1 7 0.02 0.1 0.04 60 0 0 0 0 1 -30 30;
]
"""

SDPA = """\
"A small problem: the largest eigenvalue of [[2, 1], [1, 2]], plus a y2 of one half.
2 = mDIM
2 = nBLOCK
{2, -2} = bLOCKsTRUCT
{1, 1}
0 1 1 1 2
0 1 1 2 1
0 1 2 2 2
1 1 1 1 1
1 1 2 2 1
2 2 1 1 1
0 2 1 1 0.5
2 2 2 2 -1
0 2 2 2 -0.5
"""

SAMPLES = {
    "sdpa": SDPA,
    "pip": PIP,
    "lp": LP,
    "mps": MPS,
    "opb": OPB,
    "nl": NL,
    "gams": GAMS,
    "qplib": QPLIB,
    "poema": POEMA,
    "conepop": NATIVE,
    "qaplib": QAPLIB,
    "boxqp": BOXQP,
    "dimacs": DIMACS,
    "bqp": BQP,
    "maxcut": MAXCUT,
    "matpower": MATPOWER,
}


def mixed_problem(free=False):
    declarations = {
        "x": {"lower": -1.5, "upper": 2},
        "y": {},
        "b": {"kind": "binary"},
        "k": {"kind": "integer", "lower": 0, "upper": 5},
    }
    x, y, b, k = (conepop.variable(n, **({} if free else d)) for n, d in declarations.items())
    return conepop.Problem(
        maximize=1000 * x - 0.5 * y + 3 * b + 2 * k + 1.5 * x * y - x**2 + 7,
        subject_to=[x**2 + y**2 - 0.5 * k <= 4.25, x + y + b >= 0.5, b * k - y == 1],
    )


def parse(text, format):
    return read_bytes(text.encode(), "sample", format)


def terms(polynomial):
    """The exact coefficient of each tuple of exponents."""
    exponents, coefficients, _ = polynomial.to_arrays()
    return dict(zip(map(tuple, exponents.toarray().tolist()), coefficients.tolist(), strict=True))


def contents(problem):
    """Everything about a problem, for exact comparison."""
    return {
        "sense": problem.sense,
        "names": problem.variable_names,
        "kinds": problem.kinds,
        "bounds": np.column_stack([problem.lower, problem.upper]).tolist(),
        "objective": terms(problem.objective),
        "constraints": [
            (terms(entry), c.relation) for c in problem.constraints for entry in c.body._elements()
        ],
    }


def scip_optimum(path):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    assert model.getStatus() == "optimal"
    return model.getObjVal()
