"""MPS files, against the format's rules and against what SCIP writes and reads."""

import numpy as np
import pytest
from format_samples import MPS, contents, mixed_problem, parse, scip_optimum, terms

import conepop
from conepop import FormatError

INF = np.inf


def mps(rows=" L r", columns=" x obj 1 r 1\n y obj 2", rest="", head="NAME"):
    return parse(f"{head}\nROWS\n N obj\n{rows}\nCOLUMNS\n{columns}\n{rest}\nENDATA", "mps")


def test_the_sample_in_each_layout():
    expected = contents(mixed_problem())
    unindented = "\n".join(" ".join(line.split()) for line in MPS.splitlines())
    unnamed_sets = MPS.replace("    RHS ", "        ").replace("BND", "   ")
    for text in (MPS, unindented, unnamed_sets, MPS.replace("OBJSENSE\n", "OBJSENSE")):
        assert contents(parse(text, "mps")) == expected
    blanks = MPS.replace("x   ", "x  1").replace("c1 ", "c 1").replace("c1\n", "c 1\n")
    assert contents(parse(blanks, "mps")) == expected | {"names": ("x  1", "y", "b", "k")}
    with pytest.raises(FormatError, match="line 25: 'q' is not listed under COLUMNS"):
        parse(blanks.replace("BND       k", "BND       q"), "mps")


@pytest.mark.parametrize(
    ("row", "size", "sides"),
    [
        *(("L", size, [(">=", 3), ("<=", 5)]) for size in (2, -2)),
        *(("G", size, [(">=", 5), ("<=", 7)]) for size in (2, -2)),
        ("E", 2, [(">=", 5), ("<=", 7)]),
        ("E", -2, [(">=", 3), ("<=", 5)]),
        ("L", 0, [("==", 5)]),
        ("E", 1e30, [(">=", 5)]),
        ("N", 2, []),
    ],
)
def test_ranges(row, size, sides):
    problem = mps(f" {row} r", rest=f"RHS\n b r 5\nRANGES\n s r {size}")
    assert [(c.relation, -terms(c.body)[0, 0]) for c in problem.constraints] == sides


@pytest.mark.parametrize(
    ("marked", "bounds", "expected"),
    [
        (False, "", ("continuous", 0, INF)),
        (False, "LO B x -2;UP B x 3", ("continuous", -2, 3)),
        (False, "UP B x -2;MI B x", ("continuous", -INF, -2)),
        (False, "MI x", ("continuous", -INF, INF)),
        (False, "FR B x 0", ("continuous", -INF, INF)),
        (False, "FX x 2.5", ("continuous", 2.5, 2.5)),
        (False, "UP B x 4;PL B x;LO B x -1e30", ("continuous", -INF, INF)),
        (False, "BV B x", ("binary", 0, 1)),
        (False, "BV x 1", ("binary", 0, 1)),
        (False, "LI B x -2", ("integer", -2, INF)),
        (False, "UI B x 7 $ a remark", ("integer", 0, 7)),
        (True, "", ("binary", 0, 1)),
        (True, "LO B x 0", ("integer", 0, INF)),
        (True, "PL B x", ("integer", 0, INF)),
        (True, "UP B x 1", ("binary", 0, 1)),
    ],
)
def test_bounds(marked, bounds, expected):
    columns = " m 'MARKER' 'INTORG'\n" * marked + " x obj 1"
    problem = mps(columns=columns, rest="BOUNDS\n " + bounds.replace(";", "\n "))
    assert (problem.kinds[0], problem.lower[0], problem.upper[0]) == expected


@pytest.mark.parametrize(
    "section",
    [
        "QUADOBJ\n x x 4\n y x 3",
        "QMATRIX\n x x 4\n x y 3\n y x 3",
        "QSECTION obj\n x x 4 y 3",
        "QSECTION\n x x 4\n x y 3",
    ],
)
def test_quadratic_objectives(section):
    assert terms(mps(rest=section).objective) == {(1, 0): 1, (0, 1): 2, (2, 0): 2, (1, 1): 3}


