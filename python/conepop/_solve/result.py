"""What a solve returns."""

from __future__ import annotations

import decimal
import enum
import html
import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from conepop._arrays import Floats
from conepop._backends import Backends
from conepop._core.solving import PLUGINS, find_minimizers
from conepop._model.point import Point
from conepop._model.problem import Problem
from conepop._model.scope import Scope
from conepop._solve.methods import Method
from conepop._solve.moments import Moments
from conepop._solve.multipliers import Multiplier, sensitivities_at

_SHOWN = 6  # variables in a summary
_CLOSED = 1e-4  # a gap at which the point counts as a minimizer, also without a proof
_LEAST_SECONDS = 0.2  # to look for minimizers, after a solve that used up its time limit


class Status(enum.StrEnum):
    """Why a solve stopped. What is known is in the result's other fields.

    Attributes:
        SOLVED: `solve` has solved the relaxation, which may leave a gap. `optimize` has closed it.
        INFEASIBLE: No point meets the constraints. That is proven if the result is `certified`.
        UNBOUNDED: The relaxation has no bound. Only a `ray` shows that the problem has none.
        INACCURATE: The solver stopped short of the tolerance. A certified bound still holds.
        TIME_LIMIT: The time ran out, or the next step would not have fitted.
        ITERATION_LIMIT: The solver used up its iterations.
        NODE_LIMIT: The search used up `node_limit`.
        INTERRUPTED: Ctrl-C or a callback stopped it.
        FAILED: It could not go on, and `message` says why.
    """

    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    INACCURATE = "inaccurate"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    NODE_LIMIT = "node_limit"
    INTERRUPTED = "interrupted"
    FAILED = "failed"


