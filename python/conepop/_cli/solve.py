"""`conepop solve`."""

import typer

from conepop._checks import require_own_file
from conepop._cli import options as flags
from conepop._cli.errors import FAILED, INTERRUPTED
from conepop._cli.output import print_json, print_line, print_rows
from conepop._formats import read
from conepop._solve.options import Options
from conepop._solve.progress import on_terminal
from conepop._solve.result import Result, Status
from conepop._solve.session import Session

_EXIT_STATUSES = {Status.FAILED: FAILED, Status.INTERRUPTED: INTERRUPTED}


def solve(
    file: flags.FileArgument,
    method: flags.MethodOption = None,
    order: flags.OrderOption = None,
    basis: flags.BasisOption = None,
    sparsity: flags.SparsityOption = None,
    cone: flags.ConeOption = None,
    products: flags.ProductsOption = False,
    solver: flags.SolverOption = "auto",
    tol: flags.TolOption = flags.DEFAULT_TOL,
    time_limit: flags.TimeLimitOption = None,
    threads: flags.ThreadsOption = None,
    max_iterations: flags.MaxIterationsOption = None,
    no_recover: flags.NoRecoverOption = False,
    proof: flags.ProofOption = None,
    format: flags.FormatOption = None,
    statistics: flags.StatisticsOption = False,
    as_json: flags.JsonOption = False,
) -> None:
    """Bound a problem's optimum, and search for a feasible point."""
    chosen = flags.method_from_flags(method, order, basis, sparsity, cone, products)
    options = Options(solver, tol, time_limit, threads, not no_recover, max_iterations)
    require_own_file("--proof", proof, problem=file)
    problem = read(file, format)
    finish(Session(chosen, options).solve(problem, None, on_terminal(), proof), as_json, statistics)


def finish(result: Result, as_json: bool, statistics: bool) -> None:
    """Print the result, and exit with the status that it calls for."""
    if as_json:
        print_json(result.to_dict())
    else:
        print_rows(result._summary())
    if statistics and not as_json:
        print_line(f"\n{'plugin':<20}{'calls':>12}{'seconds':>10}{'gains':>12}")
        for name, row in result.statistics.items():
            print_line(f"{name:<20}{row['calls']:>12,}{row['seconds']:>10.3f}{row['gains']:>12,}")
    raise typer.Exit(_EXIT_STATUSES.get(result.status, FAILED if result._unwritten else 0))
