"""The whole public interface of commit 9a96ff6, used as its manual describes it.

Run it in an empty folder. It asserts only what the manual promises.
"""

import csv
import gzip
import io
import itertools
import json
import logging
import math
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import scipy.sparse

import conepop
from conepop import Lasserre, MomentCone, Polynomial, Problem, problems, variable, variables

HERE = Path(__file__).resolve().parent
PAPER, BOWL, HILL = (HERE / "suite" / f"{name}.pip" for name in ("paper", "bowl", "hill"))
OPTIMUM = (4 - 2 * math.sqrt(7)) / 3  # of the paper's example
RESULT_KEYS = {"status", "message", "sense", "bound", "certified", "x", "objective", "gap"}
RESULT_KEYS |= {"method", "solver", "solver_status", "iterations", "times"}
STEP_KEYS = {"method", "block_sizes", "num_moments", "solver", "estimated_seconds"}
COMMAND = (sys.executable, "-m", "conepop")


def near(value, expected, tolerance=1e-4):
    return bool(np.allclose(value, expected, rtol=tolerance, atol=tolerance))


def raises(kind, function, /, *arguments, **options):
    try:
        function(*arguments, **options)
    except kind as error:
        return isinstance(error, conepop.ConepopError) and bool(str(error))
    return False


def command(*arguments, status=0, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert done.returncode == status, (arguments, done.returncode, done.stderr)
    return done


def records(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def csv_rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def paper_example():
    x = variables("x", 3, lower=0)
    objective = x[0] ** 4 + 2 * x[0] ** 2 * x[1] ** 2 - 4 * x[2] ** 4
    return x, Problem(minimize=objective, subject_to=[(x**4).sum() == 1, x[0] * x[1] >= x[2] ** 2])


def bowls(count):
    """Problem k has the minimum −k²."""
    x = variable("x", lower=0, upper=count)
    return [Problem(minimize=x * x - 2 * k * x) for k in range(count)]


def random_box_qp(size):
    return problems.box_qp(np.random.default_rng(0).normal(size=(size, size)))


def names_and_errors():
    assert isinstance(conepop.__version__, str)
    errors = ("ModelError", "OptionError", "FormatError", "TooLargeError", "MissingExtraError")
    assert all(issubclass(getattr(conepop, name), conepop.ConepopError) for name in errors)
    assert {
        *errors,
        *("ConepopError", "Constraint", "Lasserre", "MomentCone", "Polynomial", "PolynomialArray"),
        *("Problem", "Progress", "Relaxation", "Result", "Status", "from_pyomo", "from_sympy"),
        *("moment_cone_problem", "plot_convergence", "plot_structure", "problems", "read"),
        *("relax", "solve", "solve_many", "variable", "variables", "write", "__version__"),
    } <= set(conepop.__all__)
    statuses = ("solved", "infeasible", "unbounded", "inaccurate", "time_limit", "iteration_limit")
    for status in (*statuses, "interrupted", "failed"):
        assert conepop.Status[status.upper()] == status
    assert raises(conepop.ModelError, variable, "x", kind="real")
    assert raises(conepop.ModelError, Problem)
    assert raises(conepop.OptionError, conepop.solve, bowls(1)[0], solver="none")
    assert raises(conepop.OptionError, conepop.solve, bowls(1)[0], no_such_option=1)
    assert raises(conepop.FormatError, conepop.read, HERE / "suite" / "typo.pip")
    assert raises(conepop.TooLargeError, pow, variable("x"), 1001)
    hide = "import sys; sys.modules['sympy'] = None; import conepop; conepop.from_sympy(minimize=0)"
    assert b"MissingExtraError" in subprocess.run([sys.executable, "-c", hide], stderr=-1).stderr


def polynomials_and_arrays():
    x, m = variables("x", 3, lower=0, upper=[1, 2, 3]), variables(name="m", shape=(2, 3))
    assert isinstance(x, conepop.PolynomialArray)
    assert isinstance(x[0], Polynomial)
    assert (m.shape, m.ndim, m.size, len(m), m.T.shape) == ((2, 3), 2, 6, 2, (3, 2))
    at_x, at_m = np.array([1.0, 2, 3]), np.arange(6.0).reshape(2, 3)
    names = Problem(minimize=x[0] + m[0, 0]).variable_names
    assert names[2:5] == ("x[2]", "m[0,0]", "m[0,1]")
    point = dict(zip(names, [*at_x, *at_m.flat], strict=True))
    Q = np.array([[1.0, -3, 0], [-3, 1, 2], [0, 2, -1]])
    for expression in (
        lambda x, m: x @ Q @ x + x.dot(x) + sum(x) - np.sum(m),
        lambda x, m: scipy.sparse.csr_array(Q) @ x,
        lambda x, m: (m - x) * [1, 2, 3] / 4 + 2 - (+x) ** 2,
        lambda x, m: m @ m.T + m.sum(axis=1) - m.sum(),
        lambda x, m: m.reshape(3, 2)[::-1, 0] + m.ravel()[:3] - m.flatten()[[5, 0, 0]],
        lambda x, m: 1 - (2 * x[0] + 3) / 4 - (-x[1]) ** 3,
    ):
        assert near(expression(x, m).evaluate(point), expression(at_x, at_m), 1e-12)

    p = Polynomial.from_arrays(exponents=[[2, 0, 1], [0, 1, 0]], coefficients=[4, -1], variables=x)
    assert p == 4 * x[0] ** 2 * x[2] - x[1]
    assert p != x[0]
    assert not (p != p + 0)  # noqa: SIM202
    assert (p.degree, p.num_terms, p.evaluate(at_x)) == (3, 2, 10)
    assert Polynomial.from_arrays(*p.to_arrays()) == p
    assert Polynomial(2.5) + p == p + 2.5
    assert p in [x[0], p + 0]
    assert {x[0]: "first", p: "second"}[p + 0] == "second"
    assert "x[0]" in repr(p)
    constraint = x[:2] >= 0.5
    assert isinstance(constraint, conepop.Constraint)
    assert [(c.relation, c.body.evaluate(at_x)) for c in constraint] == [(">=", 0.5), (">=", 1.5)]


def problem_attributes():
    x = variables("x", 2, kind="continuous", lower=0, upper=[1, 1e20])
    b, s = variable("b", kind="binary"), variable(name="s", kind="spin")
    n = variable("n", kind="integer", lower=-2, upper=3)
    rows = [x.sum() <= 1 + 3 * b, x >= 0.1, n * s == 2]
    made = Problem(maximize=x[0] * x[1] * s + n, subject_to=rows)
    for problem in (made, pickle.loads(pickle.dumps(made))):
        assert problem.variable_names == ("x[0]", "x[1]", "b", "s", "n")
        assert problem.kinds == ("continuous", "continuous", "binary", "spin", "integer")
        assert problem.lower.tolist() == [0, 0, 0, -1, -2]
        assert problem.upper.tolist() == [1, math.inf, 1, 1, 3]
        assert (problem.num_variables, problem.num_constraints, problem.degree) == (5, 4, 3)
        assert problem.sense == "max"
        assert problem.objective == x[0] * x[1] * s + n
        assert problem.variables[2] == b
        assert [c.relation for c in problem.constraints] == ["<=", ">=", ">=", "=="]
        assert problem.evaluate([1, 2, 1, 1, 2]) == 4
        assert problem.violation({"x[0]": 1, "x[1]": 2, "b": 0, "s": 1, "n": 2}) == 2
    assert Problem(minimize=3, subject_to=n >= 0).num_constraints == 1


def results():
    x, problem = paper_example()
    solved = conepop.solve(problem)
    for result in (solved, pickle.loads(pickle.dumps(solved))):
        assert isinstance(result, conepop.Result)
        assert result.status == conepop.Status.SOLVED
        assert (result.sense, result.certified) == ("min", True)
        assert OPTIMUM - 1e-4 <= result.bound <= OPTIMUM
        assert near(result.objective, OPTIMUM)
        assert near(result.gap, abs(result.objective - result.bound), 1e-12)
        assert isinstance(result.x, np.ndarray)
        assert problem.violation(result.x) <= 1e-6
        assert near(problem.evaluate(result.x), result.objective, 1e-12)
        assert result.x["x[1]"] == result.x[1] == result.x[x[1]] == result.x.to_dict()["x[1]"]
        assert result.x[x].tolist() == result.x.tolist()
        assert isinstance(result.method, MomentCone | Lasserre)
        texts = (result.message, result.solver, result.solver_status)
        assert all(isinstance(text, str) for text in texts)
        assert result.iterations >= 0
        assert result.times["total"] > 0
        assert result.history.shape[1] == 4
    assert "solved" in str(solved)
    assert "solved" in solved._repr_html_()
    fields = json.loads(json.dumps(solved.to_dict(), allow_nan=False))
    assert fields.keys() >= RESULT_KEYS
    assert (fields["bound"], fields["x"]) == (solved.bound, solved.x.to_dict())

    moments = conepop.solve(problem, MomentCone()).moments
    assert near(moments[problem.objective], OPTIMUM, 1e-3)
    assert near(moments[x**4].sum(), 1, 1e-3)
    empty = conepop.solve(conepop.read(HERE / "suite" / "empty.pip"))
    assert (empty.status, empty.certified, empty.bound) == ("infeasible", True, math.inf)
    assert (empty.x, empty.objective, empty.gap, empty.to_dict()["bound"]) == (None,) * 4
    slope = conepop.solve(conepop.read(HERE / "suite" / "slope.pip"))
    assert (slope.status, slope.bound) == ("unbounded", -math.inf)


def options():
    _, problem = paper_example()
    for solver in ("auto", "clarabel", "admm", "scs"):
        result = conepop.solve(
            problem,
            method=MomentCone(),
            solver=solver,
            tol=1e-6,
            time_limit=600,
            threads=1,
            recover=False,
            max_iterations=100_000,
            callback=None,
            warm_start=None,
        )
        assert solver in ("auto", result.solver)
        assert OPTIMUM - 1e-3 <= result.bound <= OPTIMUM
        assert (result.certified, result.x) == (True, None)

    box, slow = random_box_qp(30), {"solver": "admm", "tol": 1e-9, "recover": False}
    assert conepop.solve(box, MomentCone(), max_iterations=2, **slow).status == "iteration_limit"
    assert conepop.solve(box, MomentCone(), time_limit=0, **slow).status == "time_limit"
    seen = []
    stopped = conepop.solve(box, MomentCone(), callback=lambda p: seen.append(p) or True, **slow)
    assert stopped.status == "interrupted"
    first = seen[0]
    assert isinstance(first, conepop.Progress)
    assert min(first.seconds, first.iteration) >= 0
    assert first.bound <= 0  # the value at the origin
    assert isinstance(first.estimate, float)
    assert first.objective is None
    with ThreadPoolExecutor(2) as pool:
        both = pool.map(lambda m: conepop.solve(problem, m, threads=1), [MomentCone(), Lasserre()])
    assert all(result.bound <= OPTIMUM for result in both)


def methods():
    x, problem = paper_example()
    default = MomentCone()
    assert (default.basis, default.sparsity, default.cone) == ("minimal", "none", "dnn")
    default = Lasserre()
    assert (default.order, default.sparsity, default.cone) == (None, "none", "dnn")
    assert not default.products
    assert MomentCone("full", "term", "psd") == MomentCone(
        basis="full", sparsity="term", cone="psd"
    )
    assert Lasserre(2, "both", "psd", True).products
    quadratics = [a * b for a, b in itertools.combinations_with_replacement(x, 2)]
    for method in (
        MomentCone(basis="full"),
        MomentCone(basis=quadratics),
        MomentCone(sparsity="term"),
        MomentCone(cone="psd"),
        Lasserre(order=2, cone="psd", products=True),
        *(Lasserre(sparsity=sparsity) for sparsity in ("none", "correlative", "term", "both")),
    ):
        result = conepop.solve(problem, method, recover=False)
        assert type(result.method) is type(method)
        assert -4.001 <= result.bound <= OPTIMUM + 1e-4


def relaxations():
    import clarabel

    x, problem = paper_example()
    assert isinstance(conepop.relax(problem), conepop.Relaxation)
    built = conepop.relax(problem, method=MomentCone(sparsity="term"))
    for relaxation in (built, pickle.loads(pickle.dumps(built))):
        assert (relaxation.block_sizes, relaxation.num_moments) == ((3, 2), 8)
        assert tuple(map(len, relaxation.bases)) == (3, 2)
        assert all(monomial.degree == 2 for basis in relaxation.bases for monomial in basis)
        assert relaxation.method == MomentCone(sparsity="term")
        assert relaxation.problem.objective == problem.objective

    c, A, b, cones = built.to_conic()
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    P = scipy.sparse.csc_matrix((len(c), len(c)))
    assert near(clarabel.DefaultSolver(P, c, A, b, cones, settings).solve().obj_val, OPTIMUM)
    built.write("paper.dat-s")
    assert "* sign = 1" in Path("paper.dat-s").read_text()

    limits = {"time_limit": 600, "threads": 1, "max_iterations": 100_000}
    first = built.solve(solver="admm", tol=1e-5, recover=True, callback=lambda _: None, **limits)
    assert near(first.bound, OPTIMUM)
    other = Problem(minimize=problem.objective + x[0] ** 4, subject_to=problem.constraints)
    second = built.with_problem(other).solve(solver="admm", warm_start=first)
    assert first.bound < second.bound <= second.objective + 1e-5


def families():
    Q, c, path = np.array([[2.0, -4], [-4, 6]]), [1, -1], [[0, 1, 0], [0, 0, 2], [0, 0, 0]]
    box = problems.box_qp(Q=scipy.sparse.csr_array(Q), c=c, maximize=True)
    assert (box.sense, box.upper.tolist(), box.evaluate([1, 0.5])) == ("max", [1, 1], 0.25)
    binary = problems.binary_qp(Q, c, maximize=False)
    assert (binary.sense, binary.kinds[0], binary.evaluate([1, 0])) == ("min", "binary", 3)
    assert near(conepop.solve(problems.standard_qp(Q)).bound, -0.25)
    assert problems.standard_qp(Q, maximize=True).sense == "max"
    assignment = problems.quadratic_assignment(flow=[[0, 2], [3, 0]], distance=[[0, 5], [7, 0]])
    assert assignment.variable_names[1] == "x[0,1]"
    assert (assignment.evaluate([0, 1, 1, 0]), assignment.violation([0, 1, 1, 0])) == (29, 0)
    assert problems.max_cut(weights=path).evaluate([1, -1, 1]) == 3
    assert near(conepop.solve(problems.max_clique(adjacency=path)).bound, 2)
    assert near(conepop.solve(problems.stable_set(adjacency=path)).bound, 2)


def files():
    for format, extension, sense, point, value in (
        ("pip", "pip", "max", [2, 5], 28),
        ("lp", "lp", "max", [2, 5], 28),
        ("gams", "gms", "max", [2, 5], 28),
        ("qplib", "qplib", "max", [2, 5], 28),
        ("poema", "json", "max", [2, 5], 28),
        ("qaplib", "dat", "min", [0, 1, 1, 0], 29),
        ("boxqp", "in", "max", [1, 1], 1),
        ("dimacs", "clq", "max", [0.5, 0.5, 0], 1),
        ("bqp", "sparse", "min", [1, 1], 6),
        ("maxcut", "mc", "max", [1, -1, 1], 7),
    ):
        path = HERE / "formats" / f"a.{extension}"
        Path("packed").write_bytes(gzip.compress(path.read_bytes()))
        for problem in (conepop.read(path), conepop.read(path="packed", format=format)):
            assert (problem.sense, problem.evaluate(point)) == (sense, value), format
    _, problem = paper_example()
    for name in ("copy.pip", "copy.json", "copy.pip.gz", "copy.json.gz"):
        conepop.write(problem=problem, path=name)
        copy = conepop.read(name)
        assert copy.variable_names == problem.variable_names
        assert copy.evaluate([1, 2, 3]) == problem.evaluate([1, 2, 3])
        assert copy.violation([1, 2, 3]) == problem.violation([1, 2, 3])


def theory():
    model = conepop.moment_cone_problem(paper_example()[1])
    assert model.variable_names == ("x[0]", "x[1]", "x[2]", "_slack[0]")
    assert (model.sense, model.degree, model.nonnegative.tolist()) == ("min", 4, [True] * 4)
    assert model.objective.tolist() == [1, 2, 0, 0, 0, -4, 0, 0]
    assert (model.exponents.toarray().sum(axis=1) == 4).all()
    assert model.constraints.toarray()[0].tolist() == [1, 0, 0, 0, 1, 1, 0, 0]
    for number in (9, 14, 15, 16):
        condition = model.conditions[number]
        assert (condition.status, condition.witness) == ("holds", None)
        assert condition.reason in str(model)
    x0, u, s = (variable(name, lower=0) for name in ("x0", "u", "s"))
    padded = Problem(minimize=-(u**4), subject_to=[x0**4 == 1, x0**2 * (u + s - x0) ** 2 == 0])
    condition = conepop.moment_cone_problem(padded).conditions[16]
    assert (condition.status, condition.witness[0]) == ("fails", 0)
    assert all(isinstance(value, Fraction) for value in condition.witness)


def sympy_models():
    import sympy

    x, y = sympy.IndexedBase("x"), sympy.Symbol("y", nonnegative=True)
    n = sympy.Symbol("n", integer=True, positive=True)
    pair = sympy.Eq(sympy.Matrix([x[2], y]), sympy.Matrix([x[10], 1]))
    rows = [pair, (x[2] <= 1) & (x[2] >= -1), sympy.Eq(n * y, 2)]
    problem = conepop.from_sympy(maximize=x[10] * y / 2 + n, subject_to=rows)
    assert problem.variable_names == ("n", "x[2]", "x[10]", "y")
    assert problem.kinds == ("integer", "continuous", "continuous", "continuous")
    assert problem.lower.tolist() == [1, -math.inf, -math.inf, 0]
    assert (problem.evaluate([2, 1, 1, 1]), problem.violation([2, 1, 1, 1])) == (2.5, 0)
    assert problem.violation([2, 3, 3, 1]) == 2
    assert raises(conepop.ModelError, conepop.from_sympy, minimize=sympy.asin(y))


def pyomo_models():
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.p = pyo.Param(initialize=2, mutable=True)
    model.x = pyo.Var([1, 2], bounds=(0, 3))
    model.part = pyo.Block()
    model.part.b = pyo.Var(domain=pyo.Binary)
    model.part.row = pyo.Constraint(expr=(1, model.x[1] + model.x[2], 2 * model.p))
    model.gain = pyo.Objective(expr=model.x[1] * model.x[2] + model.part.b, sense=pyo.maximize)
    problem = conepop.from_pyomo(model)
    assert (problem.variable_names, problem.num_constraints) == (("x[1]", "x[2]", "part.b"), 2)
    for name, value in conepop.solve(problem).x.to_dict().items():
        model.find_component(name).set_value(value, skip_validation=True)
    assert near(pyo.value(model.gain), 5)
    model.bad = pyo.Constraint(expr=pyo.atan(model.x[1]) <= 1)
    assert raises(conepop.ModelError, conepop.from_pyomo, model)


def plots_and_logging():
    import matplotlib
    from matplotlib import pyplot

    matplotlib.use("agg")
    relaxation = conepop.relax(paper_example()[1], MomentCone(sparsity="term"))
    seen, handler, logger = [], logging.Handler(), logging.getLogger("conepop")
    handler.emit, level = seen.append, logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    result = relaxation.solve(solver="admm")
    logger.removeHandler(handler)
    logger.setLevel(level)
    assert any(r.levelno == logging.INFO and "admm" in r.getMessage() for r in seen)
    figure, (left, right) = pyplot.subplots(1, 2)
    assert conepop.plot_convergence(result, left) is left
    assert conepop.plot_structure(relaxation, ax=right) is right
    assert conepop.plot_convergence(result).figure is not figure
    assert conepop.plot_structure(relaxation).figure is not figure
    pyplot.close("all")


def streams():
    some, minima = bowls(4), [0, -1, -4, -9]
    with ThreadPoolExecutor(2) as executor:
        for choice in (
            {"workers": 1, "solver": "admm", "warm_start": True, "progress": True},
            {"workers": 2, "tol": 1e-6, "time_limit": 600, "threads": 1, "max_iterations": 10**5},
            {"executor": executor, "workers": 2, "callback": lambda progress: None},
        ):
            found = conepop.solve_many(iter(some), MomentCone(), recover=False, **choice)
            assert near([result.bound for result in found], minima)
    missing, bowl = conepop.solve_many(problems=["missing.pip", BOWL], method=None, workers=1)
    assert (missing.status, bowl.status) == ("failed", "solved")
    assert "missing.pip" in missing.message
    endless = conepop.solve_many(itertools.cycle(some), workers=1)
    assert near(next(endless).objective, 0)
    endless.close()
    assert raises(conepop.OptionError, conepop.solve_many, some, tol=-1)


def clusters():
    import distributed

    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address=None,
            local_directory="dask",
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert near([r.bound for r in conepop.solve_many(bowls(3), executor=client)], [0, -1, -4])
        command("batch", BOWL, "--out", "dask.jsonl", "--scheduler", cluster.scheduler_address)
    assert near(records("dask.jsonl")[0]["bound"], -1)


def solve_command():
    assert conepop.__version__ in command("--version").stdout
    assert "solve" in command("--help").stdout
    assert "solved" in command("solve", PAPER).stdout
    flags = ["--method", "moment-cone", "--basis", "full", "--sparsity", "term", "--cone", "dnn"]
    flags += ["--solver", "clarabel", "--tol", "1e-6", "--time-limit", 600, "--threads", 1]
    flags += ["--max-iterations", 500, "--json"]
    answer = json.loads(command("solve", PAPER, *flags).stdout)
    assert answer.keys() >= RESULT_KEYS
    assert (answer["status"], answer["sense"], answer["certified"]) == ("solved", "min", True)
    assert near([answer["bound"], answer["objective"], answer["gap"]], [OPTIMUM, OPTIMUM, 0])
    assert (list(answer["x"]), answer["solver"]) == (["x1", "x2", "x3"], "clarabel")
    method = {"name": "moment-cone", "basis": "full", "sparsity": "term", "cone": "dnn"}
    assert answer["method"].items() >= method.items()
    assert answer["times"]["total"] > 0

    flags = ["--format", "pip", "--order", 2, "--products", "--sparsity", "correlative"]
    flags += ["--cone", "psd", "--no-recover", "--json"]
    answer = json.loads(command("solve", "-", *flags, input=HILL.read_text()).stdout)
    method = {"name": "lasserre", "order": 2, "sparsity": "correlative", "cone": "psd"}
    assert answer["method"].items() >= (method | {"products": True}).items()
    assert (answer["sense"], answer["x"], near(answer["bound"], 4)) == ("max", None, True)


def inspect_and_export_commands():
    facts = json.loads(command("inspect", PAPER, "--json").stdout)
    problem = {"sense": "min", "num_variables": 3, "num_constraints": 2, "degree": 4}
    assert facts.items() >= problem.items()
    assert all(step.keys() >= STEP_KEYS for step in (facts, facts["plan"][0], *facts["plan"]))
    flags = ["--method", "moment-cone", "--basis", "minimal", "--sparsity", "term", "--cone", "dnn"]
    flags += ["--format", "pip"]
    facts = json.loads(command("inspect", PAPER, *flags, "--solver", "admm", "--json").stdout)
    assert (facts["block_sizes"], facts["num_moments"]) == ([3, 2], 8)
    assert (facts["solver"], facts["plan"]) == ("admm", None)
    assert command("inspect", PAPER, "--order", 3, "--products").stdout

    command("export", PAPER, "paper.dat-s", *flags)
    assert "* constant = " in Path("paper.dat-s").read_text()
    command("export", HILL, "hill.dat-s.gz", "--order", 2, "--products")
    assert b"* sign = -1" in gzip.decompress(Path("hill.dat-s.gz").read_bytes())
    command("export", HILL, "hill.json")
    assert conepop.read("hill.json").evaluate([2, 3]) == 6


def batch_and_report_commands():
    flags = ["--method", "moment-cone", "--basis", "full", "--sparsity", "none", "--cone", "dnn"]
    flags += ["--solver", "clarabel", "--tol", "1e-6", "--time-limit", 600, "--threads", 1]
    flags += ["--max-iterations", 500, "--no-recover", "--format", "pip", "--memory-limit", "4GB"]
    command("batch", BOWL, HILL, "--out", "one.jsonl", "--workers", 1, *flags)
    bowl, hill = sorted(records("one.jsonl"), key=lambda record: record["file"])
    assert bowl.keys() >= RESULT_KEYS | {"file", "sha256", "conepop_version", "format_version"}
    assert (bowl["file"], bowl["conepop_version"]) == (str(BOWL), conepop.__version__)
    assert near([bowl["bound"], hill["bound"]], [-1, 4])
    given = {"solver": "clarabel", "tol": 1e-6, "time_limit": 600, "threads": 1, "recover": False}
    given |= {"max_iterations": 500, "format": "pip", "memory_limit": 4_000_000_000}
    assert bowl["options"].items() >= given.items()
    assert bowl["options"]["method"]["name"] == "moment-cone"

    inputs = (BOWL, HERE / "suite" / "typo.pip")
    command("batch", *inputs, "--out", "two.jsonl", "--order", 2, "--products", status=1)
    assert sorted(record["status"] for record in records("two.jsonl")) == ["failed", "solved"]
    command("report", "one.jsonl", "two.jsonl", "--csv", "rows.csv", "--profile", "profile.png")
    assert len(csv_rows(Path("rows.csv").read_text("utf-8-sig"))) == 4
    assert Path("profile.png").read_bytes().startswith(b"\x89PNG")


def exit_statuses():
    assert "infeasible" in command("solve", HERE / "suite" / "empty.pip").stdout
    refusal = command("solve", "missing.pip", status=2)
    assert (refusal.stdout, "missing.pip" in refusal.stderr) == ("", True)
    command("solve", PAPER, "--order", 2, "--basis", "full", status=2)
    Path("notes.txt").write_text("These are no results.\n")
    command("batch", BOWL, "--out", "notes.txt", status=2)
    with open("/dev/full", "w") as full:
        assert subprocess.run([*COMMAND, "solve", BOWL], stdout=full).returncode == 1
    with subprocess.Popen([*COMMAND, "solve", "-"], stdin=-1, stdout=-1) as process:
        process.stdout.close()
        process.stdin.write(BOWL.read_bytes())
    assert process.returncode == 141

    conepop.write(random_box_qp(70), "slow.pip")
    arguments = ["batch", BOWL, "slow.pip", "--out", "cut.jsonl", "--workers", "1"]
    out, deadline = Path("cut.jsonl"), time.monotonic() + 600
    with subprocess.Popen([*COMMAND, *arguments, "--solver", "clarabel"]) as process:
        while not (out.exists() and out.stat().st_size) and time.monotonic() < deadline:
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
    assert (process.returncode, len(records(out))) == (130, 1)


PARTS = (
    names_and_errors,
    polynomials_and_arrays,
    problem_attributes,
    results,
    options,
    methods,
    relaxations,
    families,
    files,
    theory,
    sympy_models,
    pyomo_models,
    plots_and_logging,
    streams,
    clusters,
    solve_command,
    inspect_and_export_commands,
    batch_and_report_commands,
    exit_statuses,
)

if __name__ == "__main__":
    for part in PARTS:
        part()
