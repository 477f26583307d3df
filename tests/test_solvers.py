"""The solvers agree with one another, and each can be limited, stopped and restarted."""

import csv
import math
import pickle
import signal
from importlib.util import find_spec

import clarabel
import numpy as np
import pytest
import threadpoolctl
from catalogue import METHODS, assignment, box_qp, near, paper_example
from random_problems import FAMILIES, random_instance

import conepop
from conepop import Lasserre, MomentCone, Problem
from conepop._backends import clarabel as clarabel_adapter

SCS = pytest.param("scs", marks=pytest.mark.skipif(not find_spec("scs"), reason="needs scs"))
every_solver = pytest.mark.parametrize("solver", ["clarabel", "admm", SCS])
first_order = pytest.mark.parametrize("solver", ["admm", SCS])
with_callbacks = pytest.mark.parametrize("solver", ["clarabel", "admm"])


def assert_agrees_with_clarabel(relaxation, solver):
    reference = relaxation.solve(solver="clarabel", recover=False)
    result = relaxation.solve(solver=solver, recover=False)
    assert result.solver == solver
    assert result.status == reference.status
    assert result.status in ("solved", "unbounded")
    assert result.certified == reference.certified
    assert result.bound == near(reference.bound, 2e-5)


@first_order
@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("family", range(len(FAMILIES)), ids=[f.__name__ for f in FAMILIES])
def test_small_relaxations_agree(family, name, solver):
    problem = random_instance(family + len(FAMILIES) * list(METHODS).index(name)).problem
    assert_agrees_with_clarabel(conepop.relax(problem, METHODS[name]), solver)


@pytest.mark.parametrize(
    ("n", "equalities", "method"),
    [
        (40, 25, MomentCone()),
        (90, 80, MomentCone()),
        (90, 80, None),
        (16, 12, Lasserre(order=2)),
        (8, 5, Lasserre(order=3)),
    ],
)
def test_many_dense_equalities(n, equalities, method):
    """The planted point is the least of a convex function."""
    rng = np.random.default_rng(n)
    x = conepop.variables("x", n, lower=0, upper=1)
    A, planted = rng.integers(1, 100, (equalities, n)), rng.integers(1, 8, n) / 8
    slope = rng.integers(-3, 4, equalities) @ A / 64
    objective = x @ x - 2 * planted @ x + slope @ (x - planted)
    problem = Problem(minimize=objective, subject_to=A @ x == A @ planted)
    result = conepop.solve(problem, method, solver="admm")
    assert result.certified
    assert result.bound <= -planted @ planted
    assert result.bound == near(-planted @ planted, 1e-4)


def sparse_face(rng):
    return box_qp(18, seed=1), MomentCone()


def assignment_face(rng):
    return assignment(5)[0], MomentCone()


def dense_face(rng):
    x, A = conepop.variables("x", 22, lower=0), rng.uniform(0.1, 1, size=(4, 22))
    objective = x @ rng.normal(size=(22, 22)) @ x
    return Problem(minimize=objective, subject_to=[A @ x == A.mean(axis=1)]), MomentCone()


def no_face(rng):
    return conepop.problems.max_cut(np.triu(rng.random((20, 20)), 1)), Lasserre()


def zero_entries(rng):
    return conepop.problems.max_clique(np.triu(rng.random((20, 20)) < 0.5, 1)), MomentCone()


def localizing_blocks(rng):
    x = conepop.variables("x", 5)
    objective = (x @ rng.normal(size=(5, 5)) @ x) * (rng.normal(size=5) @ x + x[0] ** 2)
    constraints = [x @ x <= 1, x[0] * x[1] + x[2] >= 0.1]
    return Problem(minimize=objective, subject_to=constraints), Lasserre(order=2)


@first_order
@pytest.mark.parametrize(
    "build", [sparse_face, assignment_face, dense_face, no_face, zero_entries, localizing_blocks]
)
def test_larger_blocks_agree(build, solver):
    relaxation = conepop.relax(*build(np.random.default_rng(0)))
    assert relaxation.block_sizes[0] > 16
    assert_agrees_with_clarabel(relaxation, solver)


