"""Solving a chunk in a worker process, where a crash, a hang or a limit harms nothing else."""

from __future__ import annotations

import atexit
import logging
import os
import threading
import time

from conepop._batch.chunks import CHUNK_SECONDS, Chunk, ChunkResults
from conepop._batch.items import failure
from conepop._batch.process import OverMemory, OverTime, WorkerLost, WorkerProcess
from conepop._solve.result import Status

logger = logging.getLogger("conepop")

# A solve watches its own time limit. One that overruns it by this much is taken to hang.
_GRACE_FACTOR = 1.25
_GRACE_SECONDS = 5.0


class _Spares:
    """Workers between chunks. They outlive a batch, so that the next one starts at once."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._workers: list[WorkerProcess] = []

    def take(self, threads: int) -> WorkerProcess:
        while True:
            with self._lock:
                if not self._workers:
                    break
                worker = self._workers.pop()
            if worker.threads == threads and worker.available:
                return worker
            worker.close()
        return WorkerProcess(threads)

    def keep(self, worker: WorkerProcess) -> None:
        with self._lock:
            self._workers.append(worker)

    def close(self) -> None:
        with self._lock:
            while self._workers:
                self._workers.pop().close()


spares = _Spares()
atexit.register(spares.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=spares.forget)


def solve_isolated(chunk: Chunk, cancelled: threading.Event | None = None) -> ChunkResults:
    """Raises WorkerLost if it cannot tell which of several items was at fault."""
    with chunk.log_relay.collecting() as logs:  # on a cluster, this process is a worker too
        results = _solve_or_retry(chunk, cancelled)
    results.logs[:0] = logs
    return results


def _solve_or_retry(chunk: Chunk, cancelled: threading.Event | None) -> ChunkResults:
    job, threads = chunk.job, chunk.job.options.threads or 1
    seconds = _GRACE_FACTOR * job.options.seconds + _GRACE_SECONDS + CHUNK_SECONDS
    started = time.monotonic()
    worker, second_attempt = spares.take(threads), False
    while True:
        try:
            answer = worker.solve(chunk, seconds, cancelled)
        except BaseException as error:
            worker.close()
            if not isinstance(error, WorkerLost) or len(chunk.items) > 1:
                raise
            status, reason = Status.FAILED, str(error)
            if isinstance(error, OverTime):
                status, final = Status.TIME_LIMIT, True
                reason = f"the worker overran the time limit, and was stopped after {seconds:.3g} s"
            elif isinstance(error, OverMemory):
                final = worker.answers == 0  # or earlier items may have left memory behind
                reason = f"the memory limit of {(job.memory_limit or 0) / 1e6:,.0f} MB was exceeded"
            else:
                final = second_attempt  # the first death may have come from outside
            if final:
                lost = failure(chunk.items[0], reason, status)
                return ChunkResults([lost], time.monotonic() - started, [])
            logger.info("%s; trying once more in a new process", reason)
            worker, second_attempt = WorkerProcess(threads), True
        else:
            spares.keep(worker)
            return answer
