"""All of Clarabel's conventions."""

from __future__ import annotations

from typing import Any

import scipy

from conepop._backends.conic import constraints_of
from conepop._backends.threads import prepare_blas
from conepop._core.backends import ConicAnswer, ConicProgram, ConicTask

_MAX_ITERATIONS = 200
# On a weakly infeasible program, the iterates grow until they overflow. Clarabel then panics, and
# Rust prints that past Python's reach. So a run is ended long before, when they are this large.
_DIVERGED = 1e100
_STATUSES = {
    "Solved": "solved",
    "AlmostSolved": "solved",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded",
    "MaxIterations": "iteration_limit",
    "InsufficientProgress": "inaccurate",
    "NumericalError": "inaccurate",
    "CallbackTerminated": "inaccurate",
}


def _package() -> Any:
    """Imported on use, as it loads SciPy's LAPACK, which small problems never need."""
    import clarabel

    return clarabel


def cones_of(program: ConicProgram, extra_zeros: int = 0) -> list[Any]:
    clarabel, cones = _package(), []
    if program.num_zeros + extra_zeros:
        cones.append(clarabel.ZeroConeT(program.num_zeros + extra_zeros))
    if program.num_nonnegatives:
        cones.append(clarabel.NonnegativeConeT(program.num_nonnegatives))
    cones += map(clarabel.SecondOrderConeT, program.norm_sizes)
    return cones + list(map(clarabel.PSDTriangleConeT, program.block_orders))


class Clarabel:
    """Keeps its arguments for the last program, as the next task often has the same one."""

    def __init__(self) -> None:
        self._last: tuple[Any, ...] = (None,)  # one value, as the threads of a search share it

    def __call__(self, task: ConicTask) -> ConicAnswer:
        cost, observer = task.cost, _Observer(task)
        program, last = task.program, self._last
        if program is not last[0]:
            no_quadratic = scipy.sparse.csc_matrix((len(cost), len(cost)))
            last = self._last = (program, no_quadratic, *constraints_of(program), cones_of(program))
        _, no_quadratic, *constraints = last
        prepare_blas("clarabel")  # after `cones_of`, whose import may load a BLAS
        try:
            solver = _package().DefaultSolver(no_quadratic, cost, *constraints, _settings(task))
            solver.set_termination_callback(observer)
            answer = solver.solve()
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a Rust panic is no Exception
            return ConicAnswer("failed", f"NumericalError ({str(error).partition(':')[0]})")
        if observer.error is not None:
            raise observer.error
        name = str(answer.status)
        status, doubtful = _STATUSES.get(name, "failed"), name.startswith("Almost")
        # A run that was cut short can come back as AlmostSolved.
        if observer.stopped:
            status = "time_limit"
        elif doubtful and 0 < task.max_iterations <= answer.iterations:
            status = "iteration_limit"
        return ConicAnswer(
            status, name, answer.iterations, answer.obj_val, answer.x, answer.z, doubtful
        )


class _Observer:
    """The termination callback. Clarabel swallows its exceptions, and stops only for True."""

    def __init__(self, task: ConicTask) -> None:
        self._task = task
        self.stopped = False
        self.error: BaseException | None = None

    def __call__(self, info: Any) -> bool:
        try:
            self.stopped = self._task.observe(info.iterations, info.cost_primal)
        except BaseException as error:
            self.error, self.stopped = error, True
        return self.stopped or not (info.ktratio < _DIVERGED and abs(info.mu) < _DIVERGED)


def _settings(task: ConicTask) -> Any:
    settings = _package().DefaultSettings()
    settings.verbose = False
    settings.chordal_decomposition_enable = False  # it can turn a huge b into a wrong "Solved"
    settings.presolve_enable = False  # it only drops infinite rows, and none is ever emitted
    settings.max_iter = task.max_iterations or _MAX_ITERATIONS
    settings.max_threads = task.threads
    accuracy = 1e-13 if task.precise else min(1e-8, max(task.tolerance / 100, 1e-13))
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
    if task.precise:
        settings.static_regularization_constant = 1e-11
    elif task.hasty:
        settings.iterative_refinement_enable = False  # it is a fifth of the time there
    return settings
