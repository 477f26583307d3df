"""The limits of one call, and what it has used."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field


@dataclass
class Limits:
    seconds: float = math.inf
    threads: int | None = None
    nodes: int | None = None  # for each search
    interrupted: bool = False
    iterations: int = 0
    work: float = 0.0  # estimated seconds, which decisions go by
    started: float = field(default_factory=time.perf_counter)

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def remaining(self) -> float:
        return max(0.0, self.seconds - self.elapsed())

    def stopped(self) -> bool:
        return self.interrupted or self.remaining() == 0

    def count(self, iterations: int, work: float) -> None:
        self.iterations += iterations
        self.work += work