@every_solver
def test_an_infeasible_program(solver):
    x = conepop.variables("x", 4)
    problem = Problem(minimize=x[0] * x[1], subject_to=[x @ x <= 1, x.sum() >= 2.1])
    result = conepop.solve(problem, Lasserre(), solver=solver)
    assert result.iterations > 0, "presolve must leave this one to the solver"
    assert (result.status, result.bound, result.certified) == ("infeasible", math.inf, True)


@every_solver
@pytest.mark.parametrize(("sense", "bound"), [("minimize", -math.inf), ("maximize", math.inf)])
def test_an_unbounded_program(sense, bound, solver):
    x = conepop.variables("x", 3)
    problem = Problem(**{sense: x @ x + 3 * x[0] * x[1]}, subject_to=[x[2] ** 2 <= 1])
    result = conepop.solve(problem, Lasserre(), solver=solver, recover=False)
    assert (result.status, result.bound, result.certified) == ("unbounded", bound, False)


def rosenbrock(n, **bounds):
    x = conepop.variables("x", n, **bounds)
    return Problem(minimize=1 + (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[1:]) ** 2).sum())


@pytest.mark.parametrize("solver", ["auto", "clarabel", "admm"])
@pytest.mark.parametrize("method", [None, *(Lasserre(k, "correlative") for k in (2, 3))], ids=repr)
def test_free_variables_without_a_fourth_power_still_get_a_proof(method, solver):
    """Rosenbrock's function has no definite multipliers until the idle rows are dropped."""
    result = conepop.solve(rosenbrock(6), method, solver=solver)
    assert (result.status, result.certified) == ("solved", True)
    assert 1 - 5e-5 <= result.bound <= 1


@pytest.mark.parametrize("n", [10, 200])
def test_the_default_measures_from_a_minimizer_inside_a_wide_box(n):
    """From the box's corner, the minimum of 1 is a difference of terms near a million."""
    x = conepop.variables("x", n, lower=-2, upper=2)
    a, b = x[:-1], x[1:]
    expanded = 100 * (b * b - 2 * a * a * b + a * a * a * a) + 1 - 2 * b + b * b
    result = conepop.solve(conepop.Problem(minimize=1 + expanded.sum()))
    assert (result.status, result.certified) == ("solved", True)
    assert 1 - 5e-5 <= result.bound <= 1
    assert result.method is not None
    assert pickle.loads(pickle.dumps(result)).moments[1] == 1


def test_moments_are_read_from_the_blocks_that_the_default_chose():
    """The problem is even in x, so its cliques are merged and split, as no named method's are."""
    x = conepop.variables("x", 40)
    objective = (x * x * x * x).sum() - 3 * (x[1:] * x[:-1]).sum()
    result = conepop.solve(conepop.Problem(minimize=objective))
    assert result.optimal
    assert result.moments[objective] == pytest.approx(result.objective, rel=1e-3)
    assert result.moments[x[1:] * x[:-1]] == pytest.approx(result.x[1:] * result.x[:-1], abs=0.05)


def test_least_squares_start_from_a_common_root():
    """Local descents leave some of these sensors mirrored, at a value of 7e-4."""
    truth = np.random.RandomState(2).uniform(-1, 1, (80, 2))
    truth = np.vstack([[[-1, -1], [-1, 1], [1, -1], [1, 1]], truth])
    places = [*truth[:4], *conepop.variables("x", (80, 2), lower=-1, upper=1)]
    terms = []
    for i in range(4, len(truth)):
        measured = ((truth[:i] - truth[i]) ** 2).sum(axis=1)
        for j in np.argsort(measured)[:4]:
            terms.append((((places[i] - places[j]) ** 2).sum() - measured[j]) ** 2)
    result = conepop.solve(conepop.Problem(minimize=sum(terms)))
    assert (result.optimal, result.bound, result.method) == (True, 0, None)


def test_a_symmetry_of_all_cliques_is_broken_alike():
    """Rotations on a ring are known up to a common one, so all first moments vanish."""
    truth = np.linalg.qr(np.random.default_rng(0).normal(size=(20, 3, 3))).Q
    turns = conepop.variables("R", (20, 3, 3))
    edges = [(i, (i + step) % 20) for i in range(20) for step in (1, 3)]
    fit = sum((turns[i].T @ turns[j] * (truth[i].T @ truth[j])).sum() for i, j in edges)
    upper = np.triu_indices(3)
    orthogonal = [(turn.T @ turn)[upper] == np.eye(3)[upper] for turn in turns]
    result = conepop.solve(conepop.Problem(maximize=fit, subject_to=orthogonal))
    assert result.optimal
    assert result.objective == pytest.approx(3 * len(edges), rel=1e-4)


