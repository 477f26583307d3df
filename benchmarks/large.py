"""The first-order solver on large problems. Name the parts to run; all of them by default."""

import argparse
import itertools
import resource
import time

import numpy as np
import scipy.linalg
import threadpoolctl
from instances import chain, load, rows, short_name

import conepop

METHOD = conepop.MomentCone()


def timed(problem: conepop.Problem, method: object, **options: object) -> conepop.Result:
    defaults = {"solver": "admm", "threads": 1, "recover": False}
    result = conepop.solve(problem, method, **(defaults | options))
    print(
        f"  {result.solver}: {result.status}, bound {result.bound:.9g}, "
        f"{'certified' if result.certified else 'not certified'}, "
        f"{result.iterations} iterations, {result.times['total']:.3g} s",
        flush=True,
    )
    return result


def nug30() -> None:
    """Time in units of one dsyevd of order 900, and the peak memory of this process."""
    matrix = np.random.default_rng(0).normal(size=(900, 900))
    times = []
    with threadpoolctl.threadpool_limits(1):
        for _ in range(10):
            started = time.perf_counter()
            scipy.linalg.lapack.dsyevd(matrix + matrix.T)
            times.append(time.perf_counter() - started)
    result = timed(load(rows("nug30")[0]), METHOD)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"  {result.times['total'] / min(times):.0f} dsyevd calls, {peak:.0f} MB")


def quartics() -> None:
    """A dense quartic on the simplex with 30 variables, and chains of 10,000."""
    x = conepop.variables("x", 30, lower=0)
    factors = np.array(list(itertools.combinations_with_replacement(range(30), 4)))
    exponents = (factors[:, :, None] == np.arange(30)).sum(axis=1)
    weights = np.random.default_rng(0).normal(size=len(factors))
    form = conepop.Polynomial.from_arrays(exponents, weights, x)
    timed(conepop.Problem(minimize=form, subject_to=x.sum() == 1), METHOD, tol=1e-4)

    method = conepop.Lasserre(sparsity="correlative", products=True)
    for region in ("box", "simplex"):
        problem = chain(10_000, region)
        runs = [
            [timed(problem, method, tol=1e-4, threads=count).times["total"] for count in (1, 2)]
            for _ in range(5)
        ]
        one, two = np.median(runs, axis=0)
        print(f"  on the {region}, two threads are {one / two:.2f} times as fast as one")


def clarabel() -> None:
    """spar100-050-1 by both solvers, one thread each."""
    problem = load(rows("spar100-050-1")[0])
    ours = min(timed(problem, METHOD).times["total"] for _ in range(3))
    print(f"  ratio {timed(problem, METHOD, solver='clarabel').times['total'] / ours:.0f}")


def bbcpop() -> None:
    """The time to each of BBCPOP's bounds: the run is stopped once it has proven as much."""
    for row in rows():
        if row["bbcpop_bound"] and "nug30" not in row["file"]:
            theirs = float(row["bbcpop_bound"])
            print(f"{short_name(row)}: BBCPOP has {theirs}")
            result = timed(load(row), METHOD, callback=lambda now, goal=theirs: now.bound >= goal)
            print("  reached" if result.bound >= theirs else "  missed")


def points() -> None:
    """How far the returned point is from the best known value."""
    for family in ("boxqp", "biqmac/(be|gka)", "biqmac/(rudy|ising)", "qaplib", "dimacs"):
        misses = []
        for row in rows(family):
            problem, best = load(row), float(row["best_value"])
            result = conepop.solve(problem, METHOD, time_limit=10)
            assert result.x is not None
            assert problem.violation(result.x) <= 1e-6
            misses.append(abs(result.objective / best - 1))
        print(f"  {family}: {len(misses)} feasible, at worst {max(misses):.2%} from the best value")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (nug30, quartics, clarabel, bbcpop, points)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    for name in parser.parse_args().parts or parts:
        print(f"{name}: {parts[name].__doc__}")
        parts[name]()
