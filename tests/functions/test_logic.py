"""Indicators, ordered sets, semicontinuous variables and complementarity, from each source."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

import conepop
from conepop import FormatError, ModelError, Problem, implies, variable, variables

# The set of type 2 allows b + c = 7, and z = 1 would cost more than it earns. s is 0 or from 2 up.
LP = """\
Maximize
 obj: 3 a + b + 2 c + z - s + 2 t
Subject To
 cap: a + b + c <= 7
 need: s + t >= 1.5
 on: z = 1 -> a + c <= 1
 off: z = 0 -> a <= 1
Bounds
 a <= 4
 b <= 4
 c <= 4
 2 <= s <= 5
 t <= 1
Binaries
 z
Semi-Continuous
 s
SOS
 two: S2:: c:3 a:1 b:2
End
"""
MPS = """\
NAME logic
OBJSENSE
 MAX
ROWS
 N obj
 L cap
 G need
 L on
 L off
COLUMNS
 a obj 3 cap 1
 a on 1 off 1
 b obj 1 cap 1
 c obj 2 cap 1
 c on 1
 z obj 1
 s obj -1 need 1
 t obj 2 need 1
RHS
 R cap 7 need 1.5
 R on 1 off 1
BOUNDS
 UP B a 4
 UP B b 4
 UP B c 4
 BV B z
 LO B s 2
 SC B s 5
 UP B t 1
SOS
 S2 two
  c 3
  a 1
  b 2
INDICATORS
 IF on z 1
 IF off z 0
