"""The lean relaxation with its cuts, cones in rows, and ratios, against known answers.

CONEPOP_SEEDS sets how many problems of each kind are tried.
"""

import itertools
import os

import numpy as np
import pytest
import scipy.optimize
import scipy.spatial

import conepop
from conepop._solve import options

SEEDS = range(int(os.environ.get("CONEPOP_SEEDS", "2")))
HEURISTICS = ("trivial", "local_search", "multistart", "neighbourhood")


@pytest.fixture
def moments_alone(monkeypatch):
    """No LP and no lucky point can then hide a wrong row."""
    for name in (*HEURISTICS, "lp_tree"):
        monkeypatch.setitem(options.SETTINGS, name, 0)


def check(problem, best, tmp_path):
    """With and without a proof, the search closes at the least value."""
    proof = tmp_path / "search.proof"
    margin = 1e-6 * max(1, abs(best))
    for path in (None, proof):
        result = conepop.optimize(problem, threads=1, proof=path)
        assert result.optimal
        assert best - 300 * margin <= result.bound <= best + margin
    verified = conepop.verify(proof, problem)
    assert verified.valid
    assert best - 300 * margin <= verified.bound <= best + margin
    return result


def ordering(seed, items=6):
    """A quadratic cost on orders. Odd seeds relax some pairs, which no row or term joins."""
    random = np.random.default_rng(seed)
    pairs = list(itertools.combinations(range(items), 2))
    relaxed = [pairs.index(pair) for pair in ((0, 1), (2, 3), (4, 5))] if seed % 2 else []
    binary = conepop.variables("b", len(pairs), kind="binary")
    free = conepop.variables("c", len(pairs), lower=0, upper=1)
    x = {pair: (free if k in relaxed else binary)[k] for k, pair in enumerate(pairs)}
    cost = np.triu(random.normal(size=(len(pairs),) * 2), 1)
    cost[np.ix_(relaxed, relaxed)] = 0
    linear = random.normal(size=len(pairs))
    cycles = [x[i, j] + x[j, k] - x[i, k] for i, j, k in itertools.combinations(range(items), 3)]
    v = np.array(list(x.values()))
    rows = [row for cycle in cycles for row in (cycle >= 0, cycle <= 1)]
    orders = np.array(
        [[place[i] < place[j] for i, j in pairs] for place in itertools.permutations(range(items))]
    )
    best = (((orders @ cost) * orders).sum(axis=1) + orders @ linear).min()
    return conepop.Problem(minimize=v @ cost @ v + linear @ v, subject_to=rows), best


def many_rows(seed, n=13):
    """Binaries under hundreds of rows, each of which switches a continuous variable."""
    random = np.random.default_rng(seed)
    points = np.array(list(itertools.product((0, 1), repeat=n)))
    planted = points[random.choice(len(points), 5)]
    a = random.normal(size=(260, n)) * (random.random((260, n)) < 0.3)
    a[:12] = 0
    for row in a[:12]:
        row[random.choice(n, 2, replace=False)] = random.choice([-1, 1], 2)
    b = (planted @ a.T).max(axis=0) + np.where(np.arange(260) < 12, 0, 1.5 * random.random(260))
    cost = random.normal(size=(n, n))
    top, square, slope = random.uniform(0.3, 3, n), random.normal(size=n), random.normal(size=n)
    z = conepop.variables("z", n, kind="binary")
    x = conepop.variables("x", n, lower=0, upper=5)
    objective = z @ cost @ z + square @ x**2 + slope @ x
    choices = np.array([0 * top, top, np.clip(-slope / (2 * square), 0, top)])
    gains = (square * choices**2 + slope * choices).min(axis=0)
    feasible = points[(points @ a.T <= b).all(axis=1)]
    best = (((feasible @ cost) * feasible).sum(axis=1) + feasible @ gains).min()
    return conepop.Problem(minimize=objective, subject_to=[a @ z <= b, x <= top * z]), best


@pytest.mark.usefixtures("moments_alone")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("make", [ordering, many_rows])
def test_search_agrees_with_enumeration(make, seed, tmp_path):
    check(*make(seed), tmp_path)


def test_solve_adds_products_as_cuts(tmp_path):
    problem, best = ordering(2)
    first = conepop.solve(problem, threads=1, recover=False)
    result = conepop.solve(problem, threads=1, proof=tmp_path / "root.proof")
    assert not first.method.products
    assert result.statistics["lean_products"]["gains"] > 0
    assert first.bound < result.bound <= best + 1e-9
    assert conepop.verify(tmp_path / "root.proof", problem).valid


