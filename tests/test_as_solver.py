"""conepop as Pyomo's solver: in the same process, and as a program that follows AMPL's protocol."""

import dataclasses
import itertools
import math
import random
import subprocess
import sys
from pathlib import Path

import pytest

import conepop
from conepop._cli.ampl import serve

pyo = pytest.importorskip("pyomo.environ")
pytest.importorskip("conepop.pyomo")

Ending = pyo.TerminationCondition


@pytest.fixture
def program(tmp_path):
    path = tmp_path / "conepop"
    path.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m conepop "$@"\n')
    path.chmod(0o755)
    return str(path)


@pytest.fixture(params=["plugin", "ampl"])
def solver(request, program):
    if request.param == "plugin":
        return pyo.SolverFactory("conepop")
    solver = pyo.SolverFactory("asl:conepop", executable=program)
    solver._version = (0, 0, 0, 0)  # spares a start, and is tested below
    return solver


def disc():
    """x + y has its least value, -sqrt(2 r), on the circle x^2 + y^2 = r, for r = 2."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-3, 3)), pyo.Var(bounds=(-3, 3), initialize=1)
    m.loose = pyo.Constraint(expr=m.x - m.y <= 5)
    m.ring = pyo.Constraint(expr=(1, m.x**2 + m.y**2, 2))
    m.goal = pyo.Objective(expr=m.x + m.y + 10)
    return m


def test_a_continuous_model(solver):
    m = disc()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.bestbound = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solver.solve(m, options={"gap": 1e-6})
    assert pyo.check_optimal_termination(results)
    assert (m.x.value, m.y.value) == pytest.approx((-1, -1), abs=1e-4)
    assert (m.dual[m.loose], m.dual[m.ring]) == pytest.approx((0, -0.5), abs=1e-4)
    assert 8 - 1e-5 <= m.bestbound.get(m.goal, results.problem.lower_bound) <= 8


def test_an_integer_model(solver):
    m = pyo.ConcreteModel()
    m.z = pyo.Var(bounds=(0, 0.5))
    m.k = pyo.Var([0, 1], domain=pyo.Integers, bounds=(-4, 6))
    m.b = pyo.Var(domain=pyo.Binary)
    m.room = pyo.Constraint(expr=m.k[0] ** 2 + 2 * m.k[1] ** 2 + 9 * m.b <= 30.5)
    m.goal = pyo.Objective(expr=m.k[0] * m.k[1] + m.k[0] + 4.5 * m.b + m.z, sense=pyo.maximize)
    assert pyo.check_optimal_termination(solver.solve(m))
    points = itertools.product(range(-4, 7), range(-4, 7), (0, 1))
    best = max(
        (i * j + i + 4.5 * b, i, j, b) for i, j, b in points if i * i + 2 * j * j + 9 * b <= 30
    )
    assert (m.goal() - 0.5, m.k[0].value, m.k[1].value, m.b.value) == pytest.approx(best, abs=2e-3)


def test_a_model_with_a_ratio_and_a_root(solver):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0.5, 5)), pyo.Var(bounds=(0, 9))
    m.goal = pyo.Objective(expr=m.x + 4 / m.x + m.y - 4 * pyo.sqrt(m.y))
    assert pyo.check_optimal_termination(solver.solve(m))
    assert (m.x.value, m.y.value, m.goal()) == pytest.approx((2, 4, 0), abs=1e-3)


def test_an_infeasible_model(solver):
    m = disc()
    m.far = pyo.Constraint(expr=m.x * m.y >= 1.5)
    results = solver.solve(m)
    assert results.solver.termination_condition == Ending.infeasible
    assert (m.x.value, m.y.value) == (None, 1)


def test_an_unbounded_model(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.goal = pyo.Objective(expr=m.x**3)
    assert solver.solve(m).solver.termination_condition == Ending.unbounded


def test_a_time_limit(solver):
    rng, m = random.Random(0), pyo.ConcreteModel()
    m.b = pyo.Var(range(200), domain=pyo.Binary, initialize=1)
    pairs = itertools.combinations(m.b.values(), 2)
    m.goal = pyo.Objective(expr=sum(rng.choice([-1, 1]) * a * b for a, b in pairs))
    at_start, warm = m.goal(), {"warmstart": True} if solver.name == "conepop" else {}
    results = solver.solve(m, options={"time_limit": 0.5, "threads": 1}, **warm)
    # A .sol file has one code for all limits.
    expected = Ending.maxTimeLimit if solver.name == "conepop" else Ending.maxIterations
    assert results.solver.termination_condition == expected
    assert all(b.value in (0, 1) and not b.stale for b in m.b.values())
    assert m.goal() <= at_start
    if solver.name == "conepop":
        assert results.problem.lower_bound < results.problem.upper_bound == m.goal()


def test_rows_of_fixed_variables_have_the_tolerance_of_a_point(solver):
    m = disc()
    m.z, m.a, m.b = pyo.Var(bounds=(1, 2)), pyo.Var(), pyo.Var()
    m.goal.expr += m.z
    m.ring.set_value(m.x**2 + m.y**2 == 2)
    m.decimals = pyo.Constraint(expr=m.a + m.b == 0.3)
    for variable, value in ((m.x, -1 - 2e-7), (m.y, -1), (m.a, 0.1), (m.b, 0.2)):
        variable.fix(value)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert pyo.check_optimal_termination(solver.solve(m))
    assert (m.goal(), m.dual[m.ring]) == pytest.approx((9, 0))
    m.x.fix(-1 - 2e-6)
    assert solver.solve(m).solver.termination_condition == Ending.infeasible


def test_solving_again_with_every_variable_fixed_at_the_answer():
    m, solver = disc(), pyo.SolverFactory("conepop")
    solver.solve(m)
    m.x.fix(m.x.value - 1e-8)
    m.y.fix()
    results = solver.solve(m, suffixes=["dual", "rc", "slack"])
    assert pyo.check_optimal_termination(results)
    assert results.problem.upper_bound == pytest.approx(8)


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Binary], ids=["real", "binary"])
def test_crossed_bounds_are_infeasible(solver, domain):
    m = disc()
    m.x.domain, m.x.bounds = domain, (1, 0.5)
    assert solver.solve(m).solver.termination_condition == Ending.infeasible


def test_options_as_tools_pass_them(solver):
    options = {"time_limit": "10", "node_limit": 1e4, "verbose": False, "threads": "1"}
    assert pyo.check_optimal_termination(solver.solve(disc(), options=options))


def bounded_disc():
    """On the circle at x = -0.5, y = -sqrt(1.75), and the objective's gradient is (1, 1)."""
    m = disc()
    m.x.setlb(-0.5)
    dual = -1 / (2 * math.sqrt(1.75))
    return m, dual, 1 + dual


