"""The options of a search, checked once."""

from __future__ import annotations

import math
from dataclasses import dataclass

from conepop._checks import as_real, require_count, shown
from conepop._core import memory_limit
from conepop._core.solving import Request
from conepop._core.tree import Search
from conepop._errors import OptionError
from conepop._model.problem import Problem
from conepop._solve.options import SETTINGS

DEFAULT_GAP = 1e-4
_QUEUE_BYTES = 1e9  # of open nodes, after which the search goes depth-first
_QUEUE_SHARE = 0.25  # of the memory, if that is less


@dataclass(frozen=True)
class TreeOptions:
    """Those that a solve lacks. The time limit, threads and callback are as in its `Options`."""

    gap: float = DEFAULT_GAP
    node_limit: int | None = None
    with_proof: bool = False
    abs_gap: float | None = None

    def __post_init__(self) -> None:
        for name, gap in (
            ("gap", self.gap),
            ("abs_gap", 0 if self.abs_gap is None else self.abs_gap),
        ):
            if not 0 <= as_real(gap) < math.inf:
                raise OptionError(f"{name} must be a finite number from 0 up, not {shown(gap)}")
        require_count("node_limit", self.node_limit)

    def gaps(self) -> tuple[float, float]:
        return float(self.gap), float(self.gap if self.abs_gap is None else self.abs_gap)

    def request(self) -> Request:
        most_bytes = min(_QUEUE_BYTES, _QUEUE_SHARE * memory_limit())
        return Request.for_tree(*self.gaps(), most_bytes, self.with_proof, SETTINGS)

    def new_search(self, problem: Problem) -> Search:
        return Search(problem._model, self.request())
