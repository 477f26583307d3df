"""What `optimize` promises: its statuses, limits, options and reports."""

import itertools
import math
import os
import signal

import numpy as np
import pytest
from enumerated import grid, subset_sum

import conepop
from conepop import problems
from conepop._solve.options import SETTINGS


@pytest.fixture(scope="module")
def hard():
    return subset_sum(1)


def test_one_thread_repeats_itself(hard):
    first, second = (conepop.optimize(hard.problem, threads=1) for _ in range(2))
    assert (first.status, first.objective, first.bound) == ("solved", hard.optimum, hard.optimum)
    assert first.nodes > 20
    assert (first.nodes, first.iterations) == (second.nodes, second.iterations)
    assert first.x.tolist() == second.x.tolist()
    assert f"nodes        {first.nodes}" in repr(first)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_node_limit_is_kept(hard, threads):
    result = conepop.optimize(hard.problem, node_limit=7, threads=threads)
    assert (result.status, result.nodes, result.optimal) == ("node_limit", 7, False)
    assert result.certified
    assert not hard.crossed_by(result.bound)


def test_no_time_still_gives_a_bound(hard):
    result = conepop.optimize(hard.problem, time_limit=0)
    assert (result.status, result.certified) == ("time_limit", True)
    assert not hard.crossed_by(result.bound)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("by_signal", [False, True])
def test_a_callback_or_ctrl_c_stops_with_what_is_proven(hard, by_signal, threads):
    calls = itertools.count()

    def stop(_):
        if by_signal and next(calls) == 0:
            os.kill(os.getpid(), signal.SIGINT)
        return not by_signal

    result = conepop.optimize(hard.problem, callback=stop, threads=threads)
    assert (result.status, result.optimal) == ("interrupted", False)
    assert not hard.crossed_by(result.bound)


def test_an_error_in_the_callback_ends_all_threads(hard):
    def fail(progress):
        if progress.nodes > 1:
            raise LookupError

    with pytest.raises(LookupError):
        conepop.optimize(hard.problem, callback=fail, threads=2)


def test_progress_is_proven_and_only_improves(hard, capsys):
    seen = []
    result = conepop.optimize(hard.problem, callback=seen.append, verbose=True, threads=1)
    assert not any(hard.crossed_by(progress.bound) for progress in seen)
    for before, after in itertools.pairwise(seen):
        assert before.nodes <= after.nodes
        assert hard.sign * before.bound <= hard.sign * after.bound
    assert (seen[-1].bound, seen[-1].nodes) == (result.bound, result.nodes)
    assert result.history[-1, 2:].tolist() == [result.bound, result.objective]
    printed = capsys.readouterr()
    rows = [line.split() for line in printed.err.splitlines()]
    assert rows[0] == ["seconds", "nodes", "LP", "open", "bound", "objective", "gap"]
    assert (float(rows[-1][5]), printed.out) == (hard.optimum, "")


def test_a_start_is_the_first_best_point(hard):
    planted = [1, 0] * 5
    for start in (planted, dict(zip(hard.problem.variable_names, planted, strict=True))):
        result = conepop.optimize(hard.problem, start=start, time_limit=0)
        assert hard.sign * result.objective <= hard.sign * hard.problem.evaluate(planted)


def test_a_start_that_is_not_feasible_is_only_a_hint():
    x = conepop.variables("x", 2, lower=-2, upper=2)
    problem = conepop.Problem(minimize=x.sum(), subject_to=[x @ x == 2])
    assert conepop.optimize(problem, start=[-2, -2]).objective == pytest.approx(-2)


def test_a_gap_of_zero_finds_the_exact_optimum_behind_a_large_constant():
    random, n = np.random.default_rng(3), 14
    Q, points = random.integers(-9, 10, (n, n)), grid(*[(0, 1)] * n)
    x = conepop.variables("x", n, kind="binary")
    result = conepop.optimize(conepop.Problem(minimize=x @ Q @ x + 10**11), gap=0)
    assert result.bound == result.objective == ((points @ Q) * points).sum(1).min() + 10**11


def test_a_gap_of_zero_is_otherwise_nine_digits():
    x = conepop.variable("x", lower=-3, upper=3)
    result = conepop.optimize(conepop.Problem(minimize=x**4 - 4 * x**2), gap=0)
    assert result.optimal
    assert -4 - 4e-9 <= result.bound <= -4


@pytest.mark.parametrize("n", [5, 7, 11])
def test_odd_cuts_close_an_odd_cycle_at_the_root(n):
    weights = np.roll(np.eye(n), 1, axis=1) * math.pi
    result = conepop.optimize(problems.max_cut(weights + weights.T), gap=1e-3, threads=1)
    assert (result.optimal, result.nodes) == (True, 1)
    assert result.objective == pytest.approx((n - 1) * math.pi)


