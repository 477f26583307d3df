"""What the LP tree does with convexity, symmetry, small width and size, against known answers."""

import itertools

import numpy as np
import pytest
import scipy.optimize

import conepop
from conepop import Problem, variable, variables
from conepop._solve.options import SETTINGS


@pytest.fixture(autouse=True)
def _lp_tree_first(swept, monkeypatch):
    for name in ("lp_head_start", "lp_tiny_head_start"):
        monkeypatch.setitem(SETTINGS, name, 30)


@pytest.fixture(params=["simplex", "highs"])
def either_solver(request, monkeypatch):
    monkeypatch.setitem(SETTINGS, "dense_lp_columns", 600 if request.param == "simplex" else 0)


@pytest.fixture
def prove(tmp_path):
    def run(problem, optimum):
        result = conepop.optimize(problem, proof=tmp_path / "proof", threads=1, time_limit=60)
        checked = conepop.verify(tmp_path / "proof", problem)
        assert (result.optimal, checked.valid) == (True, True), checked.reason
        assert "moments" not in result.statistics
        for value in (result.objective, result.bound, float(checked.bound)):
            assert value == pytest.approx(optimum, rel=2e-4, abs=2e-4)
        return result

    return run


@pytest.mark.usefixtures("either_solver")
@pytest.mark.parametrize("seed", range(8))
def test_a_linear_program_with_open_ranges(seed, prove):
    random = np.random.default_rng(seed)
    A = random.uniform(0.1, 3, (45, 60)) * (random.random((45, 60)) < 0.2)
    b, c = A @ random.random(60), random.uniform(0.1, 5, 60) * (random.random(60) < 0.95)
    x = variables("x", 60, lower=0)
    rows = [A[5:] @ x >= b[5:], A[:5] @ x == b[:5]]
    optimum = scipy.optimize.linprog(c, -A[5:], -b[5:], A[:5], b[:5]).fun
    assert prove(Problem(minimize=c @ x, subject_to=rows), optimum).lp_nodes == 1


@pytest.mark.usefixtures("either_solver")
@pytest.mark.parametrize("form", ["objective", "equation", "inequality"])
def test_a_convex_quadratic_is_never_split(form, prove):
    random = np.random.default_rng(0)
    F, c = random.normal(size=(8, 6)), random.normal(size=6)
    x, t = variables("x", 6, lower=-5, upper=5), variable("t")
    f = x @ (F.T @ F) @ x + c @ x
    rows = {"objective": [], "equation": [t == f], "inequality": [t >= f]}[form]
    problem = Problem(minimize=t if rows else f, subject_to=[*rows, x.sum() <= 50])
    assert prove(problem, -c @ np.linalg.solve(F.T @ F, c) / 4).lp_nodes == 1


def test_cones_and_powers_are_never_split(prove):
    x, y, t = variables("x", 3, lower=0.01, upper=50)
    for objective, row, optimum in [
        (x + 4 * y, x * y >= 9, 12),
        (t - x - y, x**2 + y**2 + 8 <= (t / 2) ** 2, 4),
        (x**2.5 - 20 * x + y, y >= 1, 32 - 80 + 1),
        (conepop.norm([x - 4, y - 5]), x**2 + y**2 <= 4, 41**0.5 - 2),
    ]:
        assert prove(Problem(minimize=objective, subject_to=[row]), optimum).lp_nodes == 1


def test_perspective_cuts_close_independent_switches_at_the_root(prove, monkeypatch):
    monkeypatch.setitem(SETTINGS, "lp_tightening", 0)
    rates = np.linspace(2.1, 9, 25)
    x, on = variables("x", 25, lower=0), variables("on", 25, kind="binary")
    problem = Problem(minimize=x @ x - rates @ x + 6 * on.sum(), subject_to=[x <= 100 * on])
    assert prove(problem, np.minimum(6 - rates**2 / 4, 0).sum()).lp_nodes == 1


def test_orderings_shrink_the_tree_of_equal_machines(prove, monkeypatch):
    times = np.array([13.5, 11.25, 9, 8.5, 7, 5.75, 4])
    x, end = variables("x", (7, 4), kind="binary"), variable("end", lower=0)
    problem = Problem(minimize=end, subject_to=[x.sum(axis=1) == 1, times @ x <= end])
    optimum = min(np.bincount(at, times).max() for at in itertools.product(range(4), repeat=7))
    ordered = prove(problem, optimum)
    monkeypatch.setitem(SETTINGS, "symmetry", 0)
    assert ordered.lp_nodes < prove(problem, optimum).lp_nodes


