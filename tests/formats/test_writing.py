import json
import os
import stat

import numpy as np
import pytest
from format_samples import contents, mixed_problem, scip_optimum
from hypothesis import given, settings
from hypothesis import strategies as st

import conepop
from conepop import FormatError, problems
from conepop._formats import read, write
from conepop._output import atomic_writer

NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
PLAIN_NAMES = st.sampled_from(["x", "X", "e1", "x[0]", "x[10,2]", "y(1)", "z#2", "a.b", "_u", "α"])
AWKWARD_NAMES = st.sampled_from(
    ["end", "St", "free", "inf", "nan", "1st", "a b", "a-b", "a_b", "x(", "log(x)", "x²", "n" * 300]
) | st.text('xe1_.,()[]/*^:+ \t\n\\"é\u00a0\u2212𝑥', min_size=1, max_size=5)


@st.composite
def random_problems(draw, names, free=False):
    x = []
    for name in draw(st.lists(names, min_size=1, max_size=5, unique=True)):
        kind = "continuous" if free else draw(st.sampled_from(["continuous", "integer", "binary"]))
        lower, upper = sorted([draw(NUMBERS), draw(NUMBERS)])
        if free or kind == "binary":
            lower = upper = None
        x.append(conepop.variable(name, kind=kind, lower=lower, upper=upper))

    def polynomial():
        exponents = st.tuples(*[st.integers(0, 3)] * len(x))
        found = draw(st.dictionaries(exponents, NUMBERS, max_size=8))
        rows = np.reshape(list(found), (-1, len(x)))
        return conepop.Polynomial.from_arrays(rows, list(found.values()), x)

    relations = draw(st.lists(st.sampled_from(["==", "<=", ">="]), max_size=3))
    return conepop.Problem(
        **{draw(st.sampled_from(["minimize", "maximize"])): polynomial()},
        subject_to=[conepop.Constraint(polynomial(), relation) for relation in relations],
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round_trips")


def written_and_read(problem, path):
    write(problem, path)
    return read(path)


def settled(problem):
    """Its contents, after the rule that a constant row which misses by at most 1e-6 holds."""
    found = contents(problem)
    rows = [
        (body if any(any(m) or abs(c) > 1e-6 for m, c in body.items()) else {}, relation)
        for body, relation in found["constraints"]
    ]
    return found | {"constraints": rows}


@settings(max_examples=60)
@given(random_problems(PLAIN_NAMES), st.sampled_from(["a.pip", "a.PIP.gz"]))
def test_pip_round_trip(folder, problem, name):
    assert contents(written_and_read(problem, folder / name)) == settled(problem)


@settings(max_examples=60)
@given(random_problems(AWKWARD_NAMES))
def test_pip_changes_nothing_but_awkward_names(folder, problem):
    again = written_and_read(problem, folder / "a.pip")
    assert contents(again) | {"names": problem.variable_names} == settled(problem)


@settings(max_examples=60)
@given(random_problems(AWKWARD_NAMES, free=True))
def test_poema_round_trip(folder, problem):
    assert contents(written_and_read(problem, folder / "a.json")) == settled(problem)
    assert json.loads((folder / "a.json").read_bytes())["variables"] == [*problem.variable_names]


@pytest.mark.parametrize("name", ["a.pip", "a.json"])
@pytest.mark.parametrize(
    ("declaration", "feasible"),
    [
        ({"kind": "binary"}, [0, 1]),
        ({"kind": "binary", "lower": 1}, [1]),
        ({"kind": "spin"}, [-1, 1]),
        ({"kind": "spin", "lower": 0}, [1]),
        ({"kind": "integer", "lower": -2.5, "upper": 1}, [-2, -1, 0, 1]),
        ({"lower": 0.5, "upper": 1.5}, [0.5, 1, 1.5]),
    ],
)
def test_the_same_values_stay_feasible(declaration, feasible, name, tmp_path):
    problem = conepop.Problem(minimize=conepop.variable("x", **declaration))
    again = written_and_read(problem, tmp_path / name)
    assert [v for v in np.arange(-4, 4, 0.5) if again.violation([v]) == 0] == feasible


def test_scip_reads_indexed_names_and_spins(tmp_path):
    pytest.importorskip("pyscipopt")
    pentagon = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
    write(problems.max_cut(pentagon), tmp_path / "cut.pip")
    assert scip_optimum(tmp_path / "cut.pip") == pytest.approx(4)
    assignment = problems.quadratic_assignment([[0, 1], [5, 0]], [[0, 2], [3, 0]])
    write(assignment, tmp_path / "assignment.pip")
    assert scip_optimum(tmp_path / "assignment.pip") == pytest.approx(1 * 3 + 5 * 2)


def test_scip_reads_awkward_names(tmp_path):
    pytest.importorskip("pyscipopt")
    names = ["end", "nan", "2x", "a b", "a-b", "x[-1]", "α", "n" * 300]
    x = [conepop.variable(name, lower=k + 1, upper=20) for k, name in enumerate(names)]
    write(
        conepop.Problem(minimize=sum(x) + x[0] * x[1], subject_to=x[0] - x[0] <= 1),
        tmp_path / "a.pip",
    )
    assert scip_optimum(tmp_path / "a.pip") == pytest.approx(36 + 2)


def test_what_cannot_be_written(tmp_path):
    unbounded = conepop.Problem(minimize=conepop.variable("k", kind="integer"))
    with pytest.raises(FormatError, match=r"a\.json: POEMA has no integer variables, and 'k'"):
        write(unbounded, tmp_path / "a.json")
    with pytest.raises(FormatError, match=r"\.pip or \.json"):
        write(unbounded, tmp_path / "a.lp")
    with pytest.raises(FormatError, match="cannot be written"):
        write(unbounded, tmp_path / "missing" / "a.pip")
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    ("error", "raised"),
    [(OSError(28, "No space left"), FormatError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_file_whole(error, raised, tmp_path):
    path = tmp_path / "a.pip"
    path.write_text("before")

    def fail_halfway():
        with atomic_writer(path) as file:
            file.write(b"half")
            raise error

    with pytest.raises(raised):
        fail_halfway()
    assert (path.read_text(), os.listdir(tmp_path)) == ("before", ["a.pip"])


def test_writing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target.pip", tmp_path / "link.pip"
    target.touch(0o600)
    link.symlink_to(target)
    write(mixed_problem(), link)
    assert (link.is_symlink(), stat.S_IMODE(target.stat().st_mode)) == (True, 0o600)
    assert contents(read(target)) == contents(mixed_problem())
