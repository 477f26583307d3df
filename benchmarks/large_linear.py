"""A large sparse linear program with a few products, beside HiGHS on its linear relaxation.

Each size runs in a process of its own. Times are CPU seconds from a built model to the answer.
"""

import argparse
import resource
import subprocess
import sys
import time

import highspy
import numpy as np
import scipy.sparse

import conepop

PRODUCTS = 5
ENTRIES = 3  # of a row, in columns that are near each other


def data(size):
    random = np.random.default_rng(0)
    columns = (
        np.arange(size)[:, None] + np.cumsum(random.integers(1, 9, (size, ENTRIES)), 1)
    ) % size
    values = random.uniform(0.5, 2, (size, ENTRIES))
    pairs = random.choice(size, (PRODUCTS, 2), replace=False)
    return columns, values, random.uniform(0.2, 1.4, size), random.uniform(1, 3, size), pairs


def by_highs(size):
    """Each product has a positive cost, so of McCormick's rows only w >= x + y - 1 is needed."""
    columns, values, sides, costs, pairs = data(size)
    shape = (size + PRODUCTS, size + PRODUCTS)
    columns = np.vstack([columns, np.column_stack([pairs, size + np.arange(PRODUCTS)])])
    values = np.vstack([values, np.tile([-1, -1, 1], (PRODUCTS, 1))])
    starts = np.arange(0, values.size + 1, ENTRIES)
    A = scipy.sparse.csr_array((values.ravel(), columns.ravel(), starts), shape)
    solver, ones = highspy.Highs(), np.ones(shape[0])
    solver.silent()
    solver.setOptionValue("threads", 1)
    started = time.process_time()
    solver.passModel(
        *(*shape, A.nnz, 2, 1, 0.0, np.append(costs, ones[:PRODUCTS]), 0 * ones, ones),
        *(np.append(sides, -ones[:PRODUCTS]), np.inf * ones, A.indptr, A.indices, A.data),
        np.zeros(shape[0], np.int32),
    )
    solver.run()
    return time.process_time() - started, solver.getObjectiveValue(), solver.getObjectiveValue()


def by_conepop(size, run):
    columns, values, sides, costs, pairs = data(size)
    x = conepop.variables("x", size, lower=0, upper=1)
    objective = costs @ x + x[pairs[:, 0]] @ x[pairs[:, 1]]
    problem = conepop.Problem(
        minimize=objective, subject_to=[(values * x[columns]).sum(1) >= sides]
    )
    started = time.process_time()
    result = run(problem, threads=1, time_limit=300)
    return time.process_time() - started, result.bound, result.objective


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100_000)
    parser.add_argument("--only", choices=["highs", "solve", "optimize"])
    given = parser.parse_args()
    if not given.only:
        for size in (given.size // 10, given.size):
            for only in ("highs", "solve", "optimize"):
                subprocess.run([sys.executable, __file__, f"--size={size}", f"--only={only}"])
        return
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    run = getattr(conepop, given.only, None)
    seconds, bound, objective = by_conepop(given.size, run) if run else by_highs(given.size)
    grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    print(f"{given.only:>9}{given.size:9,}{seconds:7.2f} s{grown:6.0f} MB", bound, objective)


if __name__ == "__main__":
    main()
