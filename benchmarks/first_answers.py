"""What `optimize` has after one second, on every file of wide.csv that conepop reads.

It fails if a file is called infeasible, if a bound crosses the best known value, or if a bound is
worse than the one that intervals give for the objective's terms.
"""

import math
import sys

import numpy as np
from instances import load, rows, short_name

import conepop


def interval_bound(problem: conepop.Problem) -> float:
    """In the sense of minimization. Ratios, roots and norms count as unbounded."""
    ends = dict(
        zip(problem.variable_names, zip(problem.lower, problem.upper, strict=True), strict=True)
    )
    try:
        exponents, coefficients, variables = problem.objective.to_arrays()
    except conepop.ModelError:
        return -math.inf
    ranges = [ends.get(str(variable), (-math.inf, math.inf)) for variable in variables]
    total = 0.0
    for t, c in enumerate(coefficients if problem.sense == "min" else -coefficients):
        values = [c]
        for k in range(exponents.indptr[t], exponents.indptr[t + 1]):
            low, high = ranges[exponents.indices[k]]
            powers = np.array([low, min(max(low, 0), high), high]) ** exponents.data[k]
            products = [a * b if a and b else 0 for a in values for b in powers]
            values = [min(products), max(products)]
        total += min(values)
    return total


def main() -> None:
    read = finite = owed = points = 0
    faults = []
    for row in rows(among="wide"):
        try:
            problem = load(row)
        except conepop.ConepopError:
            continue
        result = conepop.optimize(problem, time_limit=1, threads=1)
        sign, least = 1 if problem.sense == "min" else -1, interval_bound(problem)
        bound, best = sign * result.bound, sign * float(row["best_value"])
        sound = least - 1e-4 * max(1, abs(least)) <= bound <= best + 1e-4 * max(1, abs(best))
        if result.status == "infeasible" or not sound:
            faults.append(short_name(row))
        read, finite, owed = read + 1, finite + math.isfinite(bound), owed + math.isfinite(least)
        points += result.x is not None
        values = f"{result.bound:>14.6g}{sign * least:>14.6g}{result.times['total']:6.2f} s"
        print(f"{short_name(row):<32}{result.status:<12}{values}", flush=True)
    print(f"{read} read, {finite} with a bound ({owed} by intervals), {points} with a point")
    sys.exit(f"faults: {', '.join(faults)}" if faults else 0)


if __name__ == "__main__":
    main()