@pytest.mark.parametrize("through_a_variable", [False, True])
def test_a_long_chain_is_enumerated(through_a_variable, prove, monkeypatch):
    monkeypatch.setitem(SETTINGS, "enumeration", 1)
    weights = np.random.default_rng(1).integers(-9, 10, (60, 3))
    s, t = variables("s", 63, kind="spin"), variable("t")

    def window(w, a, b, c, d):
        return w[0] * a * b * c * d + w[1] * a * c + w[2] * a * b * d

    least = dict.fromkeys(itertools.product((-1, 1), repeat=3), 0)
    for w in weights:
        least = {k: min(least[a, *k[:2]] + window(w, a, *k) for a in (-1, 1)) for k in least}
    f = sum(window(w, *s[k : k + 4]) for k, w in enumerate(weights))
    problem = (
        Problem(minimize=t, subject_to=[t >= f]) if through_a_variable else Problem(minimize=f)
    )
    monkeypatch.setitem(SETTINGS, "lp_least_share", 1e3)
    monkeypatch.setitem(SETTINGS, "lp_most_share", 1e3)
    assert prove(problem, min(least.values())).lp_nodes == 1


@pytest.mark.parametrize("run", [conepop.solve, conepop.optimize])
def test_a_large_sparse_model_gets_a_point_and_a_proven_bound(run, tmp_path):
    """An even cycle of rows, whose optimum sets every second variable."""
    x = variables("x", 3000, lower=0, upper=1)
    costs = np.where(np.arange(3000) % 2, 3, 2)
    rows = [x + x[np.roll(np.arange(3000), 1)] >= 1]
    problem = Problem(minimize=costs @ x + x[1] * x[5] + x[7] * x[10], subject_to=rows)
    result = run(problem, threads=1, proof=tmp_path / "proof")
    assert (result.optimal, result.objective) == (True, pytest.approx(3000))
    assert conepop.verify(tmp_path / "proof", problem).bound == pytest.approx(3000, rel=1e-4)


def test_the_callers_own_use_of_highs_is_not_disturbed(monkeypatch):
    highspy = pytest.importorskip("highspy")
    monkeypatch.setitem(SETTINGS, "dense_lp_columns", 0)
    x, y = variables("x", 2, lower=0, upper=1)
    for _ in range(2):
        result = conepop.optimize(Problem(maximize=x + y, subject_to=[x + 2 * y <= 2]), threads=1)
        assert (result.bound, result.lp_nodes) == (pytest.approx(1.5, rel=2e-4), 1)
        own = highspy.Highs()
        own.silent()
        own.setOptionValue("threads", 2)
        own.maximize(own.addVariable(ub=1))
        assert own.getObjectiveValue() == 1
    own.resetGlobalScheduler(True)


def test_conflicts_discard_nodes_of_market_splits(prove, monkeypatch):
    monkeypatch.setitem(SETTINGS, "enumeration", 0)
    points, gains = np.array(list(itertools.product((0, 1), repeat=15))), 0
    for random in map(np.random.default_rng, range(4)):
        A, c = random.integers(0, 100, (2, 15)), random.random(15)
        b, x = A @ random.integers(0, 2, 15), variables("x", 15, kind="binary")
        optimum = (points[(points @ A.T >= b).all(1) & (points @ A.T <= b + 3).all(1)] @ c).min()
        result = prove(Problem(minimize=c @ x, subject_to=[A @ x >= b, A @ x <= b + 3]), optimum)
        gains += result.statistics.get("conflicts", {}).get("gains", 0)
    assert gains > 0


def test_a_run_of_highs_that_gets_no_further_fails(monkeypatch):
    """Each warm start ends at its time limit in the same iteration, as one that goes round does."""
    highspy = pytest.importorskip("highspy")
    stuck = []

    class Stalling(highspy._core._Highs):
        warm = False

        def passModel(self, *model):
            self.warm = False
            return super().passModel(*model)

        def setBasis(self, basis):
            self.warm = True
            stuck.append(self.getOptionValue("time_limit")[1])
            return super().setBasis(basis)

        def getModelStatus(self):
            return highspy.HighsModelStatus.kTimeLimit if self.warm else super().getModelStatus()

        def getInfoValue(self, name):
            return (None, 7) if self.warm and "iteration" in name else super().getInfoValue(name)

    monkeypatch.setattr(highspy._core, "_Highs", Stalling)
    monkeypatch.setitem(SETTINGS, "dense_lp_columns", 0)
    x, y = variables("x", 2, lower=0, upper=1)
    result = conepop.optimize(Problem(maximize=x * y, subject_to=[x + 2 * y <= 2]), threads=1)
    assert (result.optimal, result.bound) == (True, pytest.approx(0.5, abs=2e-4))
    assert 0 < max(stuck) < 10
