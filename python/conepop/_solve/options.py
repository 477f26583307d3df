"""The options of a solve, checked once."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

from conepop._checks import as_flag, as_real, require_choice, require_count, shown
from conepop._errors import ModelError, OptionError
from conepop._model.problem import Problem
from conepop._solve.result import Progress, Result

SOLVERS = ("auto", "clarabel", "admm", "scs", "ipm")

# Private, for benchmarks and tests: values for the names in cpp/search/settings_list.hpp, or 0 for
# a plugin that is to be switched off.
SETTINGS: dict[str, float] = {}


@dataclass(frozen=True)
class Options:
    solver: str = "auto"
    tol: float = 1e-5
    time_limit: float | None = None
    threads: int | None = None
    recover: bool = True
    max_iterations: int | None = None
    callback: Callable[[Progress], bool | None] | None = None
    warm_start: Result | None = None

    def __post_init__(self) -> None:
        require_choice("solver", self.solver, SOLVERS)
        if not 0 < as_real(self.tol) < 1:
            raise OptionError(f"tol must be a number between 0 and 1, not {shown(self.tol)}")
        if not self.seconds >= 0:
            limit = shown(self.time_limit)
            raise OptionError(f"time_limit must be a number of seconds from 0 up, not {limit}")
        require_count("threads", self.threads)
        as_flag("recover", self.recover)
        require_count("max_iterations", self.max_iterations)
        if self.callback is not None and not callable(self.callback):
            raise OptionError(f"callback must be callable, not {self.callback!r}")
        if self.warm_start is not None and not isinstance(self.warm_start, Result):
            raise OptionError(f"warm_start must be an earlier Result, not {self.warm_start!r}")

    @property
    def seconds(self) -> float:
        return math.inf if self.time_limit is None else as_real(self.time_limit)


def noting_unused_start(result: Result, earlier: Result | None) -> Result:
    """Say so if the warm start from `earlier` had no effect, as only ADMM gives and takes one."""
    other = result.solver
    if other == "admm" and earlier is not None and earlier._warm_start is None:
        other = earlier.solver
    if other not in ("clarabel", "scs", "ipm"):
        return result
    note = f'warm_start had no effect, as {other} was used; choose solver="admm".'
    return replace(result, message=f"{result.message} {note}".strip())


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise ModelError(
            f"expected a conepop.Problem, not {type(problem).__name__}; "
            "a file is loaded by conepop.read(path)"
        )


def refuse_unknown(given: dict[str, Any], *others: str) -> None:
    """`others` are the caller's options beside those of `Options`."""
    if given:
        known = ", ".join([*(field.name for field in fields(Options)), *others])
        raise OptionError(f"unknown option {next(iter(given))!r}; choose from {known}")
