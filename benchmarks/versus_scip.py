"""`conepop.optimize` against SCIP, each on one thread and to a gap of 1e-4.

It prints a line for each instance, and a table by suite. Times are CPU seconds without the reading.
SCIP has its default settings. It reads LP files itself, gets GAMS files through a reader that owes
nothing to conepop, and gets spins as binaries. `--solvers solve` runs `conepop.solve`.
With `--cpu-limit` the limit counts CPU seconds too, for a machine that has other work.
"""

import argparse
import json
import math
import multiprocessing
import re
import resource
import signal
import sys
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from instances import DATA, load, rows, short_name

import conepop
from conepop._batch.profile import draw_profile

GAP = 1e-4
# `meanvarxsc` is left out, as earlier releases refuse its semicontinuous variables.
SMALL_SETS = {"globallib": "^gams/globallib/", "minlplib": "^(gams/minlplib1|lp)/(?!.*meanvarxsc)"}
SEARCH_SUITES = ("polynomial", "boxqp", "maxcut", "binary", "assignment")


def instances() -> list[dict[str, str]]:
    small = [
        row | {"suite": suite}
        for suite, pattern in SMALL_SETS.items()
        for row in rows(pattern)
        if row["best_value"]
    ]
    listed = [
        {"suite": "transcendental" if row.get("kind") == "transcendental" else suite} | row
        for suite in ("search", "algebraic", "wide")
        if (DATA / f"{suite}.csv").is_file()
        for row in rows(among=suite)
    ]
    return listed + small


def by_conepop(row, limit, on_cpu, search=True):
    problem = load(row)
    if on_cpu:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGPROF, lambda *_: signal.raise_signal(signal.SIGINT))
        signal.setitimer(signal.ITIMER_PROF, limit)
    started = time.thread_time()
    call, options = (conepop.optimize, {"gap": GAP}) if search else (conepop.solve, {})
    result = call(problem, time_limit=None if on_cpu else limit, threads=1, **options)
    signal.setitimer(signal.ITIMER_PROF, 0)
    seconds = time.thread_time() - started
    bound = result.bound if result.certified else math.nan
    return (
        result.optimal,
        seconds,
        (result.nodes or 0) + (result.lp_nodes or 0),
        bound,
        result.objective,
    )


def scip_model(row):
    import gams_for_scip
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    if row["file"].endswith(".lp"):
        model.readProblem(str(DATA / row["file"]))
        return model
    if row["file"].endswith(".gms") and row["suite"] in ("wide", "algebraic", "transcendental"):
        gams_for_scip.build(model, DATA / row["file"])
        return model
    problem, x = load(row), {}
    domains = zip(problem.variable_names, problem.kinds, problem.lower, problem.upper, strict=True)
    for name, kind, lower, upper in domains:
        if kind == "spin":
            x[name] = 2 * model.addVar(vtype="B") - 1
        else:
            ends = [end if math.isfinite(end) else None for end in (lower, upper)]
            x[name] = model.addVar(vtype=kind[0].upper(), lb=ends[0], ub=ends[1])

    def expression(polynomial):
        exponents, coefficients, variables = polynomial.to_arrays()
        names = [str(variable) for variable in variables]
        terms = zip(coefficients, exponents.indptr, exponents.indptr[1:], strict=False)
        return pyscipopt.quicksum(
            float(c)
            * math.prod(
                x[names[exponents.indices[k]]] ** int(exponents.data[k]) for k in range(a, b)
            )
            for c, a, b in terms
        )

    for constraint in problem.constraints:
        body = expression(constraint.body)
        model.addCons({"==": body == 0, ">=": body >= 0, "<=": body <= 0}[constraint.relation])
    objective = expression(problem.objective)
    if objective.degree() > 1:
        level = model.addVar(lb=None)
        model.addCons(objective <= level if problem.sense == "min" else objective >= level)
        objective = level
    model.setObjective(objective, f"{problem.sense}imize")
    return model


def by_scip(row, limit, on_cpu):
    model = scip_model(row)
    model.setParams({"limits/time": limit, "limits/gap": GAP, "limits/absgap": GAP})
    model.setParam("timing/clocktype", 1 if on_cpu else 2)
    started = time.thread_time()
    model.optimize()
    seconds = time.thread_time() - started
    objective = model.getPrimalbound() if model.getNSols() else None
    closed = model.getStatus() in ("optimal", "gaplimit")
    return closed, seconds, model.getNNodes(), model.getDualbound(), objective


def run_apart(task):
    """In a process of its own, so that a crash or a peak of memory is this run's alone."""
    solver, row, limit, on_cpu = task
    record = {"solver": solver, "suite": row["suite"], "name": short_name(row), "limit": limit}
    try:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return record | pool.submit(run, solver, row, limit, on_cpu).result()
    except (conepop.ConepopError, BrokenExecutor) as error:
        return record | {"closed": False, "seconds": limit, "note": f"FAILED: {error}"}


