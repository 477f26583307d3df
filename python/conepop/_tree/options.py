"""The options of a search, checked once."""

from __future__ import annotations

import math
from dataclasses import dataclass

from conepop._checks import as_real, require_count, shown
from conepop._core import memory_limit
from conepop._core.tree import Search
from conepop._errors import OptionError
from conepop._model.problem import Problem

DEFAULT_GAP = 1e-4
_QUEUE_BYTES = 1e9  # of open nodes, after which the search goes depth-first
_QUEUE_SHARE = 0.25  # of the memory, if that is less
_LINEAR_COLUMNS = 400  # the most variables and products for which the linear tree runs


@dataclass(frozen=True)
class TreeOptions:
    """Those that a solve lacks. The time limit, threads and callback are as in its `Options`."""

    gap: float = DEFAULT_GAP
    node_limit: int | None = None
    with_proof: bool = False

    def __post_init__(self) -> None:
        if not 0 <= as_real(self.gap) < math.inf:
            raise OptionError(f"gap must be a finite number from 0 up, not {shown(self.gap)}")
        require_count("node_limit", self.node_limit)

    def new_search(self, problem: Problem) -> Search:
        most_bytes = min(_QUEUE_BYTES, _QUEUE_SHARE * memory_limit())
        return Search(problem._model, float(self.gap), most_bytes, _LINEAR_COLUMNS, self.with_proof)