def test_duals_reduced_costs_and_slacks(solver):
    m, dual, cost = bounded_disc()
    m.rc, m.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    results = solver.solve(m, suffixes=["dual"], load_solutions=False, options={"gap": 1e-7})
    duals = sorted(entry["Dual"] for entry in results.solution.constraint.values())
    assert duals == pytest.approx([dual, 0], abs=1e-4)
    m.solutions.load_from(results)
    assert (m.rc[m.x], m.rc[m.y]) == pytest.approx((cost, 0), abs=1e-4)
    assert (m.slack[m.loose], m.slack[m.ring]) == pytest.approx((5 - m.loose(), 0), abs=1e-4)


def test_terms_that_a_parameter_switches_off(solver):
    m = disc()
    m.p, m.z = pyo.Param(initialize=0, mutable=True), pyo.Var(bounds=(2, 3))
    m.goal.expr += m.p * pyo.atan(m.z) + (m.p * m.x) * (1 + pyo.sin(m.z)) + m.p / pyo.log(m.z)
    m.goal.expr += pyo.exp(m.p * m.z) + pyo.cos(m.z) ** m.p
    assert pyo.check_optimal_termination(solver.solve(m))
    assert m.x.value + m.y.value == pytest.approx(-2, abs=1e-3)
    assert conepop.from_pyomo(m).evaluate({"x": 0, "y": 0, "z": 2}) == 12
    m.p = 1
    with pytest.raises(conepop.ModelError, match=r"atan\(z\)"):
        conepop.from_pyomo(m)


def test_jump_is_told_of_a_point_at_the_time_limit(tmp_path, monkeypatch):
    disc().write(str(tmp_path / "a.nl"))

    def stopped(problem, **options):
        assert options.pop("verbose") is False
        result = conepop.optimize(problem, **options)
        return dataclasses.replace(result, status=conepop.Status.TIME_LIMIT)

    monkeypatch.setattr("conepop._cli.ampl.optimize", stopped)
    serve([str(tmp_path / "a.nl"), "-AMPL", "verbose=false"])
    answer = (tmp_path / "a.sol").read_text()
    assert "time limit, feasible solution" in answer.partition("Options")[0]
    assert "objno 0 400" in answer


