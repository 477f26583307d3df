"""A relaxation that users can size, export and solve."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from conepop._arrays import Floats
from conepop._backends import Backends
from conepop._backends.clarabel import cones_of
from conepop._backends.conic import SparseMatrix, constraints_of
from conepop._checks import as_flag
from conepop._core import relaxation as core
from conepop._formats.sdpa import as_sdp, require_sdpa_name, write_sdpa
from conepop._model.polynomial import Polynomial
from conepop._model.problem import Problem
from conepop._model.scope import Family, Scope
from conepop._solve.methods import SLACK_NAME, Method, method_from_core, require_method
from conepop._solve.options import Options, refuse_unknown, require_problem
from conepop._solve.result import Progress, Result
from conepop._solve.session import Session


class Relaxation:
    """What `relax` returns. Immutable and picklable; it is assembled when first needed."""

    def __init__(self, problem: Problem, method: Method, built: core.Relaxation) -> None:
        self._problem, self._method, self._core = problem, method, built

    @property
    def problem(self) -> Problem:
        """The problem that is relaxed."""
        return self._problem

    @property
    def method(self) -> Method:
        """The method that was given, or else the one that was chosen."""
        return self._method

    @cached_property
    def _blocks(self) -> list[int]:
        return list(np.argsort(-self._core.block_orders(), kind="stable").tolist())

    @property
    def block_sizes(self) -> tuple[int, ...]:
        """The order of each matrix before facial reduction, largest first.

        A localizing matrix of order 1 is a linear row, and is not listed.
        """
        return tuple(self._core.block_orders()[self._blocks].tolist())

    @property
    def num_moments(self) -> int:
        """The number of distinct moments, the constant included where a matrix holds it."""
        return self._core.count_moments()

    @cached_property
    def bases(self) -> tuple[tuple[Polynomial, ...], ...]:
        """The monomials that index each block, in the order of `block_sizes`.

        Each variable stands for itself after its shift and scaling. Slacks are `_slack[k]`.
        """
        scope, targets = self.problem._whole, self._core.sources()
        if slacks := self._core.num_slacks:
            targets.append(scope.size)
            kinds, lower, upper = (
                np.zeros(slacks, np.uint8),
                np.zeros(slacks),
                np.full(slacks, np.inf),
            )
            scope = Scope([*scope.families, Family(SLACK_NAME, (slacks,), kinds, lower, upper)])
        sources = list(range(len(targets)))
        vectors = (self._core.basis(block).renumber(sources, targets) for block in self._blocks)
        return tuple(
            tuple(Polynomial._of(vector.item(i), scope) for i in range(len(vector)))
            for vector in vectors
        )

    def to_conic(self) -> tuple[Floats, SparseMatrix, Floats, list[Any]]:
        """`(c, A, b, cones)` for Clarabel: minimize `c @ y` with `b - A @ y` in the cones.

        The minimum is the bound in the user's units, negated if the problem maximizes. If the
        objective has a constant, a last variable that is fixed to 1 carries it.
        """
        cost, _, program, unit_column = self._core.export(as_solved=False, unit_column=True)
        return cost, *constraints_of(program), cones_of(program, unit_column)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write an SDPA sparse file, whose header says how to get the bound from its optimum."""
        name = require_sdpa_name(path)
        cost, constant, program, _ = self._core.export(as_solved=False, unit_column=False)
        sdp = as_sdp(cost, *constraints_of(program), program)
        write_sdpa(name, sdp, constant, self.problem.sense)

    def with_problem(self, problem: Problem) -> Relaxation:
        """The same method applied to another problem, with the answers of a fresh build.

        If the problem has the same supports, the bases, cliques and index maps are reused. If
        only its objective differs, so is the whole assembled program.
        """
        require_problem(problem)
        return _build(problem, self.method, self._core)

    def solve(
        self,
        *,
        solver: str = "auto",
        tol: float = 1e-5,
        time_limit: float | None = None,
        threads: int | None = None,
        recover: bool = True,
        max_iterations: int | None = None,
        callback: Callable[[Progress], bool | None] | None = None,
        warm_start: Result | None = None,
        verbose: bool = False,
        proof: str | os.PathLike[str] | None = None,
        **unknown: Any,
    ) -> Result:
        """Solve this relaxation and no other. The options are those of `conepop.solve`."""
        refuse_unknown(unknown, "verbose", "proof")
        options = Options(
            solver, tol, time_limit, threads, recover, max_iterations, callback, warm_start
        )
        return Session(self.method, options).solve(
            self.problem, self._core, as_flag("verbose", verbose), proof
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self.problem, self.method, self._core.details)

    def __repr__(self) -> str:
        sizes = self.block_sizes
        return (
            f"<Relaxation by {self.method!r}: {len(sizes):,} blocks, "
            f"of order up to {max(sizes, default=0):,}>"
        )


def _build(problem: Problem, method: Method, like: core.Relaxation | None) -> Relaxation:
    built = core.relax(problem._model, method._to_core(problem._scope), like, Backends())
    return Relaxation(problem, method, built)


def _rebuild(problem: Problem, method: Method, details: bytes) -> Relaxation:
    built = core.rebuild(problem._model, method._to_core(problem._scope), details)
    return Relaxation(problem, method, built)


def plan(problem: Problem, solver: str = "auto", whole: bool = True) -> list[Relaxation]:
    """The default method's first relaxation and, if `whole`, the stronger ones it can afford."""
    steps = core.plan(problem._model, solver, whole, Backends())
    return [Relaxation(problem, method_from_core(step.method), step) for step in steps]


def relax(problem: Problem, method: Method | None = None) -> Relaxation:
    """Build a relaxation. Without a method, it is the one that `solve` would try first."""
    require_problem(problem)
    require_method(method)
    return plan(problem, whole=False)[0] if method is None else _build(problem, method, None)
