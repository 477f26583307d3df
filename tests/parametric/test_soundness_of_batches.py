"""Each member agrees with its own search and its exact optimum. CONEPOP_SEEDS sets how many."""

import math
import os

import numpy as np
import pytest
from parametric_problems import box, parametric_problem, planted

import conepop
from conepop._solve.options import SETTINGS

SEEDS = int(os.environ.get("CONEPOP_SEEDS", "56"))


def fault_of(result, optimum, alone):
    sign = 1 if result.sense == "min" else -1
    if optimum == math.inf:
        return None if (result.status, result.certified) == ("infeasible", True) else result.status
    if not result.optimal:
        return result.status if alone.optimal else None
    # A bound is clipped at the point's value, which is rounded to the nearest double.
    clipped = result.bound == result.objective == pytest.approx(float(optimum), rel=1e-15, abs=0)
    if not clipped and (result.bound > optimum if sign > 0 else result.bound < optimum):
        return f"the bound {result.bound!r} crosses {float(optimum)!r}"
    for other in (float(optimum), alone.objective):
        if abs(result.objective - other) > 2e-4 * max(1, abs(other)):
            return f"{result.objective} for {other}"
    return None


@pytest.mark.parametrize("shortcuts", [True, False])
def test_members_agree_with_their_exact_optima(shortcuts, monkeypatch):
    monkeypatch.setitem(SETTINGS, "shortcuts", shortcuts)
    faults, closed_by = [], set()
    for seed in range(SEEDS if shortcuts else SEEDS // 4):
        problem, values, optima = parametric_problem(seed)
        out = conepop.compile(problem).solve(values, threads=1, time_limit=20)
        closed_by |= {name for name, row in out.statistics.items() if row["gains"]}
        for k, (result, optimum) in enumerate(zip(out, optima, strict=True)):
            member = problem.bind({name: array[k] for name, array in values.items()})
            alone = conepop.optimize(member, threads=1, time_limit=20)
            if fault := fault_of(result, optimum, alone):
                faults.append((seed, k, fault))
            if result.x is not None and member.violation(result.x) > 1e-6:
                faults.append((seed, k, "the point is infeasible"))
    assert not faults
    assert (
        closed_by >= {"lattice", "multipliers", "order_1", "order_2"}
        if shortcuts
        else closed_by == {"search"}
    )


@pytest.mark.parametrize("kind", [box, planted])
def test_a_shortcut_keeps_clear_of_the_optimum_at_any_gap(kind):
    """No shortcut's bound is exact, so one that equals its point's value has been clipped."""
    tried = 0
    for seed in range(SEEDS):
        problem, values, _ = kind(np.random.default_rng(seed))
        compiled = conepop.compile(problem)
        for k in range(6):
            out = compiled.solve({name: a[k] for name, a in values.items()}, gap=1e-9, node_limit=1)
            if "search" not in out.statistics:
                tried += 1
                assert out.bound[0] != out.objective[0], (seed, k)
    assert tried > 2 * SEEDS


def test_coefficients_are_exact_where_their_products_cancel():
    """In doubles, a * a - b is 0 here, and the minimum would be 0."""
    a, b = conepop.parameter("a"), conepop.parameter("b")
    x = conepop.variable("x", kind="integer", lower=0, upper=1000)
    values = {"a": 2.0**30 + 1, "b": 2.0**60 + 2.0**31}
    out = conepop.compile(conepop.Problem(minimize=(b - a * a) * x)).solve(values)
    assert (out.optimal[0], out.objective[0], out.x[x][0]) == (True, -1000, 1000)
    assert out.bound[0] <= -1000
