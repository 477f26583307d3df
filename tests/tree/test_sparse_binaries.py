"""Enumeration and cycle cuts on sparse graphs, against a transfer matrix and brute force."""

import itertools
import math

import numpy as np
import pytest

import conepop
from conepop import Problem, variables
from conepop._solve.options import SETTINGS


@pytest.fixture(autouse=True)
def _lp_tree_first(swept, monkeypatch):
    for name in ("lp_head_start", "lp_tiny_head_start", "lp_least_share", "lp_most_share"):
        monkeypatch.setitem(SETTINGS, name, 30)


def spin_glass(width, length, seed, whole=True):
    """A cylinder of spins in a shuffled order, and its least energy by a transfer matrix."""
    random = np.random.default_rng(seed)
    along, around = random.normal(size=(2, length, width))
    if whole:
        along, around = np.sign(along), np.sign(around)
    s = variables("s", length * width, kind="spin")
    s = s[random.permutation(length * width)].reshape(length, width)
    turned = np.roll(np.arange(width), 1)
    energy = (around * s * s[:, turned]).sum() + (along[1:] * s[1:] * s[:-1]).sum()
    rings = np.array(list(itertools.product((-1, 1), repeat=width)))
    least = rings * rings[:, turned] @ around[0]
    for k in range(1, length):
        least = (least[:, None] + rings * along[k] @ rings.T).min(axis=0)
        least += rings * rings[:, turned] @ around[k]
    return Problem(minimize=energy), least.min()


def proven(problem, path, **options):
    result = conepop.optimize(problem, proof=path, threads=1, time_limit=60, **options)
    checked = conepop.verify(path, problem)
    assert checked.valid, checked.reason
    return result, float(checked.bound)


@pytest.mark.parametrize("whole", [True, False])
def test_a_wide_strip_is_enumerated(whole, tmp_path, monkeypatch):
    monkeypatch.setitem(SETTINGS, "enumeration", 1)
    monkeypatch.setitem(SETTINGS, "cycle_cuts", 0)
    problem, least = spin_glass(11, 25, 0, whole)
    result, checked = proven(problem, tmp_path / "proof")
    assert result.statistics["enumeration"]["gains"] > 0
    assert [result.objective, result.bound, checked] == pytest.approx([least] * 3, rel=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_tables_of_mixed_sizes_with_rows(seed, tmp_path, monkeypatch):
    monkeypatch.setitem(SETTINGS, "enumeration", 1)
    random = np.random.default_rng(seed)
    sizes = random.choice([2, 2, 3, 6], 7)
    points = np.array(list(itertools.product(*(range(-1, size - 1) for size in sizes)))).T
    x = variables("x", 7, kind="integer", lower=-1, upper=sizes - 2)
    weights = random.normal(size=12) * 10.0 ** random.integers(-3, 6)
    weights = weights if seed % 2 else np.ceil(weights)
    terms, sides = random.integers(7, size=(14, 3)), random.integers(-2, 2, 2)

    def stated(x):
        products = [x[a] * x[b] * x[c] + x[a] for a, b, c in terms]
        objective = sum(w * p for w, p in zip(weights, products, strict=False))
        return objective, products[12] <= int(sides[0]), products[13] == int(sides[1])

    (objective, *rows), (values, first, second) = stated(x), stated(points)
    least = np.where(first & second, values, math.inf).min()
    result, checked = proven(Problem(minimize=objective, subject_to=rows), tmp_path / "proof")
    assert [result.bound, checked] == pytest.approx([least] * 2, rel=2e-4, abs=2e-4)
    assert checked <= least + 1e-9 * abs(least)


def test_cycle_cuts_close_a_planar_graph_at_the_root(tmp_path):
    problem, least = spin_glass(7, 9, 1, whole=False)
    result, checked = proven(problem, tmp_path / "proof")
    assert (result.lp_nodes, "moments" in result.statistics) == (1, False)
    assert [result.objective, checked] == pytest.approx([least] * 2, rel=2e-4)


def test_a_long_enumeration_is_checked_only_with_the_work_for_it(tmp_path, monkeypatch):
    monkeypatch.setitem(SETTINGS, "enumeration", 1)
    problem, least = spin_glass(5, 6, 0)
    proven(problem, tmp_path / "proof")
    monkeypatch.setattr("conepop._verify.checker.WORK_PER_BYTE", 0)
    assert "allow more work" in conepop.verify(tmp_path / "proof", work=100).reason
    assert conepop.verify(tmp_path / "proof", work=math.inf).bound == least
    with pytest.raises(conepop.OptionError, match="work"):
        conepop.verify(tmp_path / "proof", work=0)