@pytest.mark.parametrize(
    "section", ["QCMATRIX r\n x x 2\n x y 1.5\n y x 1.5", "QSECTION r\n x x 4\n x y 3"]
)
def test_quadratic_constraints(section):
    assert terms(mps(rest=section).constraints[0].body) == {(1, 0): 1, (2, 0): 2, (1, 1): 3}


def test_which_objective_and_which_way():
    assert mps(head="*SENSE:Maximize\nNAME").sense == "max"
    assert mps(head="*SENSE:Maximize\nOBJSENSE\n MIN").sense == "min"
    assert mps(" N r").evaluate([1, 1]) == 3
    assert mps(" N r", rest="RHS\n b r 5 obj 9", head="OBJNAME\n r").evaluate([1, 1]) == -4
    assert len(mps(" L r\nLAZYCONS\n G s\nUSERCUTS\n E t").constraints) == 3


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"rest": "BOUNDS\n SC B x 0"}, "semicontinuous"),
        ({"rest": "BOUNDS\n UP B x -4"}, "line 9: 'x' has crossed bounds.*MI"),
        ({"rest": "BOUNDS\n UP B z 4"}, "'z' is not listed under COLUMNS"),
        ({"rest": "BOUNDS\n UP B x 4\n UP C y 4"}, "second set of bounds"),
        ({"rest": "BOUNDS\n XX B x 4"}, "expected a bound"),
        ({"rest": "RHS\n a r 1\n b r 2"}, "second set of right-hand sides"),
        ({"rest": "RHS\n a r 1 r 2"}, "two right-hand sides"),
        ({"rest": "RHS\n a s 1"}, "'s' is not listed under ROWS"),
        ({"rest": "RHS\n a r 1e30\nRANGES\n a r 1"}, "no finite right-hand side"),
        ({"rest": "RANGES\n a obj 1"}, "cannot have a range"),
        ({"rest": "SETS\n S1 s\n x 1"}, "SOS"),
        ({"rest": "INDICATORS\n IF r y 1"}, "indicator"),
        ({"rest": "CSECTION c 0 QUAD\n x\n y"}, "cones"),
        ({"rest": "GENCONS\n MAX g"}, "general constraints"),
        ({"rest": "PWLOBJ\n x 1 2"}, "piecewise"),
        ({"rest": "BRANCH\n x 1"}, "known section.*'BRANCH'"),
        ({"rest": "QUADOBJ\n x y 1\n y x 1"}, "QUADOBJ takes one triangle.*'x' and 'y'"),
        ({"rest": "QMATRIX\n x y 1"}, "line 9: QMATRIX takes the whole"),
        ({"rest": "QCMATRIX r\n x y 1"}, "QCMATRIX takes the whole"),
        ({"rest": "QCMATRIX obj\n x x 1"}, "is for constraints"),
        ({"rest": "QUADOBJ\n x x 1\nQMATRIX\n x x 1"}, "two quadratic sections"),
        ({"rest": "ENDATA\nQSECTION\n x x 1"}, "nothing after ENDATA"),
        ({"rows": " N r 1 1 0 0"}, "several objectives"),
        ({"rows": " L r\n G r"}, "listed twice"),
        ({"columns": " x obj inf"}, "not a finite"),
        ({"columns": " S1 s 'MARKER' 'SOSORG'\n x obj 1"}, "SOS"),
        ({"columns": " x obj 1\n m 'MARKER' 'INTORG'\n x r 1"}, "inside and outside"),
        ({"head": "OBJSENSE"}, "MIN or MAX"),
        ({"head": "OBJNAME r"}, "no row of type N"),
    ],
)
def test_refusals(parts, cause):
    with pytest.raises(FormatError, match=cause):
        mps(**parts)


