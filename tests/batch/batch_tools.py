"""Problems, processes and clusters for the tests of batches."""

import contextlib
import json
import subprocess
import sys
import time

import numpy as np
import psutil
from typer.testing import CliRunner

import conepop
from conepop._cli import app

METHOD = conepop.MomentCone()
QUICK = ("--method", "moment-cone", "--no-recover")


def box_qps(count, size=4):
    random = np.random.default_rng(size)
    x = conepop.variables("x", size, lower=0, upper=1)
    objectives = (
        x @ random.normal(size=(size, size)) @ x + random.normal(size=size) @ x
        for _ in range(count)
    )
    return [
        conepop.Problem(**{("minimize", "maximize")[i % 2]: f}) for i, f in enumerate(objectives)
    ]


def fresh_bounds(problems):
    return [conepop.solve(problem, METHOD, recover=False).bound for problem in problems]


def write_suite(folder, count, size=4):
    """The files' paths, and their bounds."""
    folder.mkdir(parents=True, exist_ok=True)
    problems = box_qps(count, size)
    paths = [str(folder / f"p{i:03}.pip") for i in range(count)]
    for problem, path in zip(problems, paths, strict=True):
        conepop.write(problem, path)
    return dict(zip(paths, fresh_bounds(problems), strict=True))


class Poison(conepop.Problem):
    """A problem that harms whichever process tries to solve it."""

    sense = "max"
    _foralls = ()

    def __init__(self, harm):
        self.harm = harm

    def __reduce__(self):
        return Poison, (self.harm,)

    @property
    def _model(self):
        if self.harm == "raise":
            raise RuntimeError("poisoned")
        process = psutil.Process()
        {"die": process.kill, "freeze": process.suspend}[self.harm]()


def run(*arguments):
    """The command, in this process."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@contextlib.contextmanager
def started(*arguments, **options):
    """Python in a process of its own, which ends with the block."""
    command = [sys.executable, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def records(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def count_lines(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)
    return value


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
