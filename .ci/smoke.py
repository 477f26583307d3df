"""Uses each dependency through conepop. It fails if a package on the command line was not used."""

import contextlib
import importlib.metadata
import io
import lzma
import math
import sys
from pathlib import Path

import conepop


def check(what: str, value: float) -> None:
    """The optimum of every problem here is -2, as is that of x + y on a disc of radius sqrt(2)."""
    assert math.isclose(value, -2, abs_tol=1e-2), (what, value)
    print("ok", what, flush=True)


def through_the_library(problem: conepop.Problem) -> None:
    from distributed import Client

    for solver in ("admm", "clarabel", "scs"):
        check(solver, conepop.solve(problem, solver=solver, threads=1).bound)
    result = conepop.optimize(problem, threads=1, proof="disc.proof", checkpoint="disc.search")
    check("optimize", result.bound)
    check("multipliers", 4 * result.multipliers[0])
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        check("dask", next(iter(conepop.solve_many([problem], executor=client))).bound)
    check("workers", next(iter(conepop.solve_many([problem] * 2, workers=2))).bound)
    conepop.plot_convergence(result).figure.savefig("run.png")


def through_highs() -> None:
    """An odd cycle that is too long for the dense simplex method."""
    n = 3001
    x = conepop.variables("x", n, lower=0, upper=1)
    rows = [x[i - 1] + x[i] <= 1 for i in range(n)]
    problem = conepop.Problem(minimize=-4 / n * x.sum(), subject_to=[*rows, x[0] * x[2] <= 0.3])
    check("highs", conepop.optimize(problem, threads=1, time_limit=30).bound)


def through_other_modellers() -> None:
    import pyomo.environ as pyo
    import sympy

    import conepop.pyomo

    x, y = sympy.symbols("x y")
    problem = conepop.from_sympy(minimize=x + y, subject_to=[x**2 + y**2 <= 2])
    check("sympy", conepop.solve(problem).bound)
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 2)
    model.goal = pyo.Objective(expr=model.x + model.y)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("conepop").solve(model)
    check("pyomo", model.goal())
    check("pyomo's duals", 4 * model.dual[model.disc])


def through_the_command() -> None:
    from conepop._cli import main

    statuses = {
        "--help": 0,
        "solve --help": 0,
        "solve disc.pip.xz --no-such-option": 2,
        "optimize disc.pip.xz --gap 1e-3": 0,
        "verify disc.proof": 0,
    }
    for words, status in statuses.items():
        sys.argv = ["conepop", *words.split()]
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                main()
        except SystemExit as ending:
            if (ending.code or 0) != status:
                sys.exit(f"conepop {words} ended with the status {ending.code}")
        print("ok conepop", words, flush=True)


if __name__ == "__main__":
    wanted = sys.argv[1:]
    text = b"min x + y\nst\n x^2 + y^2 <= 2\nbounds\n x free\n y free\nend\n"
    Path("disc.pip.xz").write_bytes(lzma.compress(text))
    through_the_library(conepop.read("disc.pip.xz"))
    through_highs()
    through_other_modellers()
    through_the_command()
    owners = importlib.metadata.packages_distributions()
    used = {name.lower() for module in list(sys.modules) for name in owners.get(module, ())}
    unused = [name for name in wanted if name.lower() not in used]
    sys.exit(f"the smoke test did not use {', '.join(unused)}" if unused else 0)
