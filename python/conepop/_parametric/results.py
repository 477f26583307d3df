"""What a compiled problem returns for a batch."""

from __future__ import annotations

import collections
import math
import operator
from collections.abc import Iterator, Mapping
from functools import cached_property
from types import SimpleNamespace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conepop._arrays import Floats, Integers, as_floats
from conepop._core.batch import STATUSES, derivatives, fingerprint
from conepop._core.solving import Outcome
from conepop._errors import ModelError
from conepop._model.array import PolynomialArray, as_array
from conepop._model.parameters import as_table
from conepop._model.point import Point
from conepop._model.polynomial import Polynomial
from conepop._model.problem import Problem
from conepop._model.scope import Scope
from conepop._parametric.members import Members
from conepop._solve.options import Options
from conepop._solve.result import Result, Status
from conepop._tree.messages import advise

_STATUSES = np.array(list(map(Status, STATUSES)), object)


class Points(np.ndarray[tuple[int, int], np.dtype[np.float64]]):
    """A read-only row for each member, in the order of `problem.variable_names`.

    Besides NumPy's indices it takes a name, a variable or an array of them. `points[R]` has the
    shape (batch, *R.shape). A member without a point has NaN.
    """

    _scope: Scope | None = None

    def __getitem__(self, index: Any) -> Any:
        table = np.asarray(self)
        if not isinstance(index, str | Polynomial | PolynomialArray):
            return table[index]
        if self._scope is None:
            raise ModelError("this array was derived from points, and has lost its names")
        if isinstance(index, str):
            return table[:, self._scope.positions[index]]
        array = as_array(index)
        if (places := _places(array, self._scope)) is not None:
            return table[:, places].reshape(len(table), *array.shape)
        values = [array.evaluate(Point._of(row, self._scope)) for row in table]
        return np.reshape(values, (len(table), *array.shape))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()] if return_scalar else np.asarray(array)

    def __reduce__(self) -> tuple[Any, ...]:
        return _points, (np.asarray(self), self._scope)


def _points(table: Floats, scope: Scope | None) -> Points:
    points = table.view(Points)
    points._scope, points.flags.writeable = scope, False
    return points


def _places(array: PolynomialArray, scope: Scope) -> Integers | None:
    """Of the elements among the scope's variables, if they all are such."""
    both = Scope.union((scope, array._scope))
    ids = both.adopt(*array._parts()).variable_ids()
    places = np.full(both.size + 1, -1)  # the last is for what is no variable
    own = both.adopt(*PolynomialArray._variables(scope, (scope.size,))._parts()).variable_ids()
    places[own] = np.arange(scope.size)
    return None if (places[ids] < 0).any() else places[ids]


