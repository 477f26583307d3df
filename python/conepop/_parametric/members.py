"""The arrays of a batch, which the core reads and fills."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conepop._arrays import Floats, as_floats
from conepop._core.batch import new_records
from conepop._errors import ModelError
from conepop._model.parameters import arrays_for, as_table, require_shape
from conepop._model.problem import Problem

_MOST_COPIED = 1 << 26  # bytes; larger values are kept as they are, and checked when they are used


@dataclass
class Members:
    """A table has a row for each member, or one for all."""

    values: list[Floats]  # a table for each parameter
    starts: Floats | None
    records: NDArray[Any]
    points: Floats
    steps: dict[str, tuple[int, float, int]] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    rays: dict[int, list[list[tuple[int, float]]]] = field(default_factory=dict)

    @staticmethod
    def of(problem: Problem, values: Mapping[str, Any], start: Any) -> Members:
        shapes = dict(problem.parameters)
        arrays = arrays_for(shapes, values, stacked=True)
        named = list(zip(shapes, arrays, shapes.values(), strict=True))
        if start is not None:
            named.append(("start", as_floats(start, "start"), (problem.num_variables,)))
            require_shape(*named[-1], stacked=True)
        lengths = [(name, len(array)) for name, array, shape in named if array.shape != shape]
        if len({length for _, length in lengths}) > 1:
            listed = ", ".join(f"{name} has {length:,}" for name, length in lengths)
            raise ModelError(f"the batch has no one length: {listed}")
        tables = [as_table(array, shape) for _, array, shape in named]
        starts = None if start is None else tables.pop()
        if sum(table.nbytes for table in tables) <= _MOST_COPIED:
            tables = [table.copy() for table in tables]
        return Members.new(lengths[0][1] if lengths else 1, problem.num_variables, tables, starts)

    @staticmethod
    def new(size: int, num_variables: int, values: list[Floats], starts: Floats | None) -> Members:
        return Members(values, starts, new_records(size), np.full((size, num_variables), np.nan))

    def part(self, run: slice) -> Members:
        """Those members, unsolved."""

        def rows(table: Floats) -> Floats:
            return table if len(table) == 1 else table[run]

        starts = None if self.starts is None else rows(self.starts)
        size, num_variables = self.points[run].shape
        return Members.new(size, num_variables, list(map(rows, self.values)), starts)

    def take(self, run: slice, part: Members) -> None:
        """Takes the results of a part."""
        self.records[run], self.points[run] = part.records, part.points
        self.failures |= {run.start + k: text for k, text in part.failures.items()}
        self.rays |= {run.start + k: ray for k, ray in part.rays.items()}
        for name, (calls, seconds, gains) in part.steps.items():
            before = self.steps.get(name, (0, 0.0, 0))
            self.steps[name] = before[0] + calls, before[1] + seconds, before[2] + gains

    def values_of(self, k: int) -> Floats:
        return np.concatenate([np.empty(0), *(table[k % len(table)] for table in self.values)])
