"""Each certified bound comes with a proof that the checker accepts."""

import json
import math
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from cone_problems import CASES
from random_problems import random_instance
from specimens import lines_of
from typer.testing import CliRunner

import conepop
from conepop import Lasserre, MomentCone, Problem, variable, variables
from conepop._cli import app
from conepop._verify import checker

ROOT = Path(__file__).parents[2]
PAPER = ROOT / "examples" / "paper.pip"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof"


def require_proof(path, problem, result):
    found = conepop.verify(path, problem)
    assert found.valid, found.reason
    sign = 1 if problem.sense == "min" else -1
    assert sign * found.bound >= sign * result.bound - 1e-6 * max(1, min(abs(result.bound), 1e300))
    if result.x is not None:
        assert found.violation <= 2e-6
        assert float(found.objective) == pytest.approx(result.objective, abs=1e-9)
    assert [file.name for file in path.parent.iterdir()] == [path.name]
    return found


def test_the_papers_example(path):
    problem = conepop.read(PAPER)
    bound = require_proof(path, problem, conepop.solve(problem, proof=path)).bound
    assert (4 - 3 * bound) ** 2 >= 28 > (4 - 3 * (bound + Fraction(1, 10**7))) ** 2


@pytest.mark.parametrize("file", sorted((ROOT / "tests" / "cases").glob("*.pip")), ids=str)
def test_the_small_cases(file, path):
    problem = conepop.read(file)
    result = conepop.solve(problem, proof=path)
    if result.certified:
        require_proof(path, problem, result)
    else:
        assert "No proof was written" in result.message
        assert not list(path.parent.iterdir())


@pytest.mark.parametrize("name", CASES)
def test_matrices_norms_and_ratios(name, path):
    problem, optimum, _, _ = CASES[name]()
    found = require_proof(path, problem, conepop.solve(problem, proof=path))
    assert float(found.bound) == pytest.approx(optimum, rel=1e-4, abs=1e-4)


METHODS = (
    MomentCone(),
    MomentCone(basis="full"),
    MomentCone(sparsity="term"),
    Lasserre(products=True),
    Lasserre(sparsity="both"),
)


@pytest.mark.parametrize("seed", range(30))
def test_every_method_and_solver_also_when_cut_short(seed, path):
    problem = random_instance(seed).problem
    result = conepop.relax(problem, METHODS[seed % 5]).solve(
        solver=("admm", "clarabel", "scs")[seed % 3], max_iterations=(None, 7)[seed % 2], proof=path
    )
    assert result.certified
    require_proof(path, problem, result)
    assert result.moments is None or math.isfinite(result.moments[problem.objective])


@pytest.mark.parametrize(
    ("rows", "optimum"),
    [
        (lambda u, v: [3 * u + v <= 1, v - u <= 1, u + 7 * v >= -9], -28 / 25),
        (lambda u, v: [u + 3 * v <= 1, u + 3 * v >= 1, u**2 <= 4], -2),
        (lambda u, v: [(u + v - 1) ** 2 == 0, u >= 0, u <= 2], -2),
    ],
    ids=["a polytope of free variables", "opposite inequalities", "a square"],
)
def test_what_presolve_finds(rows, optimum, path):
    u, v = variable("u"), variable("v")
    problem = Problem(minimize=u * v, subject_to=rows(u, v))
    found = require_proof(path, problem, conepop.solve(problem, proof=path))
    assert float(found.bound) == pytest.approx(optimum, abs=1e-4)


def motzkin(u, v):
    return u**4 * v**2 + u**2 * v**4 - 3 * u**2 * v**2


@pytest.mark.parametrize(
    ("rule", "goal"),
    [
        ("radius", lambda u, v: u**6 + v**6 + motzkin(u, v) + u * v),
        ("axes", lambda u, v: u * u - 6 * u * v + 9 * v * v + u - 3 * v),
        ("envelope", lambda u, v: abs(u) ** 1.37 - 4 * u + v**2),
        ("root", lambda u, v: conepop.sqrt(u * u + v * v + 1) - u / 2),
    ],
)
def test_a_proof_switches_nothing_off(rule, goal, path):
    bounds = {"lower": -9, "upper": 9} if rule in ("envelope", "root") else {}
    u, v = variables("x", 2, **bounds)
    # The row leaves the relaxation without definite multipliers, so that it needs a box.
    problem = Problem(minimize=goal(u, v), subject_to=[u**5 + v >= 2] if rule == "radius" else [])
    result = conepop.solve(problem, proof=path, threads=1)
    require_proof(path, problem, result)
    assert rule in [line[0] for line in lines_of(path)[2:]]
    plain = conepop.solve(problem, threads=1)
    assert result.statistics.keys() == plain.statistics.keys()
    assert result.bound == pytest.approx(plain.bound, rel=1e-6)


