"""What the manual of commit eb3fd8d added to that of 9a96ff6, used as it describes it.

Run it in an empty folder. It asserts only what the manual promises.
"""

import json
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
from stored_models import algebraic, cones, subset

import conepop
from conepop import Problem, optimize, solve, variable, variables

RESULT_KEYS = {"status", "message", "sense", "bound", "certified", "x", "objective", "gap", "method"}
RESULT_KEYS |= {"solver", "solver_status", "iterations", "times"}
RESULT_KEYS |= {"optimal", "ray", "nodes", "minimizers", "multipliers"}


def near(value, expected, tolerance=1e-3):
    return bool(np.allclose(value, expected, rtol=tolerance, atol=tolerance))


def raises(kind, function, /, *arguments, **options):
    try:
        function(*arguments, **options)
    except kind as error:
        return isinstance(error, conepop.ConepopError) and bool(str(error))
    return False


def command(*arguments, status=0):
    words = [sys.executable, "-m", "conepop", *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done.stdout


def searches():
    problem, optimum = subset()
    result = optimize(problem, gap=0, time_limit=600, threads=1, verbose=True)
    assert (result.status, result.optimal, result.certified) == ("solved", True, True)
    assert result.bound == result.objective == optimum
    assert result.nodes >= 1 and result.history.shape[1] == 4
    assert (result.history[:, 2] <= optimum).all()
    for start in (np.asarray(result.x), result.x.to_dict()):
        early = optimize(problem, start=start, node_limit=1, threads=1)
        assert early.status in (conepop.Status.NODE_LIMIT, "solved")
        assert early.bound <= optimum == early.objective and early.nodes == 1
    seen = []
    stopped = optimize(problem, threads=1, callback=lambda progress: seen.append(progress) or True)
    assert stopped.status in ("interrupted", "solved") and stopped.bound <= optimum
    for progress in seen:
        assert progress.nodes >= 0 and progress.open_nodes >= 0 and progress.bound <= optimum
        assert progress.objective is None or progress.objective >= optimum
    with ThreadPoolExecutor(2) as executor:
        assert optimize(problem, executor=executor).objective == optimum
    (one,) = conepop.solve_many([problem], optimize=True, gap=0, node_limit=10**6, workers=1)
    assert one.optimal and one.objective == optimum
    assert raises(conepop.OptionError, optimize, problem, gap=-1)


def checkpoints_and_proofs():
    problem, optimum = subset()
    files = {"checkpoint": "search.tree", "proof": Path("search.proof"), "threads": 1}
    first = optimize(problem, node_limit=2, **files)
    assert conepop.verify("search.proof", problem).bound <= optimum
    rest = optimize(problem, **files)
    assert rest.optimal and rest.nodes >= first.nodes and rest.times["proof"] >= 0
    found = conepop.verify("search.proof", problem)
    assert isinstance(found, conepop.Verification) and isinstance(found.bound, Fraction)
    assert found.valid and (found.objective, found.violation) == (optimum, 0)
    assert rest.bound - 1e-6 * max(1, abs(rest.bound)) <= found.bound <= optimum
    other, least = cones()
    refused = conepop.verify("search.proof", other)
    assert not refused.valid and refused.reason
    assert raises(conepop.FormatError, optimize, other, checkpoint="search.tree")
    assert raises(conepop.ConepopError, optimize, problem, checkpoint="same", proof="same")
    solve(other, proof="root.proof")
    assert conepop.verify("root.proof").bound <= least
    conepop.relax(problem, conepop.Lasserre(order=1)).solve(proof="root.proof")
    assert conepop.verify("root.proof", problem).valid


def verdicts():
    u, v = variable("u"), variable("v")
    for call in (solve, optimize):
        falling = call(Problem(minimize=-u, subject_to=u * v == 1))
        assert falling.status == "unbounded"
        point = {name: sum(c * 1e6**e for e, c in terms) for name, terms in falling.ray.items()}
        assert point["u"] > 1000 and abs(point["u"] * point["v"] - 1) < 1e-9
    make = variables("make", 2, lower=0, upper=4)
    empty = optimize(Problem(minimize=make[0] * make[1], subject_to=make.sum() >= 9), proof="empty")
    assert (empty.status, empty.certified, empty.x) == ("infeasible", True, None)
    assert conepop.verify("empty").valid and conepop.verify("empty").bound == math.inf


def minimizers_and_multipliers():
    x, y = variable("x", lower=-3, upper=3), variable("y", lower=-2, upper=2)
    camel = 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4
    result = optimize(Problem(minimize=camel), threads=1)
    assert result.optimal and near(result.objective, -1.0316285)
    assert len(result.minimizers) == 2 and near(result.minimizers[0], result.x)
    disc = solve(Problem(minimize=x + y, subject_to=[x**2 + y**2 <= 2]), verbose=True)
    assert disc.optimal and near(disc.multipliers, [-0.5], 1e-2)
    assert set(json.loads(json.dumps(disc.to_dict(), allow_nan=False))) >= RESULT_KEYS


def matrices_norms_and_ratios():
    X = variables("X", (3, 3), symmetric=True)
    cost = np.array([[2.0, 1, 0], [1, 2, 1], [0, 1, 2]])
    over_psd = Problem(minimize=(cost * X).sum(), subject_to=[X >> 0, X.trace() == 1])
    least = solve(over_psd)
    assert (over_psd.num_variables, len(over_psd.constraints)) == (6, 2)
    assert near(least.bound, 2 - 2**0.5) and least.x[X].shape == (3, 3)
    assert [cone.kind for cone in conepop.moment_cone_problem(over_psd).cones] == ["psd"]
    t = variable("t", lower=0, upper=9)
    assert near(solve(Problem(minimize=t, subject_to=cost << t * np.eye(3))).bound, 2 + 2**0.5)
    assert raises(conepop.ModelError, lambda: conepop.array([[t, 1], [0, t]]) >> 0)
    v = variables("v", 2, lower=-5, upper=5)
    values = [conepop.norm(v), conepop.norm(v, 1), abs(v[1]), conepop.sqrt(v[0] + 1), v[0] / v[1]]
    values += [v[1] ** -2, (v[0] + 5) ** (2 / 3), np.linalg.norm(v), np.sqrt(v[0] + 6)]
    assert near(conepop.array(values).evaluate([3, -4]), [5, 7, 4, 2, -0.75, 1 / 16, 4, 5, 3], 1e-12)
    undefined = Problem(minimize=1 / t)
    assert math.isnan(undefined.evaluate([0])) and undefined.violation([0]) == math.inf
    for problem, optimum in (algebraic(), cones()):
        conepop.write(problem, "own.conepop.json.gz")
        result = optimize(conepop.read("own.conepop.json.gz"), threads=1)
        assert result.optimal and near(result.objective, optimum) and len(result.x) == 2
        assert raises(conepop.FormatError, conepop.write, problem, "a.pip")


def numpy_and_calculus():
    u, t = variables("u", 2, lower=0, upper=1), variable("t")
    p = np.prod(u) + np.square(u[0])
    assert p.evaluate([2, 3]) == 10
    assert repr(p.substitute(u, [t, 1 - t])) == "t"
    assert repr(p.differentiate(u)) == "[2*u[0] + u[1], u[0]]"
    assert str(Problem(minimize=p, subject_to=u.sum() == 1)).splitlines() == [
        "minimize    u[0]**2 + u[0]*u[1]",
        "subject to  u[0] + u[1] == 1",
        "over        0 <= u[0], u[1] <= 1",
    ]
    for function in (
        lambda a: np.outer(a, a),
        lambda a: np.kron(a, [1, 2]),
        lambda a: np.einsum("i,j->ji", a, a + 1),
        lambda a: np.triu(np.vstack([a, np.roll(a, 1)])),
        lambda a: np.concatenate([np.tile(a, 2), [7]]),
        lambda a: np.diag(np.power(a, 3)),
    ):
        assert near(function(u).evaluate([2, 3]), function(np.array([2.0, 3])), 1e-12)
    assert raises(conepop.ModelError, lambda: u[0] + "1")


def as_a_solver():
    import pyomo.environ as pyo

    import conepop.pyomo  # noqa: F401

    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0.5, 5))
    model.k = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    model.goal = pyo.Objective(expr=model.x + 4 / model.x + (model.k - 2.6) ** 2)
    results = pyo.SolverFactory("conepop").solve(model, options={"gap": 1e-4, "time_limit": 60})
    pyo.assert_optimal_termination(results)
    assert model.k.value == 3
    assert near([results.problem.lower_bound, results.problem.upper_bound], 4.16)
    model.write("model.nl")
    command("model", "-AMPL", "gap=1e-3", "time_limit=60", "threads=1", "checkpoint=nl.tree")
    solution = Path("model.sol").read_text()
    assert "objno 0 0" in solution and "bestbound" in solution and Path("nl.tree").exists()


