"""Searches on problems that fall into parts, against brute force on each part.

CONEPOP_SEEDS sets how many problems are tried.
"""

import itertools
import os

import numpy as np
import pytest
from test_sparse_binaries import proven

import conepop
from conepop import Problem, variables
from conepop._solve.options import SETTINGS

SEEDS = int(os.environ.get("CONEPOP_SEEDS", "24"))
BLOCK = 17  # variables, its pivot included


@pytest.fixture(autouse=True)
def _parts_come_first(monkeypatch):
    monkeypatch.setitem(SETTINGS, "parts_first_turn", 0)
    monkeypatch.setitem(SETTINGS, "parts_turn", 1e9)


def glued(seed):
    """Four dense blocks. Each has its first variable in common with an earlier one."""
    random = np.random.default_rng(seed)
    kind, low = [("binary", 0), ("spin", -1)][seed % 2]
    x = variables("x", 4 * (BLOCK - 1) + 1, kind=kind)
    points = np.where(np.arange(1 << BLOCK)[:, None] >> np.arange(BLOCK) & 1, 1.0, low)
    objective, blocks, unit = 3, [], 0.1 if seed % 5 == 4 else 1
    for k in range(4):
        first = k * (BLOCK - 1) + 1
        members = [random.integers(first if seed % 3 else 1), *range(first, first + BLOCK - 1)]
        Q = np.triu(random.integers(-9, 10, (BLOCK, BLOCK)), 1) * unit
        h = random.integers(-9, 10, BLOCK) * (seed % 4 != 1) * unit
        objective += x[members] @ Q @ x[members] + h @ x[members]
        blocks.append((members, ((points @ Q) * points).sum(axis=1) + points @ h))
    below = np.zeros((len(x), 2))  # the least that later blocks add, by a variable's two values
    for members, values in reversed(blocks):
        for place, v in enumerate(members[1:], 1):
            values = values + below[v][(points[:, place] == 1).astype(int)]
        below[members[0]] += values[::2].min(), values[1::2].min()
    least = 3 + below[0].min()
    return (
        (Problem(maximize=-objective), -least)
        if seed % 7 == 3
        else (Problem(minimize=objective), least)
    )


def apart(seed):
    """Integers under a row, concave boxes, discs, a lone variable and a fixed one."""
    random = np.random.default_rng(seed)
    fixed = conepop.variable("fixed", lower=2, upper=2)
    lone = conepop.variable("lone", lower=-1, upper=3)
    objective, least, rows = fixed**2 - lone * fixed, -2.0, []
    for k in range(4):
        Q, h = random.integers(-9, 10, (3, 3)), random.integers(-9, 10, 3)
        shape = random.integers(3)
        if shape == 0:
            x = variables(f"n{k}", 3, kind="integer", lower=-2, upper=2)
            points = np.array(list(itertools.product(range(-2, 3), repeat=3)))
            points = points[points[:, 0] * points[:, 1] + 2 * points[:, 2] == 1]
            rows.append(x[0] * x[1] + fixed * x[2] == 1)
        elif shape == 1:
            ends = [(0, 1), (-1, 1), (-1, 2)][random.integers(3)]
            x, Q = variables(f"b{k}", 3, lower=ends[0], upper=ends[1]), -Q @ Q.T
            points = np.array(list(itertools.product(ends, repeat=3)))
        else:
            x, h = variables(f"d{k}", 3, lower=-1, upper=1), np.zeros(3)
            points = np.linalg.eigh(Q + Q.T)[1].T
            rows.append(x @ x == 1)
        objective += x @ Q @ x + h @ x
        least += (((points @ Q) * points).sum(axis=1) + points @ h).min()
    return Problem(minimize=objective, subject_to=rows), least


def check(problem, best, path):
    result, checked = proven(problem, path)
    assert result.optimal
    assert [result.objective, result.bound, checked] == pytest.approx([best] * 3, 2e-4, 1e-4)
    sign = 1 if problem.sense == "min" else -1
    assert max(sign * (bound - best) for bound in (checked, result.bound)) <= 1e-12 * abs(best)
    return result.statistics.get("separate_parts", {}).get("gains")


@pytest.mark.parametrize("seed", range(SEEDS))
def test_blocks_that_share_variables(seed, tmp_path):
    assert check(*glued(seed), tmp_path / "proof")


@pytest.mark.parametrize("seed", range(SEEDS))
def test_parts_that_share_none(seed, swept, tmp_path):
    assert check(*apart(seed), tmp_path / "proof")


@pytest.mark.parametrize("seed", range(SEEDS, SEEDS + SEEDS // 3))
@pytest.mark.parametrize("family", [glued, apart])
def test_turns_that_are_cut_short(family, seed, swept, tmp_path, monkeypatch):
    monkeypatch.setitem(SETTINGS, "parts_turn", 2)
    check(*family(seed), tmp_path / "proof")


def test_one_part_without_a_point(tmp_path):
    x, y = (variables(name, 3, kind="integer", lower=0, upper=9) for name in "xy")
    problem = Problem(minimize=x[0] * x[1] - x[1] * x[2], subject_to=y @ y == 7)
    result, checked = proven(problem, tmp_path / "proof")
    assert (result.status, checked) == ("infeasible", np.inf)


def test_a_row_keeps_its_variables_together():
    problem, _ = glued(0)
    x = problem.variables
    joined = Problem(minimize=problem.objective, subject_to=sum(x) == 5)
    result = conepop.optimize(joined, threads=1)
    assert (result.optimal, result.x[sum(x)]) == (True, 5)
    assert not result.statistics.get("separate_parts", {}).get("gains")