ENDATA
"""
GAMS = """\
Variables objvar, x, y; Positive Variable u; Semicont Variable s;
Equations goal, pair, box;
goal.. objvar =E= sqr(x - 1) + sqr(u - 3) + sqr(y - 3) + sqr(s - 0.4);
pair.. x + u =G= 2;
box.. y - x =N= 0;
y.lo = 0; y.up = 2;
Model m / goal, pair.u, box.y /;
Solve m using MPEC minimizing objvar;
"""


def solved(tmp_path, name, text):
    (path := tmp_path / name).write_bytes(text)
    result = conepop.optimize(conepop.read(path), time_limit=60)
    assert result.optimal
    return result.objective


@pytest.mark.parametrize(("name", "text"), [("a.lp", LP), ("a.mps", MPS)], ids=["lp", "mps"])
@pytest.mark.parametrize(
    "saved", [str.encode, lambda t: t.upper().replace("\n", "\r\n").encode("utf-16")]
)
def test_files_with_logic(name, text, saved, tmp_path):
    assert solved(tmp_path, name, saved(text)) == pytest.approx(11, abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("c:3 a:1", "c:2 a:1", "same weight"),
        ("c:3", "d:3", "'d' is in no term"),
        ("c:3", "a:3", "twice"),
        ("z = 0 ->", "t = 0 ->", "line 7: .*must be binary"),
        ("z = 0 ->", "z = 2 ->", "0 or 1"),
        ("z = 0 ->", "z = 0 <->", "not supported"),
    ],
)
def test_bad_logic_is_named(old, new, cause, tmp_path):
    with pytest.raises(FormatError, match=cause):
        solved(tmp_path, "a.lp", LP.replace(old, new).encode())


def test_complementarity_in_gams(tmp_path):
    """The pairs say u = max(0, 2 - x), and y = x clipped to [0, 2]."""
    x = np.linspace(-3, 4, 70_001)
    values = (x - 1) ** 2 + (np.maximum(0, 2 - x) - 3) ** 2 + (x.clip(0, 2) - 3) ** 2 + 0.16
    assert solved(tmp_path, "a.gms", GAMS.encode()) == pytest.approx(values.min(), abs=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_multipliers_need_no_bounds(seed, tmp_path):
    """The follower projects x onto a half-space and the orthant."""
    random = np.random.default_rng(seed)
    a, goal = random.uniform(0.5, 2, 2), random.uniform(-1, 3, 2)
    m = pyo.ConcreteModel()
    m.x, m.y, m.price = pyo.Var(bounds=(-5, 5)), pyo.Var(range(2)), pyo.Var()
    m.own = Complementarity(
        range(2), rule=lambda m, i: complements(m.y[i] >= 0, m.y[i] - m.x + a[i] * m.price >= 0)
    )
    m.shared = Complementarity(expr=complements(m.price >= 0, a[0] * m.y[0] + a[1] * m.y[1] <= 2))
    m.goal = pyo.Objective(expr=sum((m.y[i] - goal[i]) ** 2 for i in range(2)) - m.x / 4)
    x, price = np.linspace(-5, 5, 10_001), np.zeros(10_001)
    for step in 16 / 2.0 ** np.arange(40):
        price += step * (a @ np.maximum(x - np.outer(a, price + step), 0) > 2)
    values = ((np.maximum(x - np.outer(a, price), 0).T - goal) ** 2).sum(axis=1) - x / 4
    result = conepop.optimize(conepop.from_pyomo(m), proof=tmp_path / "proof", node_limit=20)
    assert (result.optimal, conepop.verify(tmp_path / "proof").valid) == (True, True)
    assert result.objective == pytest.approx(values.min(), abs=2e-3)


def pyomo_model():
    m = pyo.ConcreteModel()
    m.x, m.u, m.y = pyo.Var(bounds=(-3, 4)), pyo.Var(bounds=(0, None)), pyo.Var()
    m.w = pyo.Var(range(3), bounds=(0, 1))
    m.pair = Complementarity(expr=complements(m.u >= 0, m.x + m.u >= 2))
    m.box = Complementarity(expr=complements(pyo.inequality(0, m.y, 2), m.y - m.x))
    m.two = pyo.SOSConstraint(var=m.w, sos=2)
    squares = (m.x - 1) ** 2 + (m.u - 3) ** 2 + (m.y - 3) ** 2
    m.goal = pyo.Objective(expr=squares - 3 * m.w[0] - m.w[1] - 2 * m.w[2] + pyo.exp(m.w[2]))
    return m


@pytest.mark.parametrize("through", ["python", "nl"])
def test_logic_from_pyomo(through, tmp_path):
    m = pyomo_model()
    if through == "nl":
        m.del_component(m.box)  # which Pyomo cannot write
        m.follows = pyo.Constraint(expr=m.y == m.x)
        pyo.TransformationFactory("mpec.nl").apply_to(m)
        m.write(str(tmp_path / "m.nl"))
    problem = conepop.read(tmp_path / "m.nl") if through == "nl" else conepop.from_pyomo(m)
    result = conepop.optimize(problem, time_limit=60)
    assert result.optimal
    assert result.objective == pytest.approx(8 - 4 + 1, abs=2e-3)


def test_implies_against_enumeration():
    random = np.random.default_rng(0)
    gain, price, cap = random.uniform(1, 3, (3, 6))
    x, z = variables("x", 6, lower=0, upper=1e6), variables("z", 6, kind="binary")
    rows = [implies(z == 0, x == 0), implies(z == 1, x <= cap), z.sum() <= 3]
    result = conepop.optimize(Problem(maximize=gain @ x - price @ z, subject_to=rows))
    assert result.optimal
    assert result.objective == pytest.approx(np.sort(gain * cap - price)[-3:].sum(), rel=1e-4)


def test_a_condition_must_be_a_binary_value():
    x, z = variable("x", lower=0, upper=1), variable("z", kind="binary")
    for condition in (x == 1, z >= 1, z == 2, 2 * z == 1, True):
        with pytest.raises(ModelError, match="z == 1 or z == 0"):
            implies(condition, x <= 0)


def test_large_coefficients_do_not_round_the_logic_away(tmp_path):
    lp = "Maximize\n z\nSubject To\n c: z = 0 -> y + 1e12 z = 0.3\nBinary\n z\nEnd\n"
    assert solved(tmp_path, "a.lp", lp.encode()) == 1
    z, y = conepop.variables("z", 2, kind="binary"), conepop.variables("y", 2, lower=0, upper=1)
    rows = conepop.implies(z == 0, y + 1e12 * z[0] == 0.3)
    assert conepop.optimize(conepop.Problem(maximize=z.sum(), subject_to=rows)).objective == 2
    rows = [conepop.implies(z[0] == 1, y[0] + 1e12 * (z[1] - z[0]) >= 0.3), z == 1]
    least = conepop.optimize(conepop.Problem(minimize=y[0], subject_to=rows))
    assert least.bound <= 0.3
    gams = """Integer Variables x,y,w; Variable o; x.lo=7; x.up=10; y.up=5; w.up=5;
Equations f,e,h; f.. 749302966.8*y+779588772.1*w+816031173.9 =g= 0; h.. y+w =l= 5;
e.. o =e= -y*w; Model m /f.x,e,h/; Solve m using mpec minimizing o;"""
    assert solved(tmp_path, "a.gms", gams.encode()) == -6


def test_a_set_may_have_the_name_of_a_column(tmp_path):
    columns, bounds = (
        "".join(line.format(name) for name in "abcde") for line in (" {} o -1\n", " UP B {} 1\n")
    )
    sets = " S1 one 1\n  a 1\n  one b 2\n S1 e 2\n  c 3\n  d 4\n"
    text = f"NAME\nROWS\n N o\nCOLUMNS\n{columns}BOUNDS\n{bounds}SOS\n{sets}ENDATA\n"
    assert solved(tmp_path, "a.mps", text.encode()) == pytest.approx(-3)
    unnamed = text.replace("S1 one 1\n  a 1\n  one", "S1 SOS\n  s1 a 1\n  s1")
    assert solved(tmp_path, "a.mps", unnamed.encode()) == pytest.approx(-3)
    with pytest.raises(conepop.FormatError, match="of the last set"):
        solved(tmp_path, "a.mps", text.replace("one b", "two b").encode())
    with pytest.raises(conepop.FormatError, match="of the last set"):
        solved(tmp_path, "a.mps", text.replace("  a 1\n", " S2 SOS two\n").encode())
