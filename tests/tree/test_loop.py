"""The one loop: its statistics, its log, its settings, and that its steps ignore the clock."""

import json
import logging
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from enumerated import subset_sum

import conepop
from conepop._solve.options import SETTINGS

pytestmark = pytest.mark.usefixtures("swept")
PAPER = Path(__file__).parents[2] / "examples" / "paper.pip"


def hybrid_control(steps=5):
    """A piecewise affine system with large constants, after Bemporad and Morari."""
    x = conepop.variables("x", (steps + 1, 2), lower=-10, upper=10)
    u = conepop.variables("u", steps, lower=-1, upper=1)
    b = conepop.variables("b", steps, kind="binary")
    rows = [x[0] == [1.6, -2.8], x[:-1, 0] <= 10 * b, x[:-1, 0] >= -10 * (1 - b)]
    for sine, off in ((0.69, 1 - b), (-0.69, b)):
        error = x[1:] - x[:-1] @ np.array([[0.4, sine], [-sine, 0.4]]) - np.outer(u, [0, 1])
        rows += [error <= 30 * off.reshape(steps, 1), error >= -30 * off.reshape(steps, 1)]
    return conepop.Problem(minimize=(x**2).sum() + (u**2).sum(), subject_to=rows)


def pooling():
    x, y = (conepop.variables(name, 4, lower=0, upper=3) for name in "xy")
    weights = np.random.default_rng(2).normal(size=(4, 4))
    return conepop.Problem(minimize=x @ weights @ y, subject_to=[x @ y == 5, x.sum() <= y[0] + 4])


def decisions(caplog, run, problem, **options):
    caplog.clear()
    with caplog.at_level(logging.DEBUG, "conepop"):
        result = run(problem, threads=1, **options)
    return result, list(caplog.messages)


@pytest.mark.parametrize(
    ("run", "build"),
    [
        (conepop.optimize, hybrid_control),
        (conepop.optimize, pooling),
        (conepop.optimize, lambda: subset_sum(2, 12).problem),
        (conepop.solve, pooling),
    ],
)
def test_a_longer_time_limit_takes_the_same_steps(caplog, run, build):
    """The limit grows until the run closes within it, whatever the machine's speed."""
    problem, limit = build(), 0.02
    while True:
        result, steps = decisions(caplog, run, problem, time_limit=limit)
        if result.optimal and result.times["total"] < limit / 2:
            break
        limit *= 3
        assert limit < 1000
    for longer in (10 * limit, 1e6):
        again, same = decisions(caplog, run, problem, time_limit=longer)
        assert same == steps
        assert (again.bound, again.objective) == (result.bound, result.objective)


def test_each_decision_is_logged_with_its_reason(caplog):
    result, lines = decisions(caplog, conepop.optimize, subset_sum(2, 14).problem, node_limit=3)
    for plugin in ("presolve", "moments", "lp"):
        chosen = [line for line in lines if f": {plugin}, as " in line]
        assert len(chosen) == result.statistics[plugin]["calls"] > 0
    ends = [line for line in lines if ": discarded" in line or ": split in" in line]
    assert sum(line.startswith("LP node") for line in ends) == result.lp_nodes > result.nodes


@pytest.mark.parametrize("run", [conepop.solve, conepop.optimize])
def test_statistics_account_for_the_time(run):
    result = run(pooling(), threads=1)
    rows = result.statistics.values()
    assert all(0 <= row["gains"] <= row["calls"] for row in rows)
    assert sum(row["gains"] for row in rows) >= 2
    stages = sum(seconds for name, seconds in result.times.items() if name != "total")
    assert sum(row["seconds"] for row in rows) == pytest.approx(stages)
    assert stages <= result.times["total"]
    assert json.loads(json.dumps(result.to_dict()))["statistics"] == result.statistics


@pytest.mark.parametrize("command", ["solve", "optimize"])
def test_the_command_prints_statistics(command):
    words = [sys.executable, "-m", "conepop", command, PAPER, "--statistics"]
    words += ["--abs-gap", "1e-6"] if command == "optimize" else []
    lines = subprocess.run(words, capture_output=True, text=True, check=True).stdout.splitlines()
    table = [line.split() for line in lines[lines.index("") + 1 :]]
    assert table[0] == ["plugin", "calls", "seconds", "gains"]
    assert "presolve" in [row[0] for row in table]


def test_a_setting_or_a_plugin_can_be_overridden(monkeypatch):
    known = subset_sum(1)
    monkeypatch.setitem(SETTINGS, "lp_tree", 0)
    monkeypatch.setitem(SETTINGS, "local_search", 0)
    result = conepop.optimize(known.problem, threads=1)
    assert (result.objective, result.lp_nodes) == (known.optimum, 0)
    assert "local_search" not in result.statistics
    monkeypatch.setitem(SETTINGS, "lp_colums", 0)
    with pytest.raises(conepop.OptionError, match="lp_colums"):
        conepop.optimize(known.problem)


def test_a_heuristic_runs_the_loop_on_a_neighbourhood(monkeypatch):
    for name in ("local_search", "multistart", "lp_tree", "subproblem_work"):
        monkeypatch.setitem(SETTINGS, name, 0)
    monkeypatch.setitem(SETTINGS, "subproblem_share", 1000)
    gains = 0
    for seed in range(4):
        random = np.random.default_rng(seed)
        x = conepop.variables("x", 30, kind="binary")
        Q, weights = random.integers(-9, 10, (30, 30)), random.integers(1, 50, 30)
        problem = conepop.Problem(minimize=x @ Q @ x, subject_to=[weights @ x <= 200])
        result = conepop.optimize(problem, node_limit=2, threads=1)
        assert problem.violation(result.x) == 0
        gains += result.statistics.get("neighbourhood", {"gains": 0})["gains"]
    assert gains > 0