def test_an_envelope_is_proven_on_a_tightened_range(path):
    """Rounding decides where within the gap such a run ends, so two need not agree."""
    u, v = variables("x", 2, lower=-9, upper=9)
    problem = Problem(minimize=abs(u) ** 1.37 - 2 * u + v**2)
    result = conepop.solve(problem, proof=path, threads=1)
    found = require_proof(path, problem, result)
    assert "envelope" in [line[0] for line in lines_of(path)[2:]]
    assert result.statistics["moment_tightening"]["gains"] > 0
    assert result.optimal
    at = (2 / 1.37) ** (1 / 0.37)
    assert float(found.bound) <= at**1.37 - 2 * at


def test_a_radius_whose_rate_of_growth_has_a_proof_of_its_own(path):
    u, v = variables("x", 2)
    problem = Problem(minimize=u**6 + v**6 + motzkin(u, v) + u * v + 1.3 * u**5 * v)
    require_proof(path, problem, conepop.optimize(problem, proof=path, threads=1, node_limit=1))
    assert any(line[0] == "radius" and line[-1] for line in lines_of(path)[2:])


@pytest.mark.parametrize("power", [1, 2])
def test_a_trace_that_a_simplex_or_a_ball_bounds(power, path):
    x = variables("x", 30, lower=0)
    matrix = np.random.default_rng(0).normal(size=(30, 30))
    problem = Problem(minimize=x @ matrix @ x, subject_to=(x**power).sum() <= 3)
    options = {"solver": "admm", "max_iterations": 20}
    result = conepop.solve(problem, MomentCone(), proof=path, **options)
    require_proof(path, problem, result)
    assert result.bound == conepop.solve(problem, MomentCone(), **options).bound


def test_a_slack_without_a_bound_in_a_proof_of_infeasibility(data, path):
    problem = conepop.read(data / "gams" / "globallib" / "house.gms")
    result = conepop.optimize(problem, proof=path, threads=1)
    assert result.optimal
    assert float(require_proof(path, problem, result).bound) == pytest.approx(-4500, rel=1e-4)


def test_the_proof_in_the_manual(path):
    page = (ROOT / "docs" / "proofs.md").read_text("utf-8")
    path.write_text(re.search(r"```text\n(.*?)```", page, re.S)[1])
    x = variables("x", 2)
    found = conepop.verify(path, Problem(minimize=x.sum(), subject_to=x @ x <= 2))
    assert (found.valid, found.bound, found.objective, found.violation) == (True, -2, -2, 0)
    path.write_text(path.read_text().replace("[-1, -1]", '[-1, "-3/2"]'))
    assert conepop.verify(path).violation == Fraction(5, 4)


def test_the_checker_runs_by_itself(path, tmp_path):
    conepop.solve(conepop.read(PAPER), proof=path)
    command = [sys.executable, "-I", "-S", shutil.copy(checker.__file__, tmp_path), path]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert f"bound      {conepop.verify(path).bound}\n" in run.stdout


def test_a_proof_of_the_first_format_is_read():
    found = conepop.verify(Path(__file__).with_name("version1.proof"))
    assert (found.valid, found.bound) == (True, 1)


def test_bad_paths_fail_before_the_solve_and_keep_an_older_proof(path, tmp_path):
    problem = conepop.read(PAPER)
    for call in (conepop.solve, conepop.optimize):
        with pytest.raises(conepop.FormatError, match="cannot be written"):
            call(problem, proof=tmp_path / "missing" / "proof", callback=pytest.fail)
        with pytest.raises(conepop.FormatError, match="regular file"):
            call(problem, proof=tmp_path)
        with pytest.raises(conepop.OptionError, match="path of a file"):
            call(problem, proof=True)
    with pytest.raises(conepop.FormatError, match="cannot be read"):
        conepop.verify(path)
    result = conepop.solve(problem, proof=path)
    assert "No proof" in conepop.solve(Problem(minimize=variable("u")), proof=path).message
    require_proof(path, problem, result)


@pytest.mark.parametrize("command", ["solve", "optimize"])
def test_the_commands(command, path):
    def run(*arguments):
        return CliRunner().invoke(app, list(map(str, arguments)))

    box = ROOT / "examples" / "box.in"
    result = json.loads(run(command, box, "--proof", path, "--json").stdout)
    answer = run("verify", path, box, "--json")
    found = json.loads(answer.stdout)
    assert (answer.exit_code, found["valid"], found["violation"]) == (0, True, 0)
    assert conepop.verify(path).bound <= found["bound"] <= result["bound"] * (1 + 1e-6)
    assert found["bound"] >= result["objective"] - 1e-9
    assert "upper bound" in run("verify", path).stdout
    refusal = run("verify", path, PAPER)
    assert (refusal.exit_code, "another problem" in refusal.stdout) == (1, True)