def run(solver, row, limit, on_cpu):
    most = math.ceil(
        2 * limit + 20
    )  # a solver that ignores its limit is killed, and counts as open
    resource.setrlimit(resource.RLIMIT_CPU, (most, most))
    closed, seconds, nodes, bound, value = SOLVERS[solver](row, limit, on_cpu)
    best, sign = float(row["best_value"]), 1 if row["sense"] == "min" else -1
    gap = math.inf if value is None else abs(value - bound) / max(1, abs(value))
    crosses = sign * (bound - best) > GAP * max(1, abs(best))
    note = f"{nodes:,} nodes, gap {gap:.1e}" + (f", BOUND {bound} PASSES {best}" if crosses else "")
    record = {"bounded": abs(bound) < 1e19, "crosses": crosses}
    record["near"] = value is not None and sign * (value - best) <= 0.01 * max(1, abs(best))
    record["megabytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return record | {"closed": closed, "seconds": seconds, "note": note}


SOLVERS = {"conepop": by_conepop, "scip": by_scip, "solve": partial(by_conepop, search=False)}


def shifted_mean(records):
    """An open instance counts with its limit."""
    times = [r["seconds"] if r["closed"] else r["limit"] for r in records]
    return f"{geometric_mean([t + 1 for t in times]) - 1:.2f}" if times else ""


def print_table(records):
    print("\n| Suite | Instances | conepop closes | SCIP closes | conepop s | SCIP s | Speed-up |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    groups = {r["suite"]: [r["suite"]] for r in records} | {"search.csv": SEARCH_SUITES}
    for title, suites in groups.items():
        ours, theirs = (
            {r["name"]: r for r in records if r["solver"] == solver and r["suite"] in suites}
            for solver in ("conepop", "scip")
        )
        both = [n for n in ours.keys() & theirs.keys() if ours[n]["closed"] and theirs[n]["closed"]]
        ratios = [theirs[name]["seconds"] / ours[name]["seconds"] for name in both]
        cells = [title, max(len(ours), len(theirs))]
        cells += [sum(r["closed"] for r in run.values()) if run else "" for run in (ours, theirs)]
        cells += [shifted_mean(run.values()) for run in (ours, theirs)]
        cells.append(f"{geometric_mean(ratios):.1f}" if ratios else "")
        if ours or theirs:
            print("| " + " | ".join(map(str, cells)) + " |")
    print("\nTimes are geometric means, shifted by 1 s. The speed-up is on those that both close.")


def print_counts(records):
    print(
        "\n| Solver | Instances | Closed | A finite bound | A point within 1% | Crosses | Most MB |"
    )
    print("| --- |" + " ---: |" * 6)
    closed = {}
    for solver in dict.fromkeys(r["solver"] for r in records):
        own = [r for r in records if r["solver"] == solver]
        counts = [sum(r.get(k, 0) for r in own) for k in ("closed", "bounded", "near", "crosses")]
        cells = [solver, len(own), *counts, max(r.get("megabytes", 0) for r in own)]
        print("| " + " | ".join(map(str, cells)) + " |")
        closed[solver] = {r["name"] for r in own if r["closed"]}
    if closed.keys() >= {"conepop", "scip"}:
        print("\nOnly SCIP closes:", *sorted(closed["scip"] - closed["conepop"]))


def draw(records, path):
    """The performance profile on search.csv."""
    seconds = {}
    for r in records:
        if r["suite"] in SEARCH_SUITES:
            times = seconds.setdefault(r["solver"].replace("scip", "SCIP"), {})
            times[r["name"]] = r["seconds"] if r["closed"] else math.inf
    draw_profile(seconds, path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="of 'suite/file'; all by default")
    parser.add_argument("--limit", type=float, help="seconds; 60, and 30 for the small sets")
    parser.add_argument("--cpu-limit", action="store_true", help="the limit is of CPU time")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=["conepop", "scip"])
    parser.add_argument("--out", type=Path, help="for the records, as JSON lines")
    parser.add_argument("--plot", help="draw the performance profile to this file")
    arguments = parser.parse_args()
    tasks = [
        (
            solver,
            row,
            arguments.limit or (60 if row["suite"] in SEARCH_SUITES else 30),
            arguments.cpu_limit,
        )
        for row in instances()
        for solver in arguments.solvers
        if re.search(arguments.pattern, f"{row['suite']}/{row['file']}")
    ]
    if not tasks:
        sys.exit("no instance matches")
    records = []
    with ThreadPoolExecutor(arguments.processes) as pool:
        for r in pool.map(run_apart, tasks):
            records.append(r)
            state = "closed" if r["closed"] else "OPEN"
            line = f"{r['name']:<24}{r['solver']:<9}{state:<7}{r['seconds']:7.2f} s  {r['note']}"
            print(line, flush=True)
    if arguments.out:
        arguments.out.write_text("".join(json.dumps(record) + "\n" for record in records))
    print_table(records)
    print_counts(records)
    if arguments.plot:
        draw(records, arguments.plot)


if __name__ == "__main__":
    main()
