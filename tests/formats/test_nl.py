"""AMPL's .nl files, against the values that Pyomo computes for the models that it writes."""

import math
import random
import re
import struct

import pytest
from format_samples import NL, contents, mixed_problem, parse

import conepop
from conepop import FormatError
from conepop._batch.inputs import find_inputs
from conepop._formats import read_bytes

# The fields after each segment's letter, and those of the lines that follow it.
LAYOUTS = {"C": "i", "O": "ii", "V": "iii:id", "J": "ii:id", "G": "ii:id", "x": "i:id", "k": "i:i"}
LAYOUTS |= {"r": ":", "b": ":", "o": "i:i", "v": "i", "n": "d", "s": "h", "l": "i"}


def as_binary(text, order):
    lines = [line.partition("#")[0].strip() for line in text.splitlines()]
    lines[5] = f"0 0 {'<>'.index(order) + 1} 0"
    data, following = ("b" + "\n".join(lines[:10])[1:] + "\n").encode(), ""
    for line in lines[10:]:
        if line[0].isalpha():
            codes, _, following = LAYOUTS[line[0]].partition(":")
        else:
            codes = following or "dd"  # a bound, whose type is a character
        if line[0].isalpha() or not following:
            data, line = data + line[0].encode(), line[1:]
        for code, field in zip(codes, line.split(), strict=False):
            data += struct.pack(order + code, float(field) if code == "d" else int(field))
    return data


def test_the_sample_with_its_names(tmp_path):
    (tmp_path / "a.nl").write_text(NL)
    assert conepop.read(tmp_path / "a.nl").variable_names == ("v0", "v1", "v2", "v3")
    (tmp_path / "a.col").write_bytes(b"x\r\ny\r\nb\r\nk\r\n")
    assert contents(conepop.read(tmp_path / "a.nl")) == contents(mixed_problem())
    assert find_inputs([str(tmp_path)], False, "out")[0] == [str(tmp_path / "a.nl")]
    (tmp_path / "a.row").write_text("disc\ncover\nlink\nprofit\n")
    (tmp_path / "a.nl").write_text(NL.replace("v2\n", "o49\nv2\n"))
    with pytest.raises(FormatError, match="line 23: in constraint 'link': the function 'atan'"):
        conepop.read(tmp_path / "a.nl")
    (tmp_path / "a.col").write_text("x\n")
    with pytest.raises(FormatError, match="1 names for 4 variables"):
        conepop.read(tmp_path / "a.nl")


@pytest.mark.parametrize("order", "<>")
def test_binary_files(order):
    data = as_binary(NL.replace("n2\n", "s2\n").replace("n7", "o16\nl-7"), order)
    assert contents(read_bytes(data, "a")) == contents(parse(NL, "nl"))
    for length in range(len(data)):
        with pytest.raises(FormatError):
            read_bytes(data[:length], "a.nl")
    rng, read = random.Random(0), 0
    for _ in range(2000):
        damaged = bytearray(data)
        damaged[rng.randrange(len(data))] = rng.choice([0, 1, 255, rng.randrange(256)])
        try:
            read += read_bytes(bytes(damaged), "a.nl").num_variables == 4
        except FormatError as error:
            assert str(error).startswith("a.nl: ")  # noqa: PT017
    assert 100 < read < 1900


def with_objective(*lines):
    return re.sub(r"o54\n.*n7\n", "\n".join([*lines, ""]), NL, flags=re.S)


