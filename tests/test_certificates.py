"""No certified bound crosses an exactly known optimum, by any amount.

CONEPOP_RANDOM_PROBLEMS sets the number of random problems. A bound is clipped to the value of the
point found, which would hide a crossing, so most solves here look for no point.
"""

import functools
import itertools
import math
import os
from fractions import Fraction

import naive
import numpy as np
import pytest
from catalogue import METHODS, near
from random_problems import random_instance

import conepop
from conepop import Lasserre, MomentCone, Problem
from conepop._backends.clarabel import cones_of
from conepop._backends.conic import constraints_of

COUNT = int(os.environ.get("CONEPOP_RANDOM_PROBLEMS", "100"))
each_solver = pytest.mark.parametrize("solver", ["clarabel", "admm"])


@functools.cache
def instance_of(seed):
    return random_instance(seed, orders=12)


def method_of(seed):
    """The numbers of methods and of families are coprime, so every pair comes up."""
    return list(METHODS.values())[seed % len(METHODS)]


def check(solve, seeds=range(COUNT)):
    """Returns the shares of results that are certified, and that are also tight."""
    wrong, certified, tight = [], 0, 0
    for seed in seeds:
        instance, result = instance_of(seed), solve(instance_of(seed).problem, seed)
        if result.status == "infeasible" or (
            result.certified and instance.crossed_by(result.bound)
        ):
            wrong.append((seed, result.status, result.bound, float(instance.optimum)))
        if result.certified and math.isfinite(result.bound):
            certified += 1
            tight += result.bound == near(float(instance.optimum), 1e-4)
    assert wrong == []
    return certified / len(seeds), tight / len(seeds)


@each_solver
def test_chosen_methods(solver):
    options = {"solver": solver, "recover": False, "max_iterations": 5000}
    certified, tight = check(lambda p, seed: conepop.solve(p, method_of(seed), **options))
    assert certified >= 0.9
    assert tight >= 0.5


@pytest.mark.parametrize("solver", ["auto", "clarabel", "admm"])
def test_the_default_method(solver):
    limit = 5000 if solver == "admm" else None
    options = {"solver": solver, "recover": False, "max_iterations": limit}
    certified, tight = check(lambda p, seed: conepop.solve(p, **options))
    assert certified >= 0.95
    assert tight >= 0.7


def test_the_default_method_with_its_search_for_points():
    """The point's value becomes a cutoff in presolve, which the proof has to cover too."""
    certified, tight = check(lambda p, seed: conepop.solve(p))
    assert certified >= 0.95
    assert tight >= 0.9


@each_solver
@pytest.mark.parametrize("by_default", [False, True])
def test_solvers_that_are_cut_off(solver, by_default):
    def solve(problem, seed):
        method = None if by_default else method_of(seed)
        limit = 1 + seed % 5
        return conepop.solve(problem, method, solver=solver, recover=False, max_iterations=limit)

    assert check(solve)[0] >= 0.9


def bound_from_duals(instance, relaxation, change, monkeypatch):
    """The bound that is proven when the solver returns change(its multipliers, the cones)."""

    def answer(task):
        (A, b), cones = constraints_of(task.program), cones_of(task.program)
        found = naive.solve_conic(task.cost, A, b, cones)
        return found.x, change(np.array(found.z), cones)

    naive.replace_clarabel(monkeypatch, answer)
    result = relaxation.solve(solver="clarabel", recover=False)
    assert result.status != "infeasible"
    assert not (result.certified and instance.crossed_by(result.bound))
    return result.bound if result.certified else math.nan


def perturbed(z, cones, size, way):
    noise = size * np.random.default_rng(len(z)).normal(size=len(z))
    return (z + noise, z * (1 + noise), z - size * naive.cone_centre(cones))[way] if len(z) else z


def test_perturbed_duals(monkeypatch):
    finite, tight = [], []
    for seed in range(COUNT):
        instance = instance_of(seed)
        relaxation = conepop.relax(instance.problem, method_of(seed))
        for k, size in enumerate((1e-15, 1e-12, 1e-8, 1e-4, 1, 1e6)):
            change = functools.partial(perturbed, size=size, way=(seed + k) % 3)
            bound = bound_from_duals(instance, relaxation, change, monkeypatch)
            finite.append(math.isfinite(bound))
            tight.append(bound == near(float(instance.optimum), 1e-4))
    assert np.mean(finite) >= 0.9
    assert np.mean(tight) >= 0.2


@pytest.mark.parametrize("entry", [math.nan, math.inf, -math.inf, 1e308, -1e308])
def test_a_dual_that_overflows_proves_nothing_false(entry, monkeypatch):
    for seed in range(22):
        instance = instance_of(seed)
        relaxation = conepop.relax(instance.problem, method_of(seed))
        bound_from_duals(instance, relaxation, lambda z, _: np.full(len(z), entry), monkeypatch)


def frustrated_spins():
    x = conepop.variables("x", 5, kind="spin")
    return Problem(minimize=x[0] * x[1], subject_to=[x.sum() ** 2 <= -0.5])


def plane_beside_a_ball():
    x = conepop.variables("x", 4, lower=-1, upper=1)
    return Problem(maximize=x[0] * x[1], subject_to=[x @ x <= 1, x.sum() >= 2.1])


def pigeons():
    x = conepop.variables("x", (4, 3), kind="binary")
    return Problem(minimize=x[0] @ x[1], subject_to=[x.sum(axis=1) == 1, x.sum(axis=0) <= 1])


@each_solver
@pytest.mark.parametrize("method", [None, MomentCone(), Lasserre()], ids=str)
@pytest.mark.parametrize("build", [frustrated_spins, plane_beside_a_ball, pigeons])
def test_infeasibility_is_certified(build, method, solver):
    problem = build()
    result = conepop.solve(problem, method, solver=solver)
    assert (result.status, result.certified, result.x) == ("infeasible", True, None)
    assert result.bound == (math.inf if problem.sense == "min" else -math.inf)


@each_solver
@pytest.mark.parametrize("method", [None, MomentCone(), Lasserre(order=2)], ids=str)
def test_a_single_feasible_point_is_not_called_infeasible(method, solver):
    x = conepop.variables("x", 4, lower=-1, upper=1)
    problem = Problem(minimize=x[0] * x[1], subject_to=[x @ x <= 1, x.sum() >= 2])
    result = conepop.solve(problem, method, solver=solver, recover=False, max_iterations=3000)
    assert result.certified
    assert result.bound <= 0.25


def test_a_chain_of_binaries_against_dynamic_programming():
    n = 2000
    a, b, c = np.random.default_rng(0).normal(size=(3, n))
    x = conepop.variables("x", n, kind="binary")
    objective = a @ x + b[1:] @ (x[:-1] * x[1:]) + c[2:] @ (x[:-2] * x[1:-1] * x[2:])

    best = {(0, 0): Fraction(0)}  # by the last two values
    for k in range(n):
        steps = {}
        for ((u, v), value), w in itertools.product(best.items(), (0, 1)):
            total = value + w * (Fraction(a[k]) + v * Fraction(b[k]) + u * v * Fraction(c[k]))
            steps[v, w] = min(total, steps.get((v, w), total))
        best = steps
    optimum = min(best.values())

    method = Lasserre(order=3, sparsity="correlative")
    result = conepop.solve(Problem(minimize=objective), method, recover=False)
    assert result.certified
    assert result.bound <= optimum
    assert result.bound == near(float(optimum), 1e-4)
