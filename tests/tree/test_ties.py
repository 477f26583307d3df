"""Searches on graphs with edges that outweigh their neighbours, against brute force.

CONEPOP_SEEDS sets how many problems are tried.
"""

import itertools
import os

import numpy as np
import pytest
from test_sparse_binaries import proven

import conepop
from conepop import Problem, variables

SEEDS = int(os.environ.get("CONEPOP_SEEDS", "48"))
VALUES = {"binary": (0, 1), "spin": (-1, 1)}


def uneven(seed):
    """Weights of many sizes, on binaries, spins and an integer. Some seeds add a row."""
    random = np.random.default_rng(seed)
    kinds = [("binary", "binary"), ("spin", "spin"), ("binary", "spin")][seed % 3]
    pairs = random.integers(11 if seed % 4 == 1 else 10, size=(24, 2))
    weights = random.integers(-9, 10, 24) * 3.0 ** random.integers(0, 5, 24)
    weights *= 0.1 if seed % 8 == 7 else 1
    fields = random.integers(-9, 10, 11) * (seed % 5 > 1)

    def stated(x):
        f = sum(w * x[i] * x[j] for w, (i, j) in zip(weights, pairs, strict=True))
        return f + sum(h * v for h, v in zip(fields, x, strict=True)), x[0] + x[7] + x[10] <= 1

    x = [*variables("a", 5, kind=kinds[0]), *variables("b", 5, kind=kinds[1])]
    objective, row = stated([*x, *variables("n", 1, kind="integer", lower=-1, upper=2)])
    ranges = [VALUES[kinds[0]]] * 5 + [VALUES[kinds[1]]] * 5 + [range(-1, 3)]
    values, met = stated(np.array(list(itertools.product(*ranges))).T)
    rows = [row] if seed % 4 == 2 else []
    values = values[met] if rows else values
    if seed % 2:
        return Problem(maximize=objective, subject_to=rows), values.max()
    return Problem(minimize=objective, subject_to=rows), values.min()


def check_against_brute_force(seed, path):
    problem, best = uneven(seed)
    result, checked = proven(problem, path)
    assert [result.objective, result.bound, checked] == pytest.approx([best] * 3, rel=2e-4)
    assert (checked - best) * (-1) ** seed <= 1e-12 * abs(best)
    assert result.x[problem.objective] == pytest.approx(result.objective, rel=1e-12)
    assert float(conepop.verify(path).objective) == pytest.approx(result.objective, rel=1e-12)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_moment_tree_keeps_an_optimal_point(seed, tmp_path):
    check_against_brute_force(seed, tmp_path / "proof")


@pytest.mark.parametrize("seed", range(SEEDS, SEEDS + SEEDS // 2))
def test_so_do_both_trees(seed, swept, tmp_path):
    check_against_brute_force(seed, tmp_path / "proof")


def test_a_tree_of_spins_needs_no_relaxation(tmp_path):
    random = np.random.default_rng(0)
    s = variables("s", 400, kind="spin")
    weights, parents = random.integers(1, 99, 399), random.integers(np.arange(1, 400))
    problem = Problem(minimize=weights @ (s[1:] * s[parents]))
    result, checked = proven(problem, tmp_path / "proof", gap=0)
    assert result.objective == checked == -weights.sum()
    assert result.iterations == 0


def test_a_start_is_never_made_worse():
    """The search fixes the first spin to 1, and ties the others to that."""
    s = variables("s", 3, kind="spin")
    problem = Problem(minimize=-3 * s[0] * s[1] - s[0] * s[2])
    result = conepop.optimize(problem, start=[-1, -1, -1], node_limit=1)
    assert result.objective == result.x[problem.objective] == -4


def test_a_start_between_a_partners_ends_leaves_a_binary_whole():
    u, (v, z) = variables("u", 1, kind="binary")[0], variables("v", 2, lower=0, upper=1)
    problem = Problem(minimize=1e5 + u + 2 * v - 3 * u * v + 100 * z * z - 74 * z)
    result = conepop.optimize(problem, start={"u[0]": 0, "v[0]": 0.6, "v[1]": 0.37}, time_limit=0)
    assert result.x[u] in (0, 1)