def test_rounds_of_cuts_build_on_each_other():
    """If each round lost the multipliers of the last, this would take twice the iterations."""
    x = conepop.variables("x", 60, lower=0, upper=1)
    Q = np.random.default_rng(0).integers(-50, 51, (60, 60))
    result = conepop.optimize(conepop.Problem(minimize=x @ Q @ x), threads=1)
    assert result.optimal
    assert result.iterations < 750


def test_splits_prove_that_there_is_no_point():
    x = conepop.variables("x", 3, kind="integer", lower=-4, upper=4)
    result = conepop.optimize(conepop.Problem(maximize=x[0], subject_to=[x @ x == 15]))
    assert (result.status, result.bound, result.certified) == ("infeasible", -math.inf, True)


def test_an_unbounded_problem_has_a_ray():
    x = conepop.variables("x", 2)
    result = conepop.optimize(conepop.Problem(minimize=x[0] * x[1]))
    assert (result.status, result.bound) == ("unbounded", -math.inf)
    assert result.ray is not None


def test_integers_without_bounds_are_split():
    x = conepop.variables("x", 2, kind="integer")
    objective = (x[0] - 40.4) ** 2 + (x[0] - 3 * x[1]) ** 2
    result = conepop.optimize(conepop.Problem(minimize=objective))
    assert (result.optimal, result.x.tolist()) == (True, [40, 13])


def test_a_variable_that_blocks_the_proof_is_named():
    p, q = (conepop.variable(name, kind="integer", lower=1) for name in "pq")
    result = conepop.optimize(conepop.Problem(minimize=(p**2 - 2 * q**2) ** 2 / 3), time_limit=20)
    assert (result.optimal, result.objective) == (False, pytest.approx(1 / 3))
    assert result.status == "inaccurate"
    assert result.bound <= 1 / 3
    assert "blocks the proof" in result.message


def test_a_problem_without_variables():
    result = conepop.optimize(conepop.Problem(minimize=conepop.Polynomial(2.5)))
    assert (result.optimal, result.bound, result.objective, result.nodes) == (True, 2.5, 2.5, 1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *[({"gap": gap}, "gap must be") for gap in (-1, math.nan, math.inf, "1", True, None)],
        *[({"node_limit": limit}, "node_limit must be") for limit in (0, 1.5)],
        ({"time_limit": -1}, "time_limit must be"),
        ({"threads": 0}, "threads must be"),
        ({"start": [1, 0]}, "start: the point has 2 values"),
        ({"start": {"y": 1}}, "start: the point has no value"),
        ({"start": [math.nan] * 10}, "start: "),
        ({"executor": 2}, "executor must be"),
        ({"checkpoint": 3}, "checkpoint must be"),
        ({"verbose": "no"}, "verbose must be"),
        ({"tol": 1e-3}, "unknown option 'tol'"),
    ],
)
def test_bad_options_are_refused(hard, options, cause):
    with pytest.raises(conepop.ConepopError, match=cause):
        conepop.optimize(hard.problem, **options)


def test_a_batch_optimizes(hard):
    results = conepop.solve_many([hard.problem] * 2, optimize=True, node_limit=3, workers=1)
    assert [(result.status, result.nodes) for result in results] == [("node_limit", 3)] * 2
    for options in ({"gap": 0.1}, {"optimize": True, "solver": "admm"}):
        with pytest.raises(conepop.OptionError, match="optimize"):
            conepop.solve_many([hard.problem], **options)


def test_a_search_is_plotted(hard):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    result = conepop.optimize(hard.problem, start=[1, 0] * 5, node_limit=3)
    lines = conepop.plot_convergence(result, figure.subplots()).lines
    assert [line.get_label() for line in lines[:2]] == ["proven bound", "best value"]
    assert lines[0].get_ydata()[-1] == result.bound


def test_a_sparse_continuous_problem_closes_at_its_root():
    """Rosenbrock's function on five balls, whose published minimum is 97.445."""
    x = conepop.variables("x", 100)
    valley = 1 + (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[1:]) ** 2).sum()
    problem = conepop.Problem(minimize=valley, subject_to=(x**2).reshape(5, 20).sum(axis=1) <= 1)
    result = conepop.optimize(problem, node_limit=1, threads=1)
    assert result.optimal
    assert result.objective == pytest.approx(97.445, abs=1e-3)


@pytest.mark.parametrize("kind", ["integer", "continuous"])
def test_a_dense_quadratic_is_split_without_a_long_opening(kind, monkeypatch):
    """Neither cliques nor another origin can help it, so its root gets one relaxation."""
    monkeypatch.setitem(SETTINGS, "cut_rounds", 0)
    random = np.random.default_rng(1)
    x = conepop.variables("x", 15, kind=kind, lower=-10, upper=10)
    forms = random.normal(size=(7, 15, 15))
    rows = [x @ form @ x <= 100 for form in forms[1:]]
    problem = conepop.Problem(minimize=x @ forms[0] @ x, subject_to=rows)
    root = conepop.optimize(problem, node_limit=1, threads=1)
    assert root.certified
    assert root.iterations < 500
