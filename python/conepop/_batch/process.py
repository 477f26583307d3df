"""One worker process, as its parent sees it.

A worker is a fresh interpreter. Unlike a fork it inherits no locks, and unlike multiprocessing's
spawn it does not run the user's script again. Pools that are built on multiprocessing, such as loky
and Pebble, also cannot start inside a Dask worker, which is a daemon process.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import IO, Any

from conepop._batch.chunks import Chunk, ChunkResults
from conepop._batch.worker import READY
from conepop._errors import ConepopError

_BOOT = (
    "import gc, sys; gc.disable(); sys.path[:] = sys.argv[2:]; "
    "from conepop._batch.worker import serve; serve(int(sys.argv[1]))"
)
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "RAYON_NUM_THREADS",
)
_TICK = 0.05  # seconds between looks at the limits
_START_SECONDS = 300.0
_IDLE_SECONDS = 60.0
_KILLED = -9  # by SIGKILL. No exit status is negative on Windows
_NO_START = "a worker process cannot be started ({}); solve_many needs none with workers=1"


class WorkerLost(Exception):
    """The process ended without an answer."""


class OverTime(WorkerLost):
    pass


class OverMemory(WorkerLost):
    pass


@dataclass
class _Limits:
    seconds: float  # that are left
    memory: int | None = None
    cancelled: threading.Event | None = None


class WorkerProcess:
    """`solve` blocks on the pipes. A watchdog thread kills the process when it passes a limit."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.answers = 0
        self._ready = False
        self._limits = _Limits(_START_SECONDS)
        self._stopped_by: type[Exception] | None = None
        try:
            self._errors = tempfile.TemporaryFile()  # noqa: SIM115
            self._process = _start(threads, self._errors)
        except OSError as error:
            raise ConepopError(_NO_START.format(error)) from error
        threading.Thread(target=self._watch, name="conepop-watchdog", daemon=True).start()

    @property
    def available(self) -> bool:
        """Whether it is running, and is not about to be stopped for being idle."""
        running = self._stopped_by is None and self._process.poll() is None
        return running and self._limits.seconds > 0.1 * _IDLE_SECONDS

    def solve(
        self, chunk: Chunk, seconds: float, cancelled: threading.Event | None
    ) -> ChunkResults:
        """After any exception, the worker is good for nothing but `close`."""
        request, requests, answers = (
            pickle.dumps(chunk, -1),
            self._process.stdin,
            self._process.stdout,
        )
        assert requests is not None
        assert answers is not None
        if not self._ready:
            self._limits.cancelled = cancelled
            self._ready = any(line.endswith(READY) for line in answers)
        self._limits = _Limits(seconds, chunk.job.memory_limit, cancelled)
        try:
            requests.write(request)
            requests.flush()
            reply = pickle.load(answers)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise self._cause_of_death() from None
        self._limits = _Limits(_IDLE_SECONDS)
        if isinstance(reply, ConepopError):
            raise reply
        assert isinstance(reply, ChunkResults)
        self.answers += 1
        return reply

    def close(self) -> None:
        self._process.kill()
        with contextlib.suppress(OSError), self._errors, self._process:
            pass  # leaving closes the pipes, and waits

    def _watch(self) -> None:
        last = time.monotonic()
        while self._stopped_by is None and self._process.poll() is None:
            time.sleep(_TICK)
            limits, now = self._limits, time.monotonic()
            limits.seconds -= min(now - last, 1.0)  # a longer pause is this process's, as by Ctrl-Z
            last = now
            if limits.cancelled is not None and limits.cancelled.is_set():
                self._stopped_by = CancelledError
            elif limits.seconds < 0:
                self._stopped_by = OverTime
            elif limits.memory is not None and _resident_bytes(self._process.pid) > limits.memory:
                self._stopped_by = OverMemory
        self._process.kill()

    def _cause_of_death(self) -> Exception:
        if self._stopped_by is not None:
            return self._stopped_by()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        code = self._process.returncode or 0
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 1000))
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        ending = f"exit status {code}" if code >= 0 else f"signal {-code}"
        if code == _KILLED:
            ending = "SIGKILL, which the system sends when memory runs out"
        cause = ": ".join([ending, *last_words])
        if not self._ready and code >= 0:
            return ConepopError(_NO_START.format(cause))
        return WorkerLost(f"the worker process died of {cause}")


def _start(threads: int, errors: IO[bytes]) -> subprocess.Popen[bytes]:
    """An interpreter that gets no Ctrl-C."""
    program = sys.executable or ""
    environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads))
    options: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        options = {
            "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        }
        if sys.prefix != sys.base_prefix:  # where python.exe only launches the real interpreter
            environment["__PYVENV_LAUNCHER__"] = program
            program = getattr(sys, "_base_executable", program)
    path = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    command, pipe = [program, "-c", _BOOT, str(os.getpid()), *path], subprocess.PIPE
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=errors, env=environment, **options
    )


def _resident_bytes(pid: int) -> int:
    import psutil

    try:
        return int(psutil.Process(pid).memory_info().rss)
    except psutil.Error:  # it has just ended
        return 0
