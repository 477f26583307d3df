"""conepop's own JSON format."""

import json
import math
import pickle
from pathlib import Path

import pytest
from cone_problems import CASES

import conepop

STORED = Path(__file__).with_name("native_1.conepop.json")  # of version 1; never edit it


def contents(problem):
    """Every number of the model, bit for bit."""
    columns = (problem.lower.tolist(), problem.upper.tolist(), problem.kinds)
    return problem.variable_names, columns, [pickle.dumps(p) for p in problem.__reduce__()[1][1:]]


@pytest.mark.parametrize("name", CASES)
def test_every_problem_reads_back_exactly(name, tmp_path):
    problem = CASES[name]().problem
    conepop.write(problem, path := tmp_path / "a.conepop.json")
    json.loads(path.read_text())
    assert contents(conepop.read(path)) == contents(problem)


def test_awkward_names_and_numbers_read_back(tmp_path):
    u = conepop.variable('ü "\\\n', lower=-0.1, upper=1 / 3)
    b = conepop.variables("b", 2, kind="binary")
    problem = conepop.Problem(maximize=5e-324 * b[0] - (u * 0.1 - 1e8) ** 4 / 7, subject_to=b == u)
    conepop.write(problem, path := tmp_path / "a.conepop.json.gz")
    assert contents(conepop.read(path.rename(tmp_path / "renamed.json.gz"))) == contents(problem)


def test_version_1_opens(tmp_path):
    problem = conepop.read(STORED)
    assert problem.evaluate([3, 2]) == pytest.approx(2 * 4 + 3 ** (2 / 3))
    assert problem.violation([3, 2]) == pytest.approx(math.hypot(3, 1.5) - 3)
    assert problem.violation([0, 1]) == pytest.approx((5**0.5 - 1) / 2)
    assert [constraint.relation for constraint in problem.constraints] == [">>", "<="]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 3', "line 3.*upgrade"),
        ('"lower": 1', '"lowest": 1', "line 7.*'lowest' is unknown"),
        ('"lower": 0', '"lower": 5', "crossed"),
        ('"integer"', '"whole"', "kind 'whole'"),
        ('"name": "n"', '"name": "x"', "named x"),
        ('[[1, [1]]]]},\n    {"operation"', '[[1, [2]]]]},\n    {"operation"', "variable 2 is out"),
        ('[[1, [1]]]]},\n    {"operation"', '[]]},\n    {"operation"', "division by zero"),
        ('"denominator": 3', '"denominator": 4', "malformed"),
        ("[-4, [0]]", "[-5, [0]]", "not the objective"),
        ('"sense": "min"', '"sense": "max"', "weight"),
        ("[[1, []]], ", "", "no triangle"),
        ("[-3, ", "[1e999, ", "infinite"),
        ("\n  ]\n}", "", "expected"),
    ],
)
def test_a_damaged_file_is_refused(old, new, cause, tmp_path):
    assert old in STORED.read_text()
    (path := tmp_path / "a.conepop.json").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(conepop.FormatError, match=cause):
        conepop.read(path)


@pytest.mark.parametrize("name", ["a.pip", "a.json"])
@pytest.mark.parametrize(("case", "cause"), [("elliptope", "matrix"), ("fermat_point", "norms")])
def test_other_formats_refuse_what_they_cannot_hold(name, case, cause, tmp_path):
    with pytest.raises(conepop.FormatError, match=f"cannot hold.*{cause}.*conepop.json"):
        conepop.write(CASES[case]().problem, tmp_path / name)
    assert not list(tmp_path.iterdir())
