"""A search's proof is whole after a limit, a kill or a lost worker."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from enumerated import subset_sum

import conepop
from conepop._solve.options import SETTINGS

KILLED = """
import os, pickle, sys, conepop
from conepop._tree import checkpoint
checkpoint._LEAST_INTERVAL = checkpoint._INTERVAL_FACTOR = 0
conepop._solve.options.SETTINGS["lp_tree"] = 0
def die(progress):
    if progress.nodes >= 3:
        os._exit(9)
problem = pickle.load(sys.stdin.buffer)
conepop.optimize(problem, checkpoint=sys.argv[1], proof=sys.argv[2], callback=die, threads=2)
"""


@pytest.fixture(scope="module")
def hard():
    return subset_sum(1)


def require_optimal(hard, proof):
    found = conepop.verify(proof, hard.problem)
    assert found.valid, found.reason
    assert (found.bound, found.objective, found.violation) == (hard.optimum, hard.optimum, 0)


def test_after_a_kill_that_left_steps_past_the_checkpoint(hard, tmp_path):
    tree, proof = tmp_path / "tree", tmp_path / "proof"
    command = [sys.executable, "-c", KILLED, tree, proof]
    assert subprocess.run(command, input=pickle.dumps(hard.problem), check=False).returncode == 9
    assert not proof.exists()
    with (tmp_path / "proof.conepop-part").open("ab") as file:
        file.write(b"\x1f\x8b half of a member")
    conepop.optimize(hard.problem, checkpoint=tree, proof=proof)
    require_optimal(hard, proof)


def test_a_search_that_began_without_a_proof_cannot_get_one(hard, tmp_path):
    conepop.optimize(hard.problem, checkpoint=tmp_path / "tree", node_limit=3)
    with pytest.raises(conepop.FormatError, match="does not hold the proof"):
        conepop.optimize(hard.problem, checkpoint=tmp_path / "tree", proof=tmp_path / "proof")


def test_a_narrower_gap_begins_the_proof_again(hard, tmp_path):
    options = {"checkpoint": tmp_path / "tree", "proof": tmp_path / "proof", "threads": 1}
    assert conepop.optimize(hard.problem, gap=50, start=[1, 0] * 5, **options).gap > 0.1
    conepop.optimize(hard.problem, **options)
    require_optimal(hard, options["proof"])


def test_with_workers_that_lose_answers(hard, tmp_path, monkeypatch):
    monkeypatch.setattr("conepop._tree.subtrees._SHORT_TURN", 0)
    monkeypatch.setattr("conepop._tree.subtrees._TURN", 0.01)

    class Forgetful(ThreadPoolExecutor):
        tasks = 0

        def submit(self, function, task):
            self.tasks += 1
            lost = self.tasks % 3 == 0
            return super().submit(lambda: (function(task), 1 / (not lost))[0])

    with Forgetful(2) as pool:
        conepop.optimize(hard.problem, executor=pool, proof=tmp_path / "proof")
    assert pool.tasks > 3
    require_optimal(hard, tmp_path / "proof")


@pytest.mark.parametrize("constant", [1e4, 1e5, 5e5])
@pytest.mark.parametrize("lp_tree", [0, 1])
def test_a_proof_reaches_the_last_step_of_an_integral_objective(
    constant, lp_tree, tmp_path, monkeypatch
):
    monkeypatch.setitem(SETTINGS, "lp_tree", lp_tree)
    x, y = conepop.variables("x", 2, kind="binary")
    problem = conepop.Problem(minimize=constant - x - y + x * y)
    result = conepop.optimize(problem, gap=0, proof=tmp_path / "proof", threads=1)
    checked = conepop.verify(tmp_path / "proof", problem)
    assert (result.bound, checked.valid, checked.bound) == (constant - 1, True, constant - 1)


@pytest.mark.usefixtures("swept")
def test_both_trees_go_on_from_a_checkpoint_with_a_proof(tmp_path, caplog):
    hard, files = subset_sum(2, 14), {"checkpoint": tmp_path / "tree", "proof": tmp_path / "proof"}
    conepop.optimize(hard.problem, node_limit=2, threads=1, **files)
    with caplog.at_level("DEBUG", "conepop"):
        conepop.optimize(hard.problem, node_limit=2, threads=1, **files)
    assert "LP node at depth" in caplog.text
    assert "depth 0," not in caplog.text
    assert conepop.verify(files["proof"], hard.problem).valid