def test_squares_that_all_vanish_need_no_relaxation():
    x = conepop.variables("x", 200)
    result = conepop.solve(conepop.Problem(minimize=((x[1:] * x[:-1] - 4) ** 2).sum()))
    assert (result.optimal, result.bound, result.method) == (True, 0, None)
    moments = pickle.loads(pickle.dumps(result)).moments
    assert (moments[1], moments[x[0] * x[1]]) == (1, pytest.approx(4, abs=1e-2))


def test_an_infinite_time_limit_is_no_limit():
    """Motzkin's polynomial is no sum of squares, so no step helps."""
    x, y = conepop.variables("x", 2)
    problem = Problem(minimize=x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1)
    limited, plain = (conepop.solve(problem, time_limit=limit) for limit in (math.inf, None))
    assert (limited.bound, limited.iterations) == (plain.bound, plain.iterations)
    assert plain.bound <= 0


def test_a_solve_that_stalls_without_ranges_proves_a_looser_bound():
    """Clarabel does not reach the tolerance on the dense relaxation."""
    result = conepop.solve(rosenbrock(6), Lasserre(), solver="clarabel")
    assert 1 - 1e-3 <= result.bound <= 1


@pytest.mark.parametrize("seed", range(12))
def test_dropping_idle_rows_keeps_the_value(seed):
    """A convex problem is exact at order 1, and all that higher orders add is idle."""
    random, x = np.random.default_rng(seed), conepop.variables("x", 3)
    root, c, a = random.normal(size=(4, 3)), random.normal(size=3), random.normal(size=3)
    Q = root.T @ root
    free = -np.linalg.solve(Q, c) / 2
    along = np.linalg.solve(Q, a)
    best = free + max(0, 1 - a @ free) * along / (a @ along)
    problem = Problem(minimize=x @ Q @ x + c @ x, subject_to=a @ x >= 1)
    relaxation = conepop.relax(problem, Lasserre(2 + seed % 2))
    result = relaxation.solve(recover=False)
    assert relaxation.block_sizes[0] == math.comb(3 + 2 + seed % 2, 3)
    assert result.certified
    assert result.bound == near(best @ Q @ best + c @ best, 1e-5)
    assert result.moments[x] == pytest.approx(best, abs=2e-2)


@pytest.fixture(scope="module")
def slow():
    """A relaxation that takes every solver many iterations, and a value above its own."""
    relaxation = conepop.relax(box_qp(14, seed=2), MomentCone())
    return relaxation, relaxation.solve().objective


def assert_stopped(result, status, ceiling):
    assert result.status == status
    assert result.certified
    assert -math.inf < result.bound <= ceiling


@every_solver
def test_a_time_limit_leaves_a_bound(slow, solver):
    result = slow[0].solve(solver=solver, time_limit=0, tol=1e-12, recover=False)
    assert_stopped(result, "time_limit", slow[1])


def test_a_time_limit_leaves_a_point():
    flows, distances = np.random.default_rng(0).integers(1, 9, (2, 6, 6))
    problem = conepop.problems.quadratic_assignment(flows, distances)
    result = conepop.solve(problem, MomentCone(), time_limit=0)
    assert (result.status, problem.violation(result.x)) == ("time_limit", 0)


def test_a_point_is_sought_before_a_solve_that_will_use_up_the_time():
    flows, distances = np.random.default_rng(0).integers(1, 9, (2, 24, 24))
    problem = conepop.problems.quadratic_assignment(flows, distances)
    seen = []
    conepop.solve(problem, MomentCone(), time_limit=30, callback=lambda now: not seen.append(now))
    assert seen[0].objective is not None


@every_solver
@pytest.mark.parametrize("limit", [1, 2, 3, 5])
def test_an_iteration_limit_leaves_a_bound(slow, solver, limit):
    result = slow[0].solve(solver=solver, max_iterations=limit, recover=False)
    assert_stopped(result, "iteration_limit", slow[1])
    assert result.iterations == limit