@pytest.mark.usefixtures("moments_alone")
def test_a_checkpoint_keeps_products(tmp_path):
    problem, best = many_rows(0)
    path = tmp_path / "search.checkpoint"
    conepop.optimize(problem, threads=1, node_limit=1, checkpoint=path)
    result = conepop.optimize(problem, threads=1, checkpoint=path)
    assert result.optimal
    assert result.objective == pytest.approx(best, rel=2e-4)


@pytest.mark.parametrize(("seed", "count"), [(0, 4), (1, 5), (2, 250)])
def test_cones_in_rows_close_at_the_root(seed, count, tmp_path):
    """Weighted distances from a free point. The last distance costs nothing."""
    random = np.random.default_rng(seed)
    sites, weights = random.normal(size=(count, 2)), random.uniform(1, 2, count)
    weights[-1] = 0
    sign = -1 if seed == 1 else 1
    place, d = conepop.variables("p", 2), conepop.variables("d", (count, 2))
    t = conepop.variables("t", count, **{"lower" if sign > 0 else "upper": 0})
    rows = [d == sites - place, 0.3 * t**2 >= 0.3 * (d**2).sum(axis=1)]
    best = scipy.optimize.minimize(
        lambda p: weights @ np.linalg.norm(sites - p, axis=1),
        [0, 0],
        method="Nelder-Mead",
        options={"xatol": 1e-9, "fatol": 1e-11},
    ).fun
    problem = conepop.Problem(minimize=sign * weights @ t, subject_to=rows)
    assert check(problem, best, tmp_path).nodes <= 1


def test_a_rotated_cone_needs_signs(tmp_path):
    """With x = 2, 3 y z >= x^2 + 8 says y z >= 4, which negative y and z meet too."""
    for lower, best in ((0, 4), (-3, -6)):
        y, z = conepop.variables("y", 2, lower=lower, upper=50)
        x = conepop.variables("x", 1, lower=2)[0]
        problem = conepop.Problem(minimize=y + z, subject_to=[3 * y * z >= x**2 + 8])
        (folder := tmp_path / str(lower)).mkdir()
        check(problem, best, folder)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("power", [0.5, 1])
def test_return_for_risk(seed, power, tmp_path, monkeypatch):
    """The ratio is quasiconcave, so a local maximum is global. Odd seeds negate both its parts."""
    for name in ("lp_tree", "far_search"):  # they only take time
        monkeypatch.setitem(options.SETTINGS, name, 0)
    random = np.random.default_rng(seed)
    n = 12
    factors = random.normal(size=(n, 3))
    risk = factors @ factors.T + np.diag(random.uniform(0.5, 1, n))
    gain = random.uniform(0.2, 1, n)
    w = conepop.variables("w", n, lower=0, upper=1)
    sign = -1 if seed % 2 else 1
    ratio = (sign * gain @ w) / (sign * (w @ risk @ w) ** power)
    best = scipy.optimize.minimize(
        lambda v: -(gain @ v) / (v @ risk @ v) ** power,
        np.full(n, 1 / n),
        bounds=[(0, 1)] * n,
        constraints={"type": "eq", "fun": lambda v: v.sum() - 1},
        tol=1e-13,
    ).fun
    check(conepop.Problem(minimize=-ratio, subject_to=[w.sum() == 1]), best, tmp_path)


@pytest.mark.usefixtures("moments_alone")
@pytest.mark.parametrize("seed", SEEDS)
def test_rows_that_outweigh_the_matrix_enter_when_violated(seed, tmp_path):
    random = np.random.default_rng(seed)
    A, Q = random.normal(size=(400, 3)), random.normal(size=(3, 3))
    b = np.linalg.norm(A, axis=1) * random.uniform(0.6, 1, 400)
    x = conepop.variables("x", 3, lower=-1, upper=1)
    corners = scipy.spatial.HalfspaceIntersection(np.c_[A, -b], np.zeros(3)).intersections
    problem = conepop.Problem(minimize=-(x @ Q.T @ Q @ x), subject_to=A @ x <= b)
    result = check(problem, -((corners @ Q.T) ** 2).sum(1).max(), tmp_path)
    assert result.statistics["lean_products"]["gains"] > 0
