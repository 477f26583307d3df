"""Files that conepop writes are whole and where they were asked for, and no answer is lost."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import conepop
from conepop._cli import app
from conepop._output import Output

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, links or ulimit")
PAPER = str(Path(__file__).parents[1] / "examples" / "paper.pip")
WRITERS = {
    "solve": lambda problem, path: conepop.solve(problem, proof=path, callback=pytest.fail),
    "proof": lambda problem, path: conepop.optimize(problem, proof=path, callback=pytest.fail),
    "tree": lambda problem, path: conepop.optimize(problem, checkpoint=path, callback=pytest.fail),
    "problem": conepop.write,
}
KILLED_WITH_A_CHILD = """
import os, sys, conepop
def die(progress):
    started, start = os.pipe()
    if os.fork() == 0:
        os.write(start, b".")
        sys.stdin.read()
    else:
        os.read(started, 1)  # a child holds the locks until it first runs
    os._exit(9)
conepop.optimize(conepop.read("a.pip"), proof="p", checkpoint="c", callback=die, threads=1)
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def problem():
    """An odd cycle, so the minimum is -3."""
    s = conepop.variables("s", 5, kind="spin")
    return conepop.Problem(minimize=sum(s[k] * s[k - 1] for k in range(5)))


def require_proven(path, problem):
    found = conepop.verify(path, problem)
    assert (found.valid, found.objective) == (True, -3)
    assert found.bound == pytest.approx(-3, abs=1e-3)


def limited(size, *arguments):
    """The command, where no file can grow past that size."""
    code = f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, ({size}, {size}))\n"
    command = [sys.executable, "-Bc", code + "from conepop._cli import main; main()", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("first", ["proof", "checkpoint"])
def test_a_second_run_on_a_path_is_refused(first, problem):
    refused = set()

    def overlap(progress):
        for name, write in WRITERS.items():
            with pytest.raises(conepop.FormatError, match="another run"):
                write(problem, os.path.abspath("p.pip"))
            refused.add(name)

    conepop.optimize(problem, callback=overlap, threads=1, **{first: "p.pip"})
    assert (refused, os.listdir()) == (set(WRITERS), ["p.pip"])
    if first == "proof":
        require_proven("p.pip", problem)
    else:
        assert conepop.optimize(problem, checkpoint="p.pip").objective == -3


@pytest.mark.parametrize("command", [["batch", PAPER, "--out"], ["export", PAPER]])
def test_commands_refuse_a_path_in_use(command):
    with Output("out.dat-s", "out"):
        outcome = CliRunner().invoke(app, [*command, "out.dat-s"])
    assert (outcome.exit_code, "another run" in outcome.stderr, os.listdir()) == (2, True, [])


def test_a_callback_that_changes_the_folder(problem, tmp_path):
    other = tmp_path / "other"
    other.mkdir()
    for call, files in [(conepop.solve, {}), (conepop.optimize, {"checkpoint": "c"})]:
        os.chdir(tmp_path)
        call(problem, proof="p", callback=lambda progress: os.chdir(other), **files)
        assert (Path.cwd(), os.listdir()) == (other, [])
        assert conepop.verify(tmp_path / "p", problem).valid
    assert sorted(os.listdir(tmp_path)) == ["c", "other", "p"]


@pytest.mark.parametrize(("proof", "tree"), [("p", "p.part"), ("p" * 255, "p" * 254)], ids="ab")
def test_names_that_are_alike_do_not_collide(proof, tree, problem):
    for _ in range(2):
        conepop.optimize(problem, proof=proof, checkpoint=tree, threads=1)
        require_proven(proof, problem)
        assert set(os.listdir()) == {proof, tree}


@pytest.mark.parametrize("tree", ["p.conepop-part", ".p.conepop-lock"])
def test_temporary_names_are_refused(tree, problem):
    with pytest.raises(conepop.OptionError, match="temporary"):
        conepop.optimize(problem, proof="p", checkpoint=tree, callback=pytest.fail)
    assert os.listdir() == []


def test_a_removed_draft_does_not_spoil_an_older_proof(problem, monkeypatch):
    conepop.optimize(problem, proof="p", threads=1)
    monkeypatch.setattr("conepop._verify.draft._MOST_PENDING", 0)
    draft = Path("p.conepop-part")
    result = conepop.optimize(problem, proof="p", callback=lambda _: draft.unlink(missing_ok=True))
    assert (result.objective, "No proof" in result.message) == (-3, True)
    require_proven("p", problem)


@posix
def test_a_link_is_followed(problem):
    os.symlink("p", "link")
    with Output("p", "proof"), pytest.raises(conepop.FormatError, match="another run"):
        conepop.solve(problem, proof="link")
    conepop.optimize(problem, proof="link", threads=1)
    require_proven("p", problem)


@posix
def test_a_killed_run_leaves_no_lock_even_if_its_child_lives(problem):
    conepop.write(problem, "a.pip")
    stored = conepop.read("a.pip")
    with subprocess.Popen([sys.executable, "-c", KILLED_WITH_A_CHILD], stdin=-1) as process:
        assert process.wait() == 9
        conepop.optimize(stored, proof="p", checkpoint="c", threads=1)
    assert conepop.verify("p", stored).valid
    assert sorted(os.listdir()) == ["a.pip", "c", "p"]


@posix
@pytest.mark.parametrize("size", [0, 60, 500])
@pytest.mark.parametrize("names", [["proof"], ["checkpoint"], ["proof", "checkpoint"]], ids=str)
def test_a_failed_write_keeps_the_answer(names, size, problem):
    import resource

    files, limits = {name: name for name in names}, resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        result = conepop.optimize(problem, threads=1, **files)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (result.optimal, result.objective) == (True, -3)
    if size < 100:
        assert all(name in result.message for name in names)
        assert os.listdir() == []
    assert conepop.optimize(problem, threads=1, **files).message == ""
    assert set(os.listdir()) == set(names)
    if "proof" in names:
        require_proven("proof", problem)


@posix
@pytest.mark.parametrize(("command", "flag"), [("solve", "--proof"), ("optimize", "--checkpoint")])
def test_the_command_prints_its_answer_after_a_failed_write(command, flag):
    process = limited(20, command, PAPER, flag, "out", "--json", "--threads", "1")
    result = json.loads(process.stdout)
    assert (process.returncode, result["optimal"], os.listdir()) == (1, True, [])
    assert result["x"]
    assert "File too large" in result["message"]


@posix
def test_a_batch_prints_the_record_that_it_cannot_append():
    process = limited(20, "batch", PAPER, "--out", "out")
    assert (process.returncode, json.loads(process.stdout)["optimal"]) == (2, True)
    assert (os.listdir(), Path("out").read_bytes()) == (["out"], b"")


@posix
def test_a_solution_file_that_cannot_be_written_is_printed():
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(2, 3))
    model.goal = pyo.Objective(expr=model.x**2)
    model.write("a.nl")
    process = limited(20, "a", "-AMPL")
    assert (process.returncode, os.listdir()) == (2, ["a.nl"])
    assert all(label in process.stdout for label in ("lower bound", "point"))
