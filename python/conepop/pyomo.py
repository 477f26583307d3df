"""Importing this module registers `SolverFactory("conepop")`, which runs `conepop.optimize`."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from conepop._errors import OptionError, import_extra
from conepop._interop.pyomo_models import Conversion, convert
from conepop._solve.result import Result, Status
from conepop._solver_interface import VERSION, Suffixes, option_value, suffixes_at
from conepop._tree.session import optimize
from conepop._version import __version__

__all__: list[str] = []

_pyomo = import_extra("pyomo.environ", "pyomo")
_opt = import_extra("pyomo.opt", "pyomo")
_Base: Any = object if TYPE_CHECKING else _opt.OptSolver

# Pyomo's solver status and termination condition.
_ENDINGS = {
    Status.SOLVED: ("ok", "optimal"),
    Status.INFEASIBLE: ("warning", "infeasible"),
    Status.TIME_LIMIT: ("aborted", "maxTimeLimit"),
    Status.NODE_LIMIT: ("aborted", "maxEvaluations"),
    Status.ITERATION_LIMIT: ("aborted", "maxIterations"),
    Status.INTERRUPTED: ("aborted", "userInterrupt"),
    Status.FAILED: ("error", "internalSolverError"),
}
# Keywords of `solve` that concern the files of a solver in another process.
_WITHOUT_EFFECT = {"keepfiles", "symbolic_solver_labels", "report_timing", "logfile"}
_DOC = "Certified global optimization by conepop"


class _Solver(_Base):  # type: ignore[misc]
    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords | {"type": "conepop"})
        for capability in ("linear", "integer", "quadratic_objective", "quadratic_constraint"):
            self._capabilities[capability] = True

    def _get_version(self) -> tuple[int, ...]:
        return VERSION

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        *,
        options: dict[str, Any] | None = None,
        options_string: str = "",
        timelimit: float | None = None,
        tee: bool = False,
        warmstart: bool = False,
        load_solutions: bool = True,
        suffixes: Collection[str] | None = None,
        **others: Any,
    ) -> Any:
        """The options are the keywords of `conepop.optimize`."""
        for keyword in others.keys() - _WITHOUT_EFFECT:
            raise OptionError(f"solve does not take {keyword!r}; a solver option goes in options=")
        source = convert(model)
        start = [variable.value or 0 for variable in source.variables] if warmstart else None
        settings: dict[str, Any] = {"time_limit": timelimit, "verbose": tee, "start": start}
        settings |= {**self.options, **(options or {})}
        settings |= self._options_string_to_dict(options_string)
        result = optimize(source.problem, **{k: option_value(k, v) for k, v in settings.items()})
        results = _results(model, source, result)
        if result.x is not None:
            imported = model.component_objects(_pyomo.Suffix, active=True, descend_into=False)
            wanted = [suffix.local_name for suffix in imported if suffix.import_enabled()]
            _add_solution(results, source, result, [*wanted, *(suffixes or ())])
            if load_solutions:
                _load(model, results)
        return results


def _results(model: Any, source: Conversion, result: Result) -> Any:
    results = _opt.SolverResults()
    status, condition = _ENDINGS.get(result.status, ("warning", "other"))
    if result.ray is not None:
        status, condition = "warning", "unbounded"
    elif result.status is Status.SOLVED and not result.optimal:
        status = "warning"
    solver, problem = results.solver, results.problem
    solver.name, solver.message = f"conepop {__version__}", result.message
    solver.status = _opt.SolverStatus[status]
    solver.termination_condition = _opt.TerminationCondition[condition]
    solver.wallclock_time = result.times.get("total")
    solver.statistics.branch_and_bound.number_of_bounded_subproblems = result.nodes

    problem.name, problem.number_of_objectives = model.name, 1
    problem.number_of_variables = len(source.variables)
    problem.number_of_constraints = len(source.rows)
    far = math.inf if result.sense == "min" else -math.inf
    proven = result.bound if result.certified else -far
    reached = far if result.objective is None else result.objective
    if result.sense == "min":
        problem.sense, problem.lower_bound, problem.upper_bound = _pyomo.minimize, proven, reached
    else:
        problem.sense, problem.lower_bound, problem.upper_bound = _pyomo.maximize, reached, proven
    return results


def _add_solution(results: Any, source: Conversion, result: Result, wanted: list[str]) -> None:
    """As in Pyomo, what is `wanted` are patterns for the names of suffixes."""
    solution, symbols = results.solution.add(), _pyomo.SymbolMap()
    solution.status = _opt.SolutionStatus["optimal" if result.optimal else "feasible"]
    solution.gap = result.gap
    values = {} if result.x is None else result.x.to_dict()
    for variable, (name, value) in zip(source.variables, values.items(), strict=True):
        symbols.addSymbol(variable, name)
        solution.variable[name] = {"Value": value}
    asked = [name for name in Suffixes._fields if any(re.match(p, name) for p in wanted)]
    if asked and result.x is not None:
        found, names = suffixes_at(source.problem, result.x, source.row_ends), list(values)
        for name in asked:
            for at, value in getattr(found, name).items():
                if name == "rc":
                    solution.variable[names[at]]["rc"] = value
                else:
                    symbol = symbols.getSymbol(source.rows[at], lambda row: row.name)
                    solution.constraint.setdefault(symbol, {})[name.title()] = value
    results._smap, results._smap_id = symbols, None


def _load(model: Any, results: Any) -> None:
    if not hasattr(model, "solutions"):  # a block that is no model
        model.solutions = import_extra("pyomo.core.base.PyomoModel", "pyomo").ModelSolutions(model)
    status, results.solver.status = results.solver.status, _opt.SolverStatus.ok
    model.solutions.load_from(results)  # it would refuse or warn about any other status
    results.solver.status = status
    results.solution.clear()


with contextlib.suppress(ImportError):  # older versions of Pyomo lack that interface
    from conepop import _pyomo_contrib

    _pyomo_contrib.register(_Solver, _DOC)
_opt.SolverFactory.register("conepop", doc=_DOC)(_Solver)
