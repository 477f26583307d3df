"""Assignment problems whose distances are sums of cuts, against brute force and known values."""

import itertools

import numpy as np
import pytest
from test_sparse_binaries import proven

import conepop
from conepop import Problem
from conepop._solve.options import SETTINGS
from conepop.problems import quadratic_assignment


def distances(kind, random):
    if kind == "clusters":
        places = 30 * random.integers(3, size=(8, 1)) + random.random((8, 2)) * 8
        return np.round(np.linalg.norm(places[:, None] - places, axis=2))
    places = np.array(list(np.ndindex((2, 4) if kind == "grid" else (2, 2, 2))))
    return abs(places[:, None] - places).sum(axis=2)


@pytest.mark.parametrize("kind", ["grid", "cube", "clusters"])
@pytest.mark.parametrize("seed", range(4))
def test_regions_lose_no_permutation(kind, seed, tmp_path):
    random = np.random.default_rng(seed)
    distance = distances(kind, random)
    flow = np.triu(random.integers(0, 2, (8, 8)) * random.integers(8, 11, (8, 8)), 1)
    orders = np.array(list(itertools.permutations(range(8))))
    least = (flow * distance[orders[:, :, None], orders[:, None, :]]).sum(axis=(1, 2)).min()
    problem = quadratic_assignment(*((flow, distance) if seed % 2 else (distance, flow)))
    result, checked = proven(problem, tmp_path / "proof", gap=0)
    assert result.objective == result.bound == checked == least


@pytest.mark.parametrize("maximize", [False, True])
def test_regions_see_that_three_items_cannot_be_halved(maximize, tmp_path, monkeypatch):
    """Two groups of three go to two groups of places. The relaxation has 9, and the optimum 10."""
    monkeypatch.setitem(SETTINGS, "stronger", 0)
    across = np.kron(1 - np.eye(2), np.ones((3, 3)))
    problem = quadratic_assignment(50 * across + np.eye(6, k=1) / 1024, across)
    assert conepop.solve(problem, conepop.MomentCone()).bound < 451
    if maximize:
        problem = Problem(maximize=-problem.objective, subject_to=problem.constraints)
    result, checked = proven(problem, tmp_path / "proof", node_limit=1)
    assert result.optimal
    assert abs(checked) == pytest.approx(500, rel=2e-4)
