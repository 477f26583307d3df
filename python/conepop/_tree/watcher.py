"""What the core tells Python during a search, and all who listen."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np

from conepop._arrays import Floats
from conepop._core.solving import Standing
from conepop._solve.listener import Listener
from conepop._solve.options import Options
from conepop._solve.result import Progress
from conepop._tree.checkpoint import Checkpoint
from conepop._tree.table import Table

_MOST_ROWS = 2000  # of the history; every other one is then dropped


class Watcher(Listener):
    """It also keeps the time. A stop that was asked for once holds for the rest of the search."""

    def __init__(self, options: Options) -> None:
        super().__init__(options.callback, None)
        self.wants_progress = True
        self.checkpoint: Checkpoint | None = None
        self.table: Table | None = None
        self.write_proof: Callable[[], None] | None = None
        self._limit = options.seconds
        self._started = time.perf_counter()
        self._stopped = False
        self._rows: list[tuple[float, int, float, float]] = []

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def remaining(self) -> float:
        return max(0.0, self._limit - self.elapsed())

    def interrupted(self) -> bool:
        return self._stopped or self.signalled

    def report(self, standing: Standing, final: bool = False) -> bool:
        seconds, bound, best = self.elapsed(), standing.bound, standing.best
        if final or not self._rows or self._rows[-1][2:] != (bound, best):
            self._rows = self._rows[::2] if len(self._rows) >= _MOST_ROWS else self._rows
            self._rows.append((seconds, standing.iterations, bound, best))
        objective = best if math.isfinite(best) else None
        nodes = max(standing.nodes, int(final))
        progress = Progress(
            seconds,
            standing.iterations,
            bound,
            best,
            objective,
            nodes,
            standing.open,
            standing.lp_nodes,
        )
        if self.table is not None:
            self.table.show(progress, final)
        if self.write_proof is not None:
            self.write_proof()
        if self.checkpoint is not None and not final:
            self.checkpoint.write_if_due()
        if self._callback is not None and not self._stopped and self._asks_to_stop(progress):
            self._stopped = not final
        return self.interrupted()

    def history(self) -> Floats:
        return np.array(self._rows, np.float64).reshape(-1, 4)
