import contextlib
import json
import math
import os
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import conepop
from conepop import Lasserre, MomentCone, Progress, Result, Status
from conepop._cli import app
from conepop._cli.options import method_from_flags
from conepop._solve.progress import describe
from conepop._solve.session import Session

EXAMPLES, CASES = Path(__file__).parents[1] / "examples", Path(__file__).parent / "cases"
PAPER = EXAMPLES / "paper.pip"
COMMAND = [sys.executable, "-m", "conepop"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs pipes, signals and terminals")


def run(*arguments, input=None):
    return CliRunner().invoke(app, list(map(str, arguments)), input, catch_exceptions=False)


def answer(*arguments, input=None):
    done = run(*arguments, "--json", input=input)
    assert (done.exit_code, done.stderr) == (0, "")
    return json.loads(done.stdout, parse_constant=pytest.fail)


def test_version():
    assert run("--version").stdout == f"conepop {conepop.__version__}\n"


@pytest.mark.parametrize(
    ("file", "sense", "optimum"),
    [
        ("paper.pip", "min", (4 - 2 * math.sqrt(7)) / 3),
        ("box.in", "max", 10.8325123),
        ("plants.pip", "min", 19.4),
    ],
)
def test_the_example_files_are_solved(file, sense, optimum):
    record = answer("solve", EXAMPLES / file)
    assert (record["status"], record["sense"], record["certified"]) == ("solved", sense, True)
    assert (record["bound"], record["objective"]) == pytest.approx((optimum, optimum), rel=1e-4)
    assert conepop.read(EXAMPLES / file).violation(record["x"]) < 1e-6


def test_the_example_script_prints_the_papers_table(capsys):
    runpy.run_path(str(EXAMPLES / "compare_relaxations.py"))
    bounds = [float(line[16:26]) for line in capsys.readouterr().out.splitlines()[1:]]
    assert bounds == [-0.4305, -0.4305, -4, -0.4305, -4]


def test_a_public_box_qp(data):
    record = answer("solve", data / "boxqp" / "spar040-050-1.in", "--method", "moment-cone")
    assert record["bound"] == pytest.approx(1160.439, rel=2e-5)


def test_readable_output_keeps_names_as_they_are():
    text = run("solve", EXAMPLES / "box.in").stdout
    assert "upper bound" in text
    assert "x[0] = " in text
    message = run("solve", "[bold]a[/red]\x1b[2J.pip").stderr
    assert "[bold]a[/red]\\x1b[2J.pip" in message


def test_an_infinite_bound_is_null_and_still_an_answer():
    record = answer("solve", CASES / "infeasible.pip")
    assert (record["status"], record["bound"], record["x"]) == ("infeasible", None, None)


def test_options_reach_the_solver():
    flags = ["--solver", "admm", "--max-iterations", 3, "--no-recover", "--threads", 1]
    record = answer("solve", "-", "--format", "pip", "--order", 2, *flags, input=PAPER.read_text())
    assert (record["status"], record["solver"], record["x"]) == ("iteration_limit", "admm", None)
    assert record["method"]["name"] == "lasserre"
    assert answer("solve", PAPER, "--time-limit", 0, "--no-recover")["status"] == "time_limit"


@pytest.mark.parametrize(
    ("flags", "method"),
    [
        ({}, None),
        ({"method": "moment-cone"}, MomentCone()),
        ({"method": "lasserre", "sparsity": "term"}, Lasserre(sparsity="term")),
        ({"order": 3, "cone": "psd"}, Lasserre(3, cone="psd")),
        ({"products": True}, Lasserre(products=True)),
        ({"sparsity": "both"}, Lasserre(sparsity="both")),
        ({"basis": "full"}, MomentCone("full")),
        ({"sparsity": "term"}, MomentCone(sparsity="term")),
        ({"cone": "psd"}, MomentCone(cone="psd")),
    ],
)
def test_flags_imply_a_method(flags, method):
    unset = dict.fromkeys(["method", "order", "basis", "sparsity", "cone"]) | {"products": False}
    assert method_from_flags(**unset | flags) == method


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.pip"], "missing.pip: cannot be read"),
        (["solve", PAPER, "--order", 2, "--basis", "full"], "--order and --basis"),
        (["solve", PAPER, "--method", "moment-cone", "--products"], "--products and --method"),
        (["inspect", PAPER, "--method", "lasserre", "--basis", "full"], "do not go together"),
        (["solve", PAPER, "--method", "sos"], "unknown method 'sos'"),
        (["solve", PAPER, "--order", 0], "order must be"),
        (["solve", PAPER, "--order", 1], "order"),
        (["solve", PAPER, "--tol", "nan"], "tol must be"),
        (["solve", PAPER, "--tol", "small"], "Invalid value"),
        (["solve", PAPER, "--format", "gams"], "paper.pip"),
        (["inspect", PAPER, "--solver", "mosek"], "unknown solver"),
        (["export", PAPER, "out.txt"], ".dat-s for its relaxation"),
        (["export", PAPER, "out.pip", "--order", 2], "drop those flags"),
        (["export", PAPER, "missing/out.dat-s"], "cannot be written"),
    ],
)
def test_bad_input_exits_with_2(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_failed_solve_exits_with_1(monkeypatch):
    monkeypatch.setattr(Session, "solve", lambda *_: Result(Status.FAILED, "min", -math.inf))
    done = run("solve", PAPER, "--json")
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (1, "failed")


def test_ctrl_c_outside_the_solver_exits_with_130(monkeypatch):
    monkeypatch.setattr(Session, "solve", lambda *_: signal.default_int_handler(0, None))
    done = run("solve", PAPER)
    assert (done.exit_code, done.stderr) == (130, "conepop: interrupted\n")


def test_inspect_gives_the_papers_sizes():
    facts = answer("inspect", PAPER, "--sparsity", "term")
    assert (facts["block_sizes"], facts["num_moments"], facts["plan"]) == ([3, 2], 8, None)
    assert (facts["num_variables"], facts["num_constraints"], facts["degree"]) == (3, 2, 4)
    assert "1 of order 3, 1 of order 2" in run("inspect", PAPER, "--sparsity", "term").stdout


def test_inspect_shows_the_default_plan():
    first, *later = answer("inspect", PAPER)["plan"]
    relaxation = conepop.relax(conepop.read(PAPER))
    assert first["block_sizes"] == list(relaxation.block_sizes)
    assert later[0]["method"]["order"] == 3
    assert "Lasserre(order=3" in run("inspect", PAPER).stdout
    assert "no point is feasible" in run("inspect", CASES / "infeasible.pip").stdout


@pytest.mark.parametrize("case", sorted(path.name for path in CASES.glob("*.pip")))
def test_every_case_is_inspected_and_exported(case, tmp_path):
    assert answer("inspect", CASES / case, "--method", "lasserre")["solver"] in ("clarabel", "admm")
    assert run("export", CASES / case, tmp_path / "out.dat-s").exit_code == 0
    assert "* constant = " in (tmp_path / "out.dat-s").read_text()


@pytest.mark.parametrize("name", ["out.pip", "out.json.gz"])
def test_export_writes_the_problem(name, tmp_path):
    assert run("export", PAPER, tmp_path / name).exit_code == 0
    assert repr(conepop.read(tmp_path / name).objective) == repr(conepop.read(PAPER).objective)


def test_the_progress_line():
    line = describe(Progress(1.0, 1200, -10.0, -9.5, -8.0), 2.5, "min")
    assert line == "2.5 s  bound -10  objective -8  gap 0.25  iteration 1,200"
    assert "estimate -5  gap 1" in describe(Progress(1.0, 1200, -10.0, -5.0, None), 2.5, "min")
    assert "bound none  gap none" in describe(
        Progress(0.0, 1, -math.inf, math.nan, None), 0.0, "min"
    )
    assert "bound 0.33333334" in describe(Progress(0.0, 1, 1 / 3, 0.3, None), 0.0, "max")


@pytest.mark.parametrize("solver", ["admm", "clarabel"])
def test_verbose_shows_that_line_and_changes_nothing(solver, capsys):
    problem, seen = conepop.read(PAPER), []
    quiet = conepop.solve(problem, solver=solver)
    assert capsys.readouterr() == ("", "")
    shown = conepop.solve(problem, solver=solver, verbose=True, callback=seen.append)
    out, err = capsys.readouterr()
    assert (out, shown.bound) == ("", quiet.bound)
    assert err.splitlines()[0] == describe(seen[0], seen[0].seconds, "min")
    assert "bound -0.4305" in err.splitlines()[-1]
    assert err.endswith(f"iteration {shown.iterations:,}  solved\n")
    stopped = conepop.relax(problem).solve(solver="admm", verbose=True, callback=lambda _: True)
    assert stopped.status == "interrupted"
    assert "iteration" in capsys.readouterr().err
    with pytest.raises(conepop.OptionError, match="verbose"):
        conepop.solve(problem, verbose="no")


@posix_only
def test_a_terminal_shows_progress_and_ctrl_c_returns_a_bound(tmp_path):
    matrix = np.random.default_rng(0).integers(-50, 50, (350, 350))
    conepop.write(conepop.problems.box_qp(matrix + matrix.T), tmp_path / "long.pip")
    flags = ["--method", "moment-cone", "--tol", "1e-14", "--threads", "1", "--time-limit", "60"]
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "solve", tmp_path / "long.pip", "--json", "--no-recover", *flags],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"bound -" not in shown:
            more = os.read(screen, 4096)
            assert more
            shown += more
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while os.read(screen, 4096):
                pass
        record = json.loads(process.stdout.read())
    os.close(screen)
    assert (process.returncode, record["status"], record["certified"]) == (130, "interrupted", True)


@posix_only
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "inspect", PAPER], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("module", ["conepop", "conepop._cli"])
def test_starting_loads_nothing_heavy(module):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    heavy = {"scipy.sparse", "scipy.linalg", "scipy.optimize", "clarabel", "rich.progress"}
    heavy |= {"scs", "dask", "distributed", "sympy", "pyomo", "matplotlib", "pandas"}
    assert module in loaded
    assert not loaded & (heavy | {"typer", "rich"} if module == "conepop" else heavy)