@pytest.mark.parametrize(
    ("lines", "value"),
    [
        ("o1 v0 o1 v1 o16 o0 v0 n1", 2 - (3 + 3)),
        ("o11 3 v0 v1 n2.5", 2),
        ("o12 3 n1 n2.5 v0", 2.5),
        ("o2 v0 o44 n0", 2),
        ("o5 v1 n-2", 1 / 9),
        ("o5 v1 n0", 1),
        ("o54 0", 0),
        ("o76 v1 n3", 27),
        ("o77 o1 v0 v1", 1),
        ("o78 n2 n3", 8),
        ("o6 v1 v0", 1),
        ("o6 v0 v1", 0),
        ("o6 n5 n1", 4),
        ("o64 3 n5 n-1 n2 s1 n7 v1", 2 * 1 + 7 * 2),
        ("o64 3 n5 n-1 n2 s1 n7 o16 v1", -2 * 1 - 5 * 2),
        (" ".join(["o0"] * 5000 + ["v0"] * 5001), 10002),
    ],
    ids=range(16),
)
def test_operators(lines, value):
    problem = parse(with_objective(*lines.split()), "nl")
    assert problem.evaluate([2, 3, 0, 0]) == pytest.approx(value + 1998.5, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_objective("o49", "v0"), "in objective 0: the function 'atan'"),
        (with_objective("o51", "v0"), "'asin'"),
        (with_objective("o35"), "'if'"),
        (with_objective("o64", "2", "v0"), "slopes and breakpoints must be numbers"),
        (with_objective("o78", "n-2", "v0"), "must be positive"),
        (with_objective("o74"), "o74"),
        (with_objective("o3", "v0", "n0"), "division by zero"),
        (with_objective("o39", "n-1"), "no finite value"),
        (with_objective("f0 1", "v0"), "imported"),
        (with_objective("v5"), "below 5"),
        (with_objective(*["o15"] * 100_000), "limit"),
        (with_objective("o5", "o54", "4", "v0", "v1", "v2", "v3", "n900"), "limit"),
        (NL.replace("v3\nV4", "v4\nV4"), "before it is defined"),
        (NL.replace(" 4 3 1 0 1", " 4 3 2 0 1"), "several objectives"),
        (NL.replace(" 4 3 1 0 1", " 4 3 1 0 1 1"), "logical"),
        (NL.replace(" 4 3 1 0 1", " 4 9000000 1 0 1"), "too short"),
        (NL.replace(" 0 0 0 2 0", " 0 0 0 3 0"), "do not agree"),
        (NL.replace("2 0.5\n", "5 1 0\n"), "complement"),
        (NL.replace("0 0 5", "0 inf 5"), "crossed"),
        (NL + "S0 1 sos\n0 1\n", "SOS"),
        (NL + "C1\nn1\n", "two expressions"),
    ],
    ids=lambda value: value[:20] if len(value) < 50 else "",
)
def test_refusals(text, cause):
    with pytest.raises(FormatError, match=cause):
        parse(text, "nl")


def test_hints_are_skipped():
    hinted = NL + "S0 1 priority\n2 5\nS5 1 scaling_factor\n0 0.5\nd1\n0 1.5\n"
    assert contents(parse(hinted, "nl")) == contents(parse(NL, "nl"))


def test_squares_are_kept_as_written():
    far = ["o16", "o5", "o0", "v1", "n-100000000.1", "n2"]
    problem = parse(with_objective(*far).replace("1 -0.5\n2 3", "1 0\n2 3"), "nl")
    assert problem.evaluate([0, 100000000.1, 0, 0]) == 0


