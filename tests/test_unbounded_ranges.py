"""Ratios and squares get their ranges although their variables have none."""

import itertools
import math

import numpy as np
import pytest

import conepop
from conepop import Problem, variable, variables

each_run = pytest.mark.parametrize("run", [conepop.solve, conepop.optimize])


def proven(run, problem, tmp_path):
    result = run(problem, threads=1, proof=tmp_path / "proof")
    found = conepop.verify(tmp_path / "proof", problem)
    assert found.valid, found.reason
    assert result.certified
    assert result.bound - 1e-6 * max(1, abs(result.bound)) <= found.bound
    return result


@each_run
@pytest.mark.parametrize(
    "ratio",
    [
        lambda x: (7 - 8 * x) / (4 * x),
        lambda x: (-7 - 8 * x) / (3 * x - 1),
        lambda x: (0.1 + 0.7 * x) / (0.1 - 0.3 * x),
        lambda x: (1 - 9 * x**2) / (x**2 + 2),
    ],
)
def test_a_ratio_of_unbounded_parts_has_a_range(ratio, run, tmp_path):
    def objective(x):
        return 4 * x + x**4 / 1024 + ratio(x)

    least = objective(np.linspace(1, 5, 100_001)).min()
    result = proven(run, Problem(minimize=objective(variable("x", lower=1))), tmp_path)
    assert least - 1e-3 <= result.bound <= least + 1e-12
    assert result.objective == pytest.approx(least, abs=1e-3)


@each_run
@pytest.mark.parametrize("seed", range(8))
def test_squares_of_free_products_bound_their_sum(seed, run, tmp_path):
    """All squares vanish at one point, so the least s is the constant."""
    rng = np.random.default_rng(seed)
    y, s, t = variables("y", 5), variable("s"), variable("t")
    point, constant = rng.integers(1, 4, 5) / 2, rng.choice([-2, 0.3, 1])
    subsets = [*itertools.combinations(range(4), 1), *itertools.combinations(range(4), 2), (4, 4)]
    chosen = [list(subsets[k]) for k in [4 + seed % 6, *rng.choice(len(subsets), 3)]]
    squares = sum(
        rng.integers(5, 30) / 10 * (math.prod(y[k]) - point[k].prod()) ** 2 for k in chosen
    )
    problem = Problem(minimize=t, subject_to=[t == s**3, s == constant + squares])
    result = proven(run, problem, tmp_path)
    assert result.bound == pytest.approx(constant**3, abs=1e-3)
    assert result.bound <= constant**3 + 1e-12
