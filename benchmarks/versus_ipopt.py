"""One local solve by conepop and by Ipopt, from the same seeded start, on one thread.

It takes the polynomial files of wide.csv with at least 100 continuous variables, and with few
enough terms for the peer's symbolic derivatives. Discrete variables
are fixed at a point that a short search finds, and files without one are left out. Ipopt comes with
`pip install casadi`. Times are CPU seconds, without Ipopt's time for building the derivatives.
"""

import argparse
import math
import time
from statistics import geometric_mean

import casadi
import numpy as np
from instances import load, rows, short_name

import conepop
from conepop._core.solving import descend

TOLERANCE = 1e-6
WIDE = 1e3  # a start is drawn from the whole of a narrower range, and otherwise near zero
LEAST_VARIABLES, MOST_TERMS = 100, 15_000
SHIFT = 0.01  # seconds, added to each time in the mean


def fixed_box(problem, limit):
    """The bounds with the discrete variables fixed, or None if no values for them are known."""
    discrete = np.array(problem.kinds) != "continuous"
    lower, upper = problem.lower.copy(), problem.upper.copy()
    if discrete.any():
        found = conepop.optimize(problem, time_limit=limit, threads=1)
        if found.objective is None:
            return None
        lower[discrete] = upper[discrete] = found.x[problem.variables][discrete]
    return lower, upper


def draw_start(lower, upper, seed):
    centre, narrow = np.clip(0, lower, upper), upper - lower <= WIDE
    ends = np.where(narrow, [lower, upper], np.clip([centre - 1, centre + 1], lower, upper))
    return np.random.default_rng(seed).uniform(*ends)


def ipopt_for(problem, lower, upper, limit):
    w = casadi.SX.sym("w", problem.num_variables)
    named = dict(zip(problem.variable_names, casadi.vertsplit(w), strict=True))

    def expression(polynomial):
        exponents, coefficients, variables = polynomial.to_arrays()
        x = {v: named[str(variables[v])] for v in set(exponents.indices.tolist())}
        powers = [x[v] ** int(k) for v, k in zip(exponents.indices, exponents.data, strict=True)]
        terms = zip(coefficients, exponents.indptr, exponents.indptr[1:], strict=False)
        return sum((float(c) * math.prod(powers[a:b]) for c, a, b in terms), casadi.SX(0))

    stated = problem.constraints
    f = expression(problem.objective) * (1 if problem.sense == "min" else -1)
    g = casadi.vertcat(*(expression(row.body) for row in stated))
    options = {"print_level": 0, "sb": "yes", "max_cpu_time": limit, "bound_relax_factor": 0}
    options["constr_viol_tol"] = TOLERANCE / 10
    solver = casadi.nlpsol(
        "peer", "ipopt", {"x": w, "f": f, "g": g}, {"ipopt": options, "print_time": False}
    )
    sides = {"lbx": lower, "ubx": upper}
    sides["lbg"] = [-math.inf if row.relation == "<=" else 0 for row in stated]
    sides["ubg"] = [math.inf if row.relation == ">=" else 0 for row in stated]
    return lambda start: solver(x0=start, **sides)["x"].full().ravel()


def timed(problem, solve, start):
    """The value in the sense of minimization, infinite without a feasible point, and the time."""
    started = time.process_time()
    x = solve(start)
    seconds = time.process_time() - started
    if len(x) == 0 or problem.violation(x) > TOLERANCE:
        return math.inf, seconds
    return problem.evaluate(x) * (1 if problem.sense == "min" else -1), seconds


def compare(row, starts, limit):
    """For each start, conepop's outcome and Ipopt's."""
    if row["kind"] in ("algebraic", "transcendental"):
        return []
    if int(row["variables"]) - int(row["discrete"]) < LEAST_VARIABLES:
        return []
    problem = load(row)
    terms = problem.objective.num_terms + sum(c.body.num_terms for c in problem.constraints)
    if terms > MOST_TERMS or (box := fixed_box(problem, limit)) is None:
        return []
    solvers = (lambda x: descend(problem._model, x.tolist()), ipopt_for(problem, *box, limit))
    points = [draw_start(*box, seed) for seed in range(starts)]
    pairs = [[timed(problem, solve, x) for solve in solvers] for x in points]
    for pair in pairs:
        print(f"{short_name(row):<30}", *(f"{v:14.7g}{s:7.3f} s" for v, s in pair), flush=True)
    return pairs


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("pattern", nargs="?", default="", help="of the files; all by default")
    parser.add_argument("--starts", type=int, default=2, help="for each file")
    parser.add_argument("--limit", type=float, default=1, help="seconds for Ipopt and the search")
    given = parser.parse_args()
    pairs = [p for r in rows(given.pattern, "wide") for p in compare(r, given.starts, given.limit)]
    print("\n| Solver | Starts | Feasible | Better by 0.1% where both are | Mean seconds |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for k, name in enumerate(("conepop", "Ipopt")):
        values = [(pair[k][0], pair[1 - k][0]) for pair in pairs]
        feasible = sum(own < math.inf for own, _ in values)
        better = sum(own + 1e-3 * abs(own) + TOLERANCE < other < math.inf for own, other in values)
        mean = geometric_mean(pair[k][1] + SHIFT for pair in pairs) - SHIFT
        print(f"| {name} | {len(pairs)} | {feasible} | {better} | {mean:.3f} |")


if __name__ == "__main__":
    main()
