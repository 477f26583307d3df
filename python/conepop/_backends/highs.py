"""Linear programs, and points of mixed-integer ones, by HiGHS."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from conepop._core.backends import ConicAnswer, ConicProgram, ConicTask, LpAnswer, LpTask

_BY_COLUMNS, _BY_ROWS, _MINIMIZE, _DEVEX = 1, 2, 1, 1
_LARGEST_COUNT = 2**31 - 1
_LONG_RUN = 20_000  # entries; a cold start on more is worth a presolve, and a look for Ctrl-C
_FIRST_PATIENCE = 1.0  # seconds
_NODES_PER_ROUND = 4
_SAMPLED_ITERATIONS, _SAMPLES = 200, 5  # a longer run tells how dense its inverse basis is
_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kObjectiveBound": "cut_off",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",
    "kTimeLimit": "unfinished",
    "kIterationLimit": "unfinished",
    "kInterrupt": "unfinished",
}
_OPTIONS = {
    "output_flag": False,
    "small_matrix_value": 1e-12,
    # Its own subproblems cannot be stopped, and conepop's neighbourhoods take their place.
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_rel_gap": 1e-3,
}


def _is_long(task: LpTask) -> bool:
    return not len(task.basis) and len(task.values) > _LONG_RUN


class Highs(threading.local):
    """Each thread has its own solver, which is made on first use."""

    _solver: Any = None
    _program: ConicProgram | None = None  # that the solver holds
    _patience = _FIRST_PATIENCE

    def _load(self, *model: object, seconds: float, **options: object) -> Any:
        if self._solver is None:
            import highspy

            self._api, self._solver = highspy, highspy._core._Highs()
            statuses = highspy.HighsBasisStatus
            self._statuses = np.array([statuses.kLower, statuses.kBasic, statuses.kUpper], object)
            self._options: dict[str, object] = {}
            options = _OPTIONS | {"threads": 1} | options
        self._program = None
        self._set(seconds, options)
        self._solver.passModel(*model)
        return self._solver

    def _set(self, seconds: float, options: dict[str, object]) -> None:
        options["time_limit"] = self._solver.getRunTime() + min(max(seconds, 0.0), 1e9)
        for name, value in options.items():
            if self._options.get(name) != value:
                self._solver.setOptionValue(name, value)
        self._options |= options

    def _run(self) -> str:
        solver = self._solver
        solver.run()
        if solver.getModelStatus().name == "kNotset" and self._options["threads"] == 1:
            # The caller's own use of HiGHS has fixed another number of threads.
            solver.setOptionValue("threads", 0)
            self._options["threads"] = 0
            solver.run()
        return _STATUSES.get(solver.getModelStatus().name, "failed")

    def release(self) -> None:
        """Leaves the caller free to choose HiGHS's number of threads."""
        if self._solver is not None and self._options["threads"] == 1:
            self._solver.resetGlobalScheduler(False)
        self._solver = self._program = None
        self._patience = _FIRST_PATIENCE

    @contextlib.contextmanager
    def _watching(self, event: str, stops: Callable[[Any], bool]) -> Iterator[None]:
        def look(kind: int, message: str, output: Any, answer: Any, data: object) -> None:
            answer.user_interrupt = stops(output)

        kind = getattr(self._api.cb.HighsCallbackType, event)
        self._solver.setCallback(look, None)
        self._solver.startCallback(kind)
        try:
            yield
        finally:
            self._solver.stopCallback(kind)

    def __call__(self, task: LpTask) -> LpAnswer:
        """The simplex method can go round for ever within an iteration, where only a time limit
        stops it. So a slow run begins again with more time, while that gets it further."""
        if task.nodes > 0:
            self._load_task(task, task.seconds)
            return self._search(task)
        if _is_long(task):
            self._load_task(task, task.seconds)
            with self._watching("kCallbackSimplexInterrupt", lambda _: task.stopped()):
                return self._answer(task, self._run())
        left, patience, reached = task.seconds, self._patience, 0
        while True:
            self._load_task(task, min(left, patience))
            status = self._run()
            left -= patience
            if self._solver.getModelStatus().name != "kTimeLimit" or left <= 0 or task.stopped():
                self._patience = patience
                return self._answer(task, status)
            before, reached = reached, self._solver.getInfoValue("simplex_iteration_count")[1]
            if reached < 1.5 * before:
                return self._answer(task, "failed")
            patience *= 3

    def _load_task(self, task: LpTask, seconds: float) -> None:
        cost, lower, upper, values, basis = (
            task.cost,
            task.lower,
            task.upper,
            task.values,
            task.basis,
        )
        n, mixed = len(cost), task.nodes > 0
        solver = self._load(
            *(n, len(lower) - n, len(values), _BY_ROWS, _MINIMIZE, 0.0, cost),
            *(lower[:n], upper[:n], lower[n:], upper[n:], task.starts, task.columns, values),
            task.whole if mixed else np.zeros(n, np.int32),
            seconds=seconds,
            presolve="on" if mixed or _is_long(task) else "off",
            objective_bound=task.cutoff,
            simplex_iteration_limit=_LARGEST_COUNT
            if mixed
            else min(task.iterations, _LARGEST_COUNT),
            simplex_dual_edge_weight_strategy=_DEVEX if len(basis) else -1,
        )
        if len(basis) and not mixed:
            start, statuses = self._api.HighsBasis(), self._statuses[basis]
            start.col_status, start.row_status = statuses[:n].tolist(), statuses[n:].tolist()
            start.valid, start.alien = True, np.count_nonzero(basis == 1) != len(basis) - n
            solver.setBasis(start)

    def _answer(self, task: LpTask, status: str) -> LpAnswer:
        solver = self._solver
        solution, iterations = (
            solver.getSolution(),
            solver.getInfoValue("simplex_iteration_count")[1],
        )
        has_basis = (
            status != "failed" and len(task.values) > 0 and solver.getInfoValue("basis_validity")[1]
        )
        basic = solver.getBasicVariables()[1] if has_basis else np.zeros(0, np.int32)
        places = (np.flatnonzero(basic == column) for column in task.tableau_of)
        tableau = [solver.getBasisInverseRow(at[0])[1] if len(at) else np.zeros(0) for at in places]
        if not tableau and iterations > _SAMPLED_ITERATIONS:
            columns = np.flatnonzero(basic >= 0)
            samples = columns[:: 1 + len(columns) // _SAMPLES]
            tableau = [solver.getBasisInverseRow(at)[1] for at in samples]
        x, multipliers = solution.col_value, solution.row_dual
        _, has_ray, ray = solver.getDualRay() if status == "infeasible" else (None, False, ())
        return LpAnswer(
            status, max(iterations, 0), 0, x, multipliers, ray if has_ray else (), basic, tableau
        )

    def _search(self, task: LpTask) -> LpAnswer:
        """HiGHS calls back after each node and each round at the root, which counts its work."""
        solver, nodes = self._solver, 0

        def stops(output: Any) -> bool:
            nonlocal nodes
            nodes += 1 if output.mip_node_count else _NODES_PER_ROUND
            return nodes > task.nodes or task.stopped()

        with self._watching("kCallbackMipInterrupt", stops):
            status = self._run()
        solution, iterations = solver.getSolution(), solver.getInfo().simplex_iteration_count
        x = solution.col_value if solution.value_valid else ()
        return LpAnswer(status, max(iterations, 0), nodes, x, (), (), (), [])

    def solve_conic(self, task: ConicTask) -> ConicAnswer:
        """For a program without blocks. Another cost for the same one starts from its basis."""
        program, cost = task.program, task.cost
        if program is self._program:
            self._set(task.seconds, {})
            self._solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        else:
            values, rows, starts, rhs = program.arrays()
            n, lower = len(cost), np.where(np.arange(len(rhs)) < program.num_zeros, rhs, -np.inf)
            self._load(
                *(n, len(rhs), len(values), _BY_COLUMNS, _MINIMIZE, 0.0, cost),
                *(np.full(n, -np.inf), np.full(n, np.inf), lower, rhs, starts, rows, values),
                np.zeros(n, np.int32),
                seconds=task.seconds,
                presolve="off",
                objective_bound=np.inf,
                simplex_iteration_limit=_LARGEST_COUNT,
                simplex_dual_edge_weight_strategy=-1,
            )
        solver, self._program = self._solver, program
        if (status := self._run()) != "optimal":
            return ConicAnswer("failed", status)
        solution, info = solver.getSolution(), solver.getInfo()
        z = [-value for value in solution.row_dual]
        iterations, value = info.simplex_iteration_count, info.objective_function_value
        return ConicAnswer("solved", status, iterations, value, solution.col_value, z)
