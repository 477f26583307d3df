"""Assembly beside ncpoleon, and its memory and scaling: pytest benchmarks/test_assembly.py -s"""

import subprocess
import sys
import time
from pathlib import Path

import ncpoleon
import numpy as np
import pytest

import conepop

SIZES = [pytest.param(40, 2, id="n40-order2"), pytest.param(16, 3, id="n16-order3")]
CHAIN_METHODS = [
    "Lasserre(sparsity='correlative')",
    "Lasserre(sparsity='term')",
    "MomentCone(sparsity='term')",
]


def quadratic(n):
    return np.random.default_rng(0).normal(size=(n, n))


def dense_problem(n):
    x = conepop.variables("x", n)
    return conepop.Problem(minimize=x @ quadratic(n) @ x, subject_to=1 - x**2 >= 0)


@pytest.mark.parametrize(("n", "order"), SIZES)
def test_beside_ncpoleon(n, order):
    """The least times of five turns each. One complementarity takes a monomial out of the basis,
    so that moments are found by hashing."""
    dense, method = dense_problem(n), conepop.Lasserre(order)
    x = dense.variables
    hashed = conepop.Problem(
        minimize=dense.objective, subject_to=[dense.constraints, x[0] * x[1] == 0]
    )
    assert conepop.relax(hashed, method).num_moments < conepop.relax(dense, method).num_moments
    y, q = ncpoleon.generate_commutative_variables("x", n, real=True), quadratic(n)
    objective = sum(float(q[i, j]) * y[i] * y[j] for i in range(n) for j in range(n))
    rows = [1 - v * v >= 0 for v in y]
    runs = [
        (lambda: ncpoleon.get_relaxation(y, order, objective, operator_constraints=rows), 1),
        (lambda: conepop.relax(dense, method).to_conic(), 20),
        (lambda: conepop.relax(hashed, method).to_conic(), 20),
    ]
    turns = [[least_time(*run) for run in runs] for _ in range(5)]
    theirs, ranked, looked_up = 1e3 * np.min(turns, axis=0)
    print(
        f"\n| n = {n}, order {order} | {theirs:,.0f} ms | {ranked:.1f} ms | {theirs / ranked:.0f} "
        f"| {looked_up:.1f} ms | {theirs / looked_up:.0f} |"
    )
    assert theirs / ranked >= 250
    assert theirs / looked_up >= 120


def least_time(run, repeats):
    """The result is freed after the clock has stopped."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - started)
        del result
    return min(times)


def measure(problem, method):
    """Seconds, added bytes, peak bytes and matrix entries of one assembly, in a new process.

    A virtual machine may give memory that is free for two seconds back to its host, and the next
    touch then takes forty times as long. A small run would get what a large one has just freed, and
    the large one would not. So every run touches and frees a gigabyte first.
    """
    script = f"""
import re, time
import numpy
from pathlib import Path
from conepop import Lasserre, MomentCone, relax
from instances import chain
from test_assembly import dense_problem
status = lambda key: 1024 * int(re.search(key + r":\\s+(\\d+)", Path("/proc/self/status").read_text())[1])
problem = {problem}
numpy.ones(1 << 27)
Path("/proc/self/clear_refs").write_text("5")
before, started = status("VmRSS"), time.perf_counter()
relaxation = relax(problem, {method})
conic = relaxation.to_conic()
seconds, peak = time.perf_counter() - started, status("VmHWM")
print(seconds, peak - before, peak, sum(n * (n + 1) // 2 for n in relaxation.block_sizes))
"""  # noqa: E501
    run = [sys.executable, "-c", script]
    output = subprocess.run(run, cwd=Path(__file__).parent, capture_output=True, check=True).stdout
    return np.array(output.split(), dtype=float)


def test_memory_per_entry():
    seconds, _, peak, entries = measure("dense_problem(100)", "Lasserre(2)")
    print(f"\n{entries:,.0f} entries in {seconds:.2f} s, {peak / entries:.1f} bytes each at peak")
    assert peak / entries <= 64


@pytest.mark.parametrize("method", CHAIN_METHODS)
def test_chain_scaling(method):
    """Medians of up to five interleaved runs, as many as begin within half a minute."""
    smalls, larges = [measure("chain(10_000)", method)], []
    while len(larges) < 5 and sum(run[0] for run in larges) < 30:
        larges.append(measure("chain(100_000)", method))
        smalls.append(measure("chain(10_000)", method))
    small, large = np.median(smalls, axis=0), np.median(larges, axis=0)
    seconds, memory = (large / small)[:2]
    print(f"\n{method}: {large[0]:.2f} s ({seconds:.1f}x), {large[1] / 1e6:.0f} MB ({memory:.1f}x)")
    assert seconds <= 13
    assert memory <= 13