def test_pyomos_newer_interface():
    from pyomo.contrib.solver.common import factory, results, util

    solver, (m, dual, cost) = factory.SolverFactory("conepop"), bounded_disc()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    found = solver.solve(m, rel_gap=1e-7, time_limit=60, solver_options={"node_limit": 1e4})
    assert solver.available()
    assert found.solution_status == results.SolutionStatus.optimal
    assert found.objective_bound <= found.incumbent_objective == pytest.approx(m.goal())
    assert m.goal() == pytest.approx(9.5 - math.sqrt(1.75))
    costs = found.solution_loader.get_reduced_costs([m.x])
    assert (m.dual[m.ring], *costs.values()) == pytest.approx((dual, cost), abs=1e-4)
    m.far = pyo.Constraint(expr=m.x * m.y >= 1.5)
    with pytest.raises(util.NoOptimalSolutionError):
        solver.solve(m)
    found = solver.solve(m, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert found.termination_condition == results.TerminationCondition.provenInfeasible
    with pytest.raises(util.NoSolutionError):
        found.solution_loader.get_vars()


def test_the_plugin_follows_pyomos_keywords():
    m = disc()
    m.goal.sense = pyo.maximize
    with pyo.SolverFactory("conepop") as solver:
        assert solver.available()
        assert ".".join(map(str, solver.version())).startswith(conepop.__version__)
        results = solver.solve(m, load_solutions=False, warmstart=True, timelimit=60)
        assert m.x.value is None
        m.solutions.load_from(results)
        assert results.problem.lower_bound == m.goal() == pytest.approx(12)
        assert 12 <= results.problem.upper_bound <= 12.002
        with pytest.raises(conepop.OptionError, match="'mipgap'"):
            solver.solve(m, options_string="mipgap=0.1")
        with pytest.raises(conepop.OptionError, match="options="):
            solver.solve(m, gap=0.1)


def test_the_plugin_solves_a_block():
    m = pyo.ConcreteModel()
    m.x, m.part = pyo.Var(bounds=(2, 3)), pyo.Block()
    m.part.goal = pyo.Objective(expr=m.x**2)
    pyo.SolverFactory("conepop").solve(m.part)
    assert m.x.value == pytest.approx(2)


def test_the_program_tells_its_version_and_its_refusals(program, tmp_path):
    solver = pyo.SolverFactory("asl:conepop", executable=program)
    assert ".".join(map(str, solver.version())).startswith(conepop.__version__)
    m = disc()
    m.wave = pyo.Constraint(expr=pyo.atan(m.x) <= 0)
    m.write(str(tmp_path / "a.nl"), io_options={"symbolic_solver_labels": True})
    done = subprocess.run([program, tmp_path / "a", "-AMPL"], capture_output=True, text=True)
    assert done.returncode == 2
    assert "in constraint 'wave': the function 'atan'" in done.stderr
    assert not (tmp_path / "a.sol").exists()


def test_options_and_the_layout_of_the_answer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    disc().write("a.nl")
    Path("a.nl").write_text(Path("a.nl").read_text().replace("g3 1 1 0", "g3 0 3 0 1e-07"))
    monkeypatch.setenv("conepop_options", "gap = -1  Threads 1 checkpoint='saved search'")
    with pytest.raises(conepop.OptionError, match="gap"):
        serve(["a", "-AMPL"])
    for word, cause in (("gap=wide", "'wide' is no value"), ("speed=1", "unknown option 'speed'")):
        with pytest.raises(conepop.OptionError, match=cause):
            serve(["a", "-AMPL", word])
    serve(["a", "-AMPL", "gap=1e-3"])
    assert Path("saved search").exists()
    lines = Path("a.sol").read_text().partition("\n\nOptions\n")[2].splitlines()
    assert lines[:9] == ["5", "0", "3", "0", "2", "2", "2", "2", "1e-07"]
    assert all(math.isclose(float(line), -1, abs_tol=1e-4) for line in lines[11:13])
    assert lines[13] == "objno 0 0"