def commands():
    problem, optimum = subset()
    conepop.write(problem, "subset.pip")
    command("export", "subset.pip", "subset.conepop.json")
    flags = ["--gap", 0, "--time-limit", 600, "--node-limit", 10**6, "--threads", 1, "--json"]
    flags += ["--checkpoint", "cli.tree", "--proof", "cli.proof", "--format", "pip"]
    Path("first.json").write_text(command("optimize", "subset.pip", *flags))
    result = json.loads(Path("first.json").read_text())
    assert set(result) >= RESULT_KEYS and result["optimal"] and result["bound"] == optimum
    again = command("optimize", "subset.pip", "--start", "first.json", "--node-limit", 1, "--json")
    assert json.loads(again)["objective"] == optimum
    found = json.loads(command("verify", "cli.proof", "subset.pip", "--json"))
    assert set(found) >= {"valid", "reason", "bound", "objective", "violation", "sense", "infeasible"}
    assert found["valid"] and not found["infeasible"] and near(found["bound"], optimum)
    conepop.write(cones()[0], "other.conepop.json")
    command("verify", "cli.proof", "other.conepop.json", status=1)
    command("solve", "subset.pip", "--proof", "subset.pip", status=2)
    command("batch", "subset.pip", "--out", "r.jsonl", "--optimize", "--gap", 0, "--node-limit", 9999)
    record = json.loads(Path("r.jsonl").read_text())
    assert record["optimal"] and record["minimizers"] is None and record["format_version"] == 1
    assert Path(record["path"]).samefile("subset.pip")
    assert [record["options"][key] for key in ("optimize", "gap", "node_limit")] == [True, 0, 9999]


PARTS = (
    searches,
    checkpoints_and_proofs,
    verdicts,
    minimizers_and_multipliers,
    matrices_norms_and_ratios,
    numpy_and_calculus,
    as_a_solver,
    commands,
)

if __name__ == "__main__":
    for part in PARTS:
        part()
