"""All of SCS's conventions."""

from __future__ import annotations

import math
import signal
from typing import Any

import numpy as np

from conepop._arrays import Integers
from conepop._backends.clarabel import Clarabel
from conepop._backends.conic import constraints_of
from conepop._backends.threads import prepare_blas
from conepop._core.backends import ConicAnswer, ConicProgram, ConicTask
from conepop._errors import import_extra

_MAX_ITERATIONS = 100_000
_STATUSES = {
    1: "solved",
    2: "inaccurate",
    -1: "unbounded",
    -2: "infeasible",
    -5: "interrupted",
    -6: "inaccurate",
    -7: "inaccurate",
}


def row_order(program: ConicProgram) -> Integers:
    """The program's rows in SCS's order, which has each lower triangle by columns."""
    start = program.num_zeros + program.num_nonnegatives + sum(program.norm_sizes)
    parts = [np.arange(start)]
    for order in program.block_orders:
        i, j = np.triu_indices(order)
        parts.append(start + j * (j + 1) // 2 + i)
        start += len(i)
    return np.concatenate(parts)


def cones_of(program: ConicProgram) -> dict[str, Any]:
    return {
        "z": program.num_zeros,
        "l": program.num_nonnegatives,
        "q": program.norm_sizes,
        "s": program.block_orders,
    }


def solve_by_scs(task: ConicTask) -> ConicAnswer:
    scs, (matrix, rhs) = import_extra("scs", "scs"), constraints_of(task.program)
    if not matrix.nnz:  # SCS refuses a program without variables or rows
        return Clarabel()(task)
    prepare_blas("scs")
    order = row_order(task.program)
    # The proof pays for the dual residual on every moment, so SCS must go beyond the tolerance.
    accuracy = task.tolerance * (1e-4 if task.precise else 1e-2)
    limit = task.max_iterations or _MAX_ITERATIONS
    answer = scs.SCS(
        {"A": matrix[order].tocsc(), "b": rhs[order], "c": task.cost},
        cones_of(task.program),
        verbose=False,
        eps_abs=accuracy * min(1.0, task.unit),
        eps_rel=accuracy,
        max_iters=limit,
        time_limit_secs=0 if math.isinf(task.seconds) else task.seconds + 1e-3,
    ).solve()
    info = answer["info"]
    status = _STATUSES.get(info["status_val"], "failed")
    if status == "interrupted":  # SCS has taken the signal for itself
        signal.raise_signal(signal.SIGINT)
    elif status in ("inaccurate", "failed"):  # a run that was cut short may be "indeterminate"
        if (info["setup_time"] + info["solve_time"]) / 1000 >= task.seconds:
            status = "time_limit"
        elif info["iter"] >= limit:
            status = "iteration_limit"
    z = np.empty(len(rhs))
    z[order] = answer["y"]
    x = answer["x"].tolist()
    return ConicAnswer(status, info["status"], info["iter"], info["pobj"], x, z.tolist())