@dataclass(frozen=True)
class Progress:
    """What a callback is shown, in the user's sense and units.

    Attributes:
        seconds: The time since the call began.
        iteration: The solver's iterations so far.
        bound: The proven bound, which is infinite until there is one.
        estimate: An unproven estimate of the relaxation's value, or in a search of the optimum.
        objective: The value of the best feasible point so far, or None.
        nodes: The nodes that have been searched.
        open_nodes: The nodes that are waiting, of either kind.
        lp_nodes: The nodes that have been searched with a linear relaxation, beside `nodes`.
    """

    seconds: float
    iteration: int
    bound: float
    estimate: float
    objective: float | None
    nodes: int = 1
    open_nodes: int = 0
    lp_nodes: int = 0


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A bound, and the best feasible point that was found.

    Attributes:
        status: Why the run stopped.
        sense: Whether the problem minimizes or maximizes.
        bound: A number below the minimum, or above the maximum. It is infinite if nothing is known.
        certified: Whether the bound, or the infeasibility, is proven, rounding errors included.
        x: The best feasible point, or None.
        objective: The objective at `x`, or None.
        message: What to try, if something is left open.
        method: The relaxation that gave the bound.
        solver: The solver that gave the bound.
        solver_status: That solver's own last word.
        iterations: The iterations of all solvers.
        times: The seconds spent in each stage, and in `"total"`.
        moments: The relaxation's value for each polynomial.
        history: A row of seconds, iteration, bound and estimate for each time that a solver
            reported. These bounds are not proven. For a search they are, and the estimate is the
            best value found.
        optimal: Whether the bound is proven and `x` comes within the requested gap of it.
        ray: A curve that shows the problem to be unbounded, or None. It gives each variable as
            pairs of an exponent and a coefficient in t. For large t, the curve is feasible and its
            objective improves without end.
        nodes: The nodes that were searched with a moment relaxation, which is 1 for `solve`.
        lp_nodes: The nodes that were searched with a linear relaxation.
        certificates: For each for-all constraint, the `Certificate` that `x` meets it, or None if a
            search has proven that.
    """

    status: Status
    sense: Literal["min", "max"]
    bound: float
    certified: bool = False
    x: Point | None = None
    objective: float | None = None
    message: str = ""
    method: Method | None = None
    solver: str | None = None
    solver_status: str | None = None
    iterations: int = 0
    times: Mapping[str, float] = field(default_factory=dict)
    moments: Moments | None = None
    history: Floats = field(default_factory=lambda: np.empty((0, 4)))
    optimal: bool = False
    ray: Mapping[str, tuple[tuple[int, float], ...]] | None = None
    nodes: int = 1
    lp_nodes: int = 0
    certificates: tuple[Any, ...] = ()
    _statistics: bytes = b""  # rows of a plugin's place, calls, seconds and gains
    _warm_start: tuple[bytes, Scope] | None = None  # where the first-order solver ended
    _problem: Problem | None = None
    _time_limit: float = math.inf
    _is_search: bool = False
    _unwritten: bool = False  # whether writing the proof or the checkpoint failed

    @staticmethod
    def _of(fields: dict[str, Any]) -> Result:
        """As unpickling does it, since a frozen __init__ is slow. Give `times` and `history`."""
        result = object.__new__(Result)
        vars(result).update(fields)
        return result

    @property
    def gap(self) -> float | None:
        """|objective - bound| / max(1, |objective|), or None without a feasible point."""
        if self.objective is None:
            return None
        return abs(self.objective - self.bound) / max(1.0, abs(self.objective))

    @cached_property
    def statistics(self) -> Mapping[str, Mapping[str, float]]:
        """For each plugin that took time: its `"calls"`, `"seconds"` and `"gains"`.

        A gain is a call that raised a bound, narrowed a range, or found a cut, a better point or
        a split. The seconds are summed over threads and workers.
        """
        return {
            PLUGINS[int(place)]: {"calls": int(calls), "seconds": seconds, "gains": int(gains)}
            for place, calls, seconds, gains in struct.iter_unpack("4d", self._statistics)
        }

    @cached_property
    def minimizers(self) -> tuple[Point, ...]:
        """The distinct optimal points that are found, `x` first; none while the gap is open.

        The search runs when this is first read, for a few seconds at most. It finds all of them
        where a low order of Lasserre's relaxation is flat.
        """
        gap, problem = self.gap, self._problem
        if self.x is None or gap is None or not (self.optimal or gap <= _CLOSED):
            return ()
        if problem is None:
            return (self.x,)
        seconds = max(self._time_limit - self.times.get("total", 0.0), _LEAST_SECONDS)
        backends = Backends()
        with backends:
            points = find_minimizers(problem._model, self.x, seconds, backends)
        return (self.x, *(Point._of(x, problem._scope) for x in points[1:]))

    @cached_property
    def multipliers(self) -> tuple[Multiplier, ...] | None:
        """For each of `problem.constraints`, how fast the objective moves as its right side grows.

        They are local, at `x`, and None without a point. A matrix inequality has a matrix, and a
        constraint whose rate is not defined has None.
        """
        if self.x is None or self._problem is None:
            return None
        return sensitivities_at(self._problem, self.x)[0]

    def to_dict(self) -> dict[str, Any]:
        """The fields as strict JSON values: points by name, and None for what is infinite."""
        rates = self.multipliers
        return self._stored() | {
            "minimizers": [point.to_dict() for point in self.minimizers],
            "multipliers": None if rates is None else [np.asarray(m).tolist() for m in rates],
        }

    def _stored(self) -> dict[str, Any]:
        """`to_dict` with None for what takes further work."""
        return {
            "status": self.status.value,
            "sense": self.sense,
            "bound": _finite(self.bound),
            "certified": self.certified,
            "objective": _finite(self.objective),
            "gap": _finite(self.gap),
            "x": None if self.x is None else self.x.to_dict(),
            "message": self.message,
            "method": None if self.method is None else self.method._to_dict(),
            "solver": self.solver,
            "solver_status": self.solver_status,
            "iterations": self.iterations,
            "times": dict(self.times),
            "optimal": self.optimal,
            "ray": self.ray and {name: list(map(list, ts)) for name, ts in self.ray.items()},
            "nodes": self.nodes,
            "lp_nodes": self.lp_nodes,
            "statistics": {name: dict(row) for name, row in self.statistics.items()},
            "minimizers": None,
            "multipliers": None,
        }

    def _summary(self) -> list[tuple[str, str]]:
        label = "lower bound" if self.sense == "min" else "upper bound"
        unproven = math.isfinite(self.bound) and not self.certified
        remark = ", optimal" if self.optimal else ", but without a proof" if unproven else ""
        rows = [("status", self.status.value + remark)]
        if self.status is Status.INFEASIBLE:
            rows.append(("proof", "certified" if self.certified else "not certified"))
        elif not math.isfinite(self.bound):
            rows.append((label, "none"))
        else:
            proof = "UNPROVEN, not certified" if unproven else "certified"
            rows.append((label, f"{rounded_outward(self.bound, self.sense)} ({proof})"))
        if self.ray is not None:
            rows.append(("ray", _ray_text(self.ray)))
        if self.x is not None:
            gap = f"{self.gap:.2g}" + (" (to an unproven bound)" if unproven else "")
            rows += [("objective", f"{self.objective:.8g}"), ("gap", gap)]
            shown = [f"{name} = {value:.6g}" for name, value in self.x._head(_SHOWN)]
            rows.append(("point", ", ".join(shown) + (", ..." if len(self.x) > _SHOWN else "")))
        if self.method is not None:
            rows.append(("method", repr(self.method)))
        if self.solver is not None:
            rows.append(("solver", f"{self.solver}, {self.iterations:,} iterations"))
        if self._is_search:
            linear = f", and {self.lp_nodes:,} LP nodes" if self.lp_nodes else ""
            rows.append(("nodes", f"{self.nodes:,}, with {self.iterations:,} iterations{linear}"))
        if "total" in self.times:
            rows.append(("time", f"{self.times['total']:.3g} s"))
        if self.message:
            rows.append(("note", self.message))
        return rows

    def __repr__(self) -> str:
        return "\n".join(f"{label:<13}{text}" for label, text in self._summary())

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        rows = (
            f"<tr>{cell('th', label)}{cell('td', html.escape(text))}</tr>"
            for label, text in self._summary()
        )
        return f"<table>{''.join(rows)}</table>"


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _ray_text(ray: Mapping[str, tuple[tuple[int, float], ...]]) -> str:
    """The variables that move come first."""
    names = sorted(ray, key=lambda name: not any(exponent for exponent, _ in ray[name]))
    shown = [f"{name} = {_series_text(ray[name])}" for name in names[:_SHOWN]]
    return ", ".join(shown) + (", ..." if len(ray) > _SHOWN else "") + ", for large t"


def _series_text(terms: tuple[tuple[int, float], ...]) -> str:
    powers = {0: "", 1: " t"}
    parts = (f"{value:.6g}{powers.get(exponent, f' t^{exponent}')}" for exponent, value in terms)
    return " + ".join(parts).replace("+ -", "- ") or "0"


def rounded_outward(bound: float, sense: str) -> str:
    """Eight digits, rounded so that the printed number is still a bound."""
    rounding = decimal.ROUND_FLOOR if sense == "min" else decimal.ROUND_CEILING
    return f"{float(decimal.Context(8, rounding).create_decimal(bound)):.8g}"
