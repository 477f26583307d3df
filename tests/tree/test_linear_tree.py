"""The tree of linear relaxations, on problems where semidefinite ones are dear or weak."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from enumerated import subset_sum

import conepop

pytestmark = pytest.mark.usefixtures("swept")


def test_a_gear_train():
    a, b, c, d = conepop.variables("teeth", 4, kind="integer", lower=12, upper=30)
    result = conepop.optimize(conepop.Problem(minimize=abs(1e6 * a * b / (c * d) - 314159)))
    products = {p * q for p, q in itertools.product(range(12, 31), repeat=2)}
    least = min(abs(Fraction(10**6 * p, q) - 314159) for p in products for q in products)
    assert (result.optimal, result.objective) == (True, pytest.approx(float(least)))
    assert result.bound <= least


@pytest.mark.parametrize("seed", range(12))
def test_high_powers_of_either_sign(seed):
    """The objective is separable, and each part is least at an end or a stationary point."""
    random = np.random.default_rng(seed)
    lower = random.uniform(-1.5, 0.5, 2)
    upper = lower + random.uniform(0.5, 1.5, 2)
    x, objective, least = conepop.variables("x", 2, lower=lower, upper=upper), 0, 0
    for v in range(2):
        part = np.polynomial.Polynomial(random.normal(size=8))
        objective += sum(c * x[v] ** e for e, c in enumerate(part.coef))
        least += part(np.clip([*part.deriv().roots().real, -2, 2], lower[v], upper[v])).min()
    result = conepop.optimize(conepop.Problem(minimize=objective), threads=1)
    assert (result.optimal, result.objective) == (True, pytest.approx(least, abs=1e-4, rel=1e-4))
    assert result.bound <= least + 1e-12


def test_its_nodes_are_shown_and_use_up_no_node_limit():
    hard, seen = subset_sum(2, 16), []
    result = conepop.optimize(hard.problem, node_limit=2, callback=seen.append, threads=1)
    assert (result.status, result.nodes) == ("node_limit", 2)
    assert seen[-1].lp_nodes == result.lp_nodes == result.to_dict()["lp_nodes"] > 2
    assert seen[-1].open_nodes > 3
    assert f"{result.lp_nodes:,} LP nodes" in repr(result)


@pytest.mark.parametrize("lent", [False, True])
def test_its_nodes_are_stored_lent_and_proven(tmp_path, lent):
    hard, options = subset_sum(2, 15), {"checkpoint": tmp_path / "tree", "threads": 1}
    options["proof"] = tmp_path / "proof"
    first = conepop.optimize(hard.problem, node_limit=1, **options)
    assert first.status == "node_limit"
    assert not hard.crossed_by(first.bound)
    assert conepop.verify(options["proof"], hard.problem).valid
    with ThreadPoolExecutor(2) as executor:
        result = conepop.optimize(hard.problem, executor=executor if lent else None, **options)
    assert (result.bound, result.objective) == (hard.optimum, hard.optimum)
    assert result.lp_nodes > first.lp_nodes > 0
    assert result.statistics["lp"]["calls"] > 0
    assert conepop.verify(options["proof"], hard.problem).bound == hard.optimum
    again = conepop.optimize(hard.problem, **options)
    assert (again.optimal, again.nodes, again.lp_nodes) == (True, result.nodes, result.lp_nodes)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["proof", "tree"]
