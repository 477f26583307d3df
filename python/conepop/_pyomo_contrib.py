"""conepop in the factory of `pyomo.contrib.solver`, which is Pyomo's newer interface."""

from __future__ import annotations

import datetime
import functools
import math
import time
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader

from conepop._interop.pyomo_models import Conversion, convert
from conepop._model.point import Point
from conepop._solve.result import Result, Status
from conepop._solver_interface import VERSION, Suffixes, option_value, suffixes_at
from conepop._tree.session import optimize

_CONDITIONS = {
    Status.SOLVED: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.NODE_LIMIT: TerminationCondition.iterationLimit,
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.FAILED: TerminationCondition.error,
}
_KEYWORDS = {
    "rel_gap": "gap",
    "abs_gap": "abs_gap",
    "time_limit": "time_limit",
    "threads": "threads",
}


class _Solver(SolverBase):  # type: ignore[misc]
    CONFIG = BranchAndBoundConfig()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(self, model: Any, **keywords: Any) -> Any:
        """`solver_options` are the keywords of `conepop.optimize`."""
        config = self.config(value=keywords, preserve_implicit=True)
        results, began = Results(), time.perf_counter()
        results.timing_info.start_timestamp = datetime.datetime.now(datetime.UTC)
        options = {ours: config[key] for key, ours in _KEYWORDS.items() if config[key] is not None}
        options |= {"verbose": bool(config.tee)} | config.solver_options.value()
        source = convert(model)
        result = optimize(source.problem, **{k: option_value(k, v) for k, v in options.items()})
        _fill(results, result)
        results.solver_name, results.solver_version = self.name, VERSION
        results.solver_config = config
        results.solution_loader = _Loader(model, source, result.x)
        results.timing_info.wall_time = time.perf_counter() - began
        if config.raise_exception_on_nonoptimal_result and not result.optimal:
            raise util.NoOptimalSolutionError
        if config.load_solutions:
            if result.x is None:
                raise util.NoFeasibleSolutionError
            results.solution_loader.load_solution()
        return results


def _fill(results: Any, result: Result) -> None:
    condition = _CONDITIONS.get(result.status, TerminationCondition.unknown)
    if result.ray is not None:
        condition = TerminationCondition.unbounded
    elif result.status is Status.INFEASIBLE and not result.certified:
        condition = TerminationCondition.locallyInfeasible
    results.termination_condition = condition
    if result.x is not None:
        results.solution_status = SolutionStatus["optimal" if result.optimal else "feasible"]
    results.incumbent_objective = result.objective
    no_bound = -math.inf if result.sense == "min" else math.inf
    results.objective_bound = result.bound if result.certified else no_bound
    results.extra_info.message, results.extra_info.nodes = result.message, result.nodes


class _Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(self, model: Any, source: Conversion, x: Point | None) -> None:
        self._pyomo_model, self._source, self._x = model, source, x

    def _point(self) -> Point:
        if self._x is None:
            raise util.NoSolutionError
        return self._x

    @functools.cached_property
    def _suffixes(self) -> Suffixes:
        return suffixes_at(self._source.problem, self._point(), self._source.row_ends)

    def get_number_of_solutions(self) -> int:
        return int(self._x is not None)

    def get_vars(self, vars_to_load: Any = None) -> Any:
        values = dict(enumerate(self._point().to_dict().values()))
        return _by_component(self._source.variables, values, vars_to_load)

    def get_duals(self, cons_to_load: Any = None) -> Any:
        return dict(_by_component(self._source.rows, self._suffixes.dual, cons_to_load))

    def get_reduced_costs(self, vars_to_load: Any = None) -> Any:
        return _by_component(self._source.variables, self._suffixes.rc, vars_to_load)


def _by_component(components: list[Any], values: dict[int, float], wanted: Any) -> Any:
    found = ComponentMap((components[at], value) for at, value in values.items())
    return found if wanted is None else ComponentMap((c, found[c]) for c in wanted if c in found)


def register(legacy: type, doc: str) -> None:
    SolverFactory.register("conepop", doc=doc)(_Solver, legacy)
