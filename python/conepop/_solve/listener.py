"""What the core tells Python during a solve, and what it asks: progress, logs and Ctrl-C."""

from __future__ import annotations

import logging
import math
import signal
import threading
from collections.abc import Callable
from types import FrameType

from conepop._backends.threads import prepare_blas
from conepop._core.solving import Standing
from conepop._solve.methods import CoreMethod, Method, method_from_core
from conepop._solve.result import Progress

logger = logging.getLogger("conepop")


class Listener:
    """While entered on the main thread, the first Ctrl-C asks the solve to stop with what it has.

    A second one raises KeyboardInterrupt as usual.
    """

    def __init__(
        self, callback: Callable[[Progress], bool | None] | None, method: Method | None
    ) -> None:
        self.wants_progress = callback is not None
        self.log_detail = logger.isEnabledFor(logging.INFO) + logger.isEnabledFor(logging.DEBUG)
        self.signalled = False
        self._callback, self._method = callback, method
        self._handles_signal = False

    def __enter__(self) -> None:
        self._handles_signal = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._handles_signal:
            signal.signal(signal.SIGINT, self._on_signal)

    def __exit__(self, *exception: object) -> None:
        if self._handles_signal:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if self.signalled:
            raise KeyboardInterrupt
        self.signalled = True

    def interrupted(self) -> bool:
        """Entering Python lets a pending signal's handler run."""
        return self.signalled

    def report(self, now: Standing) -> bool:
        best = now.best if math.isfinite(now.best) else None
        progress = Progress(now.seconds, now.iterations, now.bound, now.estimate, best)
        return self._asks_to_stop(progress) or self.signalled

    def _asks_to_stop(self, progress: Progress) -> bool:
        assert self._callback is not None
        prepare_blas("callback")
        return bool(self._callback(progress))

    def log(self, method: CoreMethod, solver: str, status: str, bound: float) -> None:
        shown = self._method or method_from_core(method)
        logger.info("%r by %s: %s, %.10g", shown, solver, status, bound)

    def log_decision(self, line: str) -> None:
        logger.debug("%s", line)