def random_model(pyo, rng):
    """Each variable has a role, so that every group of the file's order of variables is met."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(12))
    for x in m.x.values():
        x.domain = rng.choice([pyo.Reals, pyo.Integers, pyo.Binary])
        x.bounds = (None, None) if x.is_binary() else rng.choice([(None, 7), (-2, None), (1, 4)])
    both, in_rows, in_goal = (
        [m.x[i] for i in range(at, at + rng.randint(1, 3))] for at in (0, 3, 6)
    )

    def tree(leaves, depth):
        if depth == 0:
            return rng.choice(leaves)
        a, b = tree(leaves, depth - 1), tree(leaves, depth - 1)
        plain = [a + b, a - 2.5 * b, a * b, (a + 1) ** 2, -a / 4]
        return rng.choice(
            [*plain, a / (1 + b**2), abs(a - 1), pyo.sqrt(2 + a**2), (1 + a**2) ** -1.5]
        )

    def linear():
        return sum(rng.randint(1, 5) * x for x in m.x.values())

    m.e = pyo.Expression(expr=tree(both, 2) + m.x[9])
    m.goal = pyo.Objective(expr=tree(both + in_goal, 3) + m.e + linear(), sense=rng.choice([1, -1]))
    m.above = pyo.Constraint(expr=tree(both + in_rows, 3) + linear() >= 1)
    m.equal = pyo.Constraint(expr=m.e * in_rows[0] + linear() == 2)
    m.between = pyo.Constraint(expr=(-1, linear() + 3, 9))
    return m


@pytest.mark.parametrize("seed", range(30))
def test_models_that_pyomo_writes(seed, tmp_path):
    pyo = pytest.importorskip("pyomo.environ")
    rng = random.Random(seed)
    m = random_model(pyo, rng)
    m.write(str(tmp_path / "a.nl"), io_options={"symbolic_solver_labels": True})
    problem = conepop.read(tmp_path / "a.nl")
    assert problem.sense == ("min" if m.goal.is_minimizing() else "max")
    for at, name in enumerate(problem.variable_names):
        x = m.find_component(name)
        x.set_value(rng.uniform(-2, 2), skip_validation=True)
        kind = "binary" if x.is_binary() else "integer" if x.is_integer() else "continuous"
        bounds = [None if abs(b) > 1e20 else b for b in (problem.lower[at], problem.upper[at])]
        assert (problem.kinds[at], *bounds) == (kind, *x.bounds)
    point = {x.name: x.value for x in m.x.values()}
    assert problem.evaluate(point) == pytest.approx(m.goal(), rel=1e-9)
    expected = [("<=", m.between() - 9), ("==", m.equal() - 2)]
    expected += [(">=", m.above() - 1), (">=", m.between() + 1)]
    found = sorted((c.relation, c.body.evaluate(point)) for c in problem.constraints)
    assert found == [(relation, pytest.approx(v, rel=1e-9)) for relation, v in sorted(expected)]
    binary = read_bytes(as_binary((tmp_path / "a.nl").read_text(), "<"), "a.nl")
    assert binary.evaluate([point[name] for name in problem.variable_names]) == problem.evaluate(
        point
    )


@pytest.mark.parametrize("seed", range(20))
def test_models_that_scip_writes(seed, tmp_path):
    scip = pytest.importorskip("pyscipopt")
    rng, m = random.Random(seed), scip.Model()
    kinds = [rng.choice("CIB") for _ in range(6)]
    x = [m.addVar(f"x{k}", kind, 0, 1 if kind == "B" else 5) for k, kind in enumerate(kinds)]
    forms = [
        lambda a, b, c, root: a * a + 2 * b**3 * c - a,
        lambda a, b, c, root: root(a + 1) + abs(b - 2) + c,
        lambda a, b, c, root: a / (b + 1) + (c + 1) ** 1.5,
        lambda a, b, c, root: (a - b) ** 2 + 4 * c,
        lambda a, b, c, root: a + 2 * b - c,
    ]
    rows = [(form, rng.sample(range(6), 3)) for form in rng.choices(forms, k=3)]
    for form, chosen in rows:
        m.addCons(form(*(x[k] for k in chosen), scip.sqrt) <= 9)
    m.setObjective(sum((k + 1) * v for k, v in enumerate(x)) + 3, "maximize")
    m.writeProblem(str(tmp_path / "a.nl"), verbose=False)
    problem, at = conepop.read(tmp_path / "a.nl"), [rng.random() for _ in x]
    point = {f"x{k}": value for k, value in enumerate(at)}
    kind_of = dict(zip(problem.variable_names, problem.kinds, strict=True))
    assert [kind_of[name][0].upper() for name in point] == kinds
    assert problem.evaluate(point) == pytest.approx(sum((k + 1) * v for k, v in enumerate(at)) + 3)
    expected = [form(*(at[k] for k in chosen), math.sqrt) - 9 for form, chosen in rows]
    found = [c.body.evaluate(point) for c in problem.constraints]
    assert sorted(found) == pytest.approx(sorted(expected))
    lines = (tmp_path / "a.nl").read_text().splitlines(keepends=True)
    for length in range(len(lines)):
        with pytest.raises(FormatError):
            parse("".join(lines[:length]), "nl")