class BatchResult:
    """The results of a batch, as arrays of its length. NaN stands for a missing value.

    `out[k]` is one member's `Result`, and `len(out)` is their number.
    """

    def __init__(
        self, problem: Problem, members: Members, options: Options, seconds: float
    ) -> None:
        members.starts = None
        self._problem, self._members, self._records = problem, members, members.records
        self._time_limit, self._seconds = options.seconds, seconds
        self._sign = 1 if problem.sense == "min" else -1

    def _has(self, status: Status) -> NDArray[np.bool_]:
        return np.asarray(self._records["status"] == STATUSES.index(status))

    @cached_property
    def status(self) -> NDArray[Any]:
        """Each member's `Status`. It is `"interrupted"` for those that Ctrl-C left open."""
        return np.take(_STATUSES, self._records["status"])

    @cached_property
    def optimal(self) -> NDArray[np.bool_]:
        """Whether the bound is proven, and the point comes within the requested gap of it."""
        return self._has(Status.SOLVED)

    @cached_property
    def certified(self) -> NDArray[np.bool_]:
        """Whether the bound, or the infeasibility, is proven."""
        return np.asarray(self._records["bound"] > -np.inf)

    @cached_property
    def objective(self) -> Floats:
        """The objective at each member's point."""
        values = self._records["objective"]
        return np.where(values < np.inf, self._sign * values + 0.0, np.nan)

    @cached_property
    def bound(self) -> Floats:
        """As in a `Result`, but NaN for a member that failed or was interrupted without one."""
        missing = ~self.certified & (self._has(Status.FAILED) | self._has(Status.INTERRUPTED))
        return np.where(missing, np.nan, self._sign * self._records["bound"] + 0.0)

    @cached_property
    def gap(self) -> Floats:
        """|objective - bound| / max(1, |objective|)."""
        return np.abs(self.objective - self.bound) / np.maximum(1.0, np.abs(self.objective))

    @property
    def x(self) -> Points:
        """The members' points."""
        return _points(self._members.points, self._problem._scope)

    @property
    def statistics(self) -> Mapping[str, Mapping[str, float]]:
        """For each shortcut and for `"search"`: its `"calls"`, `"seconds"` and `"gains"`.

        A call is a member that it was tried on, and a gain is one that it closed.
        """
        keys = ("calls", "seconds", "gains")
        return {
            name: dict(zip(keys, row, strict=True)) for name, row in self._members.steps.items()
        }

    @cached_property
    def gradient(self) -> Mapping[str, Floats]:
        """By parameter: the objective's derivative, of shape (batch, *shape)."""
        return self._derivatives(None)

    def vjp(self, variables: Any, weights: ArrayLike) -> Mapping[str, Floats]:
        """By parameter: the derivative of the sum of `weights * self.x[variables]`.

        It has the gradient's shape, and is NaN for a member whose minimizer has no derivative.
        `weights` has the shape of `self.x[variables]`, or that of the variables.
        """
        array, scope = as_array(variables), self._problem._scope
        if (places := _places(array, scope)) is None:
            raise ModelError("vjp takes variables of the problem, and no other expression")
        given = as_floats(weights, "the weights")
        with_batch = (len(self), *array.shape)
        if given.shape not in (array.shape, with_batch):
            try:
                given = np.broadcast_to(given, with_batch)
            except ValueError:
                raise ModelError(
                    f"the weights must have the shape {with_batch} or {array.shape}, "
                    f"not {given.shape}"
                ) from None
        table = as_table(given, array.shape)
        by_variable = np.zeros((len(table), scope.size))
        np.add.at(by_variable.T, places, table.T)
        return self._derivatives(by_variable)

    def _derivatives(self, weights: Floats | None) -> dict[str, Floats]:
        problem, members = self._problem, self._members
        tables = derivatives(
            problem._parametric(), members.values, self._records, members.points, weights
        )
        return {
            name: table.reshape(len(self), *shape)
            for (name, shape), table in zip(problem.parameters.items(), tables, strict=True)
        }

    def __len__(self) -> int:
        return len(self._records)

    def __iter__(self) -> Iterator[Result]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Result:
        if not -len(self) <= (k := operator.index(index)) < len(self):
            raise IndexError(f"a batch of {len(self):,} has no member {k}")
        k %= len(self)
        record, scope = self._records[k], self._problem._scope
        status, values = _STATUSES[record["status"]], self._members.values_of(k)
        found, certified = record["objective"] < math.inf, bool(record["bound"] > -math.inf)
        if found and fingerprint(values) != record["fingerprint"]:
            raise ModelError(
                "the values have changed since the solve; keep them as they are, or pass a copy"
            )
        flags = {name: record[name] for name in ("blocker", "loosened", "dwarfed")}
        outcome = SimpleNamespace(
            status=status, point=found or None, proven=record["bound"], certified=certified, **flags
        )
        try:
            problem = self._problem._bound_to(values)
            message = self._members.failures.get(k) or advise(cast(Outcome, outcome), problem, None)
        except ModelError as error:
            problem, message = None, str(error)
        ray = self._members.rays.get(k)
        return Result(
            status,
            self._problem.sense,
            self._sign * float(record["bound"]) + 0.0,
            certified,
            Point._of(self._members.points[k], scope) if found else None,
            self._sign * float(record["objective"]) + 0.0 if found else None,
            message,
            optimal=status is Status.SOLVED,
            ray=None if ray is None else dict(zip(scope.names, map(tuple, ray), strict=False)),
            nodes=max(1, int(record["nodes"])),
            lp_nodes=int(record["lp_nodes"]),
            _problem=problem,
            _time_limit=self._time_limit,
        )

    def __repr__(self) -> str:
        counts = collections.Counter(self.status.tolist()).most_common()
        listed = "".join(f", {count:,} {status.value}" for status, count in counts)
        return f"<BatchResult: {len(self):,} problems in {self._seconds:.3g} s{listed}>"
