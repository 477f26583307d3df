"""The rate and the memory of `solve_many` on small box QPs, against bare Clarabel and CVXPY.

Run it on an idle machine: python benchmarks/throughput.py
"""

import argparse
import math
import os
import pickle
import resource
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import clarabel
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

import conepop
from conepop import solve_many
from conepop._batch.isolation import spares

VARIABLES = 5
AGREEMENT = 1e-4  # between the contenders' bounds, relative to max(1, |bound|)

Contender = Callable[[], list[float]]


def coefficients(count: int) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
    random = np.random.default_rng(0)
    for _ in range(count):
        square = random.normal(size=(VARIABLES, VARIABLES))
        yield square + square.T, random.normal(size=VARIABLES)


def box_qps(count: int) -> Iterator[conepop.Problem]:
    x = conepop.variables("x", VARIABLES, lower=0, upper=1)
    return (conepop.Problem(minimize=x @ Q @ x / 2 + c @ x) for Q, c in coefficients(count))


def bare_clarabel(problems: Sequence[conepop.Problem], method: Any) -> Contender:
    conics = [conepop.relax(problem, method).to_conic() for problem in problems]
    zeros = {n: scipy.sparse.csc_matrix((n, n)) for n in {len(c) for c, *_ in conics}}
    data = [(zeros[len(conic[0])], *conic) for conic in conics]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    return lambda: [clarabel.DefaultSolver(*one, settings).solve().obj_val for one in data]


def batch(problems: Sequence[conepop.Problem], workers: int, cold: bool = False) -> Contender:
    def run() -> list[float]:
        if cold:
            spares.close()
        results = solve_many(problems, workers=workers)
        return [r.bound if r.certified and r.x is not None else math.nan for r in results]

    return run


def independent(count: int) -> Contender:
    """The machine's ceiling: two processes that each hold half the problems, and share nothing."""
    command = [sys.executable, __file__, "--problems", str(count), "--half"]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    halves = [subprocess.Popen([*command, half], **pipes) for half in "01"]
    for process in halves:
        pickle.load(process.stdout)

    def run() -> list[float]:
        for process in halves:
            os.write(process.stdin.fileno(), b"\n")
        return [bound for process in halves for bound in pickle.load(process.stdout)]

    return run


def serve_half(count: int, half: int) -> None:
    """Say that the problems are built, and then solve them once for each line of input."""
    problems = list(box_qps(count))[half * count // 2 : (half + 1) * count // 2]
    answer: list[float] = []
    while True:
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.flush()
        if not sys.stdin.readline():
            return
        answer = batch(problems, 1)()


def cvxpy_loop(count: int) -> Contender:
    """The same relaxation as a user would model it: the semidefinite one with all box products."""
    import cvxpy

    cp: Any = cvxpy
    warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the bounds are compared
    data = list(coefficients(count))

    def solve(Q: NDArray[np.float64], c: NDArray[np.float64]) -> float:
        Y = cp.Variable((VARIABLES + 1, VARIABLES + 1), PSD=True)
        X, x = Y[1:, 1:], Y[1:, 0]
        columns = Y[1:, :1] @ np.ones((1, VARIABLES))
        rows = [Y[0, 0] == 1, X >= 0, columns >= X, columns + columns.T - 1 <= X]
        objective = cp.Minimize(cp.sum(cp.multiply(Q, X)) / 2 + c @ x)
        return float(cp.Problem(objective, rows).solve(solver=cp.CLARABEL))

    return lambda: [solve(Q, c) for Q, c in data]


def measure_rates(count: int, sample: int, repeats: int) -> None:
    problems = list(box_qps(count))
    contenders = {
        "bare Clarabel": bare_clarabel(problems, conepop.MomentCone()),
        "one worker": batch(problems, 1),
        "two workers, first call": batch(problems, 2, cold=True),
        "two workers, later call": batch(problems, 2),
        "two separate processes": independent(count),
    }
    if sample:
        contenders["CVXPY loop"] = cvxpy_loop(min(sample, count))
    rates: dict[str, list[float]] = {name: [] for name in contenders}
    expected: list[float] = []
    for _ in range(repeats):
        for name, run in contenders.items():
            started = time.perf_counter()
            bounds = run()
            rates[name].append(len(bounds) / (time.perf_counter() - started))
            expected = expected or bounds
            # The default method may strengthen its bound beyond the relaxation's value.
            if not all(
                a >= b - AGREEMENT * max(1, abs(b)) for a, b in zip(bounds, expected, strict=False)
            ):
                sys.exit(f"{name}: a bound is missing, or below Clarabel's")

    print(f"{count:,} box QPs of {VARIABLES} variables; medians of {repeats} interleaved repeats")
    for name, values in rates.items():
        spread = f"{min(values):,.0f} to {max(values):,.0f}"
        print(f"  {name:<40}{statistics.median(values):>8,.0f} per second ({spread})")
    for over, under in (
        ("one worker", "bare Clarabel"),
        ("two workers, first call", "one worker"),
        ("two workers, later call", "one worker"),
        ("two separate processes", "one worker"),
        ("one worker", "CVXPY loop"),
    ):
        if under in rates:
            ratio = statistics.median(a / b for a, b in zip(rates[over], rates[under], strict=True))
            print(f"  {f'{over} / {under}':<40}{ratio:>8.2f}")


def peak_bytes(pid: int) -> int:
    """Linux's own count. That of getrusage starts from the peak of the parent process."""
    with open(f"/proc/{pid}/status") as status:
        return 1024 * next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))


def stream(count: int) -> None:
    """Print the peak memory of this process, and that of its workers together."""
    results = solve_many(box_qps(count), workers=2)
    if (bounded := sum(result.certified for result in results)) != count:
        sys.exit(f"only {bounded:,} of {count:,} bounds are certified")
    if sys.platform == "linux":
        workers = [worker._process.pid for worker in spares._workers]
        print(peak_bytes(os.getpid()), sum(map(peak_bytes, workers)))
    else:
        spares.close()
        largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, 2 * largest)


def measure_memory(counts: Sequence[int]) -> None:
    print("Peak resident memory, streaming to two workers")
    totals = []
    for count in counts:
        command = [sys.executable, __file__, "--stream", str(count)]
        parent, workers = (int(word) / 1e6 for word in subprocess.check_output(command).split())
        totals.append(parent + workers)
        print(f"  {count:>9,} problems: parent {parent:.1f} MB, workers {workers:.1f} MB")
    print(f"  ratio of the totals: {totals[-1] / totals[0]:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--problems", type=int, default=10_000, help="how many to time; 0 skips the rates")
    add("--repeats", type=int, default=3)
    add("--cvxpy-sample", type=int, default=200, help="how many CVXPY solves; 0 skips it")
    add("--memory", type=int, nargs="*", default=[10_000, 100_000], help="counts; none skips it")
    add("--stream", type=int, help=argparse.SUPPRESS)
    add("--half", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.half is not None:
        serve_half(arguments.problems, arguments.half)
        return
    if arguments.stream is not None:
        stream(arguments.stream)
        return
    if arguments.problems:
        measure_rates(arguments.problems, arguments.cvxpy_sample, arguments.repeats)
    if arguments.memory:
        measure_memory(arguments.memory)


if __name__ == "__main__":
    main()