def test_scip_reads_the_sample_as_we_do(tmp_path):
    pytest.importorskip("pyscipopt")
    (tmp_path / "a.mps").write_text(MPS)
    conepop.write(conepop.read(tmp_path / "a.mps"), tmp_path / "a.pip")
    assert scip_optimum(tmp_path / "a.mps") == pytest.approx(scip_optimum(tmp_path / "a.pip"))


def through_scip(problem, folder):
    """The problem with a linear objective, and what is read from SCIP's MPS file of that."""
    import pyscipopt

    if problem.objective.degree > 1:  # SCIP would add a variable of its own
        level = conepop.variable("level")
        goal = {f"{problem.sense}imize": level}
        problem = conepop.Problem(
            **goal, subject_to=[*problem.constraints, problem.objective == level]
        )
    conepop.write(problem, folder / "a.pip")
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(folder / "a.pip"))
    model.writeProblem(str(folder / "a.mps"), verbose=False)
    return conepop.read(folder / "a.pip"), conepop.read(folder / "a.mps")


def assert_same_problem(ours, theirs):
    """SCIP orders variables by kind, rounds an integer's bounds, and writes 15 digits."""
    assert (ours.sense, set(ours.variable_names)) == (theirs.sense, set(theirs.variable_names))
    order = [theirs.variable_names.index(name) for name in ours.variable_names]
    whole = np.array(ours.kinds) != "continuous"
    assert list(whole) == [theirs.kinds[at] != "continuous" for at in order]
    assert theirs.lower[order] == pytest.approx(np.where(whole, np.ceil(ours.lower), ours.lower))
    assert theirs.upper[order] == pytest.approx(np.where(whole, np.floor(ours.upper), ours.upper))
    values = np.random.default_rng(0).uniform(1, 2, ours.num_variables)
    point = dict(zip(ours.variable_names, values, strict=True))
    assert theirs.evaluate(point) == pytest.approx(ours.evaluate(point), rel=1e-11)
    for a, b in zip(ours.constraints, theirs.constraints, strict=True):
        assert a.relation == b.relation
        assert b.body.evaluate(point) == pytest.approx(a.body.evaluate(point), rel=1e-10, abs=1e-9)


def test_the_sample_as_scip_writes_it(tmp_path):
    pytest.importorskip("pyscipopt")
    assert_same_problem(*through_scip(mixed_problem(), tmp_path))


def test_public_instances_as_scip_writes_them(data, tmp_path):
    pytest.importorskip("pyscipopt")
    paths = [*data.glob("lp/[mq]*/*.lp"), *data.glob("qplib/*.qplib"), *data.glob("boxqp/spar020*")]
    assert len(paths) > 10
    for path in paths:
        assert_same_problem(*through_scip(conepop.read(path), tmp_path))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("how", ["lp", "mps", "objsense"])
def test_files_that_pulp_writes(how, sense, tmp_path):
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem("plan", pulp.LpMaximize if sense == "max" else pulp.LpMinimize)
    stated = {
        "a": (0, 4, "Continuous"),
        "b": (0, 1, "Binary"),
        "c": (0, None, "Integer"),
        "d": (None, -1, "Continuous"),
        "e": (2, 2, "Continuous"),
        "f_(1,_'x')": (None, None, "Integer"),
    }
    x = [pulp.LpVariable(name, *facts) for name, facts in stated.items()]
    model += pulp.lpSum((k + 1) * v for k, v in enumerate(x))
    model += pulp.lpSum(x) <= 6
    path = str(tmp_path / ("a.lp" if how == "lp" else "a.mps"))
    model.writeLP(path) if how == "lp" else model.writeMPS(path, with_objsense=how == "objsense")
    problem = conepop.read(path)
    assert (problem.sense, problem.variable_names) == (sense, tuple(stated))
    assert problem.kinds == tuple(kind.lower() for *_, kind in stated.values())
    assert problem.lower.tolist() == [0, 0, 0, -INF, 2, -INF]
    assert problem.upper.tolist() == [4, 1, INF, -1, 2, INF]
    assert (problem.evaluate([1] * 6), problem.violation([4, 1, 5, -1, 2, 0])) == (21, 5)
