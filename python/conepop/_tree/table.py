"""The table of a search's progress, on standard error."""

from __future__ import annotations

import math

from conepop._solve.progress import is_due, print_line
from conepop._solve.result import Progress, rounded_outward

_ROW = "{:>9} {:>11} {:>11} {:>9} {:>15} {:>15} {:>9}"


class Table:
    def __init__(self, sense: str) -> None:
        self._sense = sense
        self._last: Progress | None = None

    def show(self, progress: Progress, final: bool) -> None:
        last = self._last
        if last is None:
            print_line(_ROW.format("seconds", "nodes", "LP", "open", "bound", "objective", "gap"))
        elif not (final or is_due(progress, last)):
            return
        self._last = progress
        print_line(_ROW.format(*self._cells(progress)))

    def _cells(self, progress: Progress) -> list[str]:
        bound, objective = progress.bound, progress.objective
        counts = progress.nodes, progress.lp_nodes, progress.open_nodes
        cells = [f"{progress.seconds:.1f}", *(f"{count:,}" for count in counts)]
        cells.append(rounded_outward(bound, self._sense) if math.isfinite(bound) else "none")
        if objective is None:
            return [*cells, "none", "none"]
        gap = abs(objective - bound) / max(1.0, abs(objective))
        return [*cells, f"{objective:.8g}", f"{gap:.2g}" if math.isfinite(gap) else "none"]
