"""The rate of a compiled problem on each family of batches.py, beside bare Clarabel.

conepop is timed from arrays in to arrays out, with default options. Clarabel gets the matrices of
the family's relaxation built beforehand, for a sample of the draws. The runs alternate.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import re
import resource
import time
from statistics import geometric_mean, median

import numpy as np
import scipy.optimize
from batches import FAMILIES
from more_batches import MORE_FAMILIES
from scipy.spatial.transform import Rotation
from throughput import bare_clarabel

import conepop


def stacked(draws):
    return {name: np.array([draw[name] for draw in draws]) for name in draws[0]}


def compiled(family, draw):
    parameters = {name: conepop.parameter(name, np.shape(value)) for name, value in draw.items()}
    return conepop.compile(family.model(**parameters))


def levenberg_marquardt(draws):
    """From the identity, on a rotation vector, with the factor of Q found beforehand."""
    factors = [np.linalg.cholesky(draw["Q"] + 1e-12 * np.eye(9)).T for draw in draws]

    def residuals(vector, factor):
        return factor @ Rotation.from_rotvec(vector).as_matrix().ravel()

    return lambda: [
        scipy.optimize.least_squares(residuals, np.zeros(3), method="lm", args=(factor,)).cost
        for factor in factors
    ]


def measure(family, given):
    random = np.random.default_rng(given.seed)
    draws = [family.draw(random) for _ in range(given.draws)]
    values, sample = stacked(draws), draws[: given.sample]
    started = time.perf_counter()
    problem = compiled(family, draws[0])
    compiling = time.perf_counter() - started

    def run(threads):
        out = problem.solve(values, threads=threads)
        return out.optimal, out.objective, out.bound, out.x, out

    runs = {
        "one": (lambda: run(1), len(draws)),
        "clarabel": (
            bare_clarabel([family.model(**d) for d in sample], family.method),
            len(sample),
        ),
    }
    if given.two_threads:
        runs["two"] = lambda: run(2), len(draws)
    if family.name == "camera_pose":
        runs["lm"] = levenberg_marquardt(sample), len(sample)
    rates, answers = {name: [] for name in runs}, {}
    for _ in range(given.repeats):
        for name, (call, count) in runs.items():
            started = time.perf_counter()
            answers[name] = call()
            rates[name].append(count / (time.perf_counter() - started))

    def ratio(over, under):
        return median(a / b for a, b in zip(rates[over], rates[under], strict=True))

    out = answers["one"][-1]
    steps = [f"{name} {s['gains']:,} in {s['seconds']:.3f} s" for name, s in out.statistics.items()]
    cells = [family.name, f"{out.optimal.sum():,}", f"{median(rates['one']):,.0f}"]
    cells += [f"{median(rates['clarabel']):,.0f}", f"{ratio('one', 'clarabel'):.1f}"]
    cells += [f"{ratio('two', 'one'):.2f}" if given.two_threads else "", f"{1e3 * compiling:.0f}"]
    print("| " + " | ".join([*cells, ", ".join(steps)]) + " |", flush=True)
    if "lm" in rates:
        print(f"  {ratio('one', 'lm'):.0f} times the rate of Levenberg-Marquardt from one start")
    return ratio("one", "clarabel")


def measure_memory(count):
    """Linux counts the peak in kB."""
    family, random = FAMILIES[1], np.random.default_rng(0)
    problem = compiled(family, family.draw(random))
    problem.solve(stacked([family.draw(random) for _ in range(2000)]))
    values = {"Q": random.normal(size=(count, 5, 5)), "c": random.normal(size=(count, 5))}
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    out = problem.solve(values)
    more = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3
    inputs = sum(array.nbytes for array in values.values()) / 1e6
    print(f"{out!r}\nvalues {inputs:.0f} MB, points {out.x.nbytes / 1e6:.0f} MB")
    print(f"the solve adds {more:.0f} MB, its points included")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("pattern", nargs="?", default="", help="of the families' names; all by default")
    add("--draws", type=int, default=10_000)
    add("--sample", type=int, default=300, help="of those, for Clarabel")
    add("--repeats", type=int, default=3)
    add("--seed", type=int, default=0)
    add("--two-threads", action="store_true", help="time them too")
    add("--memory", type=int, metavar="COUNT", help="only measure the memory of that many box QPs")
    given = parser.parse_args()
    if given.memory:
        return measure_memory(given.memory)
    print(
        "| Family | Optimal | A second | Clarabel | Ratio | Two threads | Compile ms | Closed by |"
    )
    for families in (FAMILIES, MORE_FAMILIES):
        ratios = [measure(f, given) for f in families if re.search(given.pattern, f.name)]
        if ratios:
            print(f"  geometric mean of the ratios: {geometric_mean(ratios):.1f}")
    return None


if __name__ == "__main__":
    main()
