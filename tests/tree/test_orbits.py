"""Searches on symmetric problems, against brute force.

CONEPOP_SEEDS sets how many problems are tried.
"""

import itertools
import math
import os

import numpy as np
import pytest
from enumerated import Known

import conepop
from conepop import Problem, variables
from conepop._solve.options import SETTINGS
from conepop.problems import quadratic_assignment

SEEDS = int(os.environ.get("CONEPOP_SEEDS", "24"))


@pytest.fixture(autouse=True)
def _only_splits_raise_the_bound(monkeypatch):
    for name, value in {"stronger": 0, "cut_rounds": 0, "orbit_share": 1}.items():
        monkeypatch.setitem(SETTINGS, name, value)


def symmetric(seed):
    """A quadratic and a row that a random permutation keeps. One seed in five spoils one term."""
    random = np.random.default_rng(seed)
    kind, values = [("binary", (0, 1)), ("spin", (-1, 1)), ("integer", (-1, 0, 1))][seed % 3]
    n = 8 if kind == "integer" else 12
    cycle = np.arange(n).reshape(-1, [2, 4][seed % 2])
    image = np.roll(cycle, 1, axis=1).ravel()
    pairs, weights = random.integers(n, size=(3 * n, 2)), random.integers(-4, 9, 3 * n)
    sizes = np.repeat(random.integers(1, 4, len(cycle)), cycle.shape[1])

    def stated(x):
        total, (a, b) = (seed % 5 == 4) * x[0] * x[5], pairs.T
        for _ in range(cycle.shape[1]):
            total = total + sum(w * x[i] * x[j] for w, i, j in zip(weights, a, b, strict=True))
            a, b = image[a], image[b]
        return total - 3 * (sizes @ x), sizes @ x <= 5

    ends = {"lower": -1, "upper": 1} if kind == "integer" else {}
    objective, row = stated(variables("x", n, kind=kind, **ends))
    costs, feasible = stated(np.array(list(itertools.product(values, repeat=n))).T)
    return Known(
        Problem(minimize=objective, subject_to=row), np.where(feasible, costs, math.inf).min()
    )


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_orbit_is_lost_and_the_checker_agrees(seed, tmp_path):
    known = symmetric(seed)
    options = {"proof": tmp_path / "proof", "checkpoint": tmp_path / "tree", "gap": 0}
    for limit in (2, None):
        result = conepop.optimize(known.problem, node_limit=limit, threads=1 + seed % 2, **options)
        checked = conepop.verify(options["proof"], known.problem)
        assert checked.valid, checked.reason
        assert max(result.bound, checked.bound) <= known.optimum
    assert result.objective == result.bound == checked.bound == known.optimum


def test_an_assignment_on_a_ring_needs_fewer_nodes(tmp_path, monkeypatch):
    places = np.arange(8)
    ring = np.minimum(abs(places[:, None] - places), 8 - abs(places[:, None] - places)) ** 2
    orders, nodes = np.array(list(itertools.permutations(places))), {0: 0, 1: 0}
    for seed, share in itertools.product(range(6), nodes):
        flow = np.triu(np.random.default_rng(seed).integers(0, 100, (8, 8)), 1)
        least = (flow * ring[orders[:, :, None], orders[:, None, :]]).sum(axis=(1, 2)).min()
        monkeypatch.setitem(SETTINGS, "orbit_share", share)
        proof = tmp_path / "proof" if share else None
        result = conepop.optimize(quadratic_assignment(flow, ring), gap=0, threads=1, proof=proof)
        assert result.objective == result.bound == least
        assert proof is None or conepop.verify(proof).bound == least
        nodes[share] += result.nodes
    assert nodes[1] < nodes[0] / 2
