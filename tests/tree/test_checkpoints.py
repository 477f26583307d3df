"""A search that is stored, killed or damaged."""

import contextlib
import hashlib
import pickle
import random
import subprocess
import sys
from pathlib import Path

import pytest
from enumerated import subset_sum

import conepop

HEADER = len(b"conepop checkpoint\n") + 4  # before the checksum
KILLED = """
import os, pickle, sys, conepop
from conepop._solve import options
from conepop._tree import checkpoint
options.SETTINGS["lp_tree"] = 0
checkpoint._LEAST_INTERVAL = checkpoint._INTERVAL_FACTOR = 0
def die(progress):
    if progress.nodes >= 3:
        os.kill(os.getpid(), 9)
conepop.optimize(pickle.load(sys.stdin.buffer), checkpoint=sys.argv[1], callback=die, threads=2)
"""


@pytest.fixture(scope="module")
def hard():
    return subset_sum(1)


@pytest.fixture
def path(hard, tmp_path):
    conepop.optimize(hard.problem, node_limit=5, checkpoint=tmp_path / "tree", threads=1)
    return tmp_path / "tree"


def test_a_killed_search_is_resumed(hard, tmp_path):
    command = [sys.executable, "-c", KILLED, tmp_path / "tree"]
    assert subprocess.run(command, input=pickle.dumps(hard.problem), check=False).returncode == -9
    seen = []
    result = conepop.optimize(hard.problem, checkpoint=tmp_path / "tree", callback=seen.append)
    assert seen[0].nodes >= 3
    assert (result.optimal, result.objective) == (True, hard.optimum)
    again = conepop.optimize(hard.problem, checkpoint=tmp_path / "tree")
    assert (again.optimal, again.objective, again.nodes) == (True, hard.optimum, result.nodes)


def test_a_narrower_gap_searches_what_a_wider_one_discarded(hard, tmp_path):
    options = {"checkpoint": tmp_path / "tree", "threads": 1}
    rough = conepop.optimize(hard.problem, gap=50, start=[1, 0] * 5, **options)
    assert rough.optimal
    assert rough.gap > 0.1
    result = conepop.optimize(hard.problem, **options)
    assert (result.bound, result.objective) == (hard.optimum, hard.optimum)


def test_a_checkpoint_of_the_first_format_is_read(tmp_path):
    x = conepop.variables("x", 3, kind="integer", lower=-9, upper=9)
    problem = conepop.Problem(minimize=x[0] * x[1] + x[2], subject_to=[x @ x == 101])
    (tmp_path / "tree").write_bytes((Path(__file__).parent / "version1.checkpoint").read_bytes())
    result = conepop.optimize(problem, checkpoint=tmp_path / "tree")
    points = [(a, b, c) for a in range(-9, 10) for b in range(-9, 10) for c in range(-9, 10)]
    assert result.bound == min(a * b + c for a, b, c in points if a * a + b * b + c * c == 101)


def test_another_problem_is_refused(hard, path):
    before, x = path.read_bytes(), hard.problem.variables
    sense = {"min": "minimize", "max": "maximize"}[hard.problem.sense]
    changed = {sense: hard.problem.objective + 1e-9 * x[0]}
    with pytest.raises(conepop.FormatError, match="another problem"):
        conepop.optimize(
            conepop.Problem(**changed, subject_to=hard.problem.constraints), checkpoint=path
        )
    assert path.read_bytes() == before


def test_damage_is_refused_and_left_alone(hard, path):
    whole = path.read_bytes()
    for at in range(0, len(whole), 1 + len(whole) // 150):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(conepop.FormatError, match=r"damaged|no checkpoint"):
                conepop.optimize(hard.problem, checkpoint=path)
            assert path.read_bytes() == damaged


def test_damage_under_a_matching_checksum_does_not_crash(hard, path):
    whole, draw, refused = path.read_bytes(), random.Random(0), 100
    for _ in range(100):
        rest = bytearray(whole[HEADER + 32 :])
        rest[draw.randrange(32, len(rest))] = draw.randrange(256)
        path.write_bytes(whole[:HEADER] + hashlib.sha256(rest).digest() + rest)
        with contextlib.suppress(conepop.FormatError):
            conepop.optimize(hard.problem, checkpoint=path, node_limit=1, threads=1)
            refused -= 1
    assert 0 < refused < 100


@pytest.mark.parametrize("name", ["missing/tree", "", "zero\0byte"])
def test_a_path_that_cannot_be_written_fails_at_once(hard, tmp_path, name):
    with pytest.raises(conepop.FormatError):
        conepop.optimize(hard.problem, checkpoint=tmp_path / name, callback=pytest.fail)