@with_callbacks
def test_a_callback_sees_progress_and_changes_no_bound(slow, solver):
    seen = []
    result = slow[0].solve(solver=solver, callback=seen.append, recover=False)
    assert result.bound == near(slow[0].solve(solver=solver, recover=False).bound, 1e-5)
    assert seen
    assert [p.iteration for p in seen] == sorted(p.iteration for p in seen)
    assert [p.bound for p in seen] == sorted(p.bound for p in seen)
    assert seen[-1].bound <= slow[1]


@with_callbacks
def test_a_callback_stops_the_run(slow, solver):
    seen = []
    result = slow[0].solve(
        solver=solver, callback=lambda p: seen.append(p) or True, tol=1e-12, recover=False
    )
    assert_stopped(result, "interrupted", slow[1])
    assert len(seen) == 1


@pytest.fixture
def default_sigint():
    """A process that was started in the background ignores SIGINT."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@with_callbacks
@pytest.mark.usefixtures("default_sigint")
def test_ctrl_c_returns_the_best_bound(slow, solver):
    def press(progress):
        signal.raise_signal(signal.SIGINT)

    try:
        result = slow[0].solve(solver=solver, callback=press, tol=1e-12, recover=False)
    except KeyboardInterrupt:
        pytest.fail("the first Ctrl-C was raised")
    assert_stopped(result, "interrupted", slow[1])
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@with_callbacks
@pytest.mark.usefixtures("default_sigint")
def test_a_second_ctrl_c_is_raised(slow, solver):
    def press_twice(progress):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        slow[0].solve(solver=solver, callback=press_twice)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@with_callbacks
def test_a_callbacks_exception_reaches_the_caller(slow, solver):
    with pytest.raises(ZeroDivisionError):
        slow[0].solve(solver=solver, callback=lambda progress: 1 / 0)
    assert slow[0].solve(solver=solver).status == "solved"


def test_a_warm_start_saves_iterations():
    problem = box_qp(25)
    relaxation = conepop.relax(problem, MomentCone())
    first = relaxation.solve(solver="admm", recover=False)
    nudged = Problem(minimize=problem.objective + 1e-3 * problem.variables.sum())
    for target in (relaxation, relaxation.with_problem(nudged)):
        cold = target.solve(solver="admm", recover=False)
        warm = target.solve(solver="admm", recover=False, warm_start=first)
        assert warm.iterations < cold.iterations
        assert warm.bound == near(cold.bound, 1e-5)


def test_a_warm_start_from_another_relaxation_does_no_harm(slow):
    other = conepop.solve(paper_example(), MomentCone(), solver="admm")
    result = slow[0].solve(solver="admm", recover=False, warm_start=other)
    assert result.bound == near(slow[0].solve(solver="clarabel", recover=False).bound, 1e-5)


def test_results_repeat_for_a_thread_count():
    x = conepop.variables("x", 400, lower=-1, upper=1)
    weights = np.random.default_rng(0).normal(size=398)
    problem = Problem(minimize=weights @ (x[:-2] * x[1:-1] * x[2:]) + (x**4).sum())
    relaxation = conepop.relax(problem, Lasserre(sparsity="correlative"))
    bounds = []
    for threads in (1, 2):
        first, second = (
            relaxation.solve(solver="admm", threads=threads, max_iterations=60, recover=False)
            for _ in range(2)
        )
        assert (first.bound, first.iterations) == (second.bound, second.iterations)
        np.testing.assert_array_equal(first.history[:, 1:], second.history[:, 1:])
        bounds.append(first.bound)
    assert all(-math.inf < bound <= 0 for bound in bounds)


def test_the_default_method_repeats():
    first, second = (conepop.solve(box_qp(12, seed=5)) for _ in range(2))
    assert (first.bound, first.method) == (second.bound, second.method)
    assert first.x.tolist() == second.x.tolist()


def blas_threads():
    return [i["num_threads"] for i in threadpoolctl.threadpool_info() if i["user_api"] == "blas"]


@with_callbacks
def test_blas_threads_are_limited_and_restored(slow, solver):
    during = []
    slow[0].solve(solver=solver, max_iterations=1)  # loads the libraries
    with threadpoolctl.threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        slow[0].solve(solver=solver, threads=1, callback=lambda p: during.extend(blas_threads()))
        assert blas_threads() == before
        with pytest.raises(ZeroDivisionError):
            slow[0].solve(solver=solver, threads=1, callback=lambda progress: 1 / 0)
        assert blas_threads() == before
    assert set(during) == {1}


@pytest.mark.parametrize("solver", ["admm", "clarabel"])
def test_blas_is_limited_in_each_solve_that_uses_it(monkeypatch, solver):
    problem = box_qp(600 if solver == "admm" else 5, seed=1)

    def solve():
        conepop.solve(
            problem, MomentCone(), solver=solver, threads=1, max_iterations=1, recover=False
        )

    solve()  # loads the libraries
    settings = []
    with threadpoolctl.threadpool_limits(2, user_api="blas"), monkeypatch.context() as patch:
        for kind in {type(c) for c in threadpoolctl.ThreadpoolController().lib_controllers}:
            patch.setattr(kind, "set_num_threads", lambda _, threads: settings.append(threads))
        solve()
        solve()
        threaded = blas_threads().count(2)
    assert settings == 2 * ([1] * threaded + [2] * threaded)


def test_a_panic_in_clarabel_is_a_status(monkeypatch):
    class PanicException(BaseException):
        pass

    def panic(*arguments):
        raise PanicException("Eigval error")

    monkeypatch.setattr(clarabel, "DefaultSolver", panic)
    result = conepop.solve(paper_example(), MomentCone(), solver="clarabel", recover=False)
    assert (result.status, result.bound, result.certified) == ("failed", -4, True)  # by intervals
    assert "Eigval error" in result.solver_status


def test_a_diverging_run_of_clarabel_ends_before_it_overflows(monkeypatch, capfd):
    """Overflow would end in a panic, which Rust prints."""
    seen, observe = [], clarabel_adapter._Observer.__call__
    monkeypatch.setattr(clarabel_adapter, "_DIVERGED", 1e3)
    monkeypatch.setattr(
        clarabel_adapter._Observer,
        "__call__",
        lambda self, info: seen.append(info.ktratio) or observe(self, info),
    )
    x = conepop.variables("x", 2)
    problem = conepop.Problem(minimize=x[0], subject_to=[x @ x + 2 * x[0] * x[1] <= -1])
    result = conepop.solve(problem, conepop.Lasserre(), solver="clarabel", recover=False)
    assert seen[-1] >= 1e3 > seen[-2]
    assert result.status in ("inaccurate", "infeasible")
    assert capfd.readouterr() == ("", "")


@every_solver
def test_nothing_is_printed(solver, capfd):
    assert conepop.solve(paper_example(), MomentCone(), solver=solver).status == "solved"
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "name",
    [
        "boxqp/spar020-100-1.in",
        "boxqp/spar030-060-1.in",
        "boxqp/spar040-050-1.in",
        "biqmac/beasley/bqp50-1.sparse",
        "dimacs/hamming6-4.clq",
        "dimacs/johnson8-4-4.clq",
        "qaplib/chr12a.dat",
    ],
)
def test_published_values(data, name):
    rows = csv.DictReader((data / "instances.csv").read_text().splitlines())
    value = next(float(row["dnn_value"]) for row in rows if row["file"] == name)
    result = conepop.solve(conepop.read(data / name), MomentCone(), recover=False)
    assert (result.status, result.certified) == ("solved", True)
    assert result.bound == near(value, 2e-5)


@pytest.mark.parametrize("n", [201, 204])
def test_a_large_symmetric_block_has_its_closed_form(n):
    """The stable set bound of a cycle is Lovász's number, which is n / 2 for an even one."""
    cycle = np.roll(np.eye(n), 1, axis=0)
    problem = conepop.problems.stable_set(cycle + cycle.T)
    result = conepop.solve(problem, conepop.MomentCone(), solver="admm", recover=False)
    cosine = np.cos(np.pi / n) if n % 2 else 1
    assert result.certified
    assert 0 <= result.bound - n * cosine / (1 + cosine) < 2e-5 * n
